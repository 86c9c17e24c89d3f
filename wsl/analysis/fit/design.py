"""Describes each real object as a synthetic one."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from wsl.analysis.fit.circuits import Circuits
from wsl.analysis.fit.traffic import Traffic
from wsl.analysis.jit import Floats, Ints
from wsl.language.objects import ONE, ZERO, Distribution, Intervals, Kind, Real, Synthetic

ALIKE_SHARES = 0.03
ALIKE_TIMES = 0.25  # Relatively.
NOTICEABLE_SECONDS = 2e-6  # Smaller differences between objects' costs are mostly the timer's noise.
EDGE_DIGITS = 6


@dataclass(frozen=True)
class Twin:
    description: Synthetic
    outlets: tuple[int, ...]  # For each of its channels, the real object's outlet.


class Design:
    def __init__(self, traffic: Traffic, completed: bool) -> None:
        self._traffic, self._workload, self._stage = traffic, traffic.workload, traffic.stage
        self._circuits = circuits = Circuits(traffic, completed)
        descriptions = self._stage.plan.descriptions
        self.is_real = np.array([isinstance(each, Real) for each in descriptions])[self._workload.type_of]
        # Synthetic objects stay as they are. Where they multiply or absorb events, the twins must make up for it.
        surplus = np.abs(circuits.sent_inside - traffic.events * circuits.survival) * ~self.is_real
        is_even = np.bincount(circuits.part, surplus) <= 0.05 * np.bincount(
            circuits.part, traffic.events * ~self.is_real
        )
        self._conserves = circuits.circulates & is_even[circuits.part]
        self._in_group = self._group_members()
        self._classes = [alike for similar in self._similar() for alike in self._alike(similar)]
        self._populations = self._share_out_population()

    @property
    def circulates(self) -> bool:
        return bool(self._circuits.circulates.any())

    def restretched(self, stretch: float, surplus: float) -> float:
        """The stretch of delays that should take `surplus`, a share of the real events, off the twin's."""
        circuits, events = self._circuits, self._traffic.events
        slack = float(circuits.slack[circuits.circulates & self.is_real].sum())
        pending_time = float(circuits.pending_time[circuits.circulates].sum()) + (stretch - 1) * slack
        if slack <= 1e-3 * pending_time:
            return stretch
        surplus *= events.sum() / events[circuits.circulates].sum()
        return float(np.clip(stretch + surplus * pending_time / slack, 0.1, 10))

    def twins(self, stretch: float, work_share: float) -> list[Twin]:
        """One for each instance. Its granularity is `work_share` of the real object's measured time."""
        descriptions = self._stage.plan.descriptions
        kept = {
            index: Twin(each, tuple(range(each.outputs)))
            for index, each in enumerate(descriptions)
            if isinstance(each, Synthetic)
        }
        twins = {instance: kept[kind] for instance, kind in enumerate(self._workload.type_of.tolist()) if kind in kept}
        for members in self._classes:
            twin = self._twin(members, stretch, work_share)
            for population in np.unique(self._populations[members]).tolist():
                interval = twin.description.interval if population else ONE
                populated = Twin(replace(twin.description, population=population, interval=interval), twin.outlets)
                twins |= dict.fromkeys(members[self._populations[members] == population].tolist(), populated)
        return [twins[instance] for instance in range(self._workload.object_count)]

    def _group_members(self) -> Ints:
        """For each instance, its array if a group channel reaches that, else -1. Such an array must keep one type."""
        counts = [declared.count for declared in self._workload.declarations]
        arrays = np.repeat(np.arange(len(counts)), counts)
        reached = arrays[self._workload.channel_first[self._workload.channel_size > 1]]
        return np.where(np.isin(arrays, reached), arrays, -1)

    def _similar(self) -> Iterator[Ints]:
        """Objects of one type that circulate events through the same outlets. Elsewhere, errors would add up."""
        traffic, circuits = self._traffic, self._circuits
        similar: dict[object, list[int]] = defaultdict(list)
        for instance in np.flatnonzero(self.is_real).tolist():
            key: object = instance
            if self._in_group[instance] >= 0:
                key = "array", self._in_group[instance]
            elif self._conserves[instance]:
                outlets = slice(*traffic.first_outlet[instance : instance + 2])
                uses = (traffic.delays.count[outlets] > 0).tobytes(), circuits.stays_inside[outlets].tobytes()
                key = self._workload.type_of[instance], *uses
            similar[key].append(instance)
        return map(np.array, similar.values())

    def _alike(self, members: Ints) -> Iterator[Ints]:
        """Those near the mean share a description, and the others get their own."""
        if len(members) == 1 or self._in_group[members[0]] >= 0:
            yield members
            return
        traffic = self._traffic
        outlets, events = traffic.outlets(members), traffic.events[members]
        sent, waited = traffic.delays.count[outlets], traffic.delays.total[outlets]
        shares, delays = sent.sum(0) / events.sum(), waited.sum(0) / np.maximum(sent.sum(0), 1)
        by_chance = 3 * np.sqrt(np.maximum(sent, 1))
        alike = (np.abs(sent - shares * events[:, None]) <= ALIKE_SHARES * events[:, None] + by_chance).all(1)
        alike &= (np.abs(waited - delays * sent) <= delays * (ALIKE_TIMES * sent + by_chance)).all(1)
        alike &= self._costs_as_usual[members]
        if alike.any():
            yield members[alike]
        yield from members[~alike][:, None]

    def _share_out_population(self) -> Ints:
        """Where events circulate, the mean number pending, in whole events; elsewhere the real initial events."""
        circuits, populations = self._circuits, self._traffic.initial.count.copy()
        circulating = np.flatnonzero(circuits.circulates)
        circulating = circulating[np.argsort(circuits.part[circulating], kind="stable")]
        for members in np.split(circulating, np.flatnonzero(np.diff(circuits.part[circulating])) + 1):
            real, kept = members[self.is_real[members]], members[~self.is_real[members]]
            if len(real):
                total = max(max(round(circuits.population[members].sum()), 1) - populations[kept].sum(), 0)
                running = np.cumsum(circuits.population[real] + 1e-12)
                populations[real] = np.diff(np.round(running / running[-1] * total), prepend=0)
        for members in self._classes:
            if self._in_group[members[0]] >= 0 and populations[members].any():
                populations[members] = max(round(populations[members].mean()), 1)
        return populations

    def _twin(self, members: Ints, stretch: float, work_share: float) -> Twin:
        traffic, circuits, program = self._traffic, self._circuits, self._stage.program
        kind = int(self._workload.type_of[members[0]])
        real = self._stage.plan.descriptions[kind]
        assert program
        assert isinstance(real, Real)
        outlets, events = traffic.outlets(members), max(int(traffic.events[members].sum()), 1)
        shares = traffic.delays.count[outlets].sum(0) / events
        inside = circuits.stays_inside[outlets].any(0)
        sending, iterations = traffic.senders[members].sum() / events, 0
        if circuits.counts_down[members].all():
            iterations = round(circuits.sent_inside[members].mean())
            shares, sending = shares * events / circuits.sent_inside[members].sum(), 1.0
        elif inside.any() and self._conserves[members].any():
            survival = np.average(circuits.survival[members], weights=traffic.events[members])
            shares, sending = np.where(inside, shares * survival / shares[inside].sum(), shares), 1.0
        chosen, intervals = _routing(shares, inside, sending)
        stretch = stretch if circuits.circulates[members].any() else 1.0
        promised = [Distribution(Kind.CONSTANT, (least,)) for least in real.lookahead]
        delays = [
            traffic.delays.fitted(outlets[:, outlet], stretch if inside[outlet] else 1.0)
            or promised[min(outlet, len(promised) - 1)]
            for outlet in chosen
        ]
        always = all(each == ((0, 1),) for each in intervals)
        description = Synthetic(
            outputs=len(chosen),
            distribution=None if always else Distribution(Kind.UNIFORM, (0.0, 1.0)),
            channel_intervals=None if always else intervals,
            delays=tuple(delays if len(set(delays)) > 1 else delays[:1]) or (ONE,),
            granularity=float(f"{1000 * work_share * self._seconds_per_event(members):.3g}"),
            event_size=len(program.initial_event),
            state_size=program.handlers[kind].state_size,
            iteration_count=iterations,
            interval=traffic.initial.fitted(members) or traffic.delays.fitted(outlets.ravel()) or ONE,
            duration=traffic.durations.fitted(members) or ZERO,
        )
        return Twin(description, chosen)

    def _seconds_per_event(self, members: Ints) -> float:
        if self._costs_as_usual[members].all():
            return float(self._usual_seconds[members[0]])
        return float(self._traffic.seconds[members].sum() / max(self._traffic.events[members].sum(), 1))

    @cached_property
    def _costs_as_usual(self) -> np.ndarray:
        """Whether each instance's events take about as long as those of its type."""
        typical = self._traffic.typical_seconds(np.arange(self._workload.object_count))
        usual = self._mean_of_type(typical * self._traffic.events, self._traffic.events)
        return np.abs(typical - usual) <= ALIKE_TIMES * usual + NOTICEABLE_SECONDS

    @cached_property
    def _usual_seconds(self) -> Floats:
        traffic, counted = self._traffic, self._costs_as_usual
        return self._mean_of_type(traffic.seconds * counted, traffic.events * counted)

    def _mean_of_type(self, totals: Floats, counts: Ints) -> Floats:
        types = self._workload.type_of
        return (np.bincount(types, totals) / np.maximum(np.bincount(types, counts), 1))[types]


