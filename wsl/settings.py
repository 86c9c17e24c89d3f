"""How one run is made, whatever the target."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal, Protocol

from wsl.language.objects import Prefer

Partition = Literal["block", "round-robin", "graph"]


@dataclass(frozen=True, kw_only=True)
class RunSettings:
    workers: int | None = None  # Threads per process. None: the usable cores, or the workload's LPs if fewer.
    ranks: int = 1
    seed: int = 0
    prefer: Prefer = "real"
    partition: Partition = "graph"
    options: Mapping[str, object] = field(default_factory=dict)  # The target's own; text is converted.
    max_depth: int = 1_000_000
    max_memory: int | None = None  # Bytes. None: 80% of what is available.
    work_rate: float | None = None  # Turns of the work loop per millisecond. None: calibrate now.
    interpret: bool = False
    per_object: bool = False  # Whether the result lists each object's events and digest.
    trace: Path | None = None
    trace_range: tuple[float, float] | None = None  # Simulated time; the end is left out.
    timeline: Path | None = None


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
