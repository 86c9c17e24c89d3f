"""Gives an undirected shape its sources, its sinks and the direction of its edges.

Which numbers of sources and sinks a graph can hold is a hard question (it includes finding the spanning tree with
most leaves), so these are quick searches that return the nearest that they find. `tight` goes on where they miss.
"""

import heapq
import random
from collections.abc import Sequence
from dataclasses import dataclass

import networkx as nx
import numpy as np

from wsl.swg.network import Network, Role
from wsl.swg.shapes import Shape

BOTTOM, TOP = -1.0, 2.0  # Other heights lie between 0 and 1.
_GOLDEN_RATIO = 0.6180339887498949


@dataclass(frozen=True)
class Wanted:
    """A number of sources or sinks. One that the user did not ask for gives way to one that they did."""

    count: int
    exact: bool

    def miss(self, count: int) -> int:
        return abs(count - self.count) * (100 if self.exact else 1)

    def allows(self, count: int) -> bool:
        return count == self.count or not self.exact


def meets(network: Network, sources: Wanted, sinks: Wanted, *, cyclic: bool) -> bool:
    stuck = any(role is not Role.SINK and not to for role, to in zip(network.roles, network.targets, strict=True))
    return network.cyclic == cyclic and not stuck and all(map(Wanted.allows, (sources, sinks), network.terminals))


def ranks(values: Sequence[float]) -> list[float]:
    """Heights in the same order, all different."""
    return list((np.argsort(np.argsort(values, kind="stable")) / len(values)).tolist())


def without_cycles(
    shape: Shape, sources: Wanted, sinks: Wanted, seed: int, heights: list[float] | None = None
) -> Network:
    """The search starts from `heights`, if they are given."""
    slope = _Slope(shape, heights or ranks(shape.flow or bipolar_order(shape.graph)))
    slope.search(sources, sinks, random.Random(seed))
    height, nodes = slope.height, range(len(slope.height))
    return Network(
        roles=[Role.SOURCE if not slope.lower[n] else Role.RELAY if slope.higher[n] else Role.SINK for n in nodes],
        targets=[[other for other in slope.neighbours[n] if height[other] > height[n]] for n in nodes],
        cyclic=False,
        order=shape.order,
        positions=shape.positions,
    )


def with_cycles(shape: Shape, sources: Wanted, sinks: Wanted, seed: int) -> Network:
    """Edges between relays run both ways."""
    nodes = len(shape.graph)
    outer = outer_nodes(shape.graph)
    spare = [node for node in _scattered(nodes, random.Random(seed)) if node in outer][: nodes - 2]
    total = sources.count + sinks.count
    if total > len(spare):
        # The relays cannot stay in one piece. Each piece of a layout without cycles has a way in and a way out.
        ends = (each if each.count else Wanted(total, exact=False) for each in (sources, sinks))
        unwanted = {Role.SOURCE: not sources.count, Role.SINK: not sinks.count, Role.RELAY: False}
        roles = list(without_cycles(shape, next(ends), next(ends), seed).roles)
        network = two_way(shape, [Role.RELAY if unwanted[role] else role for role in roles])
        if meets(network, sources, sinks, cyclic=True):
            return network
    source_count, sink_count = _shared_out(len(spare), sources, sinks)
    roles = [Role.RELAY] * nodes
    for index, node in enumerate(spare[: source_count + sink_count]):
        roles[node] = Role.SOURCE if index < source_count else Role.SINK
    return two_way(shape, roles)


def _shared_out(room: int, sources: Wanted, sinks: Wanted) -> tuple[int, int]:
    if sources.count + sinks.count <= room:
        return sources.count, sinks.count
    share = round(room * sources.count / (sources.count + sinks.count))
    if sources.exact != sinks.exact:
        share = sources.count if sources.exact else room - sinks.count
    share = min(max(share, min(1, sources.count)), room - min(1, sinks.count), sources.count)
    return share, min(room - share, sinks.count)


def two_way(shape: Shape, roles: list[Role]) -> Network:
    targets = [
        [] if role is Role.SINK else sorted(other for other in shape.graph[node] if roles[other] is not Role.SOURCE)
        for node, role in enumerate(roles)
    ]
    return Network(
        roles=roles,
        targets=targets,
        cyclic=any(roles[one] is roles[other] is Role.RELAY for one, other in shape.graph.edges),
        trapping=Role.SINK not in roles,
        order=shape.order,
        positions=shape.positions,
    )


def _scattered(nodes: int, rng: random.Random) -> list[int]:
    """All nodes, in an order of which every stretch is spread evenly over their numbers."""
    start = rng.random()
    return sorted(range(nodes), key=lambda node: (start + node * _GOLDEN_RATIO) % 1)


