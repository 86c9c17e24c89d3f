"""Proves, where it can, that a workload never runs out of events.

A *trap* is a set of instances in which every event, whatever is drawn, sends another event into the set.
A workload never stops if an initial event is sure to lead into a trap. Nothing is assumed of real objects.
"""

import functools
import math
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from wsl.base.errors import WslError
from wsl.language.objects import Description, Distribution, Intervals, Kind, Synthetic
from wsl.language.workload import Workload

END_TIME_HINT = "Give it an end time, with --end-time T or 'EndTime T;'."

_Mask = NDArray[np.bool_]

_MOST_STEPS = 20_000_000  # Past this much work on group channels, the workload gets the benefit of the doubt.
# No draw lies further out, since a uniform has 53 bits.
_EXPONENTIAL_REACH = 37
_NORMAL_REACH = 9


def refuse_endless(workload: Workload, descriptions: Sequence[Description | None]) -> None:
    """Raise if the workload has no end time and provably never stops. `descriptions` has the one run for each type."""
    if reason := why_endless(workload, descriptions):
        raise WslError(f"{workload.source}: {reason}. {END_TIME_HINT}")


def why_endless(workload: Workload, descriptions: Sequence[Description | None]) -> str | None:
    """Why the workload will run for ever, or None if it has an end time or might stop."""
    if workload.end_time is not None:
        return None
    proof = _Proof(workload, descriptions)
    starters = proof.where(lambda kind: kind.population > 0)
    drivers = proof.where(lambda kind: not kind.input and not kind.iteration_count)
    if (starters & drivers).any():
        name = workload.instance_name(int((starters & drivers).argmax()))
        return f"this workload never stops: {name} has Input false and no IterationCount, so it drives itself for ever"
    senders = proof.where(_always_sends)
    trap = senders & proof.where(lambda kind: not kind.iteration_count)
    if not starters.any() or not proof.settle(trap, trap.copy(), grow=False):
        return None
    # If time stands still in the trap, no end time would help; the kernel's depth limit names that fault.
    if not (trap & ~proof.where(functools.partial(_takes_no_time, workload.ticks_per_unit))).any():
        return None
    if not (trap & starters).any():
        proof.settle(trap, senders, grow=True)
    if not (trap & starters).any():
        return None
    name = workload.instance_name(int((trap & starters).argmax()))
    return f"this workload never stops: each event that follows from those of {name} sends another"


class _Proof:
    def __init__(self, workload: Workload, descriptions: Sequence[Description | None]) -> None:
        self.workload = workload
        self.kinds = [kind if isinstance(kind, Synthetic) else None for kind in descriptions]

    def where(self, holds: Callable[[Synthetic], bool]) -> _Mask:
        """For each instance, whether it is synthetic and its description passes the test."""
        return np.array([kind is not None and holds(kind) for kind in self.kinds], bool)[self.workload.type_of]

    def settle(self, members: _Mask, movable: _Mask, *, grow: bool) -> bool:
        """Add to `members` those that are sure to send to a member, or drop those that are not, until none is left.

        Returns whether it finished.
        """
        workload = self.workload
        first, size, senders = workload.channel_first, workload.channel_size, workload.channel_senders()
        inside = np.full(len(first), not grow)  # For each channel, whether it reaches members only.
        for _ in range(max(10, _MOST_STEPS // (len(first) + len(members)))):
            before = np.concatenate(([0], np.cumsum(members)))
            changed = (before[first + size] - before[first] == size) != inside
            if not changed.any():
                return True
            inside ^= changed
            self._spread(set(senders[changed].tolist()), members, movable, inside, grow)
        return False

    @functools.cached_property
    def _incoming(self) -> tuple[memoryview, memoryview, memoryview]:
        """The channels that are not groups, sorted by target: where each target's start, the channel, its sender."""
        workload = self.workload
        single = np.flatnonzero(workload.channel_size == 1)
        single = single[np.argsort(workload.channel_first[single], kind="stable")]
        starts = np.searchsorted(workload.channel_first[single], np.arange(workload.object_count + 1))
        return starts.data, single.data, workload.channel_senders()[single].data

    def _spread(self, suspects: set[int], members: _Mask, movable: _Mask, inside: _Mask, grow: bool) -> None:
        """Move the suspects that should move, then those that send straight to them, and so on."""
        starts, channels, senders = self._incoming
        type_of, channel_start = self.workload.type_of.data, self.workload.channel_start.data
        is_member, can_move, is_inside = members.data, movable.data, inside.data
        while suspects:
            wave, suspects = suspects, set()
            for instance in wave:
                if not can_move[instance] or is_member[instance] == grow:
                    continue
                kind = self.kinds[type_of[instance]]
                own = is_inside[channel_start[instance] : channel_start[instance + 1]].tobytes()
                if kind and _sure_to_use(kind, own) == grow:
                    is_member[instance] = grow
                    for index in range(starts[instance], starts[instance + 1]):
                        is_inside[channels[index]] = grow
                        suspects.add(senders[index])


def _always_sends(kind: Synthetic) -> bool:
    return kind.outputs > 0 and _sure_to_use(kind, b"\1" * kind.outputs)


def _sure_to_use(kind: Synthetic, chosen: bytes) -> bool:
    """Whether every draw fires one of the chosen channels. `chosen` has a 0 or a 1 for each channel."""
    if kind.distribution is None:
        return 1 in chosen
    if kind.channel_intervals is None:
        return 0 not in chosen
    held = (interval for flag, own in zip(chosen, kind.channel_intervals, strict=True) if flag for interval in own)
    return _covers(tuple(sorted(held)), kind.distribution)


@functools.lru_cache(maxsize=1024)
def _covers(intervals: Intervals, distribution: Distribution) -> bool:
    """Whether the sorted intervals hold every value that can be drawn."""
    kind, shift = distribution.kind, distribution.shift
    first, last = distribution.parameters[0], distribution.parameters[-1]
    if kind in (Kind.POISSON, Kind.BINOMIAL, Kind.CONSTANT) or (kind is Kind.UNIFORM and first == last):
        # Poisson's loop ends when its term underflows, which is before 2000 for any mean allowed.
        counts = {Kind.POISSON: 2000, Kind.BINOMIAL: int(first) + 1}
        values = [draw + shift for draw in (range(counts[kind]) if kind in counts else [first])]
        return all(any(low <= x < high or low == x == high for low, high in intervals) for x in values)
    if kind is Kind.UNIFORM:
        reached, end = first + shift, last + shift
    elif kind is Kind.EXPONENTIAL:
        reached, end = shift, _EXPONENTIAL_REACH * first + shift
    else:
        reached, end = first - _NORMAL_REACH * last + shift, first + _NORMAL_REACH * last + shift
    end = max(end, math.nextafter(reached, math.inf))
    for low, high in intervals:
        if low <= reached < high:
            reached = high
    return reached >= end


def _takes_no_time(ticks_per_unit: float, kind: Synthetic) -> bool:
    times = (kind.duration, *kind.delays)
    return all(time.kind is Kind.CONSTANT and time.least_span(ticks_per_unit) == 0 for time in times)
