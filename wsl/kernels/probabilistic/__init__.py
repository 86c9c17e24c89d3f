"""Probabilistic synchronisation: Horizon that starts an unsafe event when the learned risk is under a threshold."""

from wsl.kernels.probabilistic.options import ProbabilisticOptions
from wsl.kernels.probabilistic.worker import Probabilistic
from wsl.kit import Kernel

KERNEL = Kernel(
    Probabilistic, ProbabilisticOptions, name="probabilistic", distributed=False, central=True, channels=True
)
