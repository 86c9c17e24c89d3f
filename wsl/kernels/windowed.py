"""The worker that LBTS and DBS share: one LP, handling a window of events between barriers."""

from wsl.base.result import Counters
from wsl.host.stage import Stage
from wsl.kernels.windows import Sync, Windows
from wsl.kit.kernel import Options, Worker


class WindowWorker(Worker):
    windows: Windows

    def __init__(self, stage: Stage, local_lp: int, options: Options, sync: Sync) -> None:
        self.equip_alone(stage, local_lp, options)
        self.windows = Windows(stage, local_lp, self.queue, sync)

    def run(self) -> None:
        for index in range(len(self.members)):
            self.executor.start(self.members[index])
            self.route_outputs()
        while not self.windows.is_last():
            self.windows.advance(self.executor, self.waiter)
            while self.handle_next(self.windows.bound):
                self.route_outputs()

    def route_outputs(self) -> None:
        while self.executor.outputs:
            self.windows.route(self.executor, self.executor.take_output())

    def counters(self) -> Counters:
        return self.windows.counters()
