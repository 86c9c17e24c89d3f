"""Draws quantities against a swept key, in panels that share their axes."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from wsl.base.result import Value
from wsl.experiments.statistics import Interval
from wsl.experiments.wording import plain
from wsl.report import style

_LEFT = 0.55  # Inches that the upright axis takes.
_STRIDES = 1, 2, 5, 10, 20, 50, 100, 200, 500
_DODGE = 0.035  # Inches between the marks of two series at one value, so that neither hides the other's interval.


@dataclass(frozen=True)
class Series:
    label: str
    look: style.Look
    marks: dict[Value | None, Interval]  # Under None: it does not have the swept setting, and is a level line.


@dataclass(frozen=True)
class Scale:
    label: str
    kind: Literal["amount", "share", "high share"] = "amount"  # A high one is mostly near 100%.
    guide: float | None = None  # Where a thin line helps, as at a speedup of 1.


@dataclass(frozen=True)
class Panel:
    title: str
    scale: Scale
    series: list[Series]


def _tick(value: float) -> str:
    return style.short(value) if value % 1000 == 0 or abs(value) < 1000 else f"{value:.12g}"


class _Level:
    """The level axis. Places on it run from 0 to 1."""

    def __init__(self, values: list[Value], inches: float, spell: Callable[[float], str], levels: int) -> None:
        numbers = sorted(float(value) for value in values if not isinstance(value, str | bool))
        self.inches, self.is_numeric = inches, len(numbers) == len(values)
        self.places: dict[Value, float]
        if self.is_numeric:
            spread = _spread_out(numbers)
            left, right = 0.13 / inches, (0.13 + 0.07 * levels) / inches
            self.places = {at: left + (1 - left - right) * place for at, place in zip(numbers, spread, strict=True)}
            self.texts = list(map(spell, numbers))
        else:
            room = 1 - 0.07 * levels / inches
            self.places = {value: room * (index + 0.5) / len(values) for index, value in enumerate(values)}
            self.texts = [style.label(plain(value), 16) for value in values]
        self.gap = min((after - before for before, after in pairwise(self.places.values())), default=1.0)
        self.is_crowded = not self.is_numeric and style.extent(self.texts)[0] * style.LETTER > self.gap * inches

    def aside(self, index: int, count: int) -> float:
        most = min(0.45 * self.gap, 0.2 / self.inches) if self.is_numeric else 0.7 * self.gap
        return min(_DODGE * (1 if self.is_numeric else 2.5) / self.inches, most / count) * (index - (count - 1) / 2)

    def mark(self, axes: Axes) -> None:
        """A tick for each value, and its text where there is room."""
        places, ticks, end = list(self.places.values()), {}, -math.inf
        halves = [
            (0.06 if self.is_crowded else style.extent([text])[0] * 0.031 + 0.025) / self.inches for text in self.texts
        ]
        is_even = len(places) > 8 and math.isclose(self.gap * (len(places) - 1), places[-1] - places[0])
        every = next((step for step in _STRIDES if step * self.gap >= 2 * max(halves)), 1) if is_even else 1
        skipped = (every - 1) * (self.is_numeric and 0 not in self.places)  # So that 1..30 shows 5, 10 and so on.
        for place, text, half in list(zip(places, self.texts, halves, strict=True))[skipped::every]:
            if place - half >= end or not (self.is_numeric or self.is_crowded):
                ticks[place], end = text, place + half
        slant = {"rotation": 40, "ha": "right", "rotation_mode": "anchor"} if self.is_crowded else {}
        axes.set_xticks(list(ticks), list(ticks.values()), **slant)  # type: ignore[arg-type]
        axes.set_xticks(list(self.places.values()), minor=True)
        axes.set_xlim(0, 1)


def _spread_out(numbers: list[float]) -> list[float]:
    """From 0 to 1: in proportion, or by logarithm if that spaces them more evenly. Zero is then a step to the left."""

    def normal(places: list[float]) -> list[float]:
        return [(place - places[0]) / (places[-1] - places[0]) for place in places] if len(places) > 1 else [0.5]

    choices = [normal(numbers)]
    logarithms = [math.log(number) for number in numbers if number > 0]
    if len(logarithms) > 1 and numbers[0] >= 0:
        step = (logarithms[-1] - logarithms[0]) / (len(logarithms) - 1)
        choices.append(normal([logarithms[0] - step] * (numbers[0] == 0) + logarithms))
    return max(choices, key=lambda places: round(min((b - a for a, b in pairwise(places)), default=0), 6))


def draw_panels(
    grid: Sequence[Sequence[Panel]], axis: str, figure: Figure, spell: Callable[[float], str] = _tick
) -> None:
    """Panels with the same scale share it."""
    columns, panels = len(grid[0]), [panel for row in grid for panel in row]
    everything = [series for panel in panels for series in panel.series]
    values = list(dict.fromkeys(at for series in everything for at in series.marks if at is not None))
    levels = max(sum(None in series.marks for series in panel.series) for panel in panels)
    inches = (style.WIDTH - _LEFT) / columns - 0.05
    level = _Level(values, inches, spell, levels)
    scales = list(dict.fromkeys(panel.scale for panel in panels))
    tall = 1.65 if len(panels) == 1 else 1.2 if columns == 1 else 1.05
    cells = figure.subplots(len(grid), columns, squeeze=False)
    title_lines = 0
    for number, row in enumerate(grid):
        titles = [style.label(panel.title, int(inches / style.LETTER)) for panel in row]
        is_titled = any(titles) and (number == 0 or len(scales) == 1)
        title_lines += style.extent(titles)[1] * is_titled
        for column, axes in enumerate(cells[number]):
            if column >= len(row):
                axes.remove()
                continue
            panel = row[column]
            _plot(axes, panel, level)
            _scale(axes, panel.scale, [each for each in panels if each.scale == panel.scale], 5 if tall > 1.1 else 4)
            level.mark(axes)
            is_lowest = number + 1 == len(grid) or column >= len(grid[number + 1])
            axes.tick_params(labelleft=column == 0, labelbottom=is_lowest)
            if is_titled:
                axes.set_title(titles[column])
            if column == 0 and (len(scales) > 1 or len(grid) == 1):
                axes.set_ylabel(style.label(panel.scale.label, int(tall / 0.062)))
    if len(scales) == 1 < len(grid):
        figure.supylabel(style.label(scales[0].label))
    if columns == 1:
        cells[-1][0].set_xlabel(style.label(axis, 48))
    else:
        figure.supxlabel(style.label(axis, 48), x=0.5 + _LEFT / style.WIDTH / 2)
    figure.align_ylabels()
    letters, lines = style.extent(level.texts)
    below = 0.25 + (0.04 * letters if level.is_crowded else 0.11 * lines)
    joint = {} if level.is_numeric else {"linestyle": ""}
    entries = {each.label: each.look | ({} if None in each.marks else joint) for each in everything}
    height = len(grid) * (tall + 0.08) + 0.13 * title_lines + below
    if any(entries):
        style.add_legend(figure, entries, height)
    else:
        figure.set_size_inches(style.WIDTH, height)


def _plot(axes: Axes, panel: Panel, level: _Level) -> None:
    swept = [series for series in panel.series if None not in series.marks]
    for index, series in enumerate(swept):
        aside = level.aside(index, len(swept))
        marks = sorted((level.places[at] + aside, mark) for at, mark in series.marks.items() if at is not None)
        _marks(axes, marks, series.look if level.is_numeric else series.look | {"linestyle": ""})
    for index, series in enumerate(series for series in panel.series if None in series.marks):
        look = series.look
        axes.axhline(series.marks[None].value, color=look["color"], linestyle=look["linestyle"], linewidth=0.8)
        _marks(axes, [(1 - (0.04 + 0.07 * index) / level.inches, series.marks[None])], series.look)
    if panel.scale.guide is not None:
        axes.axhline(panel.scale.guide, color="#888888", linewidth=0.5, zorder=1)


def _marks(axes: Axes, marks: list[tuple[float, Interval]], look: style.Look) -> None:
    places, intervals = [place for place, _ in marks], [mark for _, mark in marks]
    lows, highs = [mark.low for mark in intervals], [mark.high for mark in intervals]
    axes.vlines(places, lows, highs, color=look["color"], linewidth=0.6)
    axes.plot(places, [mark.value for mark in intervals], clip_on=False, in_layout=False, zorder=3, **look)


def _scale(axes: Axes, scale: Scale, panels: list[Panel], ticks: int) -> None:
    marks = [mark for panel in panels for series in panel.series for mark in series.marks.values()]
    ends = [end for mark in marks for end in (mark.low, mark.high)] + [scale.guide] * (scale.guide is not None)
    if scale.kind != "amount":
        bottom = max(0, min(0.95, 1 - 1.15 * (1 - min(filter(None, ends), default=0)))) * (scale.kind == "high share")
        top = 1 if scale.kind == "high share" else max(filter(None, ends), default=0) or 1
        axes.set_ylim(bottom, top + 0.06 * (top - bottom))
        axes.yaxis.set_major_locator(MaxNLocator(ticks + 1, steps=[1, 2, 2.5, 5, 10]))
    else:
        style.scale_upright_axis(axes, [mark.value for mark in marks], [end or 0 for end in ends], ticks)
    style.spell_ticks(axes.yaxis, style.short if scale.kind == "amount" else style.share)
    axes.grid(axis="y")
