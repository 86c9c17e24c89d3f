"""The workloads of an experiment, one for each point of its sweep, generated where need be and checked."""

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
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
from wsl.experiments.profile import Profile, profile, synthetic_models
from wsl.experiments.reading import YAML_SUFFIXES, Request
from wsl.experiments.shape import Sketch, sketch
from wsl.experiments.store import INPUTS
from wsl.experiments.wording import assigned, plain
from wsl.host.load import most_lps_for_slices
from wsl.host.lookahead import least_delay
from wsl.language import BUILT_SUFFIX, bundled_workloads, locate, parse
from wsl.language.checks import refuse_endless
from wsl.language.objects import Synthetic
from wsl.language.workload import Workload
from wsl.swg import build
from wsl.swg.classic import is_classic
from wsl.swg.reader import ready_inputs
from wsl.translate import built
from wsl.translate.api import with_end_time, workload_of
from wsl.translate.own_kernels import room_for

_MOST_SKETCHES = 4


class Identity(NamedTuple):
    """Equal for workloads that are the same, however they were asked for."""

    hash: str
    parameters: dict[str, float | str]  # All of them.
    end_time: float | None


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
    most_lps_for_slices: int  # Which decides the event list that kernels take by default.
    identity: Identity
    suffix: str = ".wsl"

    @property
    def digests(self) -> dict[str, str]:
        return {name: each.digest for name, each in self.inputs.items()}

    @property
    def file(self) -> str:
        """Where a study keeps its copy, so that editing the original cannot change a study under way."""
        stem = re.sub(r"[/\0]", "_", self.name)
        return f"{INPUTS}/{joint_hash(self.text_hash, self.digests)[:12]}/{room_for(self.inputs)}{stem}{self.suffix}"

    def strays(self, ran: WorkloadInfo) -> list[str]:
        """What a run read and the study has no copy of, such as an edited file that is named by its full path."""
        kept = set(self.digests.values())
        return [name for name, digest in ran.files.items() if digest not in kept]

    def load(self, study: Path) -> Workload:
        if self.suffix == BUILT_SUFFIX:
            return workload_of(study / self.file, None, self.end_time)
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
    given: Workload | None = None  # If it came from Python.

    @property
    def is_built(self) -> bool:
        return self.given is not None and self.given.origin is None


def subjects(request: Request, progress: Progress) -> list[Subject]:
    experiment = request.experiment
    found: list[Subject] = []
    sketches: list[Sketch] = []
    warned: set[str] = set()
    for values, given, settings, end_time in _points(request):
        try:
            text = _text(request, given, settings)
            if end_time is None and text.given:
                end_time = text.given.end_time
            workload = _checked(text, end_time, experiment)
        except WslError as error:
            raise (WslError(f"at {assigned(values)}:\n{error}") if values else error) from None
        for warning in [
            *text.warnings,
            *(f"{each.file}:{each.line}: {each.message}. {each.hint}".strip() for each in workload.warnings),
        ]:
            if warning not in warned:
                warned.add(warning)
                progress.warn(warning)
        subject = _subject(values, text, end_time, workload, experiment)
        lattice = subject.profile.shape.lattice if subject.profile.shape else None
        if len(sketches) < _MOST_SKETCHES and (picture := sketch(workload, lattice)) not in sketches:
            sketches.append(picture)
            subject = replace(subject, profile=subject.profile.model_copy(update={"sketch": picture}))
        found.append(subject)
    return found


def twin_subject(real: Subject, text: str, experiment: Experiment) -> Subject:
    twin, end_time = _Text(f"{real.name}-twin", f"{real.name}-twin.wsl", text, {}, []), real.identity.end_time
    return _subject(real.values, twin, end_time, _checked(twin, end_time, experiment), experiment)


def _checked(text: _Text, end_time: float | None, experiment: Experiment) -> Workload:
    if text.given and text.is_built:
        workload = with_end_time(text.given, end_time)
    else:
        name, source, wsl, parameters, _, folder, given = text
        workload = parse(wsl, source=source, name=name, parameters=parameters, end_time=end_time, folder=folder)
        for file in (
            file for file, digest in workload.files.items() if given and given.files.get(file, digest) != digest
        ):
            raise WslError(f"{file}: it has changed since the workload {name} was read. Read the workload again.")
    refuse_endless(workload, synthetic_models(workload, experiment.prefer))
    return workload


