"""Decides which part of a run each object belongs to."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wsl.base.settings import Partition
from wsl.host.instances import ranges
from wsl.language.workload import UNPLACED, Workload

SMALL_GROUP = 16  # The members of a larger group are nobody's neighbours.
METIS_LIMIT = 500_000  # Edges; beyond them METIS takes longer than most runs.

Ids = NDArray[np.int32]


def assign(workload: Workload, parts: int, method: Partition, lookaheads: NDArray[np.int64] | None = None) -> Ids:
    """Each instance's part. A placed LP k goes to part `k % parts`, and `method` decides for the rest.

    Given each channel's lookahead, `graph` prefers a cut through long channels to a cut through few.
    """
    count = workload.object_count
    placed = workload.placement != UNPLACED
    free = np.flatnonzero(~placed)
    owners = (workload.placement % parts).astype(np.int32)
    if method == "round-robin":
        owners[free] = np.arange(len(free)) % parts
        return owners
    owners[free] = _blocks(len(free), parts)
    if method == "block" or parts == 1 or len(free) <= 1:
        return owners
    channels, senders, receivers = neighbours(workload)
    if len(channels) == 0:
        return owners

    def cost(candidate: Ids) -> tuple[int, int]:
        cut = channels[candidate[senders] != candidate[receivers]]
        least = 0 if lookaheads is None else int(lookaheads[cut].min(initial=np.iinfo(np.int64).max))
        return -least, len(cut)

    candidates = [owners]
    for order in _orders(count, senders, receivers, parts):
        candidate = owners.copy()
        candidate[order[~placed[order]]] = _blocks(len(free), parts)
        candidates.append(candidate)
    return min(candidates, key=cost)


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


def _orders(count: int, senders: Ids, receivers: NDArray[np.int64], parts: int) -> Iterator[NDArray[Any]]:
    """Orders of the instances in which neighbours lie close."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import reverse_cuthill_mckee

    graph = csr_array((np.ones(len(senders), bool), (senders, receivers.astype(np.int32))), shape=(count, count))
    graph = graph + graph.T
    yield reverse_cuthill_mckee(graph, symmetric_mode=True)
    try:
        import pymetis
    except ImportError:
        return
    if parts < count and graph.nnz <= METIS_LIMIT:
        _, membership = pymetis.part_graph(parts, pymetis.CSRAdjacency(graph.indptr, graph.indices))
        yield np.argsort(np.asarray(membership), kind="stable")
