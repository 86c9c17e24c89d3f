"""Which plots a comparison gets."""

import re
from collections.abc import Iterator
from functools import partial
from itertools import combinations

from wsl.base.diagnostics import counted
from wsl.experiments import metg
from wsl.experiments.comparison import Cell, Comparison, Point, grouped
from wsl.experiments.experiment import BASELINE
from wsl.experiments.statistics import Estimate, Interval, average
from wsl.experiments.wording import ABSENT, assigned, duration, rounded
from wsl.report import charts, style
from wsl.report.charts import Bar, Stack, Tile
from wsl.report.document import Plot
from wsl.report.lines import Panel, Scale, Series, draw_panels
from wsl.report.sweeps import (
    INTERVALS,
    MOST_PANELS,
    Quantity,
    interval,
    short_label,
    sole_target,
    some_of,
    sweeps,
    workload_axes,
    wrapped,
)
from wsl.report.topology import draw_sketches, wraps_round

_MOST_MAPS = 3
_MOST_MAP_PANELS = 4
_MOST_BARS = 24
_TALLEST = 6.5  # Inches.
_TIMES = "\N{MULTIPLICATION SIGN}"


def _per_thousand(counter: str, _: Point, cell: Cell) -> Interval | None:
    """Points may differ in length, so a count alone would mislead."""
    counts = ((result.kernel.get(counter), result.committed_events) for result in cell.kept)
    found = average(1000 * count / events for count, events in counts if count is not None and events)
    return found and found.within(0)


def _share(counter: str, _: Point, cell: Cell) -> Interval | None:
    found = average(result.kernel.get(counter) for result in cell.kept)
    return found and found.within(0, 1)


def _efficiency(_: Point, cell: Cell) -> Interval | None:
    found = cell.efficiency
    return found if found and (found.value < 1 or cell.counter("rollbacks") is not None) else None


_RATE = Quantity(Scale("Committed events/s"), lambda _, cell: cell.mean("events_per_second"))
_SPEEDUP = Quantity(Scale("Speedup", guide=1), Point.speedup)
_SPECULATION = [
    Quantity(Scale("Efficiency", "high share"), _efficiency),
    Quantity(Scale("Rollbacks per 1,000 events"), partial(_per_thousand, "rollbacks")),
]
_SYNCHRONISATION = [
    Quantity(Scale("Windows per 1,000 events"), partial(_per_thousand, "windows")),
    Quantity(Scale("Null messages per 1,000 events"), partial(_per_thousand, "null_messages")),
]
_PREDICTION = [
    Quantity(Scale("Positive rate", "share"), partial(_share, "positive_rate")),
    Quantity(Scale("False positive rate", "share"), partial(_share, "false_positive_rate")),
]


def _looks(comparison: Comparison) -> dict[str, style.Look]:
    return style.looks({short_label(comparison, cell): cell.first.target for cell in comparison.cells})


def performance_plots(comparison: Comparison) -> Iterator[Plot]:
    points = [point for point in comparison.points if point.ranking]
    if not points:
        return
    looks = _looks(comparison)
    if not comparison.axes:
        yield _bars(comparison, points[0], looks)
    speedups = (point.speedup(cell) for point in points for cell, _ in point.ranking)
    quantities = [_RATE, _SPEEDUP] if set(speedups) - {None, Estimate(1)} else [_RATE]
    for sweep in sweeps(comparison):
        yield from sweep.plots("by", f"Commit rate, and speedup over {_baseline(comparison)},", quantities)
    if len(looks) > 1:
        for across, upright in list(combinations(workload_axes(comparison), 2))[:_MOST_MAPS]:
            yield from _map(comparison, points, across, upright, looks)


def _bars(comparison: Comparison, point: Point, looks: dict[str, style.Look]) -> Plot:
    ranking, note = some_of(sorted(point.ranking, key=lambda each: point.cells.index(each[0])), _MOST_BARS, "bars")
    has_speedups = len(ranking) > 1 and point.speedup(ranking[0][0]) is not None
    bars = []
    for cell, rate in ranking:
        speedup, label = point.speedup(cell), short_label(comparison, cell)
        text = rounded(speedup.value) if speedup and has_speedups else ""
        bars.append(Bar(label, looks[label], interval(rate.mean), text))
    speedups = f", and its speedup over {_baseline(comparison)}" * has_speedups
    intervals = f" {INTERVALS}" * any(rate.count > 1 for _, rate in ranking)
    caption = f"Commit rate of each target{speedups}.{sole_target(comparison)}{_threads(comparison)}{intervals}{note}"
    return Plot("rate", caption, partial(charts.draw_bars, bars, "speedup"))


def _baseline(comparison: Comparison) -> str:
    settings = {comparison.label(cell) for cell in comparison.cells if cell.first.target == BASELINE}
    return BASELINE if len(settings) == 1 else f"the fastest {BASELINE} setting"


def _threads(comparison: Comparison) -> str:
    """What labels leave out, since it is the same for all."""
    counts = {cell.threads for cell in comparison.cells if cell.first.target != BASELINE}
    return f" Parallel runs have {min(counts)} workers." if len(counts) == 1 and min(counts) > 1 else ""


