"""The workloads of an experiment, one for each point of its sweep, generated where need be and checked."""

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from math import prod
from numbers import Real
from pathlib import Path
from typing import Any, NamedTuple

from wsl.base.diagnostics import SourceError, suggestion
from wsl.base.errors import WslError
from wsl.base.files import read_text, unpacked_name
from wsl.base.own_files import joint_hash
from wsl.base.result import Value, WorkloadInfo
from wsl.base.settings import Progress
from wsl.experiments.experiment import SWEEP_LIMIT, Experiment
from wsl.experiments.inputs import Input, find_inputs
from wsl.experiments.profile import Profile, Sketch, profile, sketch, synthetic_models
from wsl.experiments.reading import YAML_SUFFIXES, Request
from wsl.experiments.store import INPUTS
from wsl.experiments.wording import assigned, plain
from wsl.host.load import slices_pay
from wsl.host.lookahead import least_delay
from wsl.language import bundled_workloads, locate, parse
from wsl.language.checks import refuse_endless
from wsl.language.objects import Synthetic
from wsl.language.workload import Workload
from wsl.swg import build
from wsl.swg.classic import is_classic
from wsl.swg.reader import ready_inputs
from wsl.translate.own_kernels import room_for

_MOST_SKETCHES = 4


@dataclass(frozen=True)
class Subject:
    values: dict[str, Value]  # What the sweep made of it.
    name: str
    text: str
    parameters: dict[str, float | str]  # Overrides of the text's own,
    end_time: float | None  # as is this.
    profile: Profile
    text_hash: str
    inputs: dict[str, Input]  # The user's own files that it imports or reads.
    slices_pay: bool  # Which decides the event list that kernels take by default.

    @property
    def digests(self) -> dict[str, str]:
        return {name: each.digest for name, each in self.inputs.items()}

    @property
    def file(self) -> str:
        """Where a study keeps its copy, so that editing the original cannot change a study under way."""
        return f"{INPUTS}/{joint_hash(self.text_hash, self.digests)[:12]}/{room_for(self.inputs)}{self.name}.wsl"

    def strays(self, ran: WorkloadInfo) -> list[str]:
        """What a run read and the study has no copy of, such as an edited file that is named by its full path."""
        kept = set(self.digests.values())
        return [name for name, digest in ran.files.items() if digest not in kept]

    def load(self, study: Path) -> Workload:
        folder = (study / self.file).parent
        return parse(
            self.text,
            source=self.file,
            name=self.name,
            parameters=self.parameters,
            end_time=self.end_time,
            folder=folder,
        )

    def flags(self) -> list[str]:
        end = [] if self.end_time is None else [f"--end-time={self.end_time!r}"]
        return [*(f"--set={name}={value}" for name, value in self.parameters.items()), *end]


class _Text(NamedTuple):
    name: str
    source: str  # What errors call it.
    text: str
    parameters: dict[str, float | str]
    warnings: list[str]
    folder: Path | None = None


def subjects(request: Request, progress: Progress) -> list[Subject]:
    experiment = request.experiment
    found: list[Subject] = []
    sketches: list[Sketch] = []
    warned: set[str] = set()
    for values, given, settings, end_time in _points(request):
        try:
            name, source, text, parameters, warnings, folder = _text(request, given, settings)
            workload = parse(text, source=source, name=name, parameters=parameters, end_time=end_time, folder=folder)
            refuse_endless(workload, synthetic_models(workload, experiment.prefer))
        except WslError as error:
            raise (WslError(f"at {assigned(values)}:\n{error}") if values else error) from None
        for warning in [
            *warnings,
            *(f"{each.file}:{each.line}: {each.message}. {each.hint}".strip() for each in workload.warnings),
        ]:
            if warning not in warned:
                warned.add(warning)
                progress.warn(warning)
        facts = profile(workload, experiment.prefer)
        if len(sketches) < _MOST_SKETCHES and (picture := sketch(workload)) not in sketches:
            sketches.append(picture)
            facts = facts.model_copy(update={"sketch": picture})
        inputs = find_inputs(workload, experiment)
        chosen = [kind.description(["python"], experiment.prefer) or Synthetic() for kind in workload.types]
        sliced = slices_pay(workload, chosen, least_delay(workload, chosen))
        found.append(Subject(values, name, text, parameters, end_time, facts, workload.text_hash, inputs, sliced))
    return found


