"""Graphs that come from no file."""

from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np

from wsl.base.errors import WslError
from wsl.graphs.graph import Graph, Values


def random_graph(nodes: int, edges: int, seed: int) -> Graph:
    """Undirected, with no loop or repeated edge. All such graphs of this size are equally likely."""
    most = nodes * (nodes - 1) // 2
    if nodes < 1 or edges > most:
        raise WslError(f"a graph of {nodes:,} nodes has at most {most:,} edges." if nodes else "a graph needs a node.")
    bits, pairs = np.random.PCG64(seed), np.zeros(0, np.int64)  # NumPy keeps its raw bits the same in every release.
    while len(pairs) < edges:
        draws = int(1.1 * (edges - len(pairs)) * most / (most - len(pairs))) + 16
        one, other = (bits.random_raw(2 * draws) % np.uint64(nodes)).astype(np.int64).reshape(-1, 2).T
        pairs = np.concatenate([pairs, (np.minimum(one, other) * nodes + np.maximum(one, other))[one != other]])
        pairs = pairs[np.sort(np.unique(pairs, return_index=True)[1])]
    sources, targets = (ends.astype(np.int32) for ends in np.divmod(pairs[:edges], nodes))
    return Graph(
        format="edge-list", names=list(map(str, range(nodes))), sources=sources, targets=targets, directed=False
    )


def from_networkx(graph: Any) -> Graph:
    """Any of NetworkX's four kinds. Attributes that are not numbers are left out."""
    numbers = {node: number for number, node in enumerate(graph)}
    edges = list(graph.edges(data=True))
    sources, targets = (np.array([numbers[edge[end]] for edge in edges], np.int32) for end in (0, 1))
    return Graph(
        format="edge-list",
        names=list(map(repr, numbers)),
        sources=sources,
        targets=targets,
        directed=graph.is_directed(),
        node_attributes=_columns([data for _, data in graph.nodes(data=True)]),
        edge_attributes=_columns([edge[2] for edge in edges]),
    )


def _columns(rows: Sequence[Mapping[Any, Any]]) -> dict[str, Values]:
    columns: dict[str, Values] = {}
    for index, row in enumerate(rows):
        for name, value in row.items():
            if isinstance(name, str) and isinstance(value, Real | np.bool_):
                if name not in columns:
                    columns[name] = np.full(len(rows), np.nan)
                columns[name][index] = float(value)
    return columns
