"""Counter-based random numbers, and the distributions drawn from them. There is no generator state to save."""

import math
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from wsl.language.objects import TICK_LIMIT, Kind
from wsl.native import Struct, Word, bits_of, compiled, float_of, rarely

Words = TypeVar("Words", Word, NDArray[Any])

GOLDEN = Word(0x9E3779B97F4A7C15)
FIRST_FACTOR = Word(0xBF58476D1CE4E5B9)
SECOND_FACTOR = Word(0x94D049BB133111EB)

ROUGH_LOG_ERROR = 1e-12  # Relative, with room to spare: the series leaves out 4e-14.
ROOT_HALF_BITS, ONE_BITS, TWO_TO_52_BITS = np.array([math.sqrt(0.5), 1.0, 2.0**52]).view(Word)
FRACTION_BITS = Word((1 << 52) - 1)
LOG_2 = math.log(2)
UNSETTLED = -1

CONSTANT, UNIFORM, EXPONENTIAL, NORMAL, POISSON, BINOMIAL = (int(kind) for kind in Kind)


@compiled
def mix(z: Words) -> Words:
    """NumPy runs it too, on arrays of words."""
    z = (z ^ z >> 30) * FIRST_FACTOR
    z = (z ^ z >> 27) * SECOND_FACTOR
    mixed: Words = z ^ z >> 31
    return mixed


@compiled
def step(base: Word, count: int) -> Word:
    return base + Word(count) * GOLDEN


@compiled
def uniform(source: Word, index: int) -> float:
    return float(mix(step(source, index)) >> 11) * 2.0**-53


@compiled
def rough_log(value: float) -> float:
    """With no branch or call, so that a loop of it runs on vectors.

    The value is 2^k times an m near 1, and log m is the series of 2 artanh((m - 1) / (m + 1)).
    """
    bits = bits_of(value) + (ONE_BITS - ROOT_HALF_BITS)
    power = float_of(bits >> 52 | TWO_TO_52_BITS) - (2.0**52 + 1023.0)
    near_one = float_of((bits & FRACTION_BITS) + ROOT_HALF_BITS)
    ratio = (near_one - 1.0) / (near_one + 1.0)
    square = ratio * ratio
    fourth = square * square
    low = 2.0 + 2 / 3 * square + fourth * (2 / 5 + 2 / 7 * square)
    high = 2 / 9 + 2 / 11 * square + fourth * (2 / 13 + 2 / 15 * square)
    return power * LOG_2 + ratio * (low + fourth * fourth * high)


@compiled
def settled_ticks(source: Word, mean_ticks: float) -> int:
    """What `Sampler.drawn_ticks` gives, if a rough log settles that. It does, unless a tick's edge is near."""
    ticks = -mean_ticks * rough_log(1.0 - uniform(source, 0))
    least, most = int(ticks * (1.0 - ROUGH_LOG_ERROR) + 0.5), int(ticks * (1.0 + ROUGH_LOG_ERROR) + 0.5)
    return least if (least == most) & (mean_ticks >= 0.0) else UNSETTLED


@compiled
def member_of(source: Word, draw: int, members: int) -> int:
    return int(uniform(source, draw) * members)


@compiled
def is_a_time(units: float, ticks_per_unit: float) -> bool:
    """Whether it is a number that rounds to 0 ticks or more."""
    return units * ticks_per_unit + 0.5 >= 0.0


@compiled
def whole_ticks(units: float, ticks_per_unit: float) -> int:
    """`to_ticks` for what `is_a_time`."""
    return int(min(units * ticks_per_unit + 0.5, float(TICK_LIMIT)))


class Sampler(Struct):
    """A distribution, ready to draw from."""

    kind: int
    first: float
    second: float
    shift: float
    shift_ticks: int  # For a constant, its whole span.
    mean_ticks: float  # For `settled_ticks`: an exponential's; 0 for a constant, and -1 for any other.
    salt: Word  # Stands for its seeds and its stream.
    member_salt: Word  # For a delay: to draw its channel's group member.

    def value(self, word: Word) -> float:
        return self.draw(word + self.salt) + self.shift

    def member(self, word: Word, draw: int, members: int) -> int:
        return member_of(word + self.member_salt, draw, members)

    def span(self, word: Word, ticks_per_unit: float) -> int:
        if self.kind == CONSTANT:
            return self.shift_ticks
        return self.shift_ticks + min(self.drawn_ticks(word + self.salt, ticks_per_unit), TICK_LIMIT - self.shift_ticks)

    def drawn_ticks(self, source: Word, ticks_per_unit: float) -> int:
        return whole_ticks(max(0.0, self.draw(source)), ticks_per_unit)

    def draw(self, source: Word) -> float:
        if self.kind == EXPONENTIAL:
            return -self.first * math.log(1.0 - uniform(source, 0))
        if self.kind == UNIFORM:
            return self.first + (self.second - self.first) * uniform(source, 0)
        return self.draw_other(source)

    @rarely
    def draw_other(self, source: Word) -> float:
        if self.kind == NORMAL:
            radius = math.sqrt(-2.0 * math.log(1.0 - uniform(source, 0)))
            return self.first + self.second * (radius * math.cos(2.0 * math.pi * uniform(source, 1)))
        count = 0
        if self.kind == POISSON:
            target = uniform(source, 0)
            term = total = math.exp(-self.first)
            while total <= target and term > 0.0:
                count += 1
                term = term * self.first / count
                total += term
            return float(count)
        if self.kind == BINOMIAL:
            for trial in range(int(self.first)):
                count += uniform(source, trial) < self.second
            return float(count)
        return self.first
