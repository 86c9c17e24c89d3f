"""Circuits and graphs in, workload text out."""

import re
from collections.abc import Mapping
from pathlib import Path

from wsl.base.errors import WslError
from wsl.base.files import read_data, unpacked_name
from wsl.graphs import announced_format, parse_graph
from wsl.importers.bench import parse_bench
from wsl.importers.circuit import print_circuit
from wsl.importers.vectors import choose_vectors
from wsl.swg import Generated, build

_PORT = re.compile(r"^[ \t]*(IN|OUT)PUT[ \t]*\(", re.IGNORECASE | re.MULTILINE)


def import_file(
    path: Path, *, format: str | None = None, vectors: str | None = None, overrides: Mapping[str, object] | None = None
) -> Generated:
    """`vectors` is for a circuit: a count, "all" or a file. `overrides` is for a graph: the generator's keys."""
    source, overrides = read_data(path), dict(overrides or {})
    format = str(overrides.pop("topology.format", format or "")).lower() or None
    is_circuit = unpacked_name(path).suffix.lower() == ".bench" or _PORT.search(source.text)
    if format == "bench" or (format is None and is_circuit and not announced_format(source)):
        if overrides:
            raise WslError(f"{path}: --set is for graphs. Set a circuit's parameters when you run it.")
        circuit = parse_bench(source)
        text = print_circuit(circuit, choose_vectors(vectors, circuit.inputs), path.name)
        return Generated(text, circuit.summary, None, circuit.warnings, f"{path} as a .bench circuit")
    if vectors:
        raise WslError(f"{path}: --vectors is for circuits, and this is not a .bench file.")
    from wsl.swg.graphfile import check_fits, out_of_reach

    graph = parse_graph(source, format)
    del source
    check_fits(graph, path)
    topology = {"type": "file", "path": str(path)} | ({"format": format} if format else {})
    config: dict[str, object] = {"topology": topology}
    if out_of_reach(graph) if graph.directed else not {"sources", "sinks"} & set(overrides):
        config["population"] = 1
    return build(config, overrides=overrides, graphs={path: graph})
