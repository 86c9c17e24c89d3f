"""How plots look. Every series has its own marker and dashes, so that colour is never the only cue."""

from collections.abc import Callable, Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from wsl.base.diagnostics import printable

WIDTH = 5.2  # Inches. At half a page or on a phone the text is still legible.
SETTINGS: dict[Any, Any] = {
    "font.size": 10.5,
    "text.parse_math": False,  # A `$` in a name is a dollar.
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "grid.color": "#e2e2e2",
    "legend.frameon": False,
    "legend.fontsize": 9.5,
    "pdf.fonttype": 42,  # Publishers refuse Type 3 fonts.
    "svg.hashsalt": "psaf",
}
# Okabe and Ito's scheme, which colour-blind readers can tell apart. Yellow, faint on paper, is replaced.
_COLOURS = ("#000000", "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#777777")
_MARKERS = "os^DvPX*<"
_DASHES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)))
_LONGEST_LABEL = 48
LOGARITHMIC_RANGE = 20  # The ratio of greatest to least from which on an axis is logarithmic.


def colour(index: int) -> str:
    return _COLOURS[index % len(_COLOURS)]


def line_styles(names: Sequence[str], all_names: Sequence[str]) -> list[dict[str, Any]]:
    """For series of these targets. While each has one series, a target looks the same in every plot."""
    distinct = len(set(names)) == len(names)
    indices = [all_names.index(name) for name in names] if distinct else range(len(names))
    return [
        {
            "color": colour(index),
            "marker": _MARKERS[index % len(_MARKERS)],
            "linestyle": _DASHES[index % len(_DASHES)],
            "markersize": 5.5,
            "linewidth": 1.4,
        }
        for index in indices
    ]


def label(text: str, longest: int = _LONGEST_LABEL) -> str:
    text = printable(text)
    return text if len(text) <= longest else f"{text[: longest // 2 - 1]}…{text[-(longest // 2) :]}"


def short(value: float) -> str:
    """A tick: `0.01`, `250`, `4 k`, `1.5 M`."""
    for scale, prefix in ((1e9, " G"), (1e6, " M"), (1e3, " k")):
        if abs(value) >= scale:
            return f"{value / scale:.4g}{prefix}"
    return f"{value:.4g}"


def spell_ticks(axis: Axis, spell: Callable[[float], str] = short) -> None:
    axis.set_major_formatter(FuncFormatter(lambda value, _: spell(value)))
    axis.set_minor_formatter(NullFormatter())


def scale_upright_axis(axes: Axes, values: Sequence[float]) -> None:
    """From zero, unless the values span so much that they need a logarithmic scale."""
    if values and max(values) >= LOGARITHMIC_RANGE * min(values):
        axes.set_yscale("log")
        axes.set_ylim(min(values) / 1.6, max(values) * 1.6)
        axes.yaxis.set_major_locator(LogLocator(subs=(1, 3) if max(values) < 500 * min(values) else (1,)))
    else:
        axes.set_ylim(0, max(values, default=1) * 1.2)
    spell_ticks(axes.yaxis)
    axes.grid(axis="y")


def add_legend(figure: Figure, handles: Sequence[Any], labels: Sequence[str], height: float) -> None:
    """Below the plot, which is `height` inches tall; the figure grows to hold it."""
    texts = [label(text) for text in labels]
    columns = max(1, min(len(texts), 4, 64 // (max(map(len, texts), default=0) + 7)))
    figure.set_size_inches(WIDTH, height + 0.21 * -(-len(texts) // columns))
    figure.legend(handles, texts, loc="outside lower center", ncols=columns, handlelength=2.6, columnspacing=1.2)
