"""The complete and random topologies, in which any object may send to any other."""

from itertools import pairwise

import numpy as np

from wsl.swg.config import Unmet
from wsl.swg.network import Network, Role, roles_in_order
from wsl.swg.shapes import circle

_MOST_SINGLE_OBJECTS = 100
_EQUAL_ARRAYS = 8


def complete(objects: int, sources: int, sinks: int, *, cyclic: bool) -> Network:
    """Sources come first and sinks last. Without cycles, a relay sends to all that follow it."""
    roles: list[Role] = []
    sizes: list[int] = []
    for role, count in zip(Role, (sources, objects - sources - sinks, sinks), strict=True):
        arrays = [1] * count if objects <= _MOST_SINGLE_OBJECTS else _array_sizes(count)
        roles += [role] * len(arrays)
        sizes += arrays
    receivers = [node for node, role in enumerate(roles) if role is not Role.SOURCE]
    targets = [
        [] if role is Role.SINK else [other for other in receivers if other > node or (cyclic and other < node)]
        for node, role in enumerate(roles)
    ]
    return Network(
        roles=roles, targets=targets, cyclic=cyclic, trapping=not sinks, array_sizes=sizes, positions=circle(len(roles))
    )


def _array_sizes(objects: int) -> list[int]:
    """A group channel reaches one array, whose members are alike, so few arrays keep the channels few.

    The first have sizes 1, 1, 2, 4, ...: then any number of objects can be singled out, for I/O or a rare value.
    """
    sizes: list[int] = []
    while (left := objects - sum(sizes)) > 0:
        sizes.append(min(left, max(1, objects - left), -(-objects // _EQUAL_ARRAYS)))
    return sizes


def random_graph(objects: int, sources: int, sinks: int, edges: int | None, seed: int, *, cyclic: bool) -> Network:
    """A skeleton that connects everything, and then edges drawn uniformly from all that the roles allow."""
    rng = np.random.default_rng(seed)
    senders = np.arange(objects - sinks)
    # In the order sources, relays, sinks, a sender may reach all objects from `first` on, but not itself.
    first = np.full_like(senders, sources) if cyclic else np.maximum(senders + 1, sources)
    starts = np.concatenate([[0], np.cumsum(objects - first - (senders >= first))])
    chosen = _skeleton(objects, sources, sinks, rng, cyclic=cyclic)
    least, most = len(chosen), int(starts[-1])
    nearest = min(max(edges or 3 * objects, least), most)
    if edges not in (None, nearest):
        raise Unmet(
            "topology.edges",
            f"{objects} objects with {sources} sources and {sinks} sinks need from {least} to {most} edges.",
            f"The nearest that can be built is edges: {nearest}.",
        )
    drawn = rng.choice(most, nearest, replace=False)
    sender = np.searchsorted(starts, drawn, side="right") - 1
    receiver = first[sender] + drawn - starts[sender]
    receiver += (sender >= first[sender]) & (receiver >= sender)
    for edge in zip(sender.tolist(), receiver.tolist(), strict=True):
        if len(chosen) < nearest:
            chosen.add(edge)
    # Shuffle the numbers, or the first LP would hold all the sources.
    number = rng.permutation(objects).tolist()
    targets: list[list[int]] = [[] for _ in range(objects)]
    for start, end in sorted((number[start], number[end]) for start, end in chosen):
        targets[start].append(end)
    roles = [role for _, role in sorted(zip(number, roles_in_order(objects, sources, sinks), strict=True))]
    return Network(roles=roles, targets=targets, cyclic=cyclic, trapping=not sinks)


def _skeleton(objects: int, sources: int, sinks: int, rng: np.random.Generator, cyclic: bool) -> set[tuple[int, int]]:
    """The fewest edges with which a source reaches every object, and every object a sink."""
    first_sink, pairs = objects - sinks, min(sources, sinks)
    relays = range(sources, first_sink)
    if pairs:
        chain_of = rng.integers(pairs, size=len(relays))
        if cyclic:
            chain_of[:2] = 0
        chains = [[source] for source in range(pairs)]
        for relay, chain in zip(relays, chain_of.tolist(), strict=True):
            chains[chain].append(relay)
        edges = {edge for chain in chains for edge in pairwise([*chain, first_sink + chain[0]])}
    else:
        edges = set(pairwise(relays))
    if cyclic:
        edges.add((relays[1 if pairs else -1], relays[0]))
    edges.update((source, int(rng.integers(sources, objects))) for source in range(pairs, sources))
    edges.update((int(rng.integers(first_sink)), sink) for sink in range(first_sink + pairs, objects))
    return edges