def outer_nodes(graph: "nx.Graph[int]") -> set[int]:
    """The leaves of a spanning tree grown to have many. Without any of them, the rest still hang together."""
    start = max(graph, key=lambda node: len(graph[node]))
    seen, outer, frontier = {start}, set(), [(0, start)]
    while frontier:
        promised, node = heapq.heappop(frontier)
        new = [other for other in graph[node] if other not in seen]
        if not new:
            outer.add(node)
        elif len(new) < -promised:
            heapq.heappush(frontier, (-len(new), node))
        else:
            seen.update(new)
            for other in new:
                heapq.heappush(frontier, (-len(graph[other]), other))
    return outer


class _Slope:
    """Each node has a height, and events flow upwards, so there is no cycle.

    A node with no lower neighbour is a source, and one with no higher neighbour a sink. Every other node can
    therefore be reached from a source and can reach a sink.
    """

    def __init__(self, shape: Shape, heights: list[float]) -> None:
        self.neighbours = [sorted(shape.graph[node]) for node in range(len(heights))]
        self.height = heights
        self.lower = [sum(self.height[o] < own for o in self.neighbours[n]) for n, own in enumerate(self.height)]
        self.higher = [sum(self.height[o] > own for o in self.neighbours[n]) for n, own in enumerate(self.height)]
        self.sources, self.sinks, self.isolated = self.lower.count(0), self.higher.count(0), 0

    def search(self, sources: Wanted, sinks: Wanted, rng: random.Random) -> None:
        """Move one node at a time, keeping the moves that bring the counts no further from those wanted."""
        order = _scattered(len(self.height), rng)
        moves = 20_000 + 3 * len(order)
        miss = sources.miss(self.sources) + sinks.miss(self.sinks)
        for move in range(moves):
            if not miss:
                return
            node = order[move % len(order)]
            if move < len(order):
                old = self._move(node, BOTTOM if self.sources / sources.count < self.sinks / sinks.count else TOP)
                slack = -1
            else:
                around = [min(max(self.height[other], 0), 1) for other in self.neighbours[node]]
                between = rng.uniform(min(around), max(around))
                old = self._move(node, rng.choice([BOTTOM, TOP, between, rng.random()]))
                # An occasional step back gets a small graph out of a dead end.
                slack = 100 if move < 0.8 * moves and rng.random() * (len(order) + 20) < 2 else 0
            after = sources.miss(self.sources) + sinks.miss(self.sinks)
            if self.isolated or after > miss + slack:
                self._move(node, old)
            else:
                miss = after

    def _move(self, node: int, new: float) -> float:
        old, self.height[node] = self.height[node], new
        lower = higher = 0
        for other in self.neighbours[node]:
            height = self.height[other]
            lowered, raised = (new < height) - (old < height), (new > height) - (old > height)
            if lowered or raised:
                self._adjust(other, lowered, raised)
                lower, higher = lower + raised, higher + lowered
        self._adjust(node, lower, higher)
        return old

    def _adjust(self, node: int, lower: int, higher: int) -> None:
        was_source, was_sink = not self.lower[node], not self.higher[node]
        self.lower[node] += lower
        self.higher[node] += higher
        is_source, is_sink = not self.lower[node], not self.higher[node]
        self.sources += is_source - was_source
        self.sinks += is_sink - was_sink
        self.isolated += (is_source and is_sink) - (was_source and was_sink)


def bipolar_order(graph: "nx.Graph[int]", ends: tuple[int, int] | None = None) -> list[float]:
    """Heights with one source and, if no single node cuts the graph, one sink: Tarjan's st-numbering."""
    first, last = ends or (0, list(nx.single_source_shortest_path_length(graph, 0))[-1])
    joined = nx.Graph([(first, last)])
    joined.add_edges_from(graph.edges)
    parent = {child: above for above, child in nx.dfs_edges(joined, first)}
    preorder = [first, *parent]
    number = {node: index for index, node in enumerate(preorder)}
    low = {node: min(number[other] for other in joined[node]) for node in preorder}
    for node in reversed(parent):
        low[parent[node]] = min(low[parent[node]], low[node])
    # Each node goes right beside its parent, on the side that faces the oldest node that its subtree touches.
    before: dict[int, int] = {last: first}
    after: dict[int, int] = {first: last}
    child_follows = {first: True}
    for node in preorder[2:]:
        above, oldest = parent[node], preorder[low[node]]
        child_follows[above] = follows = oldest == above or not child_follows[oldest]
        left, right = (above, after.get(above, -1)) if follows else (before[above], above)
        after[left], before[node], after[node], before[right] = node, left, right, node
    heights, node = [0.0] * len(graph), first
    for height in range(len(graph)):
        heights[node], node = height, after.get(node, -1)
    return heights
