"""Writes workload.bin. The structures that it fills are in translators/common/c/psaf_workload.h."""

import struct
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from wsl.language.blocks import PYTHON_TAGS
from wsl.language.objects import ANY_OUTPUTS, TICK_LIMIT, Distribution, Intervals, Kind, Real, Synthetic, to_ticks
from wsl.translate.outside.plan import Plan

FILE_NAME = "workload.bin"

_NONE, _PYTHON = -1, -2
_HEADER = struct.Struct("<8s6qQ9q2d")
_TYPE = struct.Struct("<18qd")
_DISTRIBUTION = struct.Struct("<q2Qq3d")


def write_workload(path: Path, plan: Plan, work_rate: float | None, writes_figures: bool) -> None:
    workload, facts = plan.workload, plan.facts
    tables = _Tables(workload.ticks_per_unit)
    most_outputs = np.zeros(len(plan.descriptions), np.int64)
    if any(each.outputs == ANY_OUTPUTS for each in plan.descriptions):
        np.maximum.at(most_outputs, workload.type_of, np.diff(workload.channel_start))
    for description, most in zip(plan.descriptions, most_outputs.tolist(), strict=True):
        tables.add(replace(description, outputs=most) if description.outputs == ANY_OUTPUTS else description)
    firsts = [declared.first for declared in workload.declarations]
    array_start = np.repeat(firsts, [declared.count for declared in workload.declarations])
    header = _HEADER.pack(
        b"PSAF0001",
        workload.object_count,
        len(workload.channel_first),
        len(tables.types),
        len(tables.distributions),
        len(tables.list_start) - 1,
        len(tables.intervals),
        plan.settings.seed,
        TICK_LIMIT if plan.end_tick is None else plan.end_tick,
        plan.settings.max_depth,
        plan.parts,
        plan.tightest_crossing[1] if plan.tightest_crossing else TICK_LIMIT,
        plan.least_lookahead,
        facts["tick_step"],
        facts["zero_delays"],
        facts["largest_event"],
        writes_figures,
        workload.ticks_per_unit,
        work_rate or 0.0,
    )
    with path.open("wb") as file:
        file.writelines([header, *tables.types, *tables.distributions])
        for values, layout in (
            (tables.list_start, "<i8"),
            (tables.intervals, "<f8"),
            (workload.channel_start, "<i8"),
            (workload.channel_first, "<i4"),
            (workload.channel_size, "<i4"),
            (workload.type_of, "<i4"),
            (np.arange(workload.object_count) - array_start, "<i4"),
            (workload.placement, "<i4"),
            (plan.part_of, "<i4"),
        ):
            file.write(np.ascontiguousarray(values, layout).ravel().data)


class _Tables:
    def __init__(self, ticks_per_unit: float) -> None:
        self._ticks_per_unit = ticks_per_unit
        self._known: dict[tuple[Distribution, ...], int] = {}
        self._reals = 0
        self.types: list[bytes] = []
        self.distributions: list[bytes] = []
        self.list_start = [0]
        self.intervals: list[tuple[float, float]] = []

    def add(self, description: Synthetic | Real) -> None:
        real, model = _NONE, description
        if isinstance(model, Real):
            real = _PYTHON if model.tag in PYTHON_TAGS else self._reals
            self._reals += real != _PYTHON
            lookaheads = tuple(Distribution(Kind.CONSTANT, (least,)) for least in model.lookahead)
            model = Synthetic(input=model.input, outputs=model.outputs, delays=lookaheads)
        row = _TYPE.pack(
            real,
            model.input,
            model.outputs,
            model.init,
            self._first_of((model.distribution,)) if model.distribution else _NONE,
            self._first_of((model.io_function,)) if model.io_function else _NONE,
            self._first_of((model.interval,)),
            self._first_of((model.duration,)),
            self._first_of(model.delays),
            len(model.delays),
            _NONE if model.channel_intervals is None else self._first_list(model.channel_intervals),
            self._first_list([model.io_intervals]) if model.io_function else _NONE,
            model.event_size,
            model.state_size,
            model.file_input,
            model.file_output,
            model.iteration_count,
            model.population,
            model.granularity,
        )
        self.types.append(row)

    def _first_of(self, distributions: tuple[Distribution, ...]) -> int:
        first = self._known.setdefault(distributions, len(self.distributions))
        if first == len(self.distributions):
            for each in distributions:
                a, b = (*each.parameters, 0.0)[:2]
                shift_ticks = to_ticks(max(each.shift, 0.0), self._ticks_per_unit)
                self.distributions.append(_DISTRIBUTION.pack(each.kind, *each.seeds, shift_ticks, a, b, each.shift))
        return first

    def _first_list(self, lists: Sequence[Intervals]) -> int:
        first = len(self.list_start) - 1
        for intervals in lists:
            self.intervals += intervals
            self.list_start.append(len(self.intervals))
        return first
