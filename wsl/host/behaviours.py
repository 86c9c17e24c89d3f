"""Turns object types into the tables that compiled code reads."""

import math
from bisect import bisect_left
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate, pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wsl.language.objects import (
    ANY_OUTPUTS,
    TICK_LIMIT,
    Description,
    Distribution,
    Intervals,
    Kind,
    Real,
    Synthetic,
    to_ticks,
)
from wsl.language.workload import Workload
from wsl.native import Word, table
from wsl.native.layout import dtype_of
from wsl.runtime.objects.call import Handler, Program
from wsl.runtime.objects.randomness import GOLDEN, Sampler, mix
from wsl.runtime.objects.world import (
    BY_INTERVALS,
    BY_THRESHOLDS,
    EVERY_CHANNEL,
    ONE_CHANNEL,
    PLAIN_TICKS,
    Behaviour,
    Interval,
    Threshold,
)

# Channel c draws its delay from DELAY_STREAM + 2c, and its group member from the next stream.
ROUTING_STREAM, FLIP_STREAM, DURATION_STREAM, INTERVAL_STREAM, INITIAL_STREAM, DELAY_STREAM = range(1, 7)
DRAWS = 1 << 53  # The values that a uniform draw can take.


def _salts(distributions: tuple[Distribution, ...], stream: int, count: int) -> NDArray[Word]:
    seeds = np.array([each.seeds for each in distributions], Word).reshape(-1, 2)
    mixed = np.resize(mix(mix(seeds[:, 0] + GOLDEN) + seeds[:, 1]), count)
    salts: NDArray[Word] = mix(mixed + np.arange(stream, stream + 2 * count, 2, dtype=Word) * GOLDEN)
    return salts


def _half_open(lists: tuple[Intervals, ...]) -> list[tuple[float, float, int]]:
    return [
        (low, math.nextafter(high, math.inf) if low == high else high, channel)
        for channel, intervals in enumerate(lists)
        for low, high in intervals
    ]


def _thresholds(router: Distribution, lists: tuple[Intervals, ...]) -> list[tuple[int, int]] | None:
    """A uniform draw never falls as its 53 bits rise, so whole numbers can stand for the ends of intervals."""
    ordered = sorted(_half_open(lists))
    if router.kind is not Kind.UNIFORM or any(first[1] > second[0] for first, second in pairwise(ordered)):
        return None
    low, high = router.parameters
    if not math.isfinite(high - low):
        return None
    steps: Counter[int] = Counter({0: -1})
    for *ends, channel in ordered:
        for end, sign in zip(ends, (1, -1), strict=True):
            least = bisect_left(range(DRAWS), end, key=lambda bits: low + (high - low) * (bits / DRAWS) + router.shift)
            steps[least] += sign * (int(channel) + 1)
    edges = sorted(least for least, step in steps.items() if least == 0 or (step and least < DRAWS))
    return list(zip(edges, accumulate(steps[least] for least in edges), strict=True))


