"""How many events an asynchronous worker handles between looks at its mail."""

from wsl.native import Inline, Struct
from wsl.runtime.system import Clock

THREAD_NANOSECONDS = 8_000
RANK_NANOSECONDS = 30_000  # A look through MPI costs more.
LONGEST_STRIDE = 1024


class Pace(Struct):
    """Keeps the looks evenly spaced in time, whether events take nanoseconds or milliseconds.

    It times one turn in each stride of events, since the clock would take longer than a short turn.
    """

    gap: int
    stride: int
    untimed: int  # Events.
    event_nanoseconds: float
    now: int
    clock: Inline[Clock]

    def __init__(self, ranks: int) -> None:
        self.gap = RANK_NANOSECONDS if ranks > 1 else THREAD_NANOSECONDS
        self.stride, self.untimed, self.event_nanoseconds = 1, 1, self.gap

    def begin(self) -> int:
        if self.untimed >= self.stride:
            self.now = self.clock.now()
        return self.stride

    def end(self, events: int) -> None:
        if events and self.untimed >= self.stride:
            began, self.now, self.untimed = self.now, self.clock.now(), 0
            # A thread that lost its core for a while must not take that for slow events.
            sample = min((self.now - began) / events, 4.0 * self.event_nanoseconds)
            self.event_nanoseconds += 0.25 * (max(sample, 1.0) - self.event_nanoseconds)
            self.stride = min(int(self.gap / self.event_nanoseconds) + 1, LONGEST_STRIDE)
        self.untimed += events
