"""The runs of a study, in the order in which they are made, and what identifies the study."""

import hashlib
import json
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from math import prod
from pathlib import Path
from typing import Any

from wsl.base import yamlfile
from wsl.base.errors import WslError
from wsl.base.files import resource
from wsl.base.own_files import joint_hash
from wsl.base.settings import Progress
from wsl.experiments.contenders import Contender, contenders
from wsl.experiments.experiment import RUN_LIMIT, SWEEP_LIMIT, Experiment
from wsl.experiments.reading import Request
from wsl.experiments.store import Manifest, PointEntry
from wsl.experiments.subjects import Subject, subjects
from wsl.translate.python_target import KernelTarget
from wsl.translate.target import Target

PACKAGE = Path(__file__).resolve().parent.parent
SIMULATOR = "native", "runtime", "host", "real", "kit", "kernels", "launch"
TRUE_OF_ANY_KERNEL = "timing_model", "compiler"  # Of the factors in factors.yaml.


@dataclass(frozen=True)
class Shard:
    index: int = 1
    count: int = 1

    @classmethod
    def parse(cls, text: str) -> "Shard":
        match = re.fullmatch(r"(\d{1,9})/(\d{1,9})", text.strip())
        if not match or not 1 <= int(match[1]) <= int(match[2]):
            raise WslError(f"--shard {text}: expected I/N with I from 1 to N, such as 2/8.")
        return cls(int(match[1]), int(match[2]))


@dataclass(frozen=True)
class PlannedRun:
    number: int
    point: int
    seed: int
    repetition: int
    contender: int


@dataclass(frozen=True)
class Plan:
    name: str
    experiment: Experiment
    subjects: list[Subject]
    contenders: list[Contender]

    @property
    def run_count(self) -> int:
        return len(self.subjects) * len(self.experiment.seeds) * self.experiment.repetitions * len(self.contenders)

    def runs(self, shard: Shard) -> Iterator[PlannedRun]:
        """In rounds, each of all contenders once, so that a slow spell of the machine falls on them alike.

        Each round starts one contender later than the last. A shard takes whole rounds, so it compares on one machine.
        """
        size = len(self.contenders)
        rounds = product(range(len(self.subjects)), self.experiment.seeds, range(self.experiment.repetitions))
        for index, (point, seed, repetition) in enumerate(rounds):
            if index * size * shard.count // self.run_count == shard.index - 1:
                for contender in ((repetition + turn) % size for turn in range(size)):
                    yield PlannedRun(index * size + contender, point, seed, repetition, contender)

    def default_folder(self, shard: Shard) -> Path:
        return Path(f"{self.name}-results" + (f"-{shard.index}-of-{shard.count}" if shard.count > 1 else ""))

    @cached_property
    def manifest(self) -> Manifest:
        targets = {contender.target.name: contender.target for contender in self.contenders}
        folders = [*(PACKAGE / name for name in SIMULATOR), *(target.folder for target in targets.values())]
        # How a file is named or a study described changes no run.
        settings = self.experiment.model_dump(exclude={"title", "description", "workload", "targets", "set"})
        settings["contenders"] = [(each.name, each.target.name, each.settings) for each in self.contenders]
        own_code = [code for each in self.contenders for code in _own_code(each)]
        fingerprints = {
            "experiment": _hashed(settings),
            "workload": _hashed([(subject.file, subject.parameters) for subject in self.subjects]),
            "simulators' code": _hashed([*map(_sources, folders), *own_code]),
        }
        return Manifest(
            id=_hashed(fingerprints),
            fingerprints=fingerprints,
            title=self.experiment.title or self.name,
            description=self.experiment.description,
            experiment=self._as_run(),
            runs=self.run_count,
            points=[PointEntry(values=each.values, file=each.file, profile=each.profile) for each in self.subjects],
            targets={name: _factors(target) for name, target in targets.items()},
        )

    def _as_run(self) -> dict[str, Any]:
        """The experiment as a file would say it, with its defaults written out."""
        data = self.experiment.model_dump(mode="json", exclude_none=True)
        entries = [entry.model_dump(exclude_defaults=True) for entry in self.experiment.targets]
        data["targets"] = [entry["target"] if len(entry) == 1 else entry for entry in entries]
        return {key: value for key, value in data.items() if value != {}}


def make_plan(request: Request, progress: Progress) -> Plan:
    """Check everything that can be checked without a run."""
    chosen = contenders(request)
    experiment = request.experiment
    points = prod(map(len, [experiment.workload, *experiment.sweep.values(), experiment.end_time or [None]]))
    runs = points * len(experiment.seeds) * experiment.repetitions * len(chosen)
    if runs > RUN_LIMIT and points <= SWEEP_LIMIT:  # Too many points are refused as such.
        message = f"the study has {runs:,} runs, past the limit of {RUN_LIMIT:,}."
        raise request.document.error(("repetitions",), message, "Ask for fewer values or repetitions.")
    return Plan(request.name, experiment, subjects(request, progress), chosen)


def _own_code(contender: Contender) -> list[str]:
    """What changes with any edit to the user's kernel, installed or not, or event list."""
    origin = contender.target.kernel.origin if isinstance(contender.target, KernelTarget) else None
    return [*([joint_hash("", origin.files)] if origin else []), *(copy.file for copy in contender.copies)]


def _factors(target: Target) -> dict[str, str]:
    is_kernel = isinstance(target, KernelTarget)
    shared = yamlfile.read(resource("translators", "common", "factors.yaml")).data if is_kernel else {}
    if not target.bundled:
        shared = {key: text for key, text in shared.items() if key in TRUE_OF_ANY_KERNEL}
    return {"language": target.language, **shared, **target.factors}


def _hashed(data: object) -> str:
    return hashlib.sha256(json.dumps(data, default=str).encode()).hexdigest()[:16]


def _sources(folder: Path) -> Iterable[str]:
    """A hash of each source file. What a build or an editor leaves beside them does not count."""
    suffixes = (".py", ".j2", ".yaml", ".c", ".h", ".cc", ".cpp", ".hpp")
    files = sorted(path for path in folder.rglob("[!.]*") if path.suffix in suffixes and path.is_file())
    return [hashlib.sha256(path.read_bytes()).hexdigest() for path in files]
