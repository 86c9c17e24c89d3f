"""Estimates with 95% confidence intervals.

Times and rates are geometric: Student's t on logarithms. They then agree with each other, and no interval passes zero.
Counts and a model's own figures may be 0 or less, and so are arithmetic.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from statistics import fmean, stdev
from typing import NamedTuple

from scipy.special import stdtrit

_WIDEST_MARGIN = 500.0  # Of a logarithm; more would overflow.


@dataclass(frozen=True)
class Estimate:
    value: float
    factor: float | None = None  # The interval is from value / factor to value * factor. One run gives none.

    @property
    def low(self) -> float:
        return self.value / (self.factor or 1)

    @property
    def high(self) -> float:
        return self.value * (self.factor or 1)

    def is_within(self, share: float) -> bool:
        """Whether the interval reaches no further than this to either side."""
        return self.factor is not None and self.factor <= 1 + share

    def surely_above(self, bound: float) -> bool:
        return self.factor is not None and self.low > bound

    def surely_below(self, bound: float) -> bool:
        return self.factor is not None and self.high < bound


class Interval(NamedTuple):
    value: float
    low: float
    high: float

    def within(self, least: float, most: float = math.inf) -> "Interval":
        """Cut off where the quantity cannot be."""
        return Interval(self.value, max(self.low, least), min(self.high, most))


def average(values: Iterable[float | None]) -> Interval | None:
    """The arithmetic mean; None if nothing was measured."""
    known = [value for value in values if value is not None and math.isfinite(value)]
    if len(set(known)) < 2:
        return Interval(*known[:1] * 3) if known else None
    mean, margin = fmean(known), float(stdtrit(len(known) - 1, 0.975)) * stdev(known) / math.sqrt(len(known))
    return Interval(mean, mean - margin, mean + margin)


@dataclass(frozen=True)
class Sample:
    """Repeated measurements of a positive quantity."""

    count: int
    centre: float  # The mean of the logarithms,
    spread: float  # and their standard deviation: for a small one, the relative deviation of the values.

    @property
    def mean(self) -> Estimate:
        return _estimate(self.centre, [self])

    def over(self, other: "Sample") -> Estimate:
        """The ratio of the two means, with Welch's interval."""
        return _estimate(self.centre - other.centre, [self, other])


def sample(values: Iterable[float | None]) -> Sample | None:
    """None if nothing was measured."""
    logarithms = [math.log(value) for value in values if value is not None and 0 < value < math.inf]
    if not logarithms:
        return None
    return Sample(len(logarithms), fmean(logarithms), stdev(logarithms) if len(logarithms) > 1 else 0.0)


def _estimate(logarithm: float, samples: list[Sample]) -> Estimate:
    if any(part.count < 2 for part in samples):
        return Estimate(math.exp(logarithm))
    variances = [part.spread**2 / part.count for part in samples]
    if not (variance := sum(variances)):
        return Estimate(math.exp(logarithm), 1.0)
    freedom = variance**2 / sum(share**2 / (part.count - 1) for share, part in zip(variances, samples, strict=True))
    margin = float(stdtrit(freedom, 0.975)) * math.sqrt(variance)
    return Estimate(math.exp(logarithm), math.exp(min(margin, _WIDEST_MARGIN)))
