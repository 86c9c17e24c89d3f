"""A small set of nodes that all others are beside. Those others can all be sinks, or all be sources."""

import random
from collections.abc import Sequence

Neighbours = Sequence[Sequence[int]]

_EFFORT = 3_000_000  # Nodes and edges visited: a count, so that the result does not depend on the machine.
_MOST_STEPS = 4000


def backbone(neighbours: Neighbours, start: set[int], size: int, pieces: int, seed: int, *, paired: bool) -> set[int]:
    """The smallest such set found, down to `size`, in at most so many pieces. `paired`: none of its own is alone.

    This is the usual local search for dominating sets. From a connected `start` it swaps one node at a time, and a node
    that stays uncovered counts for more and more.
    """
    cover, rng = _Cover(neighbours, paired), random.Random(seed)
    for node in sorted(start):
        cover.flip(node, 0)
    best, added = set(start), -1
    for step in range(1, min(_MOST_STEPS, _EFFORT // sum(map(len, neighbours))) + 1):
        if not cover.bare:
            best = set(cover.chosen)
            if len(best) <= max(size, 1):
                break
        is_swap = bool(cover.bare)
        change, count = _splits(neighbours, cover.chosen) if pieces < len(cover.chosen) else ({}, 0)
        spare = [node for node in cover.chosen if count + change.get(node, 0) <= pieces]
        leaving = min(spare, key=lambda node: (node == added, cover.worth[node], cover.changed[node], node))
        cover.flip(leaving, step)
        if is_swap:
            anywhere = count + change.get(leaving, 0) < pieces
            nodes = range(len(neighbours)) if anywhere else {o for node in cover.chosen for o in neighbours[node]}
            choices = sorted(set(nodes) - cover.chosen - {leaving}) or [leaving]
            added = max(choices, key=lambda node: (cover.worth[node], -cover.changed[node]))
            added = rng.choice(choices) if rng.random() < 0.01 else added
            cover.flip(added, step)
            cover.insist()
    return best


class _Cover:
    def __init__(self, neighbours: Neighbours, paired: bool) -> None:
        self.reach = [list(others) if paired else [node, *others] for node, others in enumerate(neighbours)]
        self.chosen, self.bare = set[int](), set(range(len(neighbours)))
        self.covers, self.weight, self.changed = ([value] * len(neighbours) for value in (0, 1, 0))
        self.worth = list(map(len, self.reach))  # The weight that a node alone covers, or would.

    def flip(self, node: int, step: int) -> None:
        self.chosen ^= {node}
        self.changed[node] = step
        sign = 1 if node in self.chosen else -1
        for covered in self.reach[node]:
            self.covers[covered] += sign
            others = self.covers[covered] - (sign > 0)
            if not others:
                self.bare ^= {covered}
            for other in self.reach[covered] if others < 2 else ():
                if other != node and (not others or other in self.chosen):
                    self.worth[other] -= sign * self.weight[covered]

    def insist(self) -> None:
        for node in self.bare:
            self.weight[node] += 1
            for other in self.reach[node]:
                self.worth[other] += 1


def _splits(neighbours: Neighbours, chosen: set[int]) -> tuple[dict[int, int], int]:
    """By how many the pieces would grow without each node, and how many there are: Hopcroft and Tarjan's search."""
    depth: dict[int, int] = {}
    low, change, pieces = dict(depth), dict.fromkeys(chosen, 0), 0
    for root in (node for node in chosen if node not in depth):
        pieces, depth[root], low[root], change[root] = pieces + 1, 0, 0, -1
        path = [(root, iter(neighbours[root]))]
        while path:
            node, others = path[-1]
            for other in others:
                if other in depth:
                    low[node] = min(low[node], depth[other])
                elif other in chosen:
                    depth[other] = low[other] = len(path)
                    path.append((other, iter(neighbours[other])))
                    break
            else:
                path.pop()
                if path:
                    parent = path[-1][0]
                    low[parent] = min(low[parent], low[node])
                    change[parent] += low[node] >= depth[parent]
    return change, pieces
