"""Time Warp: LPs run ahead, and roll objects back when an event arrives in their past."""

from wsl.kernels.timewarp.options import TimeWarpOptions
from wsl.kernels.timewarp.worker import TimeWarp
from wsl.kit import Kernel

KERNEL = Kernel(TimeWarp, TimeWarpOptions, name="timewarp", by_object=True, common_counters=("gvt_rounds",))
