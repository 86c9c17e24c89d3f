"""Circuits and graphs in, workload text out."""

import re
from collections.abc import Mapping
from pathlib import Path

import networkx as nx

from wsl.base.diagnostics import Source
from wsl.base.errors import WslError
from wsl.base.files import read_text
from wsl.importers.bench import parse_bench
from wsl.importers.circuit import print_circuit
from wsl.importers.vectors import choose_vectors
from wsl.swg import Generated, build
from wsl.swg.graphfile import parse_graph
from wsl.swg.topology import out_of_reach


def import_file(path: Path, *, vectors: str | None = None, overrides: Mapping[str, object] | None = None) -> Generated:
    """`vectors` is for a circuit: a count, "all" or a file. `overrides` is for a graph: the generator's keys."""
    source = Source(str(path), read_text(path))
    if path.suffix.lower() == ".bench" or re.search(r"^[ \t]*(IN|OUT)PUT[ \t]*\(", source.text, re.I | re.M):
        if overrides:
            raise WslError(f"{path}: --set is for graphs. Set a circuit's parameters when you run it.")
        circuit = parse_bench(source)
        text = print_circuit(circuit, choose_vectors(vectors, circuit.inputs), path.name)
        return Generated(text, circuit.summary, None, [])
    if vectors:
        raise WslError(f"{path}: --vectors is for circuits, and this is not a .bench file.")
    graph = parse_graph(source)
    config: dict[str, object] = {"topology": {"type": "file", "path": str(path)}}
    if out_of_reach(graph) if isinstance(graph, nx.DiGraph) else not {"sources", "sinks"} & set(overrides or ()):
        config["population"] = 1
    return build(config, overrides=overrides)
