"""Reads what `wsl-bench` is given. A workload alone is an experiment with one point."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

from wsl.base import yamlfile
from wsl.base.arguments import plain_data
from wsl.base.diagnostics import Source, suggestion
from wsl.base.errors import WslError
from wsl.base.files import StrPath, resource
from wsl.base.yamlfile import Document
from wsl.experiments.experiment import Experiment
from wsl.language import Workload, bundled_workloads
from wsl.swg.reader import ready_inputs

YAML_SUFFIXES = (".yaml", ".yml", ".json")


@dataclass(frozen=True)
class Request:
    experiment: Experiment
    document: Document  # Where its parts were written, for errors.
    name: str
    folder: Path  # Its relative paths start here.
    workloads: Mapping[str, Workload] = field(default_factory=dict)  # Given from Python, by what the experiment says.


def ready_experiments() -> dict[str, Path]:
    return {path.stem: path for path in sorted(resource("workloads", "experiments").glob("*.yaml"))}


def read_request(source: Workload | StrPath | Mapping[str, object], overrides: Mapping[str, object]) -> Request:
    """`overrides` are keys of an experiment, which replace the source's; `set`, `sweep` and `options` add to them."""
    if isinstance(source, Mapping):
        document, name, folder = Document(plain_data(source), Source("experiment", "")), "experiment", Path()
    elif isinstance(source, Workload):
        document, name, folder = Document({"workload": source}, Source("experiment", "")), source.name, Path()
    elif isinstance(source, str | os.PathLike):
        document, name, folder = _read_file(os.fspath(source))
    else:
        raise WslError(f"a {type(source).__name__} is not an experiment. Give a file's name, or a dict of its keys.")
    document, workloads = _named_workloads(_overridden(document, plain_data(overrides)))
    experiment = document.validate(Experiment)
    for key in experiment.set.keys() & experiment.sweep.keys():
        raise document.error(("set", key), f"'{key}' is both set and swept.", "Remove one of the two.", at_key=True)
    if experiment.max_repetitions and not experiment.precision:
        message = "'max_repetitions' limits the repetitions that 'precision' adds."
        raise document.error(("max_repetitions",), message, "Add precision: 3%, or use 'repetitions'.", at_key=True)
    return Request(experiment, document, name, folder, workloads)


def _named_workloads(document: Document) -> tuple[Document, dict[str, Workload]]:
    """With a name in place of each `Workload`."""
    given = document.data.get("workload") if isinstance(document.data, dict) else None
    items = list(given) if isinstance(given, list) else [given]
    workloads = {}
    for index, item in enumerate(items):
        if isinstance(item, Workload):
            items[index] = name = f"{item.name} ({index + 1})" if item.name in items else item.name
            workloads[name] = item
    return replace(document, data=document.data | {"workload": items}) if workloads else document, workloads


def _read_file(name: str) -> tuple[Document, str, Path]:
    ready = ready_experiments()
    path = Path(name) if os.path.isfile(name) else ready.get(name, Path(name))
    if path.suffix.lower() in YAML_SUFFIXES:
        document = yamlfile.read(path)
        keys = {key.lower() for key in document.data} if isinstance(document.data, dict) else set()
        if "workload" in keys or not keys & {"objects", "topology"}:
            return document, path.stem, path.parent
    elif not path.suffix and not os.path.isfile(path):
        nearest = suggestion(name, [*bundled_workloads(), *ready_inputs(), *ready])
        if nearest and nearest == suggestion(name, ready):
            raise WslError(f"{name}: there is no such file or ready experiment. {nearest}")
    return Document({"workload": name}, Source(name, "")), path.stem, Path()


def _overridden(document: Document, overrides: Mapping[str, object]) -> Document:
    if not isinstance(document.data, dict):
        return document
    data = {key.lower() if key.lower() in Experiment.model_fields else key: v for key, v in document.data.items()}
    if len(data) < len(document.data):  # A key is given twice, which validation reports.
        return document
    places = dict(document.places)
    for key, value in overrides.items():
        if key in ("set", "sweep", "options") and isinstance(value, Mapping):
            replaced = [(key, name.lower()) for name in value]
            rival = {"set": "sweep", "sweep": "set"}.get(key)
            if isinstance(data.get(rival), dict):
                data[rival] = {name: old for name, old in data[rival].items() if name not in value}
            data[key] = {**data[key], **value} if isinstance(data.get(key), dict) else dict(value)
            places = {at: place for at, place in places.items() if at[:2] not in replaced}
        else:
            data[key] = value
            places = {at: place for at, place in places.items() if at[:1] != (key,)}
    return Document(data, document.source, places)
