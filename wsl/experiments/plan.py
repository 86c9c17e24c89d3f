"""The runs of a study, in the order in which they are made, and what identifies the study."""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from math import prod
from pathlib import Path
from typing import Any

from wsl.base import yamlfile
from wsl.base.errors import WslError
from wsl.base.files import resource
from wsl.base.settings import Progress
from wsl.experiments.contenders import Contender, contenders
from wsl.experiments.experiment import RUN_LIMIT, SWEEP_LIMIT, Experiment
from wsl.experiments.identity import cell_keys, hashed
from wsl.experiments.reading import Request
from wsl.experiments.store import CellEntry, Manifest, PointEntry, run_number
from wsl.experiments.subjects import Subject, subjects
from wsl.translate.python_target import KernelTarget
from wsl.translate.target import Target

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

    @cached_property
    def keys(self) -> list[list[str]]:
        return cell_keys(self.experiment, self.subjects, self.contenders)

    @cached_property
    def _seed_places(self) -> dict[int, int]:
        return {seed: place for place, seed in enumerate(self.experiment.seeds)}

    def run(self, point: int, seed: int, repetition: int, contender: int) -> PlannedRun:
        size, seeds, most = len(self.contenders), self._seed_places, self.experiment.most_repetitions
        number = run_number(point * size + contender, size, seeds[seed], len(seeds), repetition, most)
        return PlannedRun(number, point, seed, repetition, contender)

    def round(self, point: int, seed: int, repetition: int) -> list[PlannedRun]:
        """All contenders once, so that a slow spell of the machine falls on them alike. Each round starts one later."""
        size, first = len(self.contenders), self._seed_places[seed] + repetition
        return [self.run(point, seed, repetition, (first + turn) % size) for turn in range(size)]

    def _rounds(self, shard: Shard) -> Iterator[tuple[int, int, int]]:
        """A shard takes whole rounds, so that it compares on one machine, and whole points if it judges precision."""
        experiment, count = self.experiment, self.run_count // len(self.contenders)
        if experiment.twin and shard.count > 1:
            raise WslError("--shard: each part would fit a twin of its own. Run a study with twins whole.")
        rounds = product(range(len(self.subjects)), experiment.seeds, range(experiment.repetitions))
        for index, each in enumerate(rounds):
            place, among = (each[0], len(self.subjects)) if experiment.precision else (index, count)
            if place * shard.count // among == shard.index - 1:
                yield each

    def points(self, shard: Shard) -> list[int]:
        return list(dict.fromkeys(point for point, _, _ in self._rounds(shard)))

    def runs(self, shard: Shard) -> Iterator[PlannedRun]:
        """In the order in which they are made, without those that `precision` adds."""
        return (run for each in self._rounds(shard) for run in self.round(*each))

    def default_folder(self, shard: Shard) -> Path:
        return Path(f"{self.name}-results" + (f"-{shard.index}-of-{shard.count}" if shard.count > 1 else ""))

    @cached_property
    def manifest(self) -> Manifest:
        targets = {contender.target.name: contender.target for contender in self.contenders}
        experiment = self.experiment
        cells = [
            CellEntry(key=key, point=point, name=contender.name, settings=dict(contender.settings))
            for point, keys in enumerate(self.keys)
            for key, contender in zip(keys, self.contenders, strict=True)
        ]
        labels = [[each.values for each in self.subjects], [each.name for each in self.contenders]]
        return Manifest(
            id=hashed([self.keys, labels, experiment.seeds, experiment.repetitions, experiment.most_repetitions]),
            title=experiment.title or self.name,
            description=experiment.description,
            experiment=self._as_run(),
            runs=self.run_count,
            points=[PointEntry(values=each.values, file=each.file, profile=each.profile) for each in self.subjects],
            targets={name: _factors(target) for name, target in targets.items()},
            cells=cells,
            seeds=experiment.seeds,
            most_repetitions=experiment.most_repetitions,
        )

    def _as_run(self) -> dict[str, Any]:
        """The experiment as a file would say it, with its defaults written out."""
        data = json.loads(json.dumps(self.experiment.model_dump(exclude_none=True), default=str))
        entries = [entry.model_dump(exclude_defaults=True) for entry in self.experiment.targets]
        data["targets"] = [entry["target"] if len(entry) == 1 else entry for entry in entries]
        if self.experiment.precision:
            data["max_repetitions"] = self.experiment.most_repetitions
        return {key: value for key, value in data.items() if value != {} and (value or key != "twin")}


def make_plan(request: Request, progress: Progress) -> Plan:
    """Check everything that can be checked without a run."""
    chosen = contenders(request, progress)
    experiment = request.experiment
    points = prod(map(len, [experiment.workload, *experiment.sweep.values(), experiment.end_time or [None]]))
    runs = points * len(experiment.seeds) * experiment.most_repetitions * len(chosen) * (1 + experiment.twin)
    if runs > RUN_LIMIT and points <= SWEEP_LIMIT:  # Too many points are refused as such.
        message = (
            f"the study has {'up to ' * bool(experiment.precision)}{runs:,} runs, past the limit of {RUN_LIMIT:,}."
        )
        raise request.document.error(
            ("max_repetitions" if experiment.precision else "repetitions",),
            message,
            "Ask for fewer values or repetitions.",
        )
    return Plan(request.name, experiment, subjects(request, progress), chosen)


def _factors(target: Target) -> dict[str, str]:
    is_kernel = isinstance(target, KernelTarget)
    shared = yamlfile.read(resource("translators", "common", "factors.yaml")).data if is_kernel else {}
    if not target.bundled:
        shared = {key: text for key, text in shared.items() if key in TRUE_OF_ANY_KERNEL}
    return {"language": target.language, **shared, **target.factors}
