"""Warns of times that will not be what they seem to say, once they are rounded to whole ticks."""

import functools
import math
from statistics import NormalDist

from wsl.language import limits
from wsl.language.expressions import shown
from wsl.language.objects import TICK_LIMIT, Distribution, Kind, to_ticks

_TOLERANCE = 0.01
_SAFE_TICKS = 1 / _TOLERANCE  # Rounding a shift and a draw moves their sum by one tick at most.


@functools.lru_cache(maxsize=1024)
def surprises(time: Distribution, ticks_per_unit: float) -> tuple[tuple[str, str], ...]:
    """Warnings, each with its mend."""
    first, last = time.parameters[0], time.parameters[-1]
    found = []
    if (time.kind is Kind.NORMAL and first < 3 * last) or (time.kind is Kind.UNIFORM and first < 0):
        found.append((f"{_spelled(time)} gives negative draws, which count as 0", "Narrow it, or use EXPONENTIAL."))
    least = time.least_span(ticks_per_unit)
    constant = time.shift + (first if time.kind is Kind.CONSTANT else 0.0)
    if least >= TICK_LIMIT:
        found.append(("this time is past the limit of 2^62 ticks", "Give an end time, or use a smaller TicksPerUnit."))
    elif constant > 0 and least == 0:
        effect = "a zero delay" if time.kind is Kind.CONSTANT else "no shift"
        found.append((f"{shown(constant)} rounds to 0 ticks, so it is {effect}", "Use a larger TicksPerUnit."))
    elif 0 < (meant := time.shift + _mean(time)) * ticks_per_unit < _SAFE_TICKS:
        rounded = (to_ticks(time.shift, ticks_per_unit) + _mean_ticks(time, ticks_per_unit)) / ticks_per_unit
        if abs(rounded - meant) > meant * (_TOLERANCE + 1e-12):
            message = (
                f"ticks are too coarse for {_spelled(time)}: rounding moves its mean from {meant:.4g} to {rounded:.4g}"
            )
            fitting = float(f"1e{math.ceil(math.log10(_SAFE_TICKS) - math.log10(meant))}")
            found.append((message, f"Use a larger TicksPerUnit, such as {fitting:g}."))
    return tuple(found)


def _spelled(time: Distribution) -> str:
    numbers = ", ".join(map(shown, time.parameters))
    draw = numbers if time.kind is Kind.CONSTANT else f"{time.kind.name}({numbers})"
    return f"{draw} + {shown(time.shift)}" if time.shift else draw


def _mean(time: Distribution) -> float:
    """Of the draw, where one below 0 counts as 0."""
    first, last = time.parameters[0], time.parameters[-1]
    if time.kind is Kind.UNIFORM:
        return (first + last) / 2 if first >= 0 else last / (last - first) * last / 2
    if time.kind is Kind.NORMAL and first < 9 * last:
        return first * NormalDist().cdf(first / last) + last * NormalDist().pdf(first / last)
    return first * last if time.kind is Kind.BINOMIAL else first


def _mean_ticks(time: Distribution, unit: float) -> float:
    """The same after rounding, for a mean of a few ticks."""
    first, last = time.parameters[0], time.parameters[-1]
    low, high = first * unit, last * unit
    match time.kind:
        case Kind.UNIFORM if high - low > 1e-9:
            return (_area_under_rounding(high) - _area_under_rounding(max(low, 0))) / (high - low)
        case Kind.EXPONENTIAL if low:
            return math.exp(-0.5 / low) / -math.expm1(-1 / low)
        case Kind.NORMAL if high:
            return sum(1 - NormalDist(low, high).cdf(tick + 0.5) for tick in range(math.ceil(low + 9 * high)))
        case Kind.POISSON if first:
            counts = range(1, min(3 * limits.POISSON_MEAN, 3 * math.ceil(first) + 30))
            return sum(to_ticks(k, unit) * math.exp(k * math.log(first) - first - math.lgamma(k + 1)) for k in counts)
        case Kind.BINOMIAL:
            n = int(first)
            return sum(math.comb(n, k) * last**k * (1 - last) ** (n - k) * to_ticks(k, unit) for k in range(n + 1))
    return to_ticks(max(first, 0), unit)


def _area_under_rounding(end: float) -> float:
    """The integral of `floor(x + 0.5)` from 0."""
    steps = math.floor(end + 0.5)
    return steps * (end - steps / 2)
