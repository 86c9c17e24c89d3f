"""What `wsl-fit --json` prints."""

from wsl.base.result import Counters, Record


class Figures(Record):
    events: int
    events_per_second: float
    events_per_object: list[int]


class ParallelFigures(Record):
    speedup: float  # Over its own sequential run.
    efficiency: float | None
    counters: Counters


class OnKernel(Record):
    target: str
    workers: int
    real: ParallelFigures
    twin: ParallelFigures
    speedup_error: float


class Fit(Record):
    """An error is twin over real, less 1."""

    workload: str
    real: Figures  # The twin is tuned to match these.
    twin: Figures
    event_error: float
    rate_error: float
    object_error: float  # The share of events that would have to move to other objects for the shares to agree.
    not_fitted: list[OnKernel]
    warnings: list[str]
