"""The minimum effective task granularity (METG) of Task Bench: how little work per event a target can run well.

Efficiency here is the share of the workers' time that goes into the granularity work of committed events.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from wsl.experiments import wording
from wsl.experiments.comparison import Cell, Comparison, Point, grouped

THRESHOLD = 0.5


@dataclass(frozen=True)
class Metg:
    milliseconds: float
    relation: Literal["=", "<=", ">"]  # Of the METG to `milliseconds`; not `=` where the sweep misses it.


@dataclass(frozen=True)
class Curve:
    cells: list[Cell]  # One contender's, by rising granularity.

    @property
    def granularities(self) -> list[float]:
        return [cell.granularity for cell in self.cells]

    @property
    def efficiencies(self) -> list[float]:
        return [cell.useful_share for cell in self.cells]

    @property
    def metg(self) -> Metg:
        return crossing(self.granularities, self.efficiencies)


def crossing(granularities: Sequence[float], efficiencies: Sequence[float]) -> Metg:
    """The least granularity from which on efficiency stays at the threshold."""
    last = max((index for index, share in enumerate(efficiencies) if share < THRESHOLD), default=None)
    if last is None:
        return Metg(granularities[0], "<=")
    if last == len(efficiencies) - 1:
        return Metg(granularities[-1], ">")
    # Time per event is near linear in the work, which efficiency is not, so interpolate the time to spare.
    low, high = granularities[last : last + 2]
    below, above = (granularities[at] * (1 / THRESHOLD - 1 / efficiencies[at]) for at in (last, last + 1))
    return Metg(low + (high - low) * below / (below - above), "=")


def curves(comparison: Comparison) -> dict[str, list[Curve]]:
    """By the values of the other swept keys. Empty unless some key sweeps the granularity."""
    axis = max(comparison.axes, key=lambda key: _granularity_range(comparison, key), default=None)
    if axis is None or _granularity_range(comparison, axis) < 2:
        return {}
    found = {}
    for rest, points in _slices(comparison, axis).items():
        cells = [cell for point in points for cell, _ in point.ranking if cell.granularity]
        contenders = grouped(sorted(cells, key=lambda cell: cell.runs[0].study.run), comparison.label)
        if lines := [
            Curve(sorted(own, key=lambda cell: cell.granularity)) for own in contenders.values() if len(own) > 1
        ]:
            found[rest] = lines
    return found


def _slices(comparison: Comparison, axis: str) -> dict[str, list[Point]]:
    return grouped(
        comparison.points,
        lambda point: wording.assigned({key: value for key, value in point.values.items() if key != axis}),
    )


def _granularity_range(comparison: Comparison, axis: str) -> float:
    """The greatest ratio of granularities along an axis of numbers."""
    if any(isinstance(point.values.get(axis), str) for point in comparison.points):
        return 1
    ratios = [1.0]
    for points in _slices(comparison, axis).values():
        if works := [work for point in points for cell in point.cells if (work := cell.granularity)]:
            ratios.append(max(works) / min(works))
    return max(ratios)
