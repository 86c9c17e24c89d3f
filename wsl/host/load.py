"""The work that each object has and the events that each channel carries, expected from the workload alone.

Events are treated as a fluid, which starts at the objects' populations and moves one channel a step.
"""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wsl.language.objects import Description, Distribution, Intervals, Kind, Synthetic
from wsl.language.workload import Workload

Floats = NDArray[np.float64]

# Rough costs, in milliseconds.
EVENT_MS = 1e-4
SEND_MS = 3e-5
BYTE_MS = 1e-7
FILE_MS = 1e-3

BUDGET = 20_000_000  # Steps times objects and channels.
FIRST_STEPS = 4
MOST_STEPS = 4096
MOST_EVENTS = 1e15
SETTLED = 0.98
SAMPLES = 1024
EVENTS_PER_PAYING_SLICE = 32
LEAST_DELAYS_PER_REAL_DELAY = 10  # A guess, since only its code knows.


@dataclass(frozen=True)
class Load:
    work: Floats  # By object, in milliseconds.
    senders: NDArray[np.integer]  # For each pair of objects, or each channel to one object,
    receivers: NDArray[np.integer]
    events: Floats  # the events that pass.
    ticks: float  # How long the run lasts.


def expected_load(workload: Workload, descriptions: Sequence[Description]) -> Load | None:
    """None with real objects, whose events nobody can foresee, or with too many objects to follow."""
    used = np.bincount(workload.type_of, minlength=len(descriptions))
    if any(count and not isinstance(each, Synthetic) for each, count in zip(descriptions, used, strict=True)):
        return None
    steps = min(BUDGET // (workload.object_count + len(workload.channel_first) + 1), MOST_STEPS)
    if steps < 2 * FIRST_STEPS:
        return None
    models = [each if isinstance(each, Synthetic) else Synthetic() for each in descriptions]
    fluid = _Fluid(workload, models)
    events, units = fluid.run(steps)
    carried = np.minimum(events, fluid.limits)[fluid.senders] * fluid.chances
    costs = np.array([_cost(model) for model in models])[workload.type_of]
    sizes = np.array([model.event_size for model in models])[workload.type_of]
    work = events * costs + np.bincount(fluid.senders, carried, len(events)) * (SEND_MS + BYTE_MS * sizes)
    single = workload.channel_size == 1
    return Load(
        work, fluid.senders[single], workload.channel_first[single], carried[single], units * workload.ticks_per_unit
    )


def most_lps_for_slices(workload: Workload, descriptions: Sequence[Description], least_delay: int) -> int:
    """With so many, a slice of the least delay should hold enough events at each, if an object has one at least."""
    events = 0.0
    for each, count in zip(
        descriptions, np.bincount(workload.type_of, minlength=len(descriptions)).tolist(), strict=True
    ):
        if isinstance(each, Synthetic):
            mean = (
                sum(map(_mean, each.delays)) / len(each.delays) * workload.ticks_per_unit if each.outputs else math.inf
            )
            events += count * max(each.population, 1) * least_delay / max(mean, least_delay, 1)
        elif least_delay:
            events += count / LEAST_DELAYS_PER_REAL_DELAY
    return int(events / EVENTS_PER_PAYING_SLICE)


class _Fluid:
    def __init__(self, workload: Workload, models: Sequence[Synthetic]) -> None:
        self._workload, self._end = workload, math.inf if workload.end_time is None else workload.end_time
        self.senders = workload.channel_senders()
        rows = np.array([row for model in models for row in _channels(model)]).reshape(-1, 2)
        outputs = np.array([model.outputs for model in models], np.int64)
        numbers = np.arange(len(self.senders)) - workload.channel_start[self.senders]
        self.chances, self._delays = rows[(np.cumsum(outputs) - outputs)[workload.type_of[self.senders]] + numbers].T
        starts = np.array([(*_start(model, self._end), model.iteration_count or math.inf) for model in models])
        self._mass, self._time, self.limits = starts[workload.type_of].T
        self._room = self.limits.copy()

    def run(self, most_steps: int) -> tuple[Floats, float]:
        """Each object's events, and the time of the last. Stages double in length until one is like the one before."""
        events, visits = np.zeros_like(self._mass), np.zeros_like(self._mass)
        latest, steps, length, likeness = np.zeros_like(events), 0, FIRST_STEPS, 0.0
        while self._mass.sum() > 1e-6 and likeness < SETTLED and steps + length <= most_steps:
            before, visits = visits, np.zeros_like(events)
            for _ in range(length):
                visits += self._mass
                latest = np.where(self._mass > 0, self._time, latest)
                self._step()
            events += visits
            likeness = np.minimum(visits / (visits.sum() or 1), before / (before.sum() or 1)).sum()
            steps, length = steps + length, steps + length
        if self._mass.sum() <= 1e-6:
            return events, float(latest.max(initial=0))
        # The rest of the run is like the last stage, as far as that was like the one before; otherwise it is even.
        with np.errstate(divide="ignore", invalid="ignore"):
            growth = np.fmin(self._end / latest, self.limits / events)
        growth = np.where(np.isfinite(growth) & (visits > 0), np.clip(growth, 1, MOST_EVENTS), 2)
        rest = 2 * visits * (growth - 1)
        events += likeness * rest + (1 - likeness) * rest.mean()
        return events, float(min((latest * growth).max(), self._end))

    def _step(self) -> None:
        passed = np.minimum(self._mass, self._room)
        self._room -= passed
        arrival = self._time[self.senders] + self._delays
        sent = passed[self.senders] * self.chances * (arrival < self._end) / self._workload.channel_size
        mass = self._spread(sent)
        mass[mass < 1e-9] = 0  # What rounding leaves between groups.
        self._time = np.clip(self._spread(sent * arrival) / np.maximum(mass, 1e-9), 0, self._end)
        self._mass = np.minimum(mass, MOST_EVENTS)

    def _spread(self, amounts: Floats) -> Floats:
        """Give every member of each channel's group its amount."""
        first, count = self._workload.channel_first, self._workload.object_count
        changes = np.bincount(first, amounts, count + 1) - np.bincount(
            first + self._workload.channel_size, amounts, count + 1
        )
        return np.cumsum(changes, dtype=float)[:count]


def _cost(model: Synthetic) -> float:
    files = sum(FILE_MS + BYTE_MS * size for size in (model.file_input, model.file_output) if size)
    return EVENT_MS + model.granularity + files


def _start(model: Synthetic, end: float) -> tuple[float, float]:
    """The events that an object gives itself, and their mean time."""
    gap = _mean(model.interval)
    if model.input or not model.population:
        return model.population * (gap < 2 * end), min(gap, end)
    events = min(model.iteration_count or math.inf, model.population * end / gap if gap else math.inf, MOST_EVENTS)
    return events, min(gap * (1 + events / model.population) / 2, end)


def _channels(model: Synthetic) -> list[tuple[float, float]]:
    """The chance that each fires, and its mean delay."""
    delays = [_mean(model.duration) + _mean(delay) for delay in model.delays]
    if model.distribution is None or model.channel_intervals is None:
        chances = [1 / model.outputs if model.distribution and model.outputs else 1.0] * model.outputs
    else:
        chances = [_chance(model.distribution, intervals) for intervals in model.channel_intervals]
    return [(chance, delays[channel % len(delays)]) for channel, chance in enumerate(chances[: model.outputs])]


def _chance(distribution: Distribution, intervals: Intervals) -> float:
    values = _typical_values(distribution)
    ends = ((low, (bisect_right if low == high else bisect_left)(values, high)) for low, high in intervals)
    return min(sum(end - bisect_left(values, low) for low, end in ends) / SAMPLES, 1.0)


def _mean(time: Distribution) -> float:
    first, second = (*time.parameters, 0.0)[:2]
    mean = {Kind.UNIFORM: (first + second) / 2, Kind.BINOMIAL: first * second}.get(time.kind, first)
    return min(max(mean, 0.0) + time.shift, 1e100)


@lru_cache(maxsize=256)
def _typical_values(distribution: Distribution) -> list[float]:
    """In order."""
    first, second = (*distribution.parameters, 0.0)[:2]
    shares, chance = (np.arange(SAMPLES) + 0.5) / SAMPLES, np.random.default_rng(0)
    draws: dict[Kind, Callable[[], NDArray[Any]]] = {
        Kind.CONSTANT: lambda: np.full(SAMPLES, first),
        Kind.UNIFORM: lambda: first + (second - first) * shares,
        Kind.EXPONENTIAL: lambda: -first * np.log1p(-shares),
        Kind.NORMAL: lambda: chance.normal(first, second, SAMPLES),
        Kind.POISSON: lambda: chance.poisson(first, SAMPLES),
        Kind.BINOMIAL: lambda: chance.binomial(int(first), second, SAMPLES),
    }
    return sorted((draws[distribution.kind]() + distribution.shift).tolist())
