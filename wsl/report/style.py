"""How plots look: one column of a paper wide, and with colour never the only cue."""

import math
import textwrap
import zlib
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise
from typing import Any

from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter, NullLocator

from wsl.base.diagnostics import printable

Look = dict[str, Any]  # Keywords of a `Line2D`.

WIDTH = 3.33  # Inches: ACM's column, and a little under IEEE's. Type has its true size at this width.
SMALL = 7  # Points. No type is smaller.
LETTER = 0.058  # Inches that a letter of that size takes, on average.
SETTINGS: dict[Any, Any] = {
    "font.size": 8,
    **dict.fromkeys(("xtick.labelsize", "ytick.labelsize", "legend.fontsize", "axes.titlesize"), SMALL),
    **dict.fromkeys(("axes.linewidth", "xtick.major.width", "ytick.major.width", "hatch.linewidth"), 0.6),
    **dict.fromkeys(("xtick.major.size", "ytick.major.size", "xtick.major.pad", "ytick.major.pad"), 2.5),
    "figure.labelsize": 8,
    "figure.constrained_layout.h_pad": 0.025,
    "figure.constrained_layout.w_pad": 0.025,
    "figure.constrained_layout.wspace": 0.05,
    "text.parse_math": False,  # A `$` in a name is a dollar.
    "axes.titlepad": 3,
    "axes.labelpad": 2.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "grid.color": "#e2e2e2",
    "grid.linewidth": 0.5,
    "legend.frameon": False,
    "pdf.fonttype": 42,  # Publishers refuse Type 3 fonts.
    "svg.hashsalt": "psaf",
}
NO_TARGET = ""  # For what all targets agree on.
# Okabe and Ito's colours and then Tol's, which colour-blind readers can tell apart.
_TARGETS: dict[str, tuple[str, object]] = {
    "sequential": ("#000000", "o"),
    "horizon": ("#0072B2", "s"),
    "lbts": ("#D55E00", "^"),
    "timewarp": ("#009E73", "D"),
    "cmb": ("#CC79A7", "X"),
    "dbs": ("#E69F00", "P"),
    "probabilistic": ("#2E96D0", "v"),
    "ross": ("#882255", "<"),
    "rootsim": ("#332288", ">"),
    "warped2": ("#999933", "p"),
    "omnetpp": ("#8C510A", "d"),
    "simpy": ("#777777", "*"),
    "warped": ("#117733", "h"),
    "ns3": ("#AA4499", (4, 1, 0)),
    "sst": ("#CC3311", "8"),
    NO_TARGET: ("#34495E", "o"),
}
_OTHER_COLOURS = "#EE3377", "#44AA99", "#6644BB", "#997700", "#225577", "#558822", "#AA5555"
_OTHER_MARKERS = "H", (3, 1, 0), (6, 1, 0), (8, 1, 0)
_DASHES = "-", (0, (4, 1.5)), (0, (1, 1.2)), (0, (5, 1.2, 1, 1.2)), (0, (8, 2)), (0, (4, 1, 1, 1, 1, 1))
_FILLS = "full", "full", "left", "bottom", "right", "top"
_LONGEST_LABEL = 80
_LOGARITHMIC_RANGE = 20  # The ratio of greatest to least from which on an axis is logarithmic,
_LOGARITHMIC_REACH = 3  # and that of an interval's end to the greatest value.