class BehaviourTables:
    """One `Behaviour` per type. Types share equal samplers and intervals, which keeps them in cache.

    After the types' own rows, a type with `Output any` has one for each number of channels that its instances have.
    """

    def __init__(
        self, workload: Workload, descriptions: Sequence[Description], program: Program | None, work_rate: float
    ) -> None:
        self._ticks_per_unit = workload.ticks_per_unit
        self._work_rate = work_rate
        self._kept: list[NDArray[Any]] = []
        self._routings: dict[object, dict[str, object]] = {}
        self._spans: dict[object, tuple[int, int]] = {}
        self.delay_kinds: set[Kind] = set()  # Of the synthetic types.
        names = dtype_of(Behaviour).names or ()
        blank = dict(zip(names, table(Behaviour, 1)[0].tolist(), strict=True))
        self.rows = table(Behaviour, len(descriptions))
        self.row_of = workload.type_of  # By instance.
        is_open = np.array([each.outputs == ANY_OUTPUTS for each in descriptions])
        open_ids = np.flatnonzero(is_open[workload.type_of]) if is_open.any() else np.zeros(0, np.int64)
        counts = workload.channel_start[open_ids + 1] - workload.channel_start[open_ids]
        for index, description in enumerate(descriptions):
            if isinstance(description, Synthetic):
                fields = self._synthetic(description)
            else:
                assert program is not None
                outputs = int(counts.max(initial=0)) if is_open[index] else description.outputs
                fields = self._real(replace(description, outputs=outputs), program.handlers[index])
            self.rows[index] = tuple((blank | fields).values())
        self.rows["state_room"] = (self.rows["state_size"] + 7) & ~7
        if len(open_ids):
            self._add_variants(open_ids, counts)

    def _add_variants(self, ids: NDArray[np.int64], outputs: NDArray[np.int64]) -> None:
        variants, chosen = np.unique(self.row_of[ids].astype(np.int64) << 32 | outputs, return_inverse=True)
        types, self.rows = self.rows, table(Behaviour, len(self.rows) + len(variants))
        self.rows[: len(types)], self.rows[len(types) :] = types, types[variants >> 32]
        self.rows["outputs"][len(types) :] = variants & 0xFFFFFFFF
        self.row_of = self.row_of.copy()
        self.row_of[ids] = len(types) + chosen

    def _synthetic(self, model: Synthetic) -> dict[str, object]:
        flipper, duration = model.io_function, model.duration
        periodic = flipper is not None and flipper.kind is Kind.CONSTANT
        sends = (model.delays if model.outputs else ()) + (() if model.input else (model.interval,))
        self.delay_kinds.update(delay.kind for delay in sends)
        routing = self._routing(model.distribution if model.outputs else None, model.channel_intervals)
        has_extras = bool(model.granularity or model.file_input or flipper)
        has_duration = duration.kind is not Kind.CONSTANT or duration.least_span(self._ticks_per_unit) > 0
        least_delay = min((delay.least_span(self._ticks_per_unit) for delay in sends), default=TICK_LIMIT)
        is_special = has_extras or has_duration or model.file_output or routing["routing"] == BY_INTERVALS
        return {
            "is_plain": not is_special and all(map(self._is_plain, set(sends))),
            "outputs": model.outputs,
            "most_outputs": (1 if routing["routing"] in (ONE_CHANNEL, BY_THRESHOLDS) else model.outputs)
            + (not model.input),
            "state_size": model.state_size,
            "state_reciprocal": (1 << 32) // (model.state_size or 1),
            "event_size": model.event_size,
            "last_word": int.from_bytes(b"\1" * (model.event_size and (model.event_size - 1) % 8 + 1), "little"),
            "turns": min(round(model.granularity * self._work_rate), TICK_LIMIT),
            "has_extras": has_extras,
            "has_duration": has_duration,
            "file_input": model.file_input,
            "file_output": model.file_output,
            "iterations": model.iteration_count,
            "population": model.population,
            **routing,
            "flip_period": min(int(flipper.parameters[0]), TICK_LIMIT) if flipper and periodic else 0,
            "drives_itself": not model.input,
            "initial_bit": model.init,
            "delays": self._samplers(model.delays, DELAY_STREAM, model.outputs),
            "duration": self._sampler(model.duration, DURATION_STREAM),
            "interval": self._sampler(model.interval, INTERVAL_STREAM),
            "first_interval": self._sampler(model.interval, INITIAL_STREAM),
            "flipper": self._sampler(None if periodic else flipper, FLIP_STREAM),
            "flips": self._interval_span((model.io_intervals,)),
            "least_delay": least_delay,
        }

    def _is_plain(self, delay: Distribution) -> bool:
        """Whether it is never 0 ticks, and never long enough to overflow. No draw is 50 times its parameters."""
        longest = (abs(delay.shift) + 50 * (1 + sum(map(abs, delay.parameters)))) * self._ticks_per_unit
        return longest < PLAIN_TICKS and delay.least_span(self._ticks_per_unit) > 0

    def _routing(self, router: Distribution | None, lists: tuple[Intervals, ...] | None) -> dict[str, object]:
        if router is None:
            return {"routing": EVERY_CHANNEL}
        if (router, lists) not in self._routings:
            fields: dict[str, object] = {"routing": ONE_CHANNEL, "router_salt": _salts((router,), ROUTING_STREAM, 1)[0]}
            if lists is not None and (rows := _thresholds(router, lists)) is not None:
                thresholds = self._keep((router, lists), np.array(rows, dtype_of(Threshold)))
                fields |= {"routing": BY_THRESHOLDS, "thresholds": thresholds}
            elif lists is not None:
                sampler = self._sampler(router, ROUTING_STREAM)
                fields |= {"routing": BY_INTERVALS, "router": sampler, "routes": self._interval_span(lists)}
            self._routings[router, lists] = fields
        return self._routings[router, lists]

    def _real(self, model: Real, handler: Handler) -> dict[str, object]:
        lookaheads = model.lookaheads(self._ticks_per_unit) if model.outputs else [TICK_LIMIT]
        promises = tuple(Distribution(Kind.CONSTANT, (least,)) for least in model.lookahead)
        return {
            "handler": handler.address,
            "outputs": model.outputs,
            "state_size": handler.state_size,
            "has_duration": handler.has_duration,
            "delays": self._samplers(promises, DELAY_STREAM, model.outputs),
            "least_delay": 0 if handler.may_schedule else min(lookaheads),
            "constants": handler.constants,
            "timers": handler.timers,
            "timers_at": handler.timers_at,
        }

    def _sampler(self, distribution: Distribution | None, stream: int) -> int:
        return self._samplers((distribution,), stream, 1)[0] if distribution else 0

    def _samplers(self, distributions: tuple[Distribution, ...], stream: int, count: int) -> tuple[int, int]:
        """`count` samplers on every other stream, from one distribution for all or one each."""
        if (span := self._spans.get((distributions, stream, count))) is None:
            rows = np.resize(np.array([self._sampler_row(each) for each in distributions], dtype_of(Sampler)), count)
            rows["salt"], rows["member_salt"] = (_salts(distributions, stream + step, count) for step in (0, 1))
            span = self._keep((distributions, stream, count), rows)
        return span

    def _sampler_row(self, distribution: Distribution) -> tuple[float, ...]:
        first, second = (*distribution.parameters, 0.0)[:2]
        if distribution.kind is Kind.CONSTANT:
            ticks = min(distribution.least_span(self._ticks_per_unit), TICK_LIMIT)
        else:
            ticks = to_ticks(max(0.0, distribution.shift), self._ticks_per_unit)
        mean_ticks = {Kind.EXPONENTIAL: first * self._ticks_per_unit, Kind.CONSTANT: 0}.get(distribution.kind, -1)
        return distribution.kind, first, second, distribution.shift, ticks, mean_ticks, 0, 0

    def _interval_span(self, lists: tuple[Intervals, ...]) -> tuple[int, int]:
        if (span := self._spans.get(lists)) is None:
            rows = _half_open(lists)
            span = self._keep(lists, np.array(rows, dtype_of(Interval)))
        return span

    def _keep(self, key: object, rows: NDArray[Any]) -> tuple[int, int]:
        self._kept.append(rows)
        self._spans[key] = rows.ctypes.data, len(rows)
        return self._spans[key]
