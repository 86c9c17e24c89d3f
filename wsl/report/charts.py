"""Draws the charts of performance."""

import re
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from matplotlib.ticker import MaxNLocator

from wsl.base.result import Value
from wsl.experiments.comparison import Comparison, Point
from wsl.experiments.statistics import Estimate
from wsl.experiments.wording import duration, plain, rounded, scaled
from wsl.report import style

_MOST_TICKS = 9
_RATE = "Committed events per second"


@dataclass(frozen=True)
class Mark:
    at: Value | None  # None: the series does not have this setting, and is drawn as a level line.
    value: Estimate
    speedup: Estimate | None


@dataclass(frozen=True)
class Series:
    label: str
    name: str  # Of its target.
    marks: list[Mark]


def _error_bars(estimates: Sequence[Estimate]) -> list[list[float]]:
    return [[each.value - each.low for each in estimates], [each.high - each.value for each in estimates]]


def draw_bars(bars: list[Series], names: list[str], figure: Figure) -> None:
    figure.set_size_inches(style.WIDTH, 0.9 + 0.52 * len(bars))
    axes = figure.subplots()
    rates = [bar.marks[0].value for bar in bars]
    colours = [style.colour(names.index(bar.name) or -1) for bar in bars]
    axes.barh(range(len(bars)), [rate.value for rate in rates], 0.4, color=colours, xerr=_error_bars(rates), capsize=3)
    for row, bar in enumerate(bars):
        (mark,) = bar.marks
        speedup = f", speedup {rounded(mark.speedup.value)}" if mark.speedup else ""
        text = f"{style.label(bar.label, 40)}: {scaled(mark.value.value)}{speedup}"
        axes.annotate(text, (0, row - 0.2), (4, 3), textcoords="offset points", fontsize=9.5, in_layout=False)
    right = min(max(rate.high for rate in rates), 1.6 * rates[0].value)
    axes.set(xlim=(0, 1.05 * right), ylim=(len(bars) - 0.6, -0.7), yticks=[], xlabel=_RATE)
    axes.xaxis.set_major_locator(MaxNLocator(6))
    style.spell_ticks(axes.xaxis)


