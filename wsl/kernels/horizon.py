"""Horizon: one event set per rank, from which overlapping events are handed to spinning workers."""

from pydantic import Field

from wsl.base.result import Counters
from wsl.host.stage import Stage
from wsl.kernels.central import CentralWorker, Desk, Seat
from wsl.kernels.windows import Sync
from wsl.kit.kernel import Kernel, Options
from wsl.native import null
from wsl.runtime.events import Event, before


class HorizonOptions(Options):
    sync: Sync = Field("lbts", description="How ranks agree on the inter-LP barrier: lbts or dbs.")


class Horizon(CentralWorker):
    def __init__(self, stage: Stage, desk: Desk, index: int) -> None:
        self.sit(stage, desk, index)

    def next_event(self) -> Event:
        """An event starts only below both barriers: the running events' horizon, and the window between ranks."""
        desk, event = self.desk, self.queue.first()
        if event and before(event.stamp(), desk.windows.bound) and desk.is_safe(event):
            return null(Event) if desk.is_busy(event.target) else event
        return null(Event)

    def work(self, event: Event) -> None:
        self.executor.finish(event)

    def absorb(self, seat: Seat, event: Event) -> None:
        self.queue.pool.discard(event)
        self.route_outputs(seat.executor)

    def counters(self) -> Counters:
        between_ranks = self.desk.windows.counters() if self.is_first and len(self.desk.windows.lookaheads) > 1 else {}
        return super().counters() | between_ranks


def build(stage: Stage, options: HorizonOptions) -> list[Horizon]:
    desk = Desk(stage, options, options.sync)
    return [Horizon(stage, desk, index) for index in range(stage.plan.workers)]


KERNEL = Kernel(
    name="horizon",
    summary="A central scheduler hands overlapping events to spinning workers.",
    worker=Horizon,
    build=build,
    options=HorizonOptions,
    central=True,
)