def _subject(
    values: dict[str, Value], text: _Text, end_time: float | None, workload: Workload, experiment: Experiment
) -> Subject:
    inputs = find_inputs(workload, experiment)
    chosen = [kind.description(["python"], experiment.prefer) or Synthetic() for kind in workload.types]
    digests = {name: each.digest for name, each in inputs.items()}
    return Subject(
        values,
        text.name,
        text.text,
        text.parameters,
        end_time,
        profile(workload, experiment.prefer),
        workload.text_hash,
        inputs,
        most_lps_for_slices(workload, chosen, least_delay(workload, chosen)),
        Identity(joint_hash(workload.text_hash, digests), dict(workload.parameters), workload.end_time),
        BUILT_SUFFIX if text.is_built else ".wsl",
    )


def _points(request: Request) -> Iterator[tuple[dict[str, Value], Any, dict[str, Any], float | None]]:
    """Each point's labelled values, its workload, what is set in that, and its end time."""
    experiment = request.experiment
    axes: list[Sequence[Any]] = [experiment.workload, *experiment.sweep.values(), experiment.end_time or [None]]
    if (count := prod(map(len, axes))) > SWEEP_LIMIT:
        message = f"the sweep has {count:,} points, past the limit of {SWEEP_LIMIT:,}."
        raise request.document.error(("sweep",), message, "Sweep fewer values.", at_key=True)
    labelled = [list(zip(axis, _labels(axis), strict=True)) for axis in axes]
    for (given, name), *swept, (end_time, end) in product(*labelled):
        settings = experiment.set | {key: value for key, (value, _) in zip(experiment.sweep, swept, strict=True)}
        labels = {
            **({"workload": name} if len(axes[0]) > 1 else {}),
            **{key: label for key, (_, label) in zip(experiment.sweep, swept, strict=True)},
            **({"end_time": end} if len(axes[-1]) > 1 else {}),
        }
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


def _labels(axis: Sequence[object]) -> list[Value]:
    """Distinct, since a report tells points apart by them, and two graphs may be described alike."""
    labels = list(map(_labelled, axis))
    texts = list(map(plain, labels))
    return [
        label if texts.count(text) == 1 else f"{text} ({place})"
        for place, (label, text) in enumerate(zip(labels, texts, strict=True), start=1)
    ]


def _labelled(value: object) -> Value:
    if isinstance(value, Mapping):
        return " ".join(
            plain(_labelled(part)) if key == "type" else f"{key}:{_labelled(part)}" for key, part in value.items()
        )
    return value if isinstance(value, Value) else str(value)


def _text(request: Request, given: str | dict[str, Any], settings: dict[str, Any]) -> _Text:
    if isinstance(given, dict):
        return _generated(request.name, given, settings)
    if given in request.workloads:
        return _from_python(request, request.workloads[given], settings)
    beside = request.folder / given
    if os.path.isfile(beside) or given != beside.stem:
        path = beside
    else:
        path = locate(given) if given in bundled_workloads() else ready_inputs().get(given) or locate(given)
    name = unpacked_name(path).stem
    if built.is_built(path):
        return _from_python(request, built.read(path), settings)
    text = read_text(path)
    if path.suffix.lower() in YAML_SUFFIXES or (path.suffix.lower() != ".wsl" and is_classic(text)):
        return _generated(name, path, settings)
    return _Text(name, str(path), text, _parameters(request, name, text, settings), [], path.parent)


def _from_python(request: Request, workload: Workload, settings: dict[str, Any]) -> _Text:
    name, folder = workload.name, next(iter(workload.folders), None)
    if origin := workload.origin:
        parameters = {key: workload.parameters[key] for key in origin.overrides if key in workload.parameters}
        parameters |= _parameters(request, name, origin.text, settings)
        return _Text(name, workload.source, origin.text, parameters, [], folder, workload)
    for key in settings:
        hint = "Make a workload for each value, and give the list of them as 'workload'."
        raise request.document.error((), f"{name} has its parameters worked in, so '{key}' cannot change.", hint)
    return _Text(name, workload.source, built.text_of(workload), {}, [], folder, workload)


def _parameters(request: Request, name: str, text: str, settings: dict[str, Any]) -> dict[str, float | str]:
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
    return {key: value if isinstance(value, str) else float(value) for key, value in settings.items()}


def _generated(name: str, config: Path | dict[str, Any], settings: dict[str, Any]) -> _Text:
    generated = build(config, overrides=settings)
    return _Text(name, f"{name}.wsl", generated.text, {}, generated.warnings)
