"""Limits on optimism, and how often to save state."""

from wsl.kernels.timewarp.history import Record
from wsl.kernels.timewarp.options import TimeWarpOptions
from wsl.language.objects import TICK_LIMIT, to_ticks
from wsl.native import Stamp, Struct
from wsl.runtime.events import Event, before

LEAST_BUDGET, FIRST_BUDGET, MOST_BUDGET = 8, 256, 4096
BYTES_PER_LOAD_SHIFT = 14  # So the largest budget is about 64 MiB.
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
    load: int
    earlier_load: int
    frontier: int  # The latest tick among the uncommitted events.
    window: int
    fixed_period: int
    has_bitten: bool
    processed_then: int
    undone_then: int

    def __init__(self, options: TimeWarpOptions, ticks_per_unit: float) -> None:
        self.budget = FIRST_BUDGET
        self.window = TICK_LIMIT if options.window == "none" else to_ticks(options.window, ticks_per_unit)
        self.fixed_period = 0 if options.gvt_period == "adaptive" else options.gvt_period

    def period(self) -> int:
        return self.fixed_period if self.fixed_period else self.budget // ROUNDS_PER_BUDGET

    def admits(self, event: Event, gvt: Stamp) -> bool:
        """The event at GVT always runs, so the run always advances."""
        budget = max(self.budget, ROUNDS_PER_BUDGET * self.fixed_period)
        has_gone_back = event.tick < self.frontier and self.load < budget + 2 * MOST_BUDGET
        if (self.earlier_load if has_gone_back else self.load) >= budget:
            self.has_bitten = True
        elif event.tick - gvt[0] <= self.window:
            return True
        return not before(gvt, event.stamp())

    def clear(self) -> None:
        self.load = self.earlier_load = self.frontier = 0

    def charge(self, record: Record, is_earlier: bool) -> None:
        weight = 1 + ((record.saved_size + record.event.size) >> BYTES_PER_LOAD_SHIFT)
        self.load += weight
        self.earlier_load += weight * is_earlier
        self.frontier = max(self.frontier, record.event.tick)

    def adapt(self, processed: int, undone: int) -> None:
        if processed - self.processed_then < self.budget:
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

    def is_due_after(self, record: Record, state_size: int) -> bool:
        events = record.age + 1
        if self.fixed_interval:
            return events >= self.fixed_interval
        if state_size <= SMALL_STATE or events * record.event.size >= state_size:
            return True
        return events >= LONGEST_ADAPTIVE_INTERVAL or events * events >= self.square_per_byte * state_size
