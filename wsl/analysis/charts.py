"""Draws the analysis page's charts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, NullLocator

from wsl.analysis.jit import Floats
from wsl.experiments.wording import duration
from wsl.report import style

WIDEST_LABELLED = 40  # Events. With more, their numbers do not fit.
_COLOURS = ("#56B4E9", "#E69F00", "#7FCEB9", "#CC79A7", "#F0E442", "#BBBBBB")


@dataclass(frozen=True)
class Speedups:
    """For each number of CPUs."""

    cpus: Sequence[int]
    series: Mapping[str, Floats]


@dataclass(frozen=True)
class Gantt:
    """Columns with a row for each event."""

    title: str
    cpu: Sequence[int]
    start: Floats
    seconds: Floats


def draw_speedups(speedups: Speedups, figure: Figure) -> None:
    axes, series = figure.subplots(), speedups.series
    styles = style.line_styles(list(series), list(series))
    lines = [
        axes.plot(speedups.cpus, values, **looks)[0] for values, looks in zip(series.values(), styles, strict=True)
    ]
    axes.set_xscale("log", base=2)
    axes.set(xlabel="CPUs", ylabel="Speedup", xticks=speedups.cpus[::2])
    axes.xaxis.set_minor_locator(NullLocator())
    style.spell_ticks(axes.xaxis, lambda count: f"{count:,.0f}")
    style.scale_upright_axis(axes, np.concatenate(list(series.values())).tolist())
    style.add_legend(figure, lines, list(series), 3.4)


def draw_gantt(chart: Gantt, rows: int, longest: float, figure: Figure) -> None:
    """An event has the same number and colour in each chart."""
    figure.set_size_inches(style.WIDTH, 1.1 + min(0.34 * rows, 4))
    axes = figure.subplots()
    colours = [_COLOURS[event % len(_COLOURS)] for event in range(len(chart.start))]
    axes.barh(chart.cpu, chart.seconds, 0.8, chart.start, color=colours, edgecolor="black", linewidth=0.4)
    for event, (cpu, start, seconds) in enumerate(zip(chart.cpu, chart.start, chart.seconds, strict=True)):
        if seconds * WIDEST_LABELLED >= longest and rows <= 16:
            axes.text(start + seconds / 2, cpu, str(event + 1), ha="center", va="center", fontsize=6.5)
    axes.set(xlim=(0, longest * 1.01), ylim=(rows - 0.5, -0.5), xlabel="Wall time", ylabel="CPU")
    axes.set_title(f"{chart.title}: {duration(float((chart.start + chart.seconds).max()))}", fontsize=10.5, loc="left")
    axes.yaxis.set_major_locator(MaxNLocator(8, integer=True, min_n_ticks=1))
    axes.xaxis.set_major_locator(MaxNLocator(5))
    style.spell_ticks(axes.xaxis, lambda seconds: duration(seconds) if seconds else "0")
