"""How a run is stopped, and how a thread waits."""

from wsl.native import Atomic, Inline, Struct, rarely, relax
from wsl.runtime.system import Clock, sched_yield, usleep

SPINS = 256
CROWDED_SPINS = 4
SLOW_YIELD_NANOSECONDS = 500_000
MOST_NAPS = 512
NAP_MICROSECONDS = 400
CROWDED_YIELD_NANOSECONDS = 10_000
LONGEST_NAP_MICROSECONDS = 2000


class Halt(Exception):
    """Unwinds a worker's compiled code. The reason is in its context or in the `Control`."""


class Control(Struct):
    """One per process. Python sets `stop` on Ctrl-C, and when any worker has halted."""

    stop: Inline[Atomic]
    memory_used: Atomic
    memory_limit: int
    out_of_memory: bool

    def __init__(self, memory_limit: int) -> None:
        self.memory_used = Atomic()
        self.memory_limit = memory_limit

    def check(self) -> None:
        """Every loop that can last calls this, so no thread outlives a stop."""
        if self.stop.load():
            raise Halt

    def reserve(self, size: int) -> None:
        """Count memory that Python is about to allocate for the run."""
        self.memory_used.value += size
        if self.memory_used.value > self.memory_limit:
            raise MemoryError

    def charge(self, size: int) -> None:
        if self.memory_used.add(size) + size > self.memory_limit:
            self.give_up()

    def give_up(self) -> None:
        self.out_of_memory = True
        raise Halt


class Waiter(Struct):
    """One thread's waiting: spin briefly, then give the core away.

    Launchers put each rank in a scheduling group of its own, and a yield gives nothing to another group until the
    time slice is over. So crowded ranks soon sleep, and the longer they have waited, the longer they do.
    """

    control: Control
    patience: int
    spins: int
    among_ranks: bool
    tired_since: int
    naps_left: int
    naps_next_time: int
    waited: int  # Nanoseconds,
    last_look: int  # up to this time; 0 between waits.
    clock: Inline[Clock]

    def __init__(self, control: Control, crowded: bool, among_ranks: bool = False) -> None:
        self.control, self.among_ranks = control, among_ranks
        self.patience = CROWDED_SPINS if crowded else SPINS

    def reset(self) -> None:
        self.spins = self.last_look = 0

    def is_tired(self) -> bool:
        """Whether the next pause may leave the core."""
        return self.spins >= self.patience

    def pause(self) -> None:
        self.control.check()
        if self.is_tired():
            self.stand_aside()
        else:
            # Reading the clock is a pause too, so a wait is timed without ending any later.
            if self.spins & 1:
                relax()
            else:
                self.look()
            self.spins += 1

    def look(self) -> int:
        now = self.clock.now()
        self.waited += now - self.last_look if self.last_look else 0
        self.last_look = now
        return now

    def nap(self) -> None:
        """For a thread that expects no work for a while."""
        self.control.check()
        self.look()
        usleep(NAP_MICROSECONDS)
        self.look()

    @rarely
    def stand_aside(self) -> None:
        # A yield to a busy program loses a whole time slice, while a sleeper is woken ahead of that program.
        # So slow yields turn the next pauses into naps.
        before, is_first = self.look(), self.spins == self.patience
        if is_first:
            self.tired_since, self.spins = before, self.spins + 1
        lasted = before - self.tired_since
        if self.among_ranks and self.patience == CROWDED_SPINS and lasted > CROWDED_YIELD_NANOSECONDS:
            usleep(min(lasted >> 12, LONGEST_NAP_MICROSECONDS))  # A quarter of it.
            self.look()
            return
        if self.naps_left:
            self.naps_left -= 1
            usleep(1)
            self.look()
            return
        sched_yield()
        if self.look() - before > SLOW_YIELD_NANOSECONDS:
            self.naps_left = self.naps_next_time
            self.naps_next_time = min(2 * self.naps_next_time + 4, MOST_NAPS)
        elif self.naps_next_time and (is_first or not self.among_ranks):
            self.naps_next_time -= 1
