"""Lower Bound on Time Stamp: each window ends at the least, over LPs, of next event plus lookahead."""

from wsl.kernels.windowed import WindowWorker
from wsl.kit.kernel import Kernel

KERNEL = Kernel(
    name="lbts",
    summary="Conservative windows, bounded by each LP's next event plus its lookahead.",
    worker=WindowWorker,
    build=lambda stage, options: [WindowWorker(stage, lp, options, "lbts") for lp in range(stage.plan.lps)],
)
