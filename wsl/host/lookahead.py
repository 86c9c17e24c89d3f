"""What the net-list promises about the time that events need to pass between LPs."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import pairwise, starmap

import numpy as np
from numpy.typing import NDArray

from wsl.host.instances import ranges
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
        self._sources = owners[self._senders]

    @cached_property
    def by_lp(self) -> Ticks:
        """Each LP's least lookahead to any other."""
        least = np.full(self._lp_count, TICK_LIMIT, np.int64)
        np.minimum.at(least, self._sources, self._lookaheads)
        return least

    def links_from(self, lp: int) -> dict[int, int]:
        """The least lookahead to each LP that this one has a channel to, in their order. No table holds all links."""
        return self._links(lp, self._leaving(lp))

    def links_to(self, lp: int) -> dict[int, int]:
        reaching = self._reaches(lp)
        return _least_by_lp(self._sources[reaching], self._lookaheads[reaching], lp)

    @cached_property
    def zero_cycle(self) -> list[int]:
        """Channels that lead round some LPs with no lookahead, if any do."""
        left = set(np.flatnonzero(self.by_lp == 0).tolist())  # Those that may yet lie on a cycle.
        for start in sorted(left):
            path = {start: 0} if start in left else {}  # Each LP on it, with its place.
            while path:
                lp = next(reversed(path))
                leaving = self._leaving(lp)  # Found anew on the way back, lest the path hold the square of the LPs.
                onward = [each for each in self._links(lp, leaving[self._lookaheads[leaving] == 0]) if each in left]
                if closing := [each for each in onward if each in path]:
                    links = starmap(self.tightest, pairwise([*list(path)[path[closing[-1]] :], closing[-1]]))
                    return [link[0] for link in links if link]
                if onward:
                    path[onward[0]] = len(path)
                else:
                    left.remove(path.popitem()[0])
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
            chosen = np.flatnonzero((self._sources == source) & self._reaches(target))
        if len(chosen) == 0:
            return None
        best = chosen[np.argmin(self._lookaheads[chosen])]
        return int(self.channels[best]), int(self._lookaheads[best])

    @cached_property
    def _by_source(self) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        order = np.argsort(self._sources, kind="stable")
        return order, np.searchsorted(self._sources[order], np.arange(self._lp_count + 1))

    def _leaving(self, lp: int) -> NDArray[np.intp]:
        """Places in `channels`."""
        order, starts = self._by_source
        return order[starts[lp] : starts[lp + 1]]

    def _links(self, lp: int, places: NDArray[np.intp]) -> dict[int, int]:
        """Where these crossing channels of one LP lead."""
        channels, lookaheads = self.channels[places], self._lookaheads[places]
        firsts, sizes = self.workload.channel_first[channels], self.workload.channel_size[channels]
        small = sizes <= SMALL_GROUP
        receivers = ranges(firsts[small], sizes[small])
        targets, delays = [self._owners[receivers]], [np.repeat(lookaheads[small], sizes[small])]
        for lookahead, members in _members_by_lookahead(firsts[~small], sizes[~small], lookaheads[~small]):
            targets.append(np.flatnonzero(np.bincount(self._owners[members])).astype(np.int32))
            delays.append(np.full(len(targets[-1]), lookahead))
        return _least_by_lp(np.concatenate(targets), np.concatenate(delays), lp)

    def _reaches(self, lp: int) -> NDArray[np.bool_]:
        """For each crossing channel."""
        members_before = np.concatenate([[0], np.cumsum(self._owners == lp)])
        first = self.workload.channel_first[self.channels]
        reaches: NDArray[np.bool_] = (
            members_before[first + self.workload.channel_size[self.channels]] > members_before[first]
        )
        return reaches


def _members_by_lookahead(firsts: Ids, sizes: Ids, lookaheads: Ticks) -> Iterator[tuple[int, NDArray[np.int64]]]:
    """The objects in some groups, each spelled out only once for a lookahead, however the groups overlap."""
    order = np.argsort(lookaheads, kind="stable")
    _, tightest = np.unique((firsts.astype(np.int64) << 32 | sizes)[order], return_index=True)
    kept = order[tightest]  # Each group once, in the order of their first members.
    firsts, ends, lookaheads = firsts[kept], firsts[kept] + sizes[kept], lookaheads[kept]
    for lookahead in np.unique(lookaheads).tolist():
        chosen = lookaheads == lookahead
        covered = np.maximum.accumulate(ends[chosen])
        fresh = np.maximum(firsts[chosen], np.concatenate([[0], covered[:-1]]))
        yield lookahead, ranges(fresh, covered - fresh)


def _least_by_lp(lps: Ids, lookaheads: Ticks, but: int) -> dict[int, int]:
    distinct, places = np.unique(lps, return_inverse=True)
    least = np.full(len(distinct), TICK_LIMIT, np.int64)
    np.minimum.at(least, places, lookaheads)
    kept = (distinct != but) & (least < TICK_LIMIT)
    return dict(zip(distinct[kept].tolist(), least[kept].tolist(), strict=True))


def describe_channel(workload: Workload, channel: int) -> str:
    sender = int(np.searchsorted(workload.channel_start, channel, side="right")) - 1
    first, size = int(workload.channel_first[channel]), int(workload.channel_size[channel])
    receivers = workload.instance_name(first) + (f" to {workload.instance_name(first + size - 1)}" if size > 1 else "")
    return f"{workload.instance_name(sender)} -> {receivers} (channel {channel - workload.channel_start[sender]})"