def _positions(axes: Axes, values: list[Value]) -> tuple[dict[Value, float], bool]:
    """Lay out the level axis. Returns where each value stands, and whether the values are numbers."""
    numbers = sorted(value for value in values if not isinstance(value, str | bool))
    if len(numbers) < len(values):
        width = max(8, 48 // len(values))
        texts = [textwrap.fill(style.label(plain(value)), width, break_long_words=False) for value in values]
        crowded = max(len(line) for text in texts for line in text.split("\n")) * len(values) > 50
        axes.set_xticks(range(len(values)), texts, rotation=35 * crowded, ha="right" if crowded else "center")
        axes.set_xlim(-0.5, len(values) - 0.5)
        return {value: index for index, value in enumerate(values)}, False
    positive = [number for number in numbers if number > 0]
    if len(positive) > 1 and numbers[0] >= 0 and positive[-1] >= 12 * positive[0]:
        if numbers[0] > 0:
            axes.set_xscale("log")
        else:
            axes.set_xscale(
                "symlog", linthresh=positive[0], linscale=np.log10(positive[-1] / positive[0]) / len(positive)
            )
    if len(numbers) <= _MOST_TICKS:
        axes.set_xticks(numbers)
        axes.set_xticks([], minor=True)
    style.spell_ticks(axes.xaxis, lambda value: f"{value:,.0f}" if 1000 <= value < 1e7 else f"{value:g}")
    return {number: number for number in numbers}, True


def _plot(axes: Axes, lines: list[Series], names: list[str], *, speedup: bool) -> list[Any]:
    """Returns a handle for each line."""
    values = list(dict.fromkeys(mark.at for line in lines for mark in line.marks if mark.at is not None))
    places, joined = _positions(axes, values)
    handles: list[Any] = []
    heights = []
    for index, (line, look) in enumerate(
        zip(lines, style.line_styles([each.name for each in lines], names), strict=True)
    ):
        found = [(mark.at, estimate) for mark in line.marks if (estimate := mark.speedup if speedup else mark.value)]
        heights += [estimate.value for _, estimate in found]
        if found and found[0][0] is None:
            handles.append(axes.axhline(found[0][1].value, color=look["color"], linestyle=look["linestyle"]))
            continue
        aside = 0 if joined else 0.6 * ((index + 0.5) / len(lines) - 0.5)
        marks = sorted(((places[at] + aside, each) for at, each in found if at is not None), key=lambda mark: mark[0])
        estimates = [estimate for _, estimate in marks]
        drawn = axes.errorbar(
            [place for place, _ in marks],
            [estimate.value for estimate in estimates],
            _error_bars(estimates),
            elinewidth=0.8,
            **(look if joined else look | {"linestyle": ""}),
        )
        handles.append(drawn.lines[0])
    style.scale_upright_axis(axes, heights)
    return handles


def draw_lines(lines: list[Series], names: list[str], axis: str, figure: Figure) -> None:
    """Commit rate, and below it speedup if there is any to show."""
    has_speedup = any(mark.speedup and mark.speedup != Estimate(1) for line in lines for mark in line.marks)
    panels = figure.subplots(1 + has_speedup, squeeze=False)[:, 0]
    handles = _plot(panels[0], lines, names, speedup=False)
    panels[0].set_ylabel("Committed events/s")
    if has_speedup:
        _plot(panels[1], lines, names, speedup=True)
        panels[1].set_xlim(panels[0].get_xlim())
        panels[1].set_ylabel("Speedup")
        panels[0].tick_params(labelbottom=False)
        figure.align_ylabels()
    panels[-1].set_xlabel(style.label(axis))
    style.add_legend(figure, handles, [line.label for line in lines], 4.6 if has_speedup else 3.2)


def draw_efficiency(lines: list[Series], names: list[str], threshold: float, figure: Figure) -> None:
    axes = figure.subplots()
    handles = _plot(axes, lines, names, speedup=False)
    axes.axhline(threshold, color="#777777", linewidth=0.8, zorder=1)
    axes.set(yscale="linear", ylim=(0, 1.1), xlabel="Granularity: work per event", ylabel="Useful share of time")
    style.spell_ticks(axes.yaxis, lambda share: f"{share:.0%}")
    style.spell_ticks(axes.xaxis, lambda work: re.sub(r"\.0+ ", " ", duration(work / 1000)))
    style.add_legend(figure, handles, [line.label for line in lines], 3.2)


def draw_map(
    comparison: Comparison, points: list[Point], across: str, upright: str, names: list[str], figure: Figure
) -> None:
    """A tile for each point, which names the fastest target there."""
    columns, rows = (_ordered([point.values[axis] for point in points]) for axis in (across, upright))
    width = max(style.WIDTH, 1 + 0.85 * len(columns))
    letters = int(13 * (width - 1) / len(columns))
    axes = figure.subplots()
    tallest = 2
    for point in points:
        cell = point.ranking[0][0]
        x, y = columns.index(point.values[across]), rows.index(point.values[upright])
        tint = 1 - (0.2 if point.is_close else 0.45) * (
            1 - np.array(to_rgb(style.colour(names.index(cell.name) or -1)))
        )
        axes.add_patch(Rectangle((x - 0.5, y - 0.5), 1, 1, facecolor=tuple(tint), edgecolor="white", linewidth=2))
        text = textwrap.wrap(style.label(comparison.label(cell)), letters)
        if point.lead:
            text.append("within noise" if point.is_close else f"\N{MULTIPLICATION SIGN}{rounded(point.lead.value)}")
        tallest = max(tallest, len(text))
        axes.text(x, y, "\n".join(text), ha="center", va="center", fontsize=9, in_layout=False)
    figure.set_size_inches(width, 0.9 + len(rows) * (0.3 + 0.16 * tallest))
    axes.set_xticks(range(len(columns)), [textwrap.fill(style.label(plain(value)), letters) for value in columns])
    axes.set_yticks(range(len(rows)), [style.label(plain(value), 20) for value in rows])
    axes.set(xlim=(-0.5, len(columns) - 0.5), ylim=(-0.5, len(rows) - 0.5))
    axes.set(xlabel=style.label(across), ylabel=style.label(upright))
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)


def _ordered(values: list[Value]) -> list[Value]:
    """Numbers rising, and then words as they came."""
    return sorted(dict.fromkeys(values), key=lambda value: (1, 0) if isinstance(value, str) else (0, value))
