"""Finds room for sources and sinks where `orient` does not: near the most or the fewest that a shape can hold."""

from collections.abc import Iterator
from typing import cast

import networkx as nx
import numpy as np

from wsl.swg import orient
from wsl.swg.backbone import backbone
from wsl.swg.network import Network, Role
from wsl.swg.orient import BOTTOM, TOP, Wanted
from wsl.swg.shapes import Shape

MOST_SOLVED = 20  # Objects.


class _Free(Wanted):
    """A number that the user did not ask for. Here any will do."""

    def miss(self, count: int) -> int:
        return 0


def attempts(shape: Shape, sources: Wanted, sinks: Wanted, seed: int, *, cyclic: bool) -> Iterator[Network]:
    """Networks with the numbers asked for or near them, the cheapest first. None, if counting rules the numbers out."""
    ranges = [_range(each, len(shape.graph)) for each in (sources, sinks)]
    if _is_ruled_out(shape, *ranges, cyclic=cyclic):
        return
    sources, sinks = (each if each.exact else _Free(each.count, exact=False) for each in (sources, sinks))
    if sources.count and sinks.count:
        for heights in _starts(shape, sources, sinks, seed):
            network = orient.without_cycles(shape, sources, sinks, seed, heights)
            yield orient.two_way(shape, list(network.roles)) if cyclic else network
    else:
        yield _with_one_kind(shape, sources.count, sinks.count, seed)
    if len(shape.graph) <= MOST_SOLVED:
        from wsl.swg.exact import solve  # SciPy is slow to import.

        if solved := solve(shape, *ranges, cyclic=cyclic):
            roles, heights = solved
            ends = {Role.SOURCE: BOTTOM, Role.SINK: TOP}
            heights = [ends.get(role, rank) for role, rank in zip(roles, orient.ranks(heights), strict=True)]
            yield (
                orient.two_way(shape, roles) if cyclic else orient.without_cycles(shape, sources, sinks, seed, heights)
            )


def _range(wanted: Wanted, objects: int) -> range:
    return range(wanted.count, wanted.count + 1) if wanted.exact else range(1, objects)


def _is_ruled_out(shape: Shape, sources: range, sinks: range, *, cyclic: bool) -> bool:
    """By counting. In the forest that leads from the sources to all others, the sinks are leaves; and backwards."""
    count = len(shape.graph)
    degrees = np.cumsum([0, *sorted((degree for _, degree in shape.graph.degree), reverse=True)])
    for roots, leaves in ((sources, sinks), (sinks, sources)):
        inner = count - leaves[0]
        if roots[0] and degrees[inner] < leaves[0] + 2 * max(inner - roots[-1], 0):
            return True
    return not cyclic and len(_dead_ends(shape)) > sources[-1] + sinks[-1]


def _starts(shape: Shape, sources: Wanted, sinks: Wanted, seed: int) -> Iterator[list[float]]:
    """Heights from which the numbers asked for are easy to reach: with the fewest ends, and with the most."""
    graph, count = shape.graph, len(shape.graph)
    if len(ends := _dead_ends(shape)) > 1:
        low = min(sources.count, len(ends) - 1) if sources.exact else max(len(ends) - sinks.count, 1)
        joined = nx.Graph([(count, count + 1), *graph.edges])
        joined.add_edges_from((end, count + (index >= low)) for index, end in enumerate(ends))
        yield orient.ranks(orient.bipolar_order(joined, (count, count + 1))[:count])
    is_upward = sinks.exact and (not sources.exact or sinks.count >= sources.count)
    roots, leaves = (sources, sinks) if is_upward else (sinks, sources)
    inner = _backbone(shape, count - leaves.count, roots.count if roots.exact else count, seed, paired=False)
    order: list[int] = []
    for piece in nx.connected_components(graph.subgraph(inner)):
        order += nx.dfs_preorder_nodes(graph.subgraph(piece), min(piece))
    # Every other node is a leaf. Of those too many, each becomes a relay between the backbone and a leaf that stays.
    spare, staying = count - len(order) - leaves.count, set[int]()
    for node in (node for node in graph if node not in inner and node not in staying):
        if spare > 0 and (leaf := next((other for other in graph[node] if other not in inner), None)) is not None:
            inner.add(node)
            order.append(node)
            staying.add(leaf)
            spare -= 1
    rank = {node: index / count for index, node in enumerate(order)}
    yield [rank.get(node, TOP) if is_upward else 1 - rank.get(node, TOP) for node in range(count)]


def _with_one_kind(shape: Shape, sources: int, sinks: int, seed: int) -> Network:
    """With cycles, and no sources or no sinks. Without sinks, every relay needs another beside it."""
    count, role = len(shape.graph), Role.SINK if sinks else Role.SOURCE
    wanted = count - sources - sinks
    relays = _backbone(shape, wanted - bool(sinks), count, seed, paired=not sinks)
    relays.update([node for node in range(count) if node not in relays][: max(wanted - len(relays), 0)])
    return orient.two_way(shape, [Role.RELAY if node in relays else role for node in range(count)])


def _backbone(shape: Shape, size: int, pieces: int, seed: int, *, paired: bool) -> set[int]:
    graph = shape.graph
    start = set(graph) - orient.outer_nodes(graph)
    if paired and len(start) == 1:
        start.add(min(set(graph) - start))
    for pattern in (_completed(graph, pattern) for pattern in _patterns(shape) if len(pattern) < len(start)):
        sizes = list(map(len, nx.connected_components(graph.subgraph(pattern))))
        if len(pattern) < len(start) and len(sizes) <= pieces and min(sizes) > paired:
            start = pattern
    neighbours = [sorted(graph[node]) for node in range(len(graph))]
    return backbone(neighbours, start, size, pieces, seed, paired=paired)


def _patterns(shape: Shape) -> Iterator[set[int]]:
    """The thinnest backbones of a large lattice: in one piece a comb, and in many a knight's moves apart."""
    if shape.columns:
        rows, columns = np.divmod(np.arange(len(shape.graph)), shape.columns)
        for across, along in ((rows, columns), (columns, rows)):
            masks = [(across % 3 == offset) | (along == 1) for offset in range(3)]
            masks += [(across + 2 * along) % 5 == offset for offset in range(5)]
            yield from (set(np.flatnonzero(mask).tolist()) for mask in masks)


def _completed(graph: "nx.Graph[int]", chosen: set[int]) -> set[int]:
    """With a node added for each that is beside none, joined to the rest if it can be."""
    for node in graph:
        if node not in chosen and chosen.isdisjoint(graph[node]):
            chosen.add(next((other for other in graph[node] if not chosen.isdisjoint(graph[other])), node))
    return chosen


def _dead_ends(shape: Shape) -> list[int]:
    """A node from each part that hangs on by a single node. Without cycles, each such part needs a source or a sink."""
    cuts = set(nx.articulation_points(shape.graph))
    blocks = cast(Iterator[set[int]], nx.biconnected_components(shape.graph))
    return [min(block - cuts) for block in blocks if len(block & cuts) == 1]
