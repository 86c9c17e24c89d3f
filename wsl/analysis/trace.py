"""The events of a run, as columns."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from wsl.analysis.jit import Floats, Ints, loop

NO_EVENT = -1


@dataclass(frozen=True)
class Trace:
    """Rows are in order of start, and each comes after its cause and its object's earlier events."""

    name: str
    object_name: Callable[[int], str]
    object: Ints
    start: Floats
    end: Floats  # Events that start later must wait for this one.
    seconds: Floats
    cause: Ints | None  # A row, or NO_EVENT.
    completion: Floats | None = None  # Where `end` includes lookahead: the end of the duration alone.

    def __len__(self) -> int:
        return len(self.start)

    @property
    def span(self) -> float:
        """The simulated time from the first event to the last."""
        return float(self.start[-1] - self.start[0])

    @property
    def causes(self) -> Ints:
        """Those that are known."""
        return np.full(len(self), NO_EVENT) if self.cause is None else self.cause

    def rows(self, chosen: Ints) -> "Trace":
        """These rows, in this order. A cause that is left out becomes none."""
        causes = None
        if self.cause is not None:
            places = np.full(len(self) + 1, NO_EVENT)
            places[chosen] = np.arange(len(chosen))
            causes = places[self.cause[chosen]]
        columns = self.object[chosen], self.start[chosen], self.end[chosen], self.seconds[chosen]
        completion = None if self.completion is None else self.completion[chosen]
        return Trace(self.name, self.object_name, *columns, causes, completion)

    def in_causal_order(self) -> "Trace | None":
        """For rows that are sorted but for their causes. None if the causes contradict the order."""
        if self.cause is None or (self.cause < np.arange(len(self))).all():
            return self
        order = _causal_order(self.cause, previous_at_object(self.object))
        return self.rows(order) if len(order) == len(self) and (np.diff(self.start[order]) >= 0).all() else None


def previous_at_object(objects: Ints) -> Ints:
    order = np.argsort(objects, kind="stable")
    previous = np.full(len(objects), NO_EVENT)
    follows = objects[order[1:]] == objects[order[:-1]]
    previous[order[1:][follows]] = order[:-1][follows]
    return previous


@loop
def _causal_order(cause: Ints, previous: Ints) -> Ints:
    """Depth first. It stops short at a cycle."""
    count = len(cause)
    order, stack = np.empty(count, np.int64), np.empty(count, np.int64)
    is_placed = np.zeros(count + 1, np.bool_)
    is_placed[NO_EVENT] = True
    placed = 0
    for root in range(count):
        stack[0], depth = root, 0 if is_placed[root] else 1
        while depth:
            event = stack[depth - 1]
            missing = previous[event] if is_placed[cause[event]] else cause[event]
            if is_placed[missing]:
                order[placed], is_placed[event] = event, True
                placed, depth = placed + 1, depth - 1
            elif depth == count:
                return order[:placed]
            else:
                stack[depth], depth = missing, depth + 1
    return order
