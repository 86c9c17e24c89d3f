"""Time Warp: LPs run ahead, and roll objects back when an event arrives in their past."""

from wsl.kernels.timewarp.options import TimeWarpOptions
from wsl.kernels.timewarp.worker import TimeWarp
from wsl.kit.kernel import Kernel

KERNEL = Kernel(
    name="timewarp",
    summary="Optimistic: per-object rollback, anti-messages, and throttled optimism.",
    worker=TimeWarp,
    build=lambda stage, options: [TimeWarp(stage, lp, options) for lp in range(stage.plan.lps)],
    options=TimeWarpOptions,
)
