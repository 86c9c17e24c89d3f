"""What an analysis is asked for."""

import os
from dataclasses import dataclass, field, fields
from numbers import Integral, Real
from typing import ClassVar

from wsl.base.errors import WslError
from wsl.base.files import StrPath, unpacked_name
from wsl.base.settings import RunSettings

_TRACE_SUFFIXES = (".csv", ".tsv", ".txt", ".trace", ".json", ".elog", ".xlsx", ".xls")
_LARGEST = 1e15


@dataclass(frozen=True, kw_only=True)
class Request:
    USUAL_EVENTS: ClassVar = 1_000_000
    MOST_FORECAST: ClassVar = 1024  # Workers.

    cpus: int | None = None  # None: the usable cores.
    time_limit: float = 10.0
    gap: float | None = None  # None: the paper's 0.1%, and 0 for a small trace.
    overhead: float = 0.0
    drop_below: float = 0.0
    latency: float | None = None
    lookahead: float | None = None
    event_seconds: float | None = None  # None: a trace's own.
    max_events: int | None = None  # None: all of a trace, and USUAL_EVENTS of a run.
    run: RunSettings = field(default_factory=RunSettings)

    def __post_init__(self) -> None:
        for name in (each.name for each in fields(self) if each.name != "run"):
            value, whole = getattr(self, name), name in ("cpus", "max_events")
            if value is None and getattr(Request, name) is None:
                continue
            least = 1 if whole else 1e-12 if name in ("latency", "event_seconds") else 0
            is_number = isinstance(value, Integral if whole else Real) and not isinstance(value, bool)
            if not (is_number and least <= value <= _LARGEST):
                kind = "whole number" if whole else "number"
                raise WslError(
                    f"--{name.replace('_', '-')} must be a {kind} from {least} to {_LARGEST:g}, not {value!r}."
                )
            object.__setattr__(self, name, int(value) if whole else float(value))


def is_trace(name: StrPath) -> bool:
    """By its suffix. A pipe has none, and is taken for a trace."""
    suffix = unpacked_name(name).suffix.lower()
    is_pipe = os.path.exists(name) and not (os.path.isfile(name) or os.path.isdir(name))
    return suffix in _TRACE_SUFFIXES or is_pipe
