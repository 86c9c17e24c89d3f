"""The bundled kernels: one module or folder per protocol, each with a `KERNEL`."""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from wsl.kit.kernel import Kernel

NAMES = ("sequential", "horizon", "lbts", "timewarp", "cmb", "dbs", "probabilistic")


def find(name: str) -> "Kernel":
    kernel: Kernel = importlib.import_module(f"{__name__}.{name}").KERNEL
    return kernel
