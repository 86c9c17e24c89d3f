"""The directed graph that passes from the generator's first phase to its second."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property
from itertools import chain
from statistics import fmean

import numpy as np
from numpy.typing import NDArray

from wsl.base.machine import available_memory
from wsl.language import limits
from wsl.swg.config import Unmet

_BYTES_PER_OBJECT, _BYTES_PER_EDGE = 1500, 500  # Rounded up from the peak of a grid with 100,000 objects.


class Role(StrEnum):
    SOURCE = "Source"
    RELAY = "Relay"
    SINK = "Sink"


@dataclass(frozen=True, kw_only=True)
class Network:
    """Nodes are numbered from 0. A node is one object, or in a large complete graph an array of like objects.

    The members of an array of relays also send to each other: both ways if `cyclic`, else to later members.
    """

    roles: Sequence[Role]
    targets: Sequence[Sequence[int]]
    cyclic: bool
    trapping: bool = False  # Whether some object reaches no sink.
    array_sizes: Sequence[int] | None = None
    order: Sequence[int] | None = None  # The nodes with neighbours close together, where their numbers are not.
    names: Sequence[str] | None = None
    delays: Sequence[Sequence[float]] | None = None  # Like `targets`, where each channel has its own.
    positions: NDArray[np.float64] | None = None  # For drawing, where the shape has a natural layout.

    @property
    def counts(self) -> NDArray[np.int64]:
        """Per node: how many objects it stands for."""
        return np.array(self.array_sizes or [1] * len(self.roles), dtype=np.int64)

    @property
    def terminals(self) -> tuple[int, int]:
        """How many sources and sinks there are."""
        roles, counts = np.array(self.roles), self.counts
        return int(counts[roles == Role.SOURCE].sum()), int(counts[roles == Role.SINK].sum())

    @cached_property
    def mean_delay(self) -> float | None:
        return None if self.delays is None else float(f"{fmean(chain.from_iterable(self.delays)):.3g}")

    def neighbourly_order(self) -> NDArray[np.int64]:
        return np.arange(len(self.roles)) if self.order is None else np.array(self.order)


def check_memory(key: str, objects: int, edges: int) -> None:
    needed, limit = objects * _BYTES_PER_OBJECT + edges * _BYTES_PER_EDGE, limits.MEMORY_SHARE * available_memory()
    if needed > limit:
        message = (
            f"this graph would take about {needed / 2**30:.1f} GiB to build, past the limit of 80% of free memory."
        )
        raise Unmet(key, message, f"About {limit / needed:.1%} of its size would fit.")


def roles_in_order(objects: int, sources: int, sinks: int) -> list[Role]:
    return [Role.SOURCE] * sources + [Role.RELAY] * (objects - sources - sinks) + [Role.SINK] * sinks
