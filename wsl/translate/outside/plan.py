"""A workload as one run on an outside simulator sees it: described, partitioned, and summed up for its manifest."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wsl.base.settings import RunSettings
from wsl.host.load import expected_load
from wsl.host.lookahead import Cut, channel_lookaheads
from wsl.host.partition import assign
from wsl.language.blocks import PYTHON_TAGS
from wsl.language.objects import TICK_LIMIT, Description, Distribution, Kind, Real, Synthetic, to_ticks
from wsl.language.workload import Workload

_WHOLE_DRAWS = (Kind.POISSON, Kind.BINOMIAL)
_MEMO_BYTES = 40  # psaf_memo, which comes before a real object's own state.


@dataclass(frozen=True)
class Plan:
    workload: Workload
    descriptions: Sequence[Description]  # By type.
    settings: RunSettings
    workers: int = 1
    parts: int = 1  # How many ranks or threads the objects are divided among.
    options: Mapping[str, Any] = field(default_factory=dict)
    python_sizes: tuple[int, int] | None = None  # Of events and the largest state, once Python objects are compiled.

    @cached_property
    def end_tick(self) -> int | None:
        end_time = self.workload.end_time
        return None if end_time is None else to_ticks(end_time, self.workload.ticks_per_unit)

    @cached_property
    def in_use(self) -> list[Description]:
        return [self.descriptions[index] for index in np.unique(self.workload.type_of).tolist()]

    @cached_property
    def in_python(self) -> list[Real]:
        return [each for each in self.in_use if isinstance(each, Real) and each.tag in PYTHON_TAGS]

    @cached_property
    def _lookaheads(self) -> NDArray[np.int64]:
        return channel_lookaheads(self.workload, self.descriptions)

    @cached_property
    def part_of(self) -> NDArray[np.int32]:
        find_load = partial(expected_load, self.workload, self.descriptions)
        return assign(self.workload, self.parts, self.settings.partition, self._lookaheads, find_load)

    @cached_property
    def tightest_crossing(self) -> tuple[int, int] | None:
        """The channel between parts that has the least lookahead, and that lookahead."""
        return Cut(self.workload, self._lookaheads, self.part_of, self.parts).tightest()

    @cached_property
    def least_lookahead(self) -> int:
        """Of the channels that may lead to another object."""
        workload = self.workload
        outward = (workload.channel_size > 1) | (workload.channel_first != workload.channel_senders())
        return int(self._lookaheads[outward].min(initial=TICK_LIMIT))

    @cached_property
    def facts(self) -> dict[str, Any]:
        """What a manifest's `refuse` and a template may ask of the workload."""
        synthetics = [each for each in self.in_use if isinstance(each, Synthetic)]
        has_reals = len(synthetics) < len(self.in_use)
        unit = self.workload.ticks_per_unit
        spans = {span for each in synthetics for span in _spans(each)}
        drivers = (each for each in synthetics if not each.input)
        idle_drivers = any(each.duration.least_span(unit) + each.interval.least_span(unit) == 0 for each in drivers)
        event_size, state_size = self.python_sizes or (
            sum(each.size for each in {each for real in self.in_python for each in real.event_fields}),
            max((sum(each.size for each in real.state_fields) for real in self.in_python), default=0),
        )
        return {
            "objects": self.workload.object_count,
            "ticks_per_unit": unit,
            "end_tick": self.end_tick,
            "tick_step": 1 if has_reals else math.gcd(*(_step(span, unit) for span in spans)) or 1,
            "zero_delays": has_reals or idle_drivers or bool((self._lookaheads == 0).any()),
            "largest_event": max([event_size, *(each.event_size for each in synthetics)]),
            "largest_state": max([state_size and state_size + _MEMO_BYTES, *(each.state_size for each in synthetics)]),
        }

    def with_python_sizes(self, event_size: int, largest_state: int) -> "Plan":
        sized = replace(self, python_sizes=(event_size, largest_state))
        vars(sized).update({name: value for name, value in vars(self).items() if name not in ("facts", "python_sizes")})
        return sized  # With the partition, which may have taken long.

    @property
    def has_work(self) -> bool:
        return any(isinstance(each, Real) or each.granularity for each in self.in_use)


def _spans(synthetic: Synthetic) -> Iterator[Distribution]:
    if synthetic.outputs:
        yield from synthetic.delays
    if synthetic.population or not synthetic.input:
        yield synthetic.interval
    yield synthetic.duration


def _step(span: Distribution, ticks_per_unit: float) -> int:
    """A number of ticks that divides every time that `span` can give."""
    if span.kind == Kind.CONSTANT:
        return span.least_span(ticks_per_unit)
    if span.kind in _WHOLE_DRAWS and ticks_per_unit < 2**40 and float(ticks_per_unit).is_integer():
        return math.gcd(int(ticks_per_unit), to_ticks(span.shift, ticks_per_unit))
    return 1
