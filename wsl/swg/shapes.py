"""The undirected graphs behind the sparse topologies."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, cycle, pairwise

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from wsl.swg.config import Topology, Unmet


@dataclass(frozen=True)
class Shape:
    graph: "nx.Graph[int]"  # Connected, with nodes numbered from 0.
    positions: NDArray[np.float64] | None = None
    flow: Sequence[float] | None = None  # Per node, if the shape has a natural direction: events go from low to high.
    order: Sequence[int] | None = None  # The nodes with neighbours close together, where their numbers are not.
    columns: int | None = None  # Of a lattice.


def build_shapes(topology: Topology, objects: int, seed: int, sources: int, sinks: int) -> Iterator[Shape]:
    """The usual shape and, for a tree, others that have room for more sources and sinks."""
    yield _usual(topology, objects, sources, sinks, seed)
    if topology.type == "tree":
        few, many = sorted((sources, sinks))
        children = topology.branching or objects
        for inner, pieces in dict.fromkeys(
            [(objects - many, max(few, 1)), (objects - many, objects), (objects - few - many, 1)]
        ):
            if edges := _caterpillar(objects, inner, pieces, children):
                yield _laid_out(nx.DiGraph(edges))


def _caterpillar(objects: int, inner: int, pieces: int, children: int) -> list[tuple[int, int]] | None:
    """A path of `inner` nodes, cut into pieces by as few others as it takes, with the rest as its leaves."""
    cuts = max(objects - inner - (inner * (children - 1) + 2), 0)  # Two fit between two pieces.
    if cuts > 2 * (min(pieces, inner) - 1):
        return None
    between = range(inner, inner + cuts)
    spine = [node for index in range(inner) for node in (index, *between[2 * index : 2 * index + 2])]
    places = chain([0, inner - 1], cycle(range(inner)))
    return [*pairwise(spine), *zip(places, range(inner + cuts, objects), strict=False)]


def _usual(topology: Topology, objects: int, sources: int, sinks: int, seed: int) -> Shape:
    if topology.type in ("grid", "torus"):
        return _lattice(objects, topology.columns, wraps=topology.type == "torus")
    if topology.type == "tree":
        return _tree(objects, sources, sinks, topology.branching)
    if topology.type == "scale-free":
        return irregular(nx.barabasi_albert_graph(objects, min(topology.links or 2, objects - 1), seed))
    small_world = topology.type == "small-world"
    reach = min(2 * (topology.neighbours or (2 if small_world else 1)), objects)
    shortcuts = (0.1 if topology.shortcuts is None else topology.shortcuts) if small_world else 0
    return Shape(nx.newman_watts_strogatz_graph(objects, reach, shortcuts, seed), circle(objects))


def irregular(graph: "nx.Graph[int]") -> Shape:
    return Shape(graph, order=list(nx.utils.reverse_cuthill_mckee_ordering(graph)))


def circle(nodes: int) -> NDArray[np.float64]:
    angles = np.linspace(0, 2 * np.pi, nodes, endpoint=False)
    return np.column_stack([np.sin(angles), -np.cos(angles)])


def _lattice(objects: int, columns: int | None, *, wraps: bool) -> Shape:
    """Numbered row by row. A grid's last row may be short; a torus has to be a whole rectangle."""
    if not wraps:
        columns = min(columns or math.isqrt(objects - 1) + 1, objects)
    elif columns is None:
        columns = objects // max(rows for rows in range(1, math.isqrt(objects) + 1) if objects % rows == 0)
    elif objects % columns:
        nearest = max(1, round(objects / columns)) * columns
        raise Unmet(
            "topology.columns",
            f"{objects} objects do not fill the rows of a torus with {columns} columns.",
            f"The nearest that can be built is objects: {nearest}.",
        )
    rows = -(-objects // columns)
    graph: nx.Graph[int] = nx.empty_graph(objects)
    for (row, column), (other_row, other_column) in nx.grid_2d_graph(rows, columns, periodic=wraps).edges:
        ends = row * columns + column, other_row * columns + other_column
        if max(ends) < objects:
            graph.add_edge(*ends)
    row_of, column_of = np.divmod(np.arange(objects), columns)
    # Rows run left and right in turn, so that one path passes through all, the short row included.
    snake = row_of * columns + np.where((rows - row_of) % 2, column_of, columns - 1 - column_of)
    return Shape(graph, np.column_stack([column_of, row_of]).astype(np.float64), snake.tolist(), columns=columns)


def _tree(objects: int, sources: int, sinks: int, branching: int | None) -> Shape:
    """A tree that gathers from the sources, joined at the root to one that spreads to the sinks.

    Without cycles every leaf must be a source or a sink, so spare objects lengthen the branches.
    """

    def size(leaves: int, children: int) -> int:
        return leaves + -(-(leaves - 1) // (children - 1))

    def needed(children: int) -> int:
        return size(sources, children) + size(sinks, children) - (min(sources, sinks) == 1 < max(sources, sinks))

    choices = [branching] if branching else range(2, max(sources, sinks) + 2)
    children = next((count for count in choices if needed(count) <= objects), None) if sources and sinks else None
    if children:
        gather, spread = (list(nx.full_rary_tree(children, size(ends, children)).edges) for ends in (sources, sinks))
        # Gathering nodes get negative numbers. With one source or sink, the two roots are the same node.
        apart = 0 if min(sources, sinks) == 1 < max(sources, sinks) else 1
        edges = [(-child - apart, -parent - apart) for parent, child in gather] + [(-1, 0)] * apart + spread
    elif sources and sinks and not branching:
        edges = [(-1, 0), *((-node, 0) for node in range(2, sources + 1)), *((-1, node) for node in range(1, sinks))]
    else:
        edges = list(nx.full_rary_tree(branching or 2, objects).edges)
    return _laid_out(_lengthened(edges, objects))


def _lengthened(edges: list[tuple[int, int]], objects: int) -> "nx.DiGraph[int]":
    """The tree with new nodes spread evenly along its edges, to make up `objects`."""
    tree: nx.DiGraph[int] = nx.DiGraph()
    cuts = np.linspace(objects, 2 * objects - len(edges) - 1, len(edges) + 1).round().astype(int).tolist()
    for (start, end), (first, last) in zip(edges, pairwise(cuts), strict=True):
        nx.add_path(tree, [start, *range(first, last), end])
    return tree


def _laid_out(tree: "nx.DiGraph[int]") -> Shape:
    """Number the nodes depth first, which keeps branches together, and draw each level as a row."""
    graph = tree.to_undirected()
    level = {0: 0}
    across: dict[int, float] = {}
    for parent, child in nx.dfs_edges(graph, 0):
        level[child] = level[parent] + (1 if tree.has_edge(parent, child) else -1)
    leaves = {True: 0, False: 0}
    for node in nx.dfs_postorder_nodes(graph, 0):
        below = level[node] >= 0
        placed = [across[other] for other in graph[node] if other in across and (node or level[other] > 0)]
        across[node] = sum(placed) / len(placed) if placed else leaves[below] + 0.5
        leaves[below] += not placed
    positions = np.array([(across[node] / max(1, leaves[level[node] >= 0]), level[node]) for node in level])
    positions[:, 1] *= 0.6 / np.ptp(positions[:, 1])
    numbered = nx.relabel_nodes(graph, {node: index for index, node in enumerate(level)})
    return Shape(numbered, positions, list(level.values()))
