"""One thread and one queue: the baseline for speedup, and the reference for digests."""

from wsl.host.stage import Stage
from wsl.kit.kernel import Kernel, Options, Worker
from wsl.runtime.events import NEVER


class Sequential(Worker):
    def __init__(self, stage: Stage, options: Options) -> None:
        self.equip_alone(stage, 0, options)

    def run(self) -> None:
        for index in range(len(self.members)):
            self.executor.start(self.members[index])
            self.enqueue_outputs()
        while self.handle_next(NEVER):
            self.enqueue_outputs()

    def enqueue_outputs(self) -> None:
        while self.executor.outputs:
            self.queue.push(self.executor.take_output())


KERNEL = Kernel(
    name="sequential",
    summary="One thread and one event queue: the baseline.",
    worker=Sequential,
    build=lambda stage, options: [Sequential(stage, options)],
    parallel=False,
    distributed=False,
)
