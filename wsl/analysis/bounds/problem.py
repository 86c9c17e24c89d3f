"""The scheduling problem, with simulated time reduced to the order that it imposes."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wsl.analysis.jit import Floats, Ints


@dataclass(frozen=True)
class Problem:
    """A phase is a largest set of events that all overlap, and each event lies in a run of phases.

    One event must finish before another starts just when its last phase is before the other's first.
    Rows are in order of first phase.
    """

    first: Ints
    last: Ints
    object: Ints  # Numbered from 0, without gaps.
    seconds: Floats

    @staticmethod
    def of(objects: Ints, start: Floats | Ints, end: Floats | Ints, seconds: Floats) -> "Problem":
        """`start` must be sorted."""
        ended_before = np.searchsorted(np.sort(end), start, side="left")
        opens_phase = np.diff(ended_before, prepend=-1) > 0
        last = np.searchsorted(start[opens_phase], end, side="right") - 1
        return Problem(np.cumsum(opens_phase) - 1, last, np.unique(objects, return_inverse=True)[1], seconds)

    def __len__(self) -> int:
        return len(self.first)

    def part(self, rows: slice | Ints) -> "Problem":
        return Problem.of(self.object[rows], self.first[rows], self.last[rows], self.seconds[rows].copy())

    @property
    def phases(self) -> int:
        return int(self.first[-1]) + 1

    @property
    def columns(self) -> tuple[Ints, Ints, Ints, Floats]:
        """What the compiled loops take."""
        return self.first, self.last, self.object, self.seconds

    @cached_property
    def borders(self) -> Ints:
        """The first row of each split, then the number of rows. No event overlaps one of another split."""
        inner = np.flatnonzero(self.first[1:] > np.maximum.accumulate(self.last)[:-1]) + 1
        return np.concatenate([[0], inner, [len(self)]])

    def rows_of(self, split: int) -> slice:
        return slice(int(self.borders[split]), int(self.borders[split + 1]))

    @cached_property
    def widest(self) -> int:
        """The most events that overlap: more CPUs than this are of no use."""
        ended = np.cumsum(np.bincount(self.last + 1, minlength=self.phases + 1))[:-1]
        return int((np.cumsum(np.bincount(self.first)) - ended).max())

    def runtimes(self, starts: Floats) -> Floats:
        """How long each split takes under a schedule."""
        begins = self.borders[:-1]
        spans: Floats = np.maximum.reduceat(starts + self.seconds, begins) - np.minimum.reduceat(starts, begins)
        return spans
