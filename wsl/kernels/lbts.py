"""Lower Bound on Time Stamp: each window ends at the least, over LPs, of next event plus lookahead."""

from wsl.runtime.kernel import Kernel
from wsl.runtime.protocols.windowed import WindowWorker

KERNEL = Kernel(
    name="lbts",
    summary="Conservative windows, bounded by each LP's next event plus its lookahead.",
    worker=WindowWorker,
    build=lambda stage, options: [WindowWorker(stage, lp, options, "lbts") for lp in range(stage.plan.lps)],
)
