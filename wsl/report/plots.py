"""Which plots a comparison gets: one family for each thing that was swept."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import combinations
from typing import TypeVar

from wsl.base.diagnostics import counted
from wsl.experiments import metg
from wsl.experiments.comparison import Comparison, Point, grouped
from wsl.experiments.experiment import BASELINE
from wsl.experiments.statistics import Estimate
from wsl.experiments.wording import assigned
from wsl.report import charts
from wsl.report.charts import Mark, Series
from wsl.report.document import Plot
from wsl.report.topology import draw_sketch

Item = TypeVar("Item")

_MOST_SLICES = 4
_MOST_MAPS = 3
_LEAST_VALUES = 3  # Of an option or the partitioner, to be an axis of its own.
_INTERVALS = "Whiskers are 95% confidence intervals."


def performance_plots(comparison: Comparison) -> Iterator[Plot]:
    points = [point for point in comparison.points if point.ranking]
    if not points:
        return
    names = _names(comparison)
    if not comparison.axes:
        bars = [
            Series(comparison.label(cell, sized=True), cell.name, [Mark(0, rate.mean, points[0].speedup(cell))])
            for cell, rate in points[0].ranking
        ]
        caption = f"Commit rate of each target, and its speedup. {_INTERVALS}"
        yield Plot("rate", caption, partial(charts.draw_bars, bars, names))
    for across, upright in list(combinations(comparison.axes, 2))[:_MOST_MAPS]:
        for rest, members, note in _slices(points, across, upright):
            caption = f"The fastest target by {across} and {upright}{rest}, with its rate over the next one's.{note}"
            yield Plot(
                f"fastest-{across}-{upright}",
                caption,
                partial(charts.draw_map, comparison, members, across, upright, names),
            )
    for axis in comparison.axes:
        for rest, members, note in _slices(points, axis):
            yield _line_plot(axis, _along_workload(comparison, members, axis), names, rest, note)
    for setting in _setting_axes(comparison):
        for rest, (point,), note in _slices(points):
            if any(setting in cell.settings for cell, _ in point.ranking):
                yield _line_plot(setting, _along_setting(comparison, point, setting), names, rest, note)


def _names(comparison: Comparison) -> list[str]:
    """In the order of their colours. Black is kept for the baseline."""
    return list(dict.fromkeys([BASELINE, *(cell.name for cell in comparison.cells)]))


def _spread(items: Sequence[Item]) -> tuple[list[Item], str]:
    """A few of them, the first and the last among these, and a note if that is not all."""
    if len(items) <= _MOST_SLICES:
        return list(items), ""
    chosen = [items[round(turn * (len(items) - 1) / (_MOST_SLICES - 1))] for turn in range(_MOST_SLICES)]
    return chosen, f" {_MOST_SLICES} of {len(items)} such plots are shown; the tables hold all."


def _slices(points: list[Point], *axes: str) -> Iterator[tuple[str, list[Point], str]]:
    """The points that differ only along these axes."""
    present = (point for point in points if all(axis in point.values for axis in axes))
    groups = grouped(present, lambda point: assigned({key: v for key, v in point.values.items() if key not in axes}))
    chosen, note = _spread(list(groups))
    for rest in chosen:
        yield rest and f", at {rest}", groups[rest], note


def _setting_axes(comparison: Comparison) -> Iterator[str]:
    for key in dict.fromkeys(key for keys in comparison.swept_settings.values() for key in keys):
        values = {cell.settings[key] for cell in comparison.cells if key in cell.settings}
        is_number = not any(isinstance(value, str | bool) for value in values)
        if len(values) >= (2 if is_number else _LEAST_VALUES):
            yield key


def _along_workload(comparison: Comparison, points: list[Point], axis: str) -> list[Series]:
    lines = {comparison.label(cell): Series(comparison.label(cell), cell.name, []) for cell in comparison.cells}
    for point in points:
        for cell, rate in point.ranking:
            lines[comparison.label(cell)].marks.append(Mark(point.values[axis], rate.mean, point.speedup(cell)))
    return [line for line in lines.values() if line.marks]


def _along_setting(comparison: Comparison, point: Point, setting: str) -> list[Series]:
    lines: dict[str, Series] = {}
    for cell in point.cells:
        if cell.rate and not cell.was_wrong:
            label = comparison.label(cell, without=setting)
            mark = Mark(cell.settings.get(setting), cell.rate.mean, point.speedup(cell))
            lines.setdefault(label, Series(label, cell.name, [])).marks.append(mark)
    return list(lines.values())


def _line_plot(axis: str, lines: list[Series], names: list[str], rest: str, note: str) -> Plot:
    caption = f"Performance against {axis}{rest}. {_INTERVALS}{note}"
    return Plot(f"by-{axis}", caption, partial(charts.draw_lines, lines, names, axis))


def efficiency_plots(comparison: Comparison, curves: dict[str, list[metg.Curve]]) -> Iterator[Plot]:
    chosen, note = _spread(list(curves))
    for rest in chosen:
        lines = []
        for curve in curves[rest]:
            pairs = zip(curve.granularities, curve.efficiencies, strict=True)
            marks = [Mark(work, Estimate(share), None) for work, share in pairs]
            lines.append(Series(comparison.label(curve.cells[0]), curve.cells[0].name, marks))
        caption = f"Share of the workers' time spent on useful work{rest and f', at {rest}'}.{note}"
        yield Plot("metg", caption, partial(charts.draw_efficiency, lines, _names(comparison), metg.THRESHOLD))


def topology_plots(comparison: Comparison) -> Iterator[Plot]:
    differs = sum(entry.profile.sketch is not None for entry in comparison.entries) > 1
    for entry in comparison.entries:
        if (sketch := entry.profile.sketch) and sketch.roles:
            shown, objects = sum(role != "group" for role in sketch.roles), entry.profile.objects
            part = (
                counted(objects, "object") if shown == objects else f"{shown} neighbouring objects, out of {objects:,}"
            )
            where = f" at {assigned(entry.values)}" if differs else ""
            caption = f"The topology{where}: {part}. Channels from an object to itself are not drawn."
            yield Plot("topology", caption, partial(draw_sketch, sketch))
