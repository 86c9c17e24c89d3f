"""WSL's random numbers, on Python's own integers and floats."""

import math
from collections.abc import Callable

from wsl.language.objects import TICK_LIMIT, Distribution, Kind, to_ticks

GOLDEN = 0x9E3779B97F4A7C15
WORD = (1 << 64) - 1


def mix(z: int) -> int:
    z &= WORD
    z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9 & WORD
    z = (z ^ z >> 27) * 0x94D049BB133111EB & WORD
    return z ^ z >> 31


def key_of(seed: int, instance: int) -> int:
    return mix(mix(seed + GOLDEN) + (instance + 1) * GOLDEN)


def uniform(word: int) -> float:
    return (mix(word) >> 11) / (1 << 53)


def normal(mean: float, deviation: float, u0: float, u1: float) -> float:
    return mean + deviation * (math.sqrt(-2 * math.log(1 - u0)) * math.cos(2 * math.pi * u1))


def salt(distribution: Distribution, stream: int) -> int:
    return mix(mix(mix(distribution.seeds[0] + GOLDEN) + distribution.seeds[1]) + stream * GOLDEN)


def drawer(distribution: Distribution, stream: int) -> Callable[[int], float]:
    """A function from an event's word to its draw, without the shift."""
    offset = salt(distribution, stream)
    a, b = (*distribution.parameters, 0.0)[:2]
    by_kind: dict[Kind, Callable[[int], float]] = {
        Kind.CONSTANT: lambda word: a,
        Kind.UNIFORM: lambda word: a + (b - a) * uniform(word + offset),
        Kind.EXPONENTIAL: lambda word: -a * math.log(1 - uniform(word + offset)),
        Kind.NORMAL: lambda word: normal(a, b, uniform(word + offset), uniform(word + offset + GOLDEN)),
        Kind.POISSON: lambda word: _poisson(a, uniform(word + offset)),
        Kind.BINOMIAL: lambda word: sum(uniform(word + offset + j * GOLDEN) < b for j in range(int(a))),
    }
    return by_kind[distribution.kind]


def spanner(distribution: Distribution, stream: int, ticks_per_unit: float) -> Callable[[int], int]:
    """A function from an event's word to a number of ticks."""
    least = min(distribution.least_span(ticks_per_unit), TICK_LIMIT)
    if distribution.kind == Kind.CONSTANT:
        return lambda word: least
    draw, shift = drawer(distribution, stream), to_ticks(distribution.shift, ticks_per_unit)
    return lambda word: shift + to_ticks(max(0.0, draw(word)), ticks_per_unit)


def _poisson(mean: float, u0: float) -> int:
    count, term = 0, math.exp(-mean)
    total = term
    while total <= u0 and term > 0:
        count += 1
        term = term * mean / count
        total += term
    return count
