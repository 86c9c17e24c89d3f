"""The baseline for speedup, and the reference for digests."""

from wsl.kit import NEVER, Counters, Event, Kernel, Worker


class Sequential(Worker):
    """One thread and one event queue: the baseline."""

    def run(self) -> None:
        self.start_objects()
        self.handle_before(NEVER)

    def route(self, event: Event) -> None:
        self.queue.push(event)

    def counters(self) -> Counters:
        return {}


KERNEL = Kernel(Sequential, name="sequential", parallel=False, distributed=False, by_object=True)