def _points(request: Request) -> Iterator[tuple[dict[str, Value], Any, dict[str, Any], float | None]]:
    """Each point's labelled values, its workload, what is set in that, and its end time."""
    experiment = request.experiment
    axes: list[Sequence[Any]] = [experiment.workload, *experiment.sweep.values(), experiment.end_time or [None]]
    if (count := prod(map(len, axes))) > SWEEP_LIMIT:
        message = f"the sweep has {count:,} points, past the limit of {SWEEP_LIMIT:,}."
        raise request.document.error(("sweep",), message, "Sweep fewer values.", at_key=True)
    for given, *swept, end_time in product(*axes):
        settings = dict(zip(experiment.sweep, swept, strict=True))
        values = {
            **({"workload": given} if len(axes[0]) > 1 else {}),
            **settings,
            **({"end_time": end_time} if len(axes[-1]) > 1 else {}),
        }
        settings = experiment.set | settings
        labels = {key: _labelled(value) for key, value in values.items()}
        yield (
            labels,
            given,
            settings,
            _evaluated(request, end_time, settings) if isinstance(end_time, str) else end_time,
        )


def _evaluated(request: Request, expression: str, settings: dict[str, Any]) -> float:
    """An end time such as `1e6 / N`, which keeps the runs of a sweep about equally long."""
    known = (
        f"Parameter {key} = {value};" for key, value in settings.items() if key.isidentifier() and _is_number(value)
    )
    least_workload = "SimObject A { SimModel Synthetic {} } NetList { A a; }"
    try:
        return parse(f"{' '.join(known)} EndTime {expression}; {least_workload}").end_time or 0.0
    except SourceError as error:
        hint = "Give a number, or a WSL expression over what is set or swept, such as 1e6 / N."
        raise request.document.error(("end_time",), f"end_time: {error.diagnostics[0].message}", hint) from None


def _is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def _labelled(value: object) -> Value:
    if isinstance(value, Mapping):
        return " ".join(
            plain(_labelled(part)) if key == "type" else f"{key}:{_labelled(part)}" for key, part in value.items()
        )
    return value if isinstance(value, Value) else str(value)


def _text(request: Request, given: str | dict[str, Any], settings: dict[str, Any]) -> _Text:
    if isinstance(given, dict):
        return _generated(request.name, given, settings)
    beside = request.folder / given
    if os.path.isfile(beside) or given != beside.stem:
        path = beside
    else:
        path = locate(given) if given in bundled_workloads() else ready_inputs().get(given) or locate(given)
    name = unpacked_name(path).stem
    text = read_text(path)
    if path.suffix.lower() in YAML_SUFFIXES or (path.suffix.lower() != ".wsl" and is_classic(text)):
        return _generated(name, path, settings)
    for key, value in settings.items():
        keys = ("sweep" if key in request.experiment.sweep else "set", key)
        # The checker has the last word on names, but cannot point into the experiment.
        if not re.search(rf"\b{re.escape(key)}\b", text):
            mend = suggestion(key, re.findall(r"(?i:parameter)\s+(\w+)", text))
            if key in Experiment.model_fields:
                mend = "Give it as a key of its own."
            mend = mend or "A target's own settings go under 'options:', or after --option."
            raise request.document.error(keys, f"{name} has no Parameter '{key}'.", mend, at_key=True)
        is_text = re.search(rf'(?i:parameter)\s+{re.escape(key)}\s*=\s*("|[^\W\d])', text) and isinstance(value, str)
        if not (_is_number(value) or is_text):
            raise request.document.error(keys, f"{key} is {value!r}, but this Parameter takes a number.")
    parameters = {key: value if isinstance(value, str) else float(value) for key, value in settings.items()}
    return _Text(name, str(path), text, parameters, [], path.parent)


def _generated(name: str, config: Path | dict[str, Any], settings: dict[str, Any]) -> _Text:
    generated = build(config, overrides=settings)
    return _Text(name, f"{name}.wsl", generated.text, {}, generated.warnings)
