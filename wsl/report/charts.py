"""Draws the bars of rates and of time, and the map of the fastest targets."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.patches import Patch, Rectangle
from matplotlib.ticker import MaxNLocator, NullLocator

from wsl.base.result import Value
from wsl.experiments.statistics import Interval
from wsl.experiments.wording import plain
from wsl.report import style

# By part of the time: its name, how it is filled, and the colour of text on that. They differ in grey too.
TIME_PARTS = {
    "work": ("objects' work", {"facecolor": "#34495E"}, "white"),
    "kernel": ("kernel", {"facecolor": "#93AEC6"}, "black"),
    "waiting": ("waiting", {"facecolor": "#F4F4F4"}, "black"),
    "undone": ("work undone", {"facecolor": "#F2B58F", "hatch": "//////"}, "black"),
}
_OUTLINE = {"edgecolor": "#222222", "linewidth": 0.4}
_LABEL_LETTERS = 26


@dataclass(frozen=True)
class Bar:
    label: str
    look: style.Look
    rate: Interval
    note: str


@dataclass(frozen=True)
class Stack:
    label: str
    shares: Mapping[str, float]
    note: str = ""


@dataclass(frozen=True)
class Tile:
    across: Value
    upright: Value
    leaders: list[str]
    note: str


def _label_rows(axes: Axes, texts: Sequence[str], notes: Sequence[str] = (), heading: str = "") -> None:
    """Names on the left, and a column of notes on the right."""
    axes.set_yticks(range(len(texts)), texts)
    axes.set_ylim(len(texts) - 0.5, -0.5)
    axes.tick_params(axis="y", length=0)
    if any(notes):
        right = {"xycoords": ("axes fraction", "data"), "textcoords": "offset points", "fontsize": style.SMALL}
        width = 6 + 72 * style.LETTER * style.extent([heading, *notes])[0]
        for row, note in enumerate(notes):
            axes.annotate(note, (1, row), (width, 0), ha="right", va="center", **right)  # type: ignore[arg-type]
        axes.annotate(heading, (1, -0.5), (width, 1), ha="right", va="bottom", style="italic", **right)  # type: ignore[arg-type]


def row_height(labels: Sequence[str]) -> float:
    return 0.055 + 0.11 * style.extent([style.label(text, _LABEL_LETTERS) for text in labels])[1]


def draw_bars(bars: list[Bar], heading: str, figure: Figure) -> None:
    """Where rates or intervals span too much for bars from zero, markers on a logarithmic scale."""
    labels = [bar.label for bar in bars]
    figure.set_size_inches(style.WIDTH, 0.55 + (0.05 + row_height(labels)) * len(bars))
    axes, rates = figure.subplots(), [bar.rate for bar in bars]
    least, most = min(rate.low for rate in rates), max(rate.high for rate in rates)
    values = [rate.value for rate in rates]
    is_wide = most > 3 * max(values) or max(values) > 50 * min(values)
    for row, bar in enumerate(bars):
        if not is_wide:
            tint = to_rgba(bar.look["color"], 0.35)
            axes.barh(row, bar.rate.value, 0.68, facecolor=tint, edgecolor=bar.look["color"], linewidth=0.6)
        reach = [[bar.rate.value - bar.rate.low], [bar.rate.high - bar.rate.value]]
        axes.errorbar(bar.rate.value, row, xerr=reach, color="black", linewidth=0.7, capsize=2, capthick=0.7)
        axes.plot(bar.rate.value, row, zorder=3, **bar.look)
    if is_wide:
        axes.set(xscale="log", xlim=(least / 1.5, most * 1.5))
        axes.xaxis.set_major_locator(style.logarithmic_ticks(most / least, 4))
        axes.xaxis.set_minor_locator(NullLocator())
    else:
        axes.set_xlim(0, 1.04 * most)
        axes.xaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 2.5, 5, 10]))
    axes.set_xlabel("Committed events/s")
    axes.grid(axis="x")
    style.spell_ticks(axes.xaxis)
    _label_rows(axes, [style.label(text, _LABEL_LETTERS) for text in labels], [bar.note for bar in bars], heading)


def stack_columns(labels: Sequence[str], panels: int) -> int:
    letters = style.extent([style.label(text, _LABEL_LETTERS) for text in labels])[0]
    return 1 if panels == 1 else 3 if letters <= 13 and panels not in (2, 4) else 2


def draw_stacks(panels: Mapping[str, list[Stack]], heading: str, figure: Figure) -> None:
    """A panel for each point, and in it a bar for each target."""
    labels = list(dict.fromkeys(stack.label for stacks in panels.values() for stack in stacks))
    texts = [style.label(text, _LABEL_LETTERS) for text in labels]
    columns = stack_columns(labels, len(panels))
    rows = -(-len(panels) // columns)
    inches = (style.WIDTH - style.extent(texts)[0] * style.LETTER - 0.5 * (columns == 1)) / columns - 0.12
    titles = [style.label(title, int(inches / style.LETTER) + 1) for title in panels]
    cells = list(figure.subplots(rows, columns, squeeze=False).flat)
    for index, (axes, title, stacks) in enumerate(zip(cells, titles, panels.values(), strict=False)):
        for stack in stacks:
            _stack(axes, labels.index(stack.label), stack.shares, inches)
        notes = {stack.label: stack.note for stack in stacks}
        _label_rows(axes, texts, [notes.get(text, "") for text in labels] * (columns == 1), heading)
        ticks = (0, 0.25, 0.5, 0.75, 1) if inches > 1.6 else (0, 0.5, 1)
        axes.set(xlim=(0, 1), xticks=ticks, title=title)
        style.spell_ticks(axes.xaxis, lambda share: f"{100 * share:.0f}")
        axes.tick_params(labelleft=index % columns == 0, labelbottom=index + columns >= len(panels))
        axes.spines["left"].set_visible(False)
    for axes in cells[len(panels) :]:
        axes.remove()
    words = "Share of the workers' time (%)"
    cells[0].set_xlabel(words) if columns == 1 else figure.supxlabel(words)
    entries = {name: Patch(**fill, **_OUTLINE) for name, fill, _ in TIME_PARTS.values()}  # type: ignore[arg-type]
    panel = (row_height(labels) + 0.05 * (columns == 1)) * len(labels) + 0.13 * style.extent(titles)[1] + 0.05
    style.add_legend(figure, entries, rows * panel + 0.36)


def _stack(axes: Axes, row: int, shares: Mapping[str, float], inches: float) -> None:
    left = 0.0
    for part, (_, fill, ink) in TIME_PARTS.items():
        share = shares[part]
        axes.add_patch(Rectangle((left, row - 0.39), share, 0.78, clip_on=False, **fill, **_OUTLINE))  # type: ignore[arg-type]
        if share * inches >= 0.065 * len(text := f"{100 * share:.0f}") + 0.04:
            clear = {"facecolor": fill["facecolor"], "linewidth": 0, "pad": 1} if "hatch" in fill else None
            place = {"ha": "center", "va": "center_baseline", "in_layout": False}
            axes.text(left + share / 2, row, text, color=ink, fontsize=style.SMALL, bbox=clear, **place)  # type: ignore[arg-type]
        left += share


def draw_map(
    panels: Mapping[str, list[Tile]], looks: Mapping[str, style.Look], across: str, upright: str, figure: Figure
) -> None:
    """A tile for each point, with the marker of the fastest target, or those of all that share the lead."""
    tiles = [tile for each in panels.values() for tile in each]
    columns, rows = _ordered([tile.across for tile in tiles]), _ordered([tile.upright for tile in tiles])
    names = [style.label(plain(value), 14) for value in rows]
    wide = (style.WIDTH - 0.3 - style.extent(names)[0] * style.LETTER) / len(columns)
    tall = min(0.36, 5.5 / len(rows) / len(panels))
    has_notes = wide >= 0.36 and tall >= 0.3
    texts = [style.label(plain(value), 14) for value in columns]
    is_crowded = style.extent(texts)[0] * style.LETTER > wide - 0.04
    cells = figure.subplots(len(panels), sharex=True, squeeze=False)[:, 0]
    for axes, (title, own) in zip(cells, panels.items(), strict=True):
        for tile in own:
            x, y = columns.index(tile.across), rows.index(tile.upright)
            tint = to_rgba(looks[tile.leaders[0]]["color"], 0.2) if len(tile.leaders) == 1 else "white"
            axes.add_patch(Rectangle((x - 0.5, y - 0.5), 1, 1, facecolor=tint, edgecolor="#999999", linewidth=0.4))
            step = min(0.11 / wide, 0.85 / len(tile.leaders))
            for index, name in enumerate(tile.leaders):
                place = x + step * (index - (len(tile.leaders) - 1) / 2), y + 0.18 * has_notes
                size = looks[name]["markersize"] * min(1.3, 13 * step * wide, 10 * tall)
                axes.plot(*place, **looks[name] | {"markersize": size})
            if has_notes:
                axes.text(x, y - 0.22, tile.note, ha="center", va="center", fontsize=style.SMALL, in_layout=False)
        every = math.ceil(0.11 / tall)
        axes.set_yticks(range(0, len(rows), every), names[::every])
        axes.set(ylim=(-0.5, len(rows) - 0.5), title=style.label(title, 48))
        axes.set_ylabel(style.label(upright, 24), rotation=90 * (len(upright) > 2), labelpad=5)
        axes.tick_params(length=0)
        axes.spines[:].set_visible(False)
    every = math.ceil(0.11 / wide)
    cells[-1].set_xticks(range(0, len(columns), every), texts[::every], rotation=90 * is_crowded)
    cells[-1].set(xlim=(-0.5, len(columns) - 0.5), xlabel=style.label(across, 40))
    present = {name for tile in tiles for name in tile.leaders}
    entries = {name: look | {"linestyle": ""} for name, look in looks.items() if name in present}
    below = style.extent(texts)[0] * style.LETTER if is_crowded else 0.11 * style.extent(texts)[1]
    style.add_legend(figure, entries, len(panels) * (len(rows) * tall + 0.05 + 0.14 * any(panels)) + 0.22 + below)


def _ordered(values: list[Value]) -> list[Value]:
    """Numbers rising, and then words as they came."""
    return sorted(dict.fromkeys(values), key=lambda value: (1, 0) if isinstance(value, str) else (0, value))
