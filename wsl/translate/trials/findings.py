"""What is asked of the examiner's process, and what it finds."""

import re
import shlex
from collections.abc import Mapping
from dataclasses import dataclass, field

from wsl.base.settings import Partition, RunSettings
from wsl.translate.verify import Outcome

WORK_RATE = 1000.0  # So that `Granularity` takes next to no time.
MEMORY = 1 << 30


@dataclass(frozen=True)
class Entrant:
    target: str  # As `--target` takes it.
    options: Mapping[str, str]
    label: str = ""  # What tells it from the other entrants.


@dataclass(frozen=True)
class Request:
    entrants: list[Entrant]
    seed: int
    patience: float  # Seconds without a committed event that make a hang.


@dataclass(frozen=True)
class Case:
    text: str  # WSL.
    seed: int
    workers: int = 1
    partition: Partition = "round-robin"
    title: str = field(default="", compare=False)

    def settings(self, options: Mapping[str, str]) -> RunSettings:
        return RunSettings(
            workers=self.workers,
            seed=self.seed,
            partition=self.partition,
            options=options,
            work_rate=WORK_RATE,
            max_memory=MEMORY,
            per_object=True,
        )

    def command(self, file: str, entrant: Entrant) -> str:
        words = ["wsl-run", file, "--target", entrant.target, "--workers", str(self.workers), "--seed", str(self.seed)]
        words += ["--partition", self.partition] if self.workers > 1 else []
        words += ["--work-rate", f"{WORK_RATE:g}"] if "Granularity" in self.text else []
        words += [word for pair in entrant.options.items() for word in ("--option", "=".join(pair))]
        return f"PSAF_BOUNDS_CHECK=1 {shlex.join(words)}"


def ending_at(text: str, end_time: float) -> str:
    text, found = re.subn(r"\bEndTime [^;]*;", f"EndTime {end_time!r};", text)
    return text if found else f"{text}EndTime {end_time!r};\n"


@dataclass(frozen=True)
class Failure:
    """The smallest case that was found to fail."""

    entrant: Entrant
    case: Case
    outcome: Outcome
    detail: str
    first_wrong_event: str
    objects: int
    events: int  # Of a right run,
    digest: str  # as is this.
    failed: int  # Of so many
    runs: int  # more runs of it.
