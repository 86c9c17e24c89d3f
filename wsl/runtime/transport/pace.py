"""How many events an asynchronous worker handles between looks at its mail."""

from wsl.native import Inline, Struct
from wsl.runtime.system import Clock

THREAD_NANOSECONDS = 8_000
RANK_NANOSECONDS = 30_000  # A look through MPI costs more.
LONGEST_STRIDE = 1024


class Pace(Struct):
    """Keeps the looks evenly spaced in time, whether events take nanoseconds or milliseconds."""

    gap: int
    stride: int
    event_nanoseconds: float
    now: int
    clock: Inline[Clock]

    def __init__(self, ranks: int) -> None:
        self.gap = RANK_NANOSECONDS if ranks > 1 else THREAD_NANOSECONDS
        self.stride, self.event_nanoseconds = 1, self.gap

    def begin(self) -> int:
        self.now = self.clock.now()
        return self.stride

    def end(self, events: int) -> None:
        if events:
            began, self.now = self.now, self.clock.now()
            # A thread that lost its core for a while must not take that for slow events.
            sample = min((self.now - began) / events, 4.0 * self.event_nanoseconds)
            self.event_nanoseconds += 0.25 * (max(sample, 1.0) - self.event_nanoseconds)
            self.stride = min(int(self.gap / self.event_nanoseconds) + 1, LONGEST_STRIDE)
