"""How one run is made, whatever the target."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from numbers import Integral, Real
from pathlib import Path
from typing import Literal, Protocol, get_args

from wsl.base.errors import WslError

Prefer = Literal["real", "synthetic"]
Partition = Literal["block", "round-robin", "graph", "profile"]

_WHOLE_NUMBERS = {
    "workers": (1, 4096),
    "ranks": (1, 1_000_000),
    "seed": (0, 2**64 - 1),
    "max_depth": (0, 2**31 - 2),
    "max_memory": (1, 2**63 - 1),
}


@dataclass(frozen=True, kw_only=True)
class RunSettings:
    workers: int | None = None  # Threads per process. None: the usable cores, or the workload's LPs if fewer.
    ranks: int = 1
    joins_job: bool = False  # No ranks were asked for, so it takes those of a launcher that started this process.
    seed: int = 0
    prefer: Prefer = "real"
    partition: Partition = "graph"
    options: Mapping[str, object] = field(default_factory=dict)  # The target's own; text is converted.
    max_depth: int = 1_000_000
    max_memory: int | None = None  # Bytes. None: 80% of what is available.
    work_rate: float | None = None  # Turns of the work loop per millisecond. None: calibrate now.
    time_limit: float | None = None  # Seconds from the first event, after which the run is interrupted.
    interpret: bool = False
    per_object: bool = False  # Whether the result lists each object's events and digest.
    trace: Path | None = None
    trace_range: tuple[float, float] | None = None  # Simulated time; the end is left out.
    timeline: Path | None = None

    def __post_init__(self) -> None:
        for name, (least, most) in _WHOLE_NUMBERS.items():
            value = getattr(self, name)
            if value is None and name in ("workers", "max_memory"):
                continue
            if isinstance(value, bool) or not isinstance(value, Integral) or not least <= int(value) <= most:
                raise WslError(f"{name} must be a whole number from {least:,} to {most:,}, not {value!r}.")
            object.__setattr__(self, name, int(value))
        for name, choices in (("prefer", get_args(Prefer)), ("partition", get_args(Partition))):
            if getattr(self, name) not in choices:
                raise WslError(f"{name} must be one of {', '.join(choices)}, not {getattr(self, name)!r}.")
        if self.work_rate is not None and not 0 < self.work_rate < 1e12:
            raise WslError(f"the work rate must lie between 0 and 1e12 turns a millisecond, not {self.work_rate}.")
        if self.time_limit is not None and not (isinstance(self.time_limit, Real) and self.time_limit > 0):
            raise WslError(f"the time limit must be a number of seconds above 0, not {self.time_limit!r}.")
        if self.trace_range and not 0 <= self.trace_range[0] < self.trace_range[1]:
            raise WslError("a trace's range must begin at 0 or later, and end after it begins.")
        if self.trace and self.timeline and self.trace.resolve() == self.timeline.resolve():
            raise WslError(f"{self.trace}: the trace and the timeline need a file each.")
        options = {name.replace("-", "_"): value for name, value in self.options.items()}
        object.__setattr__(self, "options", options)


class Progress(Protocol):
    """Told how a run is going, from the thread that started it."""

    def stage(self, text: str) -> None:
        """A slow step, such as a first compilation, begins."""

    def advance(self, events: int, fraction: float | None) -> None:
        """So many events have committed, and this share of the simulated time has passed, if that is known."""

    def warn(self, text: str) -> None:
        """The run goes on, but the user should know."""


class Silent:
    """A `Progress` that shows nothing."""

    def stage(self, text: str) -> None: ...

    def advance(self, events: int, fraction: float | None) -> None: ...

    def warn(self, text: str) -> None: ...
