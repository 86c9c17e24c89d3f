"""Joins the objects' tallies into the run's statistics, in the order of their ids, so that every kernel agrees."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wsl.base.result import Statistic

Tallies = Mapping[str, Sequence[tuple[NDArray[Any], NDArray[Any]]]]  # By name: some ids, and a `Tally` for each.


def join_tallies(shares: Sequence[Tallies]) -> dict[str, Statistic]:
    statistics = {}
    for name in sorted({name for share in shares for name in share}):
        parts = [part for share in shares for part in share.get(name, ())]
        ids, tallies = (np.concatenate(column) for column in zip(*parts, strict=True))
        statistics[name] = _statistic(tallies[np.argsort(ids, kind="stable")])
    return statistics


def _statistic(tallies: NDArray[Any]) -> Statistic:
    counts, means = tallies["count"], tallies["mean"]
    if (count := int(counts.sum())) == 0:
        return Statistic(count=0)
    least, most = float(tallies["least"].min()), float(tallies["most"].max())
    with np.errstate(all="ignore"):
        mean = min(max(float((counts * means).sum()) / count, least), most)
        squares = float((tallies["squares"] + counts * (means - mean) ** 2).sum())
    sd = math.sqrt(squares / (count - 1)) if count > 1 else None
    return Statistic(count=count, mean=mean, sd=sd, min=least, max=most)
