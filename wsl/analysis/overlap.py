"""Which events of a trace may run side by side."""

import numpy as np

from wsl.analysis.bounds.problem import Problem
from wsl.analysis.jit import Floats, Ints, loop
from wsl.analysis.trace import NO_EVENT, Trace, previous_at_object


def in_kernel_order(trace: Trace) -> Trace:
    """Simultaneous events by depth, as the kernels take them."""
    return trace if trace.cause is None else trace.rows(np.lexsort((_depths_of(trace), trace.start)))


def problem_of(trace: Trace, ends: Floats, seconds: Floats) -> Problem:
    """An event overlaps those that start by its end, but for its first effect and all that come after that."""
    if trace.cause is None:
        return Problem.of(trace.object, trace.start, ends, seconds)
    depths = _depths_of(trace)
    moments = np.concatenate([[0], np.cumsum((np.diff(trace.start) != 0) | (np.diff(depths) != 0))])
    last = moments[np.searchsorted(trace.start, ends, side="right") - 1]
    effects = np.flatnonzero(trace.cause != NO_EVENT)
    np.minimum.at(last, trace.cause[effects], moments[effects] - 1)
    return Problem.of(trace.object, moments, last, seconds)


def reaches(trace: Trace, lookaheads: Floats | float) -> Floats:
    """When each event can first affect another LP: a hair sooner, lest rounding let the effect into a window."""
    return trace.start + lookaheads * (1 - 1e-6)


def _depths_of(trace: Trace) -> Ints:
    return _depths(trace.start, trace.causes, previous_at_object(trace.object))


@loop
def _depths(start: Floats, causes: Ints, previous: Ints) -> Ints:
    """How many simultaneous causes lead up to each event, or to an earlier one at its object."""
    depths = np.zeros(len(start), np.int64)
    for event in range(len(start)):
        for earlier, steps in ((causes[event], 1), (previous[event], 0)):
            if earlier != NO_EVENT and start[earlier] == start[event]:
                depths[event] = max(depths[event], depths[earlier] + steps)
    return depths
