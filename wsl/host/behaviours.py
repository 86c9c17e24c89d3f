"""Turns object types into the tables that compiled code reads."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wsl.language.objects import TICK_LIMIT, Description, Distribution, Intervals, Kind, Real, Synthetic, to_ticks
from wsl.native import Word, table
from wsl.native.layout import dtype_of
from wsl.runtime.objects.call import Handler, Program
from wsl.runtime.objects.randomness import GOLDEN, Sampler, mix
from wsl.runtime.objects.world import BY_INTERVALS, EVERY_CHANNEL, ONE_CHANNEL, Behaviour, Interval

# Channel c draws its delay from DELAY_STREAM + 2c, and its group member from the next stream.
ROUTING_STREAM, FLIP_STREAM, DURATION_STREAM, INTERVAL_STREAM, INITIAL_STREAM, DELAY_STREAM = range(1, 7)


class BehaviourTables:
    """One `Behaviour` per type. Types share equal samplers and intervals, which keeps them in cache."""

    def __init__(
        self, descriptions: Sequence[Description], program: Program | None, ticks_per_unit: float, work_rate: float
    ) -> None:
        self._ticks_per_unit = ticks_per_unit
        self._work_rate = work_rate
        self._kept: list[NDArray[Any]] = []
        self._spans: dict[object, tuple[int, int]] = {}
        names = dtype_of(Behaviour).names or ()
        blank = dict(zip(names, table(Behaviour, 1)[0].tolist(), strict=True))
        self.rows = table(Behaviour, len(descriptions))
        for index, description in enumerate(descriptions):
            if isinstance(description, Synthetic):
                fields = self._synthetic(description)
            else:
                assert program is not None
                fields = self._real(description, program.handlers[index])
            self.rows[index] = tuple((blank | fields).values())

    def _synthetic(self, model: Synthetic) -> dict[str, object]:
        flipper = model.io_function
        periodic = flipper is not None and flipper.kind is Kind.CONSTANT
        sends = (model.delays if model.outputs else ()) + (() if model.input else (model.interval,))
        routing = ONE_CHANNEL if model.channel_intervals is None else BY_INTERVALS
        return {
            "outputs": model.outputs,
            "state_size": model.state_size,
            "event_size": model.event_size,
            "turns": min(round(model.granularity * self._work_rate), TICK_LIMIT),
            "file_input": model.file_input,
            "file_output": model.file_output,
            "iterations": model.iteration_count,
            "population": model.population,
            "routing": routing if model.distribution and model.outputs else EVERY_CHANNEL,
            "flip_period": min(int(flipper.parameters[0]), TICK_LIMIT) if flipper and periodic else 0,
            "drives_itself": not model.input,
            "initial_bit": model.init,
            "router": self._sampler(model.distribution, ROUTING_STREAM),
            "routes": self._interval_span(model.channel_intervals or ()),
            "delays": self._samplers(model.delays, DELAY_STREAM, model.outputs),
            "duration": self._sampler(model.duration, DURATION_STREAM),
            "interval": self._sampler(model.interval, INTERVAL_STREAM),
            "first_interval": self._sampler(model.interval, INITIAL_STREAM),
            "flipper": self._sampler(None if periodic else flipper, FLIP_STREAM),
            "flips": self._interval_span((model.io_intervals,)),
            "least_delay": min((delay.least_span(self._ticks_per_unit) for delay in sends), default=TICK_LIMIT),
        }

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
        }

    def _sampler(self, distribution: Distribution | None, stream: int) -> int:
        return self._samplers((distribution,), stream, 1)[0] if distribution else 0

    def _samplers(self, distributions: tuple[Distribution, ...], stream: int, count: int) -> tuple[int, int]:
        """`count` samplers on every other stream, from one distribution for all or one each."""
        if (span := self._spans.get((distributions, stream, count))) is None:
            rows = np.resize(np.array([self._sampler_row(each) for each in distributions], dtype_of(Sampler)), count)
            seeds = np.array([each.seeds for each in distributions], Word).reshape(-1, 2)
            mixed = np.resize(mix(mix(seeds[:, 0] + GOLDEN) + seeds[:, 1]), count)
            streams = np.arange(stream, stream + 2 * count, 2, dtype=Word)
            rows["salt"], rows["member_salt"] = mix(mixed + streams * GOLDEN), mix(mixed + (streams + 1) * GOLDEN)
            span = self._keep((distributions, stream, count), rows)
        return span

    def _sampler_row(self, distribution: Distribution) -> tuple[float, ...]:
        first, second = (*distribution.parameters, 0.0)[:2]
        if distribution.kind is Kind.CONSTANT:
            ticks = min(distribution.least_span(self._ticks_per_unit), TICK_LIMIT)
        else:
            ticks = to_ticks(max(0.0, distribution.shift), self._ticks_per_unit)
        return distribution.kind, first, second, distribution.shift, ticks, 0, 0

    def _interval_span(self, lists: tuple[Intervals, ...]) -> tuple[int, int]:
        if (span := self._spans.get(lists)) is None:
            rows = [
                (low, math.nextafter(high, math.inf) if low == high else high, channel)
                for channel, intervals in enumerate(lists)
                for low, high in intervals
            ]
            span = self._keep(lists, np.array(rows, dtype_of(Interval)))
        return span

    def _keep(self, key: object, rows: NDArray[Any]) -> tuple[int, int]:
        self._kept.append(rows)
        self._spans[key] = rows.ctypes.data, len(rows)
        return self._spans[key]
