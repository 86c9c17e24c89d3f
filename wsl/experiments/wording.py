"""Numbers, points and targets as reports and commands spell them."""

from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING

from wsl.base.diagnostics import counted
from wsl.base.result import Value

if TYPE_CHECKING:
    from wsl.experiments.statistics import Estimate, Interval

ABSENT = "-"
NOT_REPORTED = "not reported"


def plain(value: object) -> str:
    """A setting, with nothing rounded away."""
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def rounded(value: float) -> str:
    """Three significant digits, or a whole number."""
    return f"{value:,.0f}" if 99.95 <= abs(value) < 1e15 or value == 0 else f"{value:#.3g}"


def scaled(value: float) -> str:
    """`12.3 M`."""
    for scale, prefix in ((1e9, " G"), (1e6, " M"), (1e3, " k")):
        if abs(value) >= scale * 0.9995:
            return rounded(value / scale) + prefix
    return rounded(value)


def counter(value: float | None) -> str:
    if value is None:
        return ABSENT
    return f"{value:,.0f}" if float(value).is_integer() else rounded(value)


def duration(seconds: float) -> str:
    for scale, unit in ((1, "s"), (1e-3, "ms"), (1e-6, "µs")):
        if seconds >= scale * 0.9995:
            return f"{rounded(seconds / scale)} {unit}"
    return f"{rounded(seconds * 1e9)} ns"


def percent(share: float) -> str:
    return f"{share:.1%}"


def with_interval(estimate: "Estimate | Interval | None", spell: Callable[[float], str] = rounded) -> str:
    """`12.3 M [11.9, 12.8]`. The ends name their unit only if either has another than the value's."""
    if estimate is None:
        return ABSENT
    text = spell(estimate.value)
    if estimate.low == estimate.high:
        return text
    ends = [spell(estimate.low), spell(estimate.high)]
    if len({each.partition(" ")[2] for each in (text, *ends)}) == 1:
        ends = [end.partition(" ")[0].removesuffix("%") for end in ends]
    return f"{text} [{', '.join(ends)}]"


def joined(texts: Iterable[str], most: int = 4) -> str:
    """`a, b and c`."""
    *others, last = distinct = list(dict.fromkeys(texts))
    if len(distinct) > most:
        return series(distinct, most=most - 1)
    return f"{', '.join(others)} and {last}" if others else last


def series(texts: Iterable[str], joint: str = ", ", most: int = 6) -> str:
    """The distinct texts, with the end of a long list left out."""
    distinct = list(dict.fromkeys(texts))
    most += len(distinct) == most + 1
    return joint.join(distinct[:most]) + (f" and {len(distinct) - most:,} more" if len(distinct) > most else "")


def assigned(values: Mapping[str, Value]) -> str:
    """`N=256, L=0.1`."""
    return ", ".join(f"{name}={plain(value)}" for name, value in values.items())


def contender_label(name: str, settings: Mapping[str, Value]) -> str:
    """`timewarp (2 workers, checkpoint=4)`."""
    parts = [
        counted(value, key[:-1]) if key in ("workers", "ranks") and isinstance(value, int) else assigned({key: value})
        for key, value in settings.items()
    ]
    return f"{name} ({', '.join(parts)})" if parts else name
