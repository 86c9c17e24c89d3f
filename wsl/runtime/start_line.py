"""Holds a run's threads, and its clock, until they run side by side.

A core that has been idle takes a while to come back. The host of a virtual machine may even put it on the processor of
the core that woke it, for tens of milliseconds. A short run would measure that, and not its kernel.
"""

from wsl.native import Atomic, Inline, Struct, rarely
from wsl.runtime.control import Control
from wsl.runtime.system import Clock

QUICK_NANOSECONDS = 50_000
QUICK_ROUNDS = 16  # Of a barrier, in a row. Threads that take turns on a processor need a time slice for each.
LONGEST_WAIT_NANOSECONDS = 100_000_000


class StartLine(Struct):
    control: Control
    threads: int
    arrivals: Inline[Atomic]
    crossed: Inline[Atomic]  # When; 0 until then.

    def __init__(self, control: Control, threads: int) -> None:
        self.control, self.threads = control, threads

    @rarely
    def wait(self, clock: Clock) -> None:
        """It never yields, since threads on one core would then pass the barrier quickly too."""
        first = last = clock.now()
        rounds = quick_rounds = 0
        while not self.crossed.load():
            rounds += 1
            self.arrivals.add(1)
            while self.arrivals.load() < rounds * self.threads and not self.crossed.load():
                self.control.check()
                if clock.now() - first > LONGEST_WAIT_NANOSECONDS:
                    break
            now = clock.now()
            quick_rounds, last = quick_rounds + 1 if now - last < QUICK_NANOSECONDS else 0, now
            if quick_rounds == QUICK_ROUNDS or now - first > LONGEST_WAIT_NANOSECONDS:
                self.crossed.replace(0, now)
