"""Draws the analysis page's charts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator, NullLocator

from wsl.analysis.jit import Floats
from wsl.experiments.wording import duration
from wsl.report import style

_ANY_PROTOCOL = {"color": "#555555", "linewidth": 1.2, "linestyle": "-"}
_SHADES = "#DCEAF6", "#93BEDF", "#3F86BD", "#123F66"  # From the earliest events to the latest; they differ in grey too.
_OUTLINE = {"edgecolor": "#222222", "linewidth": 0.3}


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
    """The first series bounds any protocol, and the others are Horizon's."""
    axes, series = figure.subplots(), speedups.series
    looks = {name: style.look("horizon", index - 1) if index else _ANY_PROTOCOL for index, name in enumerate(series)}
    for index, (name, values) in enumerate(series.items()):
        # Lines often coincide, so they take turns with their markers.
        axes.plot(speedups.cpus, values, markevery=(max(index - 1, 0), len(series) - 1), **looks[name])
    axes.set_xscale("log", base=2)
    axes.set(xlabel="CPUs", ylabel="Speedup", xticks=speedups.cpus[::2])
    axes.xaxis.set_minor_locator(NullLocator())
    axes.grid(axis="y")
    style.spell_ticks(axes.xaxis, lambda count: f"{count:,.0f}")
    style.scale_upright_axis(axes, np.concatenate(list(series.values())).tolist())
    style.spell_ticks(axes.yaxis)
    style.add_legend(figure, looks, 2)


def draw_gantts(charts: Sequence[Gantt], figure: Figure) -> None:
    """An event has the same number and shade in each chart."""
    ends = [float((chart.start + chart.seconds).max()) for chart in charts]
    longest, rows = max(ends) or 1e-9, max(max(chart.cpu) for chart in charts) + 1
    count = max(len(chart.start) for chart in charts)
    quarters = [part for part in np.array_split(np.arange(count), len(_SHADES)) if len(part)]
    shades = np.repeat(np.arange(len(quarters)), list(map(len, quarters))).tolist()
    tall = min(0.22 * rows, 2.2)
    cells = figure.subplots(len(charts), sharex=True, squeeze=False)[:, 0]
    for axes, chart, end in zip(cells, charts, ends, strict=True):
        colours = [_SHADES[shade] for shade in shades[: len(chart.start)]]
        axes.barh(chart.cpu, chart.seconds, 0.8, chart.start, color=colours, **_OUTLINE)
        for event, (cpu, start, seconds) in enumerate(zip(chart.cpu, chart.start, chart.seconds, strict=True)):
            if 2.9 * seconds / longest >= 0.062 * len(text := str(event + 1)) + 0.02 and tall / rows >= 0.13:
                ink = "white" if shades[event] >= 2 else "black"
                axes.text(start + seconds / 2, cpu, text, ha="center", va="center_baseline", size=style.SMALL, c=ink)
        axes.set(xlim=(0, longest * 1.01), ylim=(rows - 0.5, -0.5), ylabel="CPU")
        axes.set_title(f"{chart.title}: {duration(end)}", loc="left")
        axes.yaxis.set_major_locator(MaxNLocator(8, integer=True, min_n_ticks=1))
    scale, unit = next(
        each for each in ((1, "s"), (1e-3, "ms"), (1e-6, "µs"), (1e-9, "ns")) if longest >= each[0] or each[0] < 1e-6
    )
    cells[-1].set_xlabel(f"Wall time ({unit})")
    cells[-1].xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    style.spell_ticks(cells[-1].xaxis, lambda seconds: f"{seconds / scale:.4g}")
    names = ["\N{EN DASH}".join(dict.fromkeys([str(part[0] + 1), str(part[-1] + 1)])) for part in quarters]
    entries = {
        f"{'events ' * (index == 0)}{name}": Patch(facecolor=_SHADES[index], **_OUTLINE)  # type: ignore[arg-type]
        for index, name in enumerate(names)
    }
    entries["idle"] = Patch(facecolor="white", edgecolor="#AAAAAA", linewidth=0.3)
    style.add_legend(figure, entries, len(charts) * (tall + 0.22) + 0.33)