def _map(
    comparison: Comparison, points: list[Point], across: str, upright: str, looks: dict[str, style.Look]
) -> Iterator[Plot]:
    def tile(point: Point) -> Tile:
        note = "tie" if len(point.leaders) > 1 else f"{_TIMES}{rounded(point.lead.value)}" if point.lead else ""
        leaders = sorted((short_label(comparison, cell) for cell in point.leaders), key=list(looks).index)
        return Tile(point.values[across], point.values[upright], leaders, note)

    present = (point for point in points if {across, upright} <= point.values.keys())
    groups = grouped(
        present, lambda point: assigned({k: v for k, v in point.values.items() if k not in (across, upright)})
    )
    titles, note = some_of(list(groups), _MOST_MAP_PANELS)
    if panels := {title: list(map(tile, groups[title])) for title in titles}:
        is_tied = any(len(each.leaders) > 1 for tiles in panels.values() for each in tiles)
        ties = " A white tile is a tie: its targets are within noise of the highest rate." * is_tied
        remarks = f"{sole_target(comparison)}{ties}{note}"
        caption = f"The fastest target by {across} and {upright}, and its rate over the next one's.{remarks}"
        yield Plot(f"fastest-{across}-{upright}", caption, partial(charts.draw_map, panels, looks, across, upright))


def time_plots(comparison: Comparison) -> Iterator[Plot]:
    def stack(cell: Cell) -> Stack:
        seconds = cell.mean("run_seconds")
        return Stack(short_label(comparison, cell), cell.time_shares, duration(seconds.value) if seconds else ABSENT)

    labels = list(dict.fromkeys(short_label(comparison, cell) for cell in comparison.cells if cell.time_shares))
    if not labels:
        return
    labels, few_bars = some_of(labels, _MOST_BARS, "bars")
    panels = {
        point.label: stacks
        for point in comparison.points
        if (
            stacks := [
                stack(cell) for cell in point.cells if cell.time_shares and short_label(comparison, cell) in labels
            ]
        )
    }
    rows = max(1, int(_TALLEST / (0.3 + len(labels) * charts.row_height(labels))))
    titles, note = some_of(list(panels), rows * charts.stack_columns(labels, len(panels)), "points")
    caption = f"Where the workers' time went.{sole_target(comparison)}{_threads(comparison)}{few_bars}{note}"
    yield Plot("time", caption, partial(charts.draw_stacks, {title: panels[title] for title in titles}, "run time"))


def protocol_plots(comparison: Comparison) -> Iterator[Plot]:
    for sweep in sweeps(comparison):
        only = " Only targets that speculate are shown."
        yield from sweep.plots("speculation", "Efficiency and rollbacks", _SPECULATION, only)
        yield from sweep.plots("synchronisation", "Windows and null messages", _SYNCHRONISATION)
        yield from sweep.plots("prediction", "The heuristics' positive and false positive rates", _PREDICTION)


def useful_share_plots(comparison: Comparison, curves: dict[str, list[metg.Curve]]) -> Iterator[Plot]:
    looks = _looks(comparison)

    def series(curve: metg.Curve) -> Series:
        label, marks = short_label(comparison, curve.cells[0]), {}
        for cell in curve.cells:
            rate = interval(cell.rate.mean) if cell.rate else Interval(1, 1, 1)
            share = Interval(*(cell.useful_share * each / rate.value for each in rate))
            marks[cell.granularity] = share.within(0, max(1, share.value))
        return Series(label, looks[label], dict(marks.items()))

    def spell(milliseconds: float) -> str:
        return re.sub(r"\.0+ |(\.\d*?)0+ ", r"\1 ", duration(milliseconds / 1000))

    titles, note = some_of(list(curves), MOST_PANELS)
    scale = Scale("Useful share of time", "share", metg.THRESHOLD)
    grid = wrapped([Panel(title, scale, list(map(series, curves[title]))) for title in titles])
    caption = (
        f"The share of the workers' time that goes into the declared work.{sole_target(comparison)} {INTERVALS}{note}"
    )
    yield Plot("metg", caption, partial(draw_panels, grid, "Work per event", spell=spell))


def topology_plots(comparison: Comparison) -> Iterator[Plot]:
    entries = [(entry, entry.profile.sketch) for entry in comparison.entries]
    sketched = [(entry, sketch) for entry, sketch in entries if sketch and sketch.roles]
    sketches, parts = {}, []
    for entry, sketch in sketched:
        shown, objects = sum(role != "group" for role in sketch.roles), entry.profile.objects
        differing = {key: v for key, v in entry.values.items() if any(e.values.get(key) != v for e, _ in sketched)}
        sketches[assigned(differing)] = sketch
        part = f"a corner of {shown:,}" if sketch.lattice else f"{shown} neighbouring objects"
        parts.append(counted(objects, "object") if shown == objects else f"{part}, out of {objects:,}")
    if sketches:
        wraps = " Dotted channels wrap round." * any(map(wraps_round, sketches.values()))
        counts = parts[0] if len(set(parts)) == 1 else "; ".join(parts)
        caption = f"The topology: {counts}.{wraps} Channels from an object to itself are not drawn."
        yield Plot("topology", caption, partial(draw_sketches, sketches))