def _routing(shares: Floats, first: np.ndarray, sending: float) -> tuple[tuple[int, ...], tuple[Intervals, ...]]:
    """The outlet and the intervals of each channel, for `sending`, the share of events that send at all.

    Intervals lie end to end round a circle of that length, those of the outlets marked `first` first. An outlet that
    sends more than once an event gets further channels.
    """
    channels = len(shares) - 1
    outlets, intervals = list(range(channels)), dict[int, Intervals]()
    turns = 0.0
    for outlet in np.argsort(~first, kind="stable").tolist():
        left = round(shares[outlet] / sending, 9) if shares[outlet] else 0
        for copy in range(math.ceil(left)):
            channel = outlet
            if copy or outlet == channels:
                channel = len(outlets)
                outlets.append(outlet)
            share = min(left - copy, 1)
            low = round(turns, 8) % 1
            pieces = [(0, 1)] if share == 1 else [(0, low + share - 1), (low, min(low + share, 1))]
            edges = ((round(a * sending, EDGE_DIGITS), round(b * sending, EDGE_DIGITS)) for a, b in pieces)
            intervals[channel] = tuple((float(a), float(b)) for a, b in edges if a < b)
            turns += share
    return tuple(outlets), tuple(intervals.get(channel, ()) for channel in range(len(outlets)))