def look(target: str, variant: int = 0) -> Look:
    """A target's colour and marker follow from its name alone. Its settings differ in dashes and filling."""
    number = zlib.crc32(target.encode(errors="replace"))
    others = _OTHER_COLOURS[number % len(_OTHER_COLOURS)], _OTHER_MARKERS[number % len(_OTHER_MARKERS)]
    colour, marker = _TARGETS.get(target, others)
    turn = variant % len(_FILLS)
    return {
        "color": colour,
        "marker": marker,
        "markersize": 6 if isinstance(marker, tuple) else {"D": 3.4, "s": 3.7, "o": 4, "*": 6}.get(str(marker), 4.6),
        "markerfacecolor": "white" if turn == 1 else colour,
        "markerfacecoloralt": "white",
        "markeredgewidth": 0.7,
        "fillstyle": _FILLS[turn],
        "linestyle": _DASHES[(variant + variant // len(_FILLS)) % len(_DASHES)],
        "linewidth": 1,
    }


def looks(targets: Mapping[str, str]) -> dict[str, Look]:
    """By label, for series of these targets."""
    seen: Counter[str] = Counter()
    found = {}
    for name, target in targets.items():
        kind = repr(look(target))
        found[name] = look(target, seen[kind])
        seen[kind] += 1
    return found


def label(text: str, letters: int = _LONGEST_LABEL) -> str:
    """In lines of so many letters."""
    text = printable(text)
    if len(text) > _LONGEST_LABEL:
        text = f"{text[: _LONGEST_LABEL // 2 - 1]}…{text[-(_LONGEST_LABEL // 2) :]}"
    name, bracket, settings = text.partition(" (")
    if len(text) > letters and bracket and max(len(name), len(settings) + 1) <= letters:
        return f"{name}\n({settings}"
    return textwrap.fill(text, letters)


def extent(texts: Sequence[str]) -> tuple[int, int]:
    """The most letters in a line of these texts, and the most lines."""
    lines = [text.split("\n") for text in texts]
    return max(len(line) for each in lines for line in each), max(map(len, lines))


def short(value: float) -> str:
    """A tick: `0.01`, `250`, `4 k`, `1.5 M`."""
    for scale, prefix in ((1e9, " G"), (1e6, " M"), (1e3, " k")):
        if 1e12 > abs(value) >= scale:
            return f"{value / scale:.6g}{prefix}"
    return f"{value:.6g}".replace("e-0", "e-")


def share(value: float) -> str:
    return f"{100 * value:.4g}%"


def spell_ticks(axis: Axis, spell: Callable[[float], str] = short) -> None:
    axis.set_major_formatter(FuncFormatter(lambda value, _: spell(value)))
    axis.set_minor_formatter(NullFormatter())


def logarithmic_ticks(ratio: float, ticks: int) -> LogLocator:
    """About so many, for an axis whose ends have this ratio."""
    decades = math.log10(ratio)
    steps = (1, 2, 5) if 3 * decades < ticks else (1, 3) if 2 * decades < ticks + 1.5 else (1,)
    return LogLocator(subs=steps, numticks=ticks + 2)


def scale_upright_axis(axes: Axes, values: Sequence[float], ends: Sequence[float] = (), ticks: int = 5) -> None:
    """From zero, unless a logarithmic scale is needed. Either way it holds the `ends` of all intervals."""
    least, most = min([*values, *ends], default=0), max([*values, *ends], default=1)
    positive = [value for value in values if value > 0]
    is_wide = positive and (
        max(positive) >= _LOGARITHMIC_RANGE * min(positive) or most > _LOGARITHMIC_REACH * max(positive)
    )
    if is_wide and least > 0:
        margin = (most / least) ** 0.07
        axes.set(yscale="log", ylim=(least / margin, most * margin))
        axes.yaxis.set_major_locator(logarithmic_ticks(most / least, ticks))
    elif is_wide and least == 0 and max(positive) >= _LOGARITHMIC_RANGE * min(positive):
        axes.set_yscale("symlog", linthresh=10 ** math.floor(math.log10(min(positive))), linscale=0.7)
        axes.set_ylim(0, most * 1.6)
        axes.yaxis.get_major_locator().set_params(numticks=ticks)  # type: ignore[call-arg]
    else:
        bottom = min(0, least * 1.08)
        axes.set_ylim(bottom, max(most * 1.08, 0) if most > bottom else 1)
        axes.yaxis.set_major_locator(MaxNLocator(ticks + 1, steps=[1, 2, 5, 10]))
    axes.yaxis.set_minor_locator(NullLocator())


def add_legend(figure: Figure, entries: Mapping[str, Any], height: float) -> None:
    """Above the plots, which are `height` inches tall; the figure grows to hold it. An entry is an artist or a look."""
    handles = [Line2D([], [], **each) if isinstance(each, dict) else each for each in entries.values()]
    texts = [label(text, 48) for text in entries]
    has_dashes = any(isinstance(each, dict) and each["linestyle"] not in ("-", "") for each in entries.values())
    handle = 2.6 if has_dashes else 1.3  # Ems.

    def fits(columns: int) -> bool:
        rows, taller = divmod(len(texts), columns)
        starts = [rows * column + min(column, taller) for column in range(columns + 1)]
        letters = sum(extent(texts[start:end])[0] for start, end in pairwise(starts))
        return letters * LETTER * 0.95 + (columns * (handle + 1.2) - 0.8) * SMALL / 72 <= WIDTH

    most = next((count for count in range(len(texts), 1, -1) if fits(count)), 1)
    rows = -(-len(texts) // most)
    columns = next((count for count in range(1, most) if -(-len(texts) // count) == rows and fits(count)), most)
    figure.set_size_inches(WIDTH, height + 0.05 + 0.13 * (rows + sum(text.count("\n") for text in texts)))
    spacing = {"columnspacing": 0.8, "handletextpad": 0.4, "labelspacing": 0.3, "borderpad": 0, "borderaxespad": 0.35}
    figure.legend(handles, texts, loc="outside upper center", ncols=columns, handlelength=handle, **spacing)
