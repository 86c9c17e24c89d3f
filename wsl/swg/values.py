"""The second phase: each object's granularity, sizes, file I/O and logical process."""

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from wsl.language import limits
from wsl.swg.config import Config, Skew, Spread, Unmet
from wsl.swg.network import Network

Counts = NDArray[np.int64]  # Per node: how many objects it stands for.
Values = NDArray[np.float64]

_VARIANCE_TOLERANCE = 0.1


@dataclass
class Drawn:
    attributes: dict[str, Values] = field(default_factory=dict)  # By WSL attribute: a value per node.
    warnings: list[str] = field(default_factory=list)


def draw_values(config: Config, network: Network) -> Drawn:
    counts, drawn = network.counts, Drawn()

    def stream(key: str) -> np.random.Generator:
        """Each key has its own, so that a sweep over one key leaves the other values as they were."""
        return np.random.default_rng([config.seed, *key.encode()])

    def draw(attribute: str, key: str, spread: Spread, among: NDArray[np.bool_], most_bytes: int | None) -> None:
        values = drawn.attributes[attribute] = np.zeros(len(counts))
        if not spread.mean or not among.any():
            return
        values[among] = _fitted(spread, counts[among], stream(key), whole=most_bytes is not None)
        if most_bytes and values.max() > most_bytes:
            limit = limits.spelled(most_bytes)
            raise Unmet(key, f"{key} reaches {values.max():.0f} bytes, past the limit of {limit}.", "Lower it.")
        variance = _variance(values[among], counts[among])
        if not math.isclose(variance, spread.variance, rel_tol=_VARIANCE_TOLERANCE, abs_tol=1e-12 * spread.mean**2):
            drawn.warnings.append(
                f"{key} has variance {variance:.3g}, not {spread.variance:g}: the nearest found for "
                f"{counts[among].sum()} {'whole ' * bool(most_bytes)}numbers, none negative, with mean {spread.mean:g}."
            )

    everyone = np.ones(len(counts), dtype=bool)
    draw("Granularity", "granularity", config.granularity, everyone, None)
    work, objects = drawn.attributes["Granularity"], counts.sum()
    if objects > 2 and 2 * work.max() > work @ counts:
        mean, variance = config.granularity.mean, config.granularity.variance
        drawn.warnings.append(
            f"granularity's variance of {variance:g} puts {work.max() / (work @ counts):.0%} of all the objects' work "
            f"per event on one of them, which can hold every target back. Its standard deviation is "
            f"{math.sqrt(variance) / mean:.2g} times its mean: lower the variance to spread the work."
        )
    if config.skew:
        _skew(drawn.attributes["Granularity"], config.skew, network)
    draw("EventSize", "event_size", config.event_size, everyone, limits.EVENT_SIZE)
    draw("StateSize", "state_size", config.state_size, everyone, limits.STATE_SIZE)
    if config.io:
        share = round(counts.sum() * config.io.percent / 100)
        chosen = _pick(counts, share, stream("io").permutation(len(counts)))
        draw("FileInput", "io.read", config.io.read, chosen, limits.FILE_BYTES)
        draw("FileOutput", "io.write", config.io.write, chosen, limits.FILE_BYTES)
    return drawn


def place(network: Network, logical_processes: int) -> Counts:
    """Per node: the LP of its first object. A complete graph has no neighbourhoods, so it is dealt out in turn."""
    counts = network.counts
    if network.array_sizes:
        return (np.cumsum(counts) - counts) % logical_processes
    return np.argsort(network.neighbourly_order()) * min(logical_processes, len(counts)) // len(counts)


def _fitted(spread: Spread, counts: Counts, rng: np.random.Generator, *, whole: bool) -> Values:
    """Log-normal draws, scaled so that the sample itself has the asked mean and variance.

    Independent draws would not do: with mean 0.01 and variance 0.05, the mean of 1,000 is often out by half.
    """
    normal = rng.standard_normal(len(counts))
    if counts.max() > 1:  # Only a single object can be far enough from the rest to give a large variance.
        normal[[counts.argmin(), normal.argmax()]] = normal[[normal.argmax(), counts.argmin()]]
    normal -= normal.max()

    def values(sigma: float) -> Values:
        shape = np.exp(sigma * normal)
        scaled = shape * (spread.mean / np.average(shape, weights=counts))
        return _rounded(scaled, counts) if whole else scaled

    if not spread.variance:
        return values(0)
    low, high = 1e-9, 1e4
    for _ in range(28):
        middle = math.sqrt(low * high)
        low, high = (middle, high) if _variance(values(middle), counts) < spread.variance else (low, middle)
    return min(values(low), values(high), key=lambda each: abs(_variance(each, counts) - spread.variance))


def _variance(values: Values, counts: Counts) -> float:
    return float(np.average((values - np.average(values, weights=counts)) ** 2, weights=counts))


def _rounded(values: Values, counts: Counts) -> Values:
    """Whole numbers with the same total: those nearest to the next are rounded up."""
    floors = np.floor(values)
    missing = round(float((values - floors) @ counts))
    order = np.argsort(floors - values, kind="stable")
    fits = np.cumsum(counts[order]) <= missing
    floors[order[fits]] += 1
    return floors + _pick(counts, missing - int(counts[order[fits]].sum()), order[~fits])


def _pick(counts: Counts, objects: int, candidates: Counts) -> NDArray[np.bool_]:
    """Nodes that add up to so many objects: the first candidates, and large arrays only as needed."""
    picked = np.zeros(len(counts), dtype=bool)
    others = int(counts[candidates].sum())
    for node in candidates[np.argsort(counts[candidates], kind="stable")][::-1] if objects else ():
        others -= int(counts[node])
        if others < objects and counts[node] <= objects:
            picked[node] = True
            objects -= int(counts[node])
    return picked


def _skew(granularity: Values, skew: Skew, network: Network) -> None:
    counts = network.counts
    total, objects = granularity @ counts, int(counts.sum())
    hot = _pick(counts, min(max(1, round(objects * skew.percent / 100)), objects - 1), network.neighbourly_order())
    for group, percent in ((hot, skew.load), (~hot, 100 - skew.load)):
        before = granularity[group] @ counts[group]
        if before <= total * 1e-100:
            raise Unmet("skew", "there is no granularity to skew.", "Give granularity a mean, and less variance.")
        granularity[group] *= total * percent / 100 / before
