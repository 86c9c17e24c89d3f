"""Limits on optimism, and how often to save state."""

from wsl.kernels.timewarp.options import TimeWarpOptions
from wsl.kit import NEVER, TICK_LIMIT, Setup, Stamp, Struct

LEAST_BUDGET, FIRST_BUDGET, MOST_BUDGET = 8, 256, 4096
TOLERATED_WASTE = 0.06
ROUNDS_PER_BUDGET = 4

SMALL_STATE = 512  # Saving so little costs less than keeping events to coast through.
LONGEST_ADAPTIVE_INTERVAL = 32
SAVED_BYTES_PER_NANOSECOND = 8.0


class Throttle(Struct):
    """A worker may have only `budget` of uncommitted load behind it, which bounds memory.

    The budget shrinks while much work is undone, and grows while it holds back a worker that undoes little.
    A few far-future events could use it up for good, so a worker that has gone back in time is charged only for the
    load before its next event, up to a ceiling on the whole.
    """

    budget: int
    is_adaptive: bool
    load: int
    earlier_load: int
    window: int
    fixed_period: int
    has_bitten: bool
    processed_then: int
    undone_then: int

    def __init__(self, setup: Setup) -> None:
        options: TimeWarpOptions = setup.options
        self.is_adaptive = options.throttle == "adaptive"
        self.budget = FIRST_BUDGET if self.is_adaptive else TICK_LIMIT
        if isinstance(options.throttle, int):
            self.budget = options.throttle
        self.window = TICK_LIMIT if options.window == "none" else setup.ticks(options.window)
        self.fixed_period = 0 if options.gvt_period == "adaptive" else options.gvt_period

    def period(self) -> int:
        return self.fixed_period if self.fixed_period else max(min(self.budget, MOST_BUDGET) // ROUNDS_PER_BUDGET, 1)

    def longest_turn(self) -> int:
        """In events. Where the budget is small, mail that waits for the end of a turn causes much of the waste."""
        return self.fixed_period if self.fixed_period else 2 * self.period()

    def bound(self, gvt: Stamp) -> Stamp:
        return NEVER if self.window >= TICK_LIMIT - gvt[0] else (gvt[0] + self.window + 1, 0)

    def room(self) -> int:
        room = min(self.budget - self.earlier_load, self.budget + 2 * MOST_BUDGET - self.load)
        self.has_bitten |= room <= 0
        return room

    def clear(self) -> None:
        self.load = self.earlier_load = 0

    def charge(self, load: int, is_earlier: bool) -> None:
        self.load += load
        self.earlier_load += load * is_earlier

    def adapt(self, processed: int, undone: int) -> None:
        if not self.is_adaptive or processed - self.processed_then < self.budget:
            return
        if undone - self.undone_then > TOLERATED_WASTE * (processed - self.processed_then):
            self.budget = max(self.budget - self.budget // 4, LEAST_BUDGET)
        elif self.has_bitten:
            self.budget = min(self.budget + self.budget // 8, MOST_BUDGET)
        self.processed_then, self.undone_then, self.has_bitten = processed, undone, False


class Checkpointing(Struct):
    """An interval k costs save / k an event, and rollback rate x k / 2 events of coasting.

    The sum is least where k^2 = 2 save / (rollback rate x event time), which the adaptive interval follows.
    """

    fixed_interval: int
    square_per_byte: float

    def __init__(self, options: TimeWarpOptions) -> None:
        self.fixed_interval = 0 if options.checkpoint == "adaptive" else options.checkpoint

    def adapt(self, processed: int, rollbacks: int, event_nanoseconds: float) -> None:
        rollback_rate = (rollbacks + 1) / (processed + 1)
        self.square_per_byte = 2.0 / (SAVED_BYTES_PER_NANOSECOND * rollback_rate * event_nanoseconds)

    def is_due_after(self, events: int, event_size: int, state_size: int) -> bool:
        if self.fixed_interval:
            return events >= self.fixed_interval
        if state_size <= SMALL_STATE or events * event_size >= state_size:
            return True
        return events >= LONGEST_ADAPTIVE_INTERVAL or events * events >= self.square_per_byte * state_size
