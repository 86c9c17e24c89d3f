"""Takes out of events' times what other programs took of the core meanwhile.

The clock that counts only a program's own time is too slow to read at each event. So it is read for a batch of
events, and what is missing is sought in those that took unusually long.
"""

import time

import numpy as np
from numpy.typing import NDArray

from wsl.runtime.system import MONOTONIC

SHORTEST = 50_000  # Nanoseconds. Another program's turn is longer.
NEGLIGIBLE = 0.02  # Of a batch's time.

Times = NDArray[np.int64]


def now() -> int:
    """On the recorders' clock."""
    return time.clock_gettime_ns(MONOTONIC)


class CoreWatch:
    """For a process with one worker. Times are in nanoseconds."""

    def __init__(self) -> None:
        self._began, self._used = now(), time.process_time_ns()

    def lost_within(self, began: Times, ended: Times) -> float:
        """How much of the time off the core, since this watch was made, fell within these spans."""
        used, until = time.process_time_ns() - self._used, now()
        elapsed, is_since = until - self._began, began >= self._began
        if elapsed - used <= NEGLIGIBLE * elapsed or not is_since.any():
            return 0.0
        began, ended = np.sort(began[is_since]), np.sort(ended[is_since])
        gaps = began[1:] - ended[:-1]
        # Before the first span and after the last, the kernel had other work, and lost its share of the time.
        lost = (ended[-1] - began[0]) / elapsed * (elapsed - used)
        return max(float(lost - gaps[gaps > SHORTEST].sum()), 0.0)


def shortened(spans: Times, kinds: NDArray[np.integer], lost: float) -> Times:
    """The spans less `lost`. Those that most exceed the median of their kind are cut first, to a common excess."""
    suspects = np.flatnonzero(spans > SHORTEST)
    if lost <= 0 or len(suspects) == 0:
        return spans
    order = np.lexsort((spans, kinds))
    firsts, ends = (np.searchsorted(kinds[order], kinds[suspects], side) for side in ("left", "right"))
    excess = np.maximum(spans[suspects] - spans[order[(firsts + ends - 1) // 2]], 0)
    levels = (np.cumsum(np.sort(excess)[::-1]) - lost) / np.arange(1, len(excess) + 1)
    left = spans[suspects] - np.maximum(excess - max(float(levels.max()), 0.0), 0)
    # Events as long as a turn on the core are nearly all interrupted, and their median with them.
    long_parts = np.maximum(left - SHORTEST, 0)
    left -= long_parts * min(max(lost - excess.sum(), 0) / max(long_parts.sum(), 1), 1)
    spans = spans.copy()
    spans[suspects] = left
    return spans
