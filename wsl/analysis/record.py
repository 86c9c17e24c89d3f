"""What `wsl.analyze` returns and `wsl-analyze --json` prints. What is not known is None."""

from typing import Literal

from wsl.base.result import Record

Verdict = Literal["good", "fair", "poor", "none"]


class PathShare(Record):
    object: str
    share: float  # Of the critical path's time.


class CriticalPath(Record):
    basis: Literal["causes", "overlap"]
    seconds: float
    events: int
    average_parallelism: float
    useful_cpus: int
    objects: list[PathShare]


class Link(Record):
    latency_seconds: float  # τ
    coupling_factor: float | None  # λ. None: it is infinite, since no channel crosses.
    per_lp: float | None  # λ / N
    verdict: Verdict


class Coupling(Record):
    lps: int  # N
    lookahead: float | None  # L, in simulated time. None: no channel crosses between LPs.
    event_density: float  # E: events per unit of simulated time.
    events_per_second: float  # P
    links: dict[str, Link]  # "threads" and "mpi", or "given".
    limiting_channels: list[str]  # The first few with the least lookahead,
    limiting_channel_count: int  # of so many.


class Forecast(Record):
    target: str
    workers: int
    speedup: float  # An estimate,
    speedup_bound: float  # and what the events' own work would allow if the kernel cost nothing.


class HorizonBound(Record):
    optimal_seconds: float  # The best schedule found.
    lower_bound_seconds: float
    proven_optimal: bool  # Whether those two meet.
    in_order_seconds: float  # Horizon's own rule, which starts events in order.
    load_relaxation_seconds: float  # Both relaxations are given by their lower bounds.
    unlimited_cpus_seconds: float
    unlimited_cpus_proven: bool
    splits: int  # Parts of the trace that do not overlap.


class Analysis(HorizonBound):
    """Its own bound is with lookahead, if that is known: for a workload, and for a trace with a `horizon` column."""

    format: Literal[1] = 1
    name: str
    events: int
    objects: int  # That had events.
    simulated_time: tuple[float, float]  # The first and the last start.
    sampled: bool  # Whether the run went on beyond these events.
    cpus: int
    overhead_seconds: float  # Added to each event.
    dropped_events: int  # Kept from the solver, though not from the figures.
    sequential_seconds: float
    without_lookahead: HorizonBound | None  # By the paper's rule, durations alone. None: that is its own bound.
    critical_path: CriticalPath
    coupling: Coupling | None
    forecasts: list[Forecast]
    recommended: Forecast
    bottleneck: str
    warnings: list[str]
