"""Parameters that several commands share, and the readers of their values."""

import math
from collections.abc import Callable, Sequence
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from wsl.base import sizes
from wsl.base.errors import WslError

if TYPE_CHECKING:
    from wsl.base.settings import Partition, Prefer
    from wsl.language.workload import Workload


class PreferChoice(StrEnum):
    REAL = "real"
    SYNTHETIC = "synthetic"

    @property
    def literal(self) -> "Prefer":
        return self.value


class PartitionChoice(StrEnum):
    BLOCK = "block"
    ROUND_ROBIN = "round-robin"
    GRAPH = "graph"
    PROFILE = "profile"

    @property
    def literal(self) -> "Partition":
        return self.value


_MOST_WARNINGS = 5
_WORKLOAD = Argument(metavar="WORKLOAD", help="A .wsl file, or the name of a bundled workload.", show_default=False)

WorkloadName = Annotated[str, _WORKLOAD]
OptionalWorkloadName = Annotated[str | None, _WORKLOAD]
Set = Annotated[list[str] | None, Option("--set", metavar="NAME=VALUE", help="Override a Parameter. Repeatable.")]
Seed = Annotated[int, Option("--seed", metavar="N", min=0, max=2**64 - 1, help="The run's random seed.")]
EndTime = Annotated[float | None, Option("--end-time", metavar="T", help="Handle no event at or after this time.")]
Preference = Annotated[
    PreferChoice, Option("--prefer", case_sensitive=False, help="Which description to run where a type has both.")
]
Json = Annotated[bool, Option("--json", help="Print one JSON object.")]
Target = Annotated[
    str,
    Option("--target", "-t", metavar="NAME", help="A target's name, a kernel's .py file, or a translator's folder."),
]
Workers = Annotated[
    int | None,
    Option(
        "--workers",
        metavar="N",
        min=1,
        help="Threads per process. Default: the usable cores, or the workload's LPs if they are fewer.",
    ),
]
Ranks = Annotated[
    int | None, Option("--ranks", metavar="N", min=1, help="MPI processes. Default: those of mpiexec or srun, else 1.")
]
Partitioner = Annotated[
    PartitionChoice,
    Option("--partition", case_sensitive=False, help="How to place the objects that the net-list does not."),
]
Options = Annotated[
    list[str] | None, Option("--option", metavar="NAME=VALUE", help="Set an option of the target. Repeatable.")
]
MaxDepth = Annotated[int, Option("--max-depth", metavar="N", min=0, help="The longest chain of zero delays at a tick.")]
MaxMemory = Annotated[
    str | None,
    Option("--max-memory", metavar="SIZE", help="Stop at this much, such as 500M. Default: 80% of what is available."),
]
WorkRate = Annotated[
    float | None,
    Option(metavar="TURNS", help="Turns of the work loop in a millisecond of Granularity. Default: measured."),
]
TraceRange = Annotated[
    str | None,
    Option("--trace-range", metavar="FROM:TO", help="Trace only events that start from FROM and before TO."),
]


def assignments(given: Sequence[str] | None, flag: str) -> dict[str, str]:
    """The pairs of a repeated `NAME=VALUE` flag. The last value of a name wins."""
    pairs = {}
    for text in given or ():
        name, _, value = (part.strip() for part in text.partition("="))
        if not name or not value:
            raise WslError(f"{flag} {text}: expected NAME=VALUE, with no space beside the '='.")
        pairs[name] = value
    return pairs


def parameters(given: Sequence[str] | None) -> dict[str, str]:
    """The values of `--set`. The workload knows which are numbers."""
    return assignments(given, "--set")


def number(text: str, place: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise WslError(f"{place}: '{text}' is not a number. Write one such as 3, 0.5 or 1e-3.")
    return value


def time_range(text: str | None) -> tuple[float, float] | None:
    """The ends of `--trace-range`, either of which may be left out."""
    if text is None:
        return None
    ends = [end.strip() for end in text.replace("..", ":").split(":")]
    place = f"--trace-range {text}"
    if len(ends) != 2:
        raise WslError(f"{place}: expected two simulated times, such as 10:20, 10: or :20.")
    return number(ends[0] or "0", place), number(ends[1], place) if ends[1] else math.inf


def byte_count(text: str | None, flag: str = "--max-memory") -> int | None:
    """The bytes in a size such as `500M` or `1.5GiB`. Units are powers of 1024."""
    if text is None:
        return None
    count = sizes.byte_count(text)
    if not count:
        raise WslError(f"{flag} {text}: this is not a size above 0. Write one such as 500M or 2G.")
    return count


def load_workload(name: str, overrides: Sequence[str] | None, end_time: float | None) -> "Workload":
    """The workload that a `WorkloadName`, `--set` and `--end-time` describe."""
    from wsl.language import BUILT_SUFFIX, load

    if name.endswith(BUILT_SUFFIX):
        from wsl.translate.api import workload_of

        return workload_of(name, parameters(overrides), end_time)
    return load(name, parameters=parameters(overrides), end_time=end_time)


def pass_on_warnings(workload: "Workload", warn: Callable[[str], None]) -> None:
    """Show the first few of the checker's warnings, a line each."""
    for warning in workload.warnings[:_MOST_WARNINGS]:
        warn(f"{warning.file}:{warning.line}:{warning.column}: {warning.message}. {warning.hint}".strip())
    if len(workload.warnings) > _MOST_WARNINGS:
        warn("there are more warnings; wsl-check shows them.")
