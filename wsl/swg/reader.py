"""From a file, a ready input's name or a mapping to a checked `Config`."""

import os
import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from wsl.base import yamlfile
from wsl.base.arguments import plain_data
from wsl.base.diagnostics import Source
from wsl.base.errors import WslError
from wsl.base.files import StrPath, read_text, resource
from wsl.base.yamlfile import Document, Keys
from wsl.graphs import Graph
from wsl.graphs.making import from_networkx
from wsl.swg.classic import is_classic, parse_classic
from wsl.swg.config import SHORTHAND, TYPES_TAKING, Config

Input = StrPath | Mapping[str, object]
GIVEN_GRAPH = "a NetworkX graph"  # Stands for its path.


def ready_inputs() -> dict[str, Path]:
    return {path.stem: path for path in sorted(resource("generator").glob("*.yaml"))}


def read_config(config: Input, overrides: Mapping[str, object]) -> tuple[Config, Document, Graph | None]:
    """The input with its overrides, the document in which to point out what cannot be built, and a graph in it."""
    classic = False
    if isinstance(config, Mapping):
        document = Document(plain_data(config), Source("generator input", ""))
    else:
        path = config if os.path.isfile(config) else ready_inputs().get(str(config).removesuffix(".yaml"), config)
        source = Source(str(path), read_text(path, limit=yamlfile.SIZE_LIMIT))
        if re.search(r"^[ \t]*(SimObject \w+|NetList)\s*\{", source.text, re.IGNORECASE | re.MULTILINE):
            raise WslError(f"{path}: this is a workload, not a generator input. Run it with wsl-run.")
        classic = is_classic(source.text)
        document = parse_classic(source) if classic else yamlfile.parse(source.text, source.name)
    bare: dict[Keys, str] = {tuple(section.split(".")): key for section, key in SHORTHAND.items()}
    places = {(*keys, bare[keys]): place for keys, place in document.places.items() if keys in bare}
    document = Document(_spelled_out(document.data), document.source, {**places, **document.places})
    for key, value in plain_data(overrides).items():
        document = document.override({key: yamlfile.parse(value, key).data if isinstance(value, str) else value})
        document = replace(document, data=_spelled_out(document.data))
    document, graph = _without_graph(document)
    checked = document.validate(Config)
    overridden = {key.lower() for key in overrides}
    if classic or "topology.type" in overridden:
        # The classic format always gives the edges, and a sweep over types meets the keys of each.
        topology = checked.topology
        idle = {key: None for key, types in TYPES_TAKING.items() if topology.type not in types}
        checked = checked.model_copy(update={"topology": topology.model_copy(update=idle)})
    return checked, document, graph


def _without_graph(document: Document) -> tuple[Document, Graph | None]:
    """A NetworkX graph in place of the topology's type is taken as a file would be."""
    sections = document.data.items() if isinstance(document.data, dict) else ()
    given = next((section.get("type") for key, section in sections if str(key).lower() == "topology"), None)
    if given is None or not hasattr(given, "is_directed"):
        return document, None
    graph, names = from_networkx(given), list(map(str, given))
    graph = replace(graph, names=names) if len(set(names)) == len(names) else graph
    return document.override({"topology.type": "file", "topology.path": GIVEN_GRAPH}), graph


def _spelled_out(data: Any, dotted: str = "") -> Any:
    """Bare values as sections, so that setting `topology.cycles` keeps the type of `topology: grid`."""
    if isinstance(data, Mapping):
        return {key: _spelled_out(value, f"{dotted}.{key}".lower().lstrip(".")) for key, value in data.items()}
    return {SHORTHAND[dotted]: data} if dotted in SHORTHAND else data
