"""What the net-list promises about the time that events need to pass between LPs."""

from collections.abc import Sequence
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from wsl.host.partition import SMALL_GROUP, Ids, neighbours
from wsl.language.objects import TICK_LIMIT, Description
from wsl.language.workload import Workload

Ticks = NDArray[np.int64]

EXACT_IN_A_DOUBLE = 1 << 52


def channel_lookaheads(workload: Workload, descriptions: Sequence[Description]) -> Ticks:
    per_type = [description.lookaheads(workload.ticks_per_unit) or [0] for description in descriptions]
    lengths = np.array([len(values) for values in per_type], np.int64)
    values = np.array([value for values in per_type for value in values], np.int64)
    senders = workload.channel_senders()
    types = workload.type_of[senders]
    numbers = np.arange(len(senders)) - workload.channel_start[senders]
    lookaheads: Ticks = values[(np.cumsum(lengths) - lengths)[types] + np.minimum(numbers, lengths[types] - 1)]
    return lookaheads


def least_delay(workload: Workload, descriptions: Sequence[Description]) -> int:
    """From any object to another."""
    used = (descriptions[index] for index in {each.type_index for each in workload.declarations if each.count})
    values = {value for each in used if each.outputs for value in each.lookaheads(workload.ticks_per_unit)}
    if len(values) <= 1:  # Spared the arrays below, though it may be the delay of channels to `self` alone.
        return min(values, default=TICK_LIMIT)
    leaves = (workload.channel_first != workload.channel_senders()) | (workload.channel_size > 1)
    return int(channel_lookaheads(workload, descriptions)[leaves].min(initial=TICK_LIMIT))


class Cut:
    """The channels that leave their LP. Only they bound how far LPs may drift apart."""

    def __init__(self, workload: Workload, lookaheads: Ticks, owners: Ids, lp_count: int) -> None:
        self.workload = workload
        self._all_lookaheads = lookaheads
        self._owners = owners
        self._lp_count = lp_count
        senders, first = workload.channel_senders(), workload.channel_first
        borders_passed = np.cumsum(np.diff(owners, prepend=owners[:1]) != 0, dtype=np.int32)
        mixed = borders_passed[first] != borders_passed[first + workload.channel_size - 1]
        self.channels = np.flatnonzero(mixed | (owners[first] != owners[senders]))
        self._senders = senders[self.channels]
        self._lookaheads = lookaheads[self.channels]

    @cached_property
    def by_lp(self) -> Ticks:
        """Each LP's least lookahead to any other."""
        least = np.full(self._lp_count, TICK_LIMIT, np.int64)
        np.minimum.at(least, self._owners[self._senders], self._lookaheads)
        return least

    @cached_property
    def by_link(self) -> Ticks:
        """The least lookahead from each LP, by row, to each other, by column; `TICK_LIMIT` without a channel."""
        least = np.full((self._lp_count, self._lp_count), TICK_LIMIT, np.int64)
        sources, plain = self._owners[self._senders], self.workload.channel_size[self.channels] == 1
        targets = self._owners[self.workload.channel_first[self.channels]]
        np.minimum.at(least, (sources[plain], targets[plain]), self._lookaheads[plain])
        groups = np.flatnonzero(~plain)
        for lp in range(self._lp_count if len(groups) else 0):
            reaching = groups[self._reaches(self.channels[groups], lp)]
            np.minimum.at(least[:, lp], sources[reaching], self._lookaheads[reaching])
        np.fill_diagonal(least, TICK_LIMIT)
        return least

    def links_from(self, lp: int) -> dict[int, int]:
        return _finite(self.by_link[lp])

    def links_to(self, lp: int) -> dict[int, int]:
        return _finite(self.by_link[:, lp])

    @cached_property
    def zero_cycle(self) -> list[int]:
        """Channels that lead round some LPs with no lookahead, if any do."""
        sources, targets = np.nonzero(self.by_link == 0)
        try:
            TopologicalSorter({lp: sources[targets == lp].tolist() for lp in set(targets.tolist())}).prepare()
        except CycleError as error:
            links = (self.tightest(source, target) for source, target in pairwise(error.args[1]))
            return [link[0] for link in links if link]
        return []

    @cached_property
    def by_object(self) -> Ticks:
        """The least time from an event at each object to an effect of it on another LP."""
        from scipy.sparse import csr_array
        from scipy.sparse.csgraph import dijkstra

        workload, lookaheads, count = self.workload, self._all_lookaheads, self.workload.object_count
        # A large group is not spelled out: its members are taken to lie on their LP's border.
        large = np.flatnonzero(workload.channel_size > SMALL_GROUP)
        large_senders = workload.channel_senders()[large]
        through_large = lookaheads[large] + self.by_lp[self._owners[large_senders]].astype(float)
        channels, senders, receivers = neighbours(workload)
        outside = np.full(len(large) + len(self.channels), count)
        heads = np.concatenate([receivers, outside])
        tails = np.concatenate([senders, large_senders, self._senders])
        lengths = np.concatenate([lookaheads[channels], through_large, self._lookaheads])
        order = np.argsort(lengths, kind="stable")
        _, shortest = np.unique((heads * (count + 1) + tails)[order], return_index=True)
        kept = order[shortest]
        ends = heads[kept].astype(np.int32), tails[kept].astype(np.int32)
        distances = dijkstra(csr_array((lengths[kept], ends), shape=(count + 1, count + 1)), indices=count)[:count]
        exact = np.minimum(distances, EXACT_IN_A_DOUBLE).astype(np.int64)
        return np.where(distances >= TICK_LIMIT, TICK_LIMIT, exact)

    def tightest(self, source: int | None = None, target: int | None = None) -> tuple[int, int] | None:
        """The crossing channel with the least lookahead, and that lookahead; if asked, between two given LPs."""
        chosen = np.arange(len(self.channels))
        if source is not None and target is not None:
            chosen = np.flatnonzero((self._owners[self._senders] == source) & self._reaches(self.channels, target))
        if len(chosen) == 0:
            return None
        best = chosen[np.argmin(self._lookaheads[chosen])]
        return int(self.channels[best]), int(self._lookaheads[best])

    def _reaches(self, channels: NDArray[np.int64], lp: int) -> NDArray[np.bool_]:
        members_before = np.concatenate([[0], np.cumsum(self._owners == lp)])
        first = self.workload.channel_first[channels]
        reaches: NDArray[np.bool_] = (
            members_before[first + self.workload.channel_size[channels]] > members_before[first]
        )
        return reaches


def _finite(lookaheads: Ticks) -> dict[int, int]:
    return {int(lp): int(lookaheads[lp]) for lp in np.flatnonzero(lookaheads < TICK_LIMIT)}


def describe_channel(workload: Workload, channel: int) -> str:
    sender = int(np.searchsorted(workload.channel_start, channel, side="right")) - 1
    first, size = int(workload.channel_first[channel]), int(workload.channel_size[channel])
    receivers = workload.instance_name(first) + (f" to {workload.instance_name(first + size - 1)}" if size > 1 else "")
    return f"{workload.instance_name(sender)} -> {receivers} (channel {channel - workload.channel_start[sender]})"
