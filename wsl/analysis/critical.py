"""The critical path: the longest chain of events, each of which needs the one before."""

import math

import numpy as np

from wsl.analysis.bounds.problem import Problem
from wsl.analysis.jit import Floats, Ints, loop
from wsl.analysis.overlap import problem_of, reaches
from wsl.analysis.record import CriticalPath, PathShare
from wsl.analysis.trace import NO_EVENT, Trace, previous_at_object

OBJECTS_NAMED = 10


def critical_path(trace: Trace, problem: Problem, lookahead: float | None = None) -> CriticalPath:
    """An event needs its cause and its object's last event.

    With no causes known, any event may be one that has ended, and that started at least `lookahead` before.
    """
    known = trace.cause is not None
    if lookahead and not known:
        problem = problem_of(trace, np.maximum(trace.end, reaches(trace, lookahead)), problem.seconds)
    previous = previous_at_object(trace.object)
    path = _longest_chain(trace.causes, previous, problem.first, problem.last, problem.seconds, known)
    seconds = float(problem.seconds[path].sum())
    parallelism = max(float(problem.seconds.sum()) / seconds, 1.0) if seconds else 1.0
    objects, owners = np.unique(trace.object[path], return_inverse=True)
    shares = np.bincount(owners, problem.seconds[path]) / (seconds or 1)
    return CriticalPath(
        basis="causes" if known else "overlap",
        seconds=seconds,
        events=len(path),
        average_parallelism=parallelism,
        useful_cpus=math.ceil(round(parallelism, 6)),
        objects=[
            PathShare(object=trace.object_name(int(objects[index])), share=shares[index])
            for index in np.argsort(-shares, kind="stable")[:OBJECTS_NAMED]
        ],
    )


@loop
def _longest_chain(causes: Ints, previous: Ints, first: Ints, last: Ints, seconds: Floats, known: bool) -> Ints:
    count = len(causes)
    done = np.zeros(count + 1)
    done[NO_EVENT] = -1.0
    needed, slowest_of_phase = np.empty(count, np.int64), np.full(count, NO_EVENT)
    phase, slowest_ended = 0, NO_EVENT
    for event in range(count):
        while phase < first[event]:
            if done[slowest_of_phase[phase]] > done[slowest_ended]:
                slowest_ended = slowest_of_phase[phase]
            phase += 1
        cause = causes[event] if known else slowest_ended
        needed[event] = cause if done[cause] > done[previous[event]] else previous[event]
        done[event] = max(done[needed[event]], 0.0) + seconds[event]
        if done[event] > done[slowest_of_phase[last[event]]]:
            slowest_of_phase[last[event]] = event
    path, length, event = np.empty(count, np.int64), 0, int(np.argmax(done))
    while event != NO_EVENT:
        path[length], length, event = event, length + 1, needed[event]
    return path[:length]
