"""Dynamic Barrier Synchronization: each window ends at the least guarantee of the LPs' partition components."""

from wsl.kernels.windowed import WindowWorker
from wsl.kit.kernel import Kernel

KERNEL = Kernel(
    name="dbs",
    summary="Conservative windows, bounded by the workload's own guarantees or by paths through the net-list.",
    worker=WindowWorker,
    build=lambda stage, options: [WindowWorker(stage, lp, options, "dbs") for lp in range(stage.plan.lps)],
)
