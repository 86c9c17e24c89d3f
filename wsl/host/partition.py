"""Decides which part of a run each object belongs to."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wsl.base.settings import Partition
from wsl.host.instances import ranges
from wsl.host.load import Floats, Load
from wsl.language.objects import TICK_LIMIT
from wsl.language.workload import UNPLACED, Workload

SMALL_GROUP = 16  # The members of a larger group are nobody's neighbours.
METIS_LIMIT = 500_000  # Edges; beyond them METIS takes longer than most runs.
IDLE_SHARE = 0.02  # Of the mean work, which every object is taken to have besides its own.
HEAVY = 0.05  # Of a part's share.
EVEN_ENOUGH = 1.03
WINDOW_MS = 1e-3
CROSSING_MS = 5e-5

Ids = NDArray[np.int32]


def assign(
    workload: Workload,
    parts: int,
    method: Partition,
    lookaheads: NDArray[np.int64] | None = None,
    find_load: Callable[[], Load | None] = lambda: None,
) -> Ids:
    """Each instance's part. A placed LP k goes to part `k % parts`, and `method` decides for the rest.

    Given each channel's lookahead, `graph` prefers a cut through long channels to a cut through few. Given the load,
    it also tries parts of equal work, and keeps the split that should take the least time.
    """
    count = workload.object_count
    placed = workload.placement != UNPLACED
    free = np.flatnonzero(~placed)
    owners = (workload.placement % parts).astype(np.int32)
    if method == "round-robin":
        owners[free] = np.arange(len(free)) % parts
        return owners
    owners[free] = _blocks(len(free), parts)
    if method == "block" or parts == 1 or len(free) == 0:
        return owners
    channels, senders, receivers = neighbours(workload)
    orders = [free, *(order[~placed[order]] for order in _orders(count, senders, receivers, parts))]
    splits = [(order, _blocks(len(free), parts)) for order in orders]
    load = find_load()
    if load and load.work.sum() > 0:
        # Objects that seem idle are spread too, lest the estimate be wrong.
        work = load.work + IDLE_SHARE * load.work.mean()
        placed_work = np.bincount(owners[placed], work[placed], parts).astype(float)
        if method == "profile":
            orders += [order[~placed[order]] for order in _orders(count, load.senders, load.receivers, parts, work)]
        splits += [(order, _equal_shares(work[order], placed_work)) for order in orders]
        splits.append((free, _heaviest_first(work[free], placed_work)))

    def candidate(split: tuple[NDArray[Any], NDArray[Any]]) -> Ids:
        chosen = owners.copy()
        chosen[split[0]] = split[1]
        return chosen

    def cost(chosen: Ids) -> tuple[float, ...]:
        cut = channels[chosen[senders] != chosen[receivers]]
        least = TICK_LIMIT if lookaheads is None else int(lookaheads[cut].min(initial=TICK_LIMIT))
        if load is None:
            return -least, len(cut)
        crossing = load.events[chosen[load.senders] != chosen[load.receivers]].sum()
        windows = min(load.ticks / max(least, 1), load.events.sum())
        busiest = max(np.bincount(chosen, load.work).max(), EVEN_ENOUGH * load.work.sum() / parts)
        return least == 0, busiest + WINDOW_MS * windows + CROSSING_MS * crossing / parts, len(cut)

    return min(map(candidate, splits), key=cost)


def neighbours(workload: Workload) -> tuple[NDArray[np.int64], Ids, NDArray[np.int64]]:
    """The channel, sender and receiver of each edge between two objects, small groups spelled out."""
    small = np.flatnonzero(workload.channel_size <= SMALL_GROUP)
    channels = np.repeat(small, workload.channel_size[small])
    senders = workload.channel_senders()[channels]
    receivers = ranges(workload.channel_first[small], workload.channel_size[small])
    apart = senders != receivers
    return channels[apart], senders[apart], receivers[apart]


def _blocks(count: int, parts: int) -> NDArray[np.int64]:
    return np.arange(count, dtype=np.int64) * parts // max(count, 1)


def _equal_shares(work: Floats, placed_work: Floats) -> NDArray[np.int64]:
    """Cuts objects, as they come, into runs that fill each part up to the mean."""
    room = np.maximum((work.sum() + placed_work.sum()) / len(placed_work) - placed_work, 0)
    borders = np.cumsum(room)[:-1] * work.sum() / room.sum()
    return np.searchsorted(borders, np.cumsum(work) - work / 2)


def _heaviest_first(work: Floats, placed_work: Floats) -> NDArray[np.int64]:
    """Objects too heavy to be cut evenly go to the lightest part, one by one; the others fill up."""
    parts, loads = np.zeros(len(work), np.int64), placed_work.copy()
    is_heavy = work > HEAVY * work.sum() / len(loads)
    for index in sorted(np.flatnonzero(is_heavy), key=lambda index: -work[index]):
        parts[index] = loads.argmin()
        loads[parts[index]] += work[index]
    if not is_heavy.all():
        parts[~is_heavy] = _equal_shares(work[~is_heavy], loads)
    return parts


def _orders(
    count: int, senders: NDArray[Any], receivers: NDArray[Any], parts: int, work: Floats | None = None
) -> Iterator[NDArray[Any]]:
    """Orders of the instances in which neighbours lie close."""
    apart = senders != receivers
    if not apart.any():
        return
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import reverse_cuthill_mckee

    ends = senders[apart].astype(np.int32), receivers[apart].astype(np.int32)
    graph = csr_array((np.ones(len(ends[0]), bool), ends), shape=(count, count))
    graph = graph + graph.T
    yield reverse_cuthill_mckee(graph, symmetric_mode=True)
    try:
        import pymetis
    except ImportError:
        return
    if parts < count and graph.nnz <= METIS_LIMIT:
        weights = None if work is None else np.ceil(work * (100 / work.mean())).astype(np.int64)
        _, membership = pymetis.part_graph(parts, pymetis.CSRAdjacency(graph.indptr, graph.indices), vweights=weights)
        yield np.argsort(np.asarray(membership), kind="stable")
