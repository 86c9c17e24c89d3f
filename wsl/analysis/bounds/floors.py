"""Cheap lower bounds on each split's runtime."""

import numpy as np

from wsl.analysis.bounds.problem import Problem
from wsl.analysis.jit import Floats, Ints, inner, loop


def floors(problem: Problem, cpus: int) -> Floats:
    """Events that lie wholly within a run of phases must be done in it: by `cpus` CPUs, and at an object by one.

    The bound is the longest chain of such runs, over all ways to cut the split.
    """
    by_object = np.argsort(problem.object, kind="stable")
    counts = np.bincount(problem.object)
    places = np.empty(len(problem), np.int64)
    places[by_object] = np.arange(len(problem)) - np.repeat(np.cumsum(counts) - counts, counts)
    widths = 1 << np.ceil(np.log2(counts)).astype(np.int64)
    by_last = np.argsort(problem.last, kind="stable")
    return _floors(*problem.columns, problem.borders, by_last, places, widths, cpus)


def load_floors(problem: Problem, cpus: int) -> Floats:
    """With no order at all: each split's even share, or its longest event."""
    begins = problem.borders[:-1]
    return np.maximum(np.add.reduceat(problem.seconds, begins) / cpus, np.maximum.reduceat(problem.seconds, begins))


@inner
def _add(tree: Floats, root: int, node: int, release: float, work: float) -> float:
    """Add work to a leaf of Vilím's theta tree, whose leaves are in order of release. Returns when all is done."""
    tree[root + node, 0] += work
    tree[root + node, 1] = release + tree[root + node, 0]
    while node > 1:
        node >>= 1
        left, right = root + 2 * node, root + 2 * node + 1
        tree[root + node, 0] = tree[left, 0] + tree[right, 0]
        tree[root + node, 1] = max(tree[left, 1] + tree[right, 0], tree[right, 1])
    return float(tree[root + 1, 1])


@loop
def _floors(
    first: Ints, last: Ints, objects: Ints, seconds: Floats, borders: Ints, by_last: Ints, places: Ints, widths: Ints,
    cpus: int,
) -> Floats:  # fmt: skip
    phases = first[-1] + 1
    width = 1
    while width < phases:
        width *= 2
    roots = 2 * (np.cumsum(widths) - widths)
    at_cpus, at_objects = np.zeros((2 * width, 2)), np.zeros((2 * widths.sum(), 2))
    opens = np.zeros(phases + 1)  # The earliest time at which each phase can begin.
    done = 0.0
    for event in by_last:
        release, owner = opens[first[event]], objects[event]
        done = max(done, _add(at_cpus, 0, width + first[event], release, seconds[event] / cpus))
        done = max(done, _add(at_objects, roots[owner], widths[owner] + places[event], release, seconds[event]))
        opens[last[event] + 1] = done
    runtimes = np.empty(len(borders) - 1)
    for split in range(len(runtimes)):
        runtimes[split] = opens[first[borders[split + 1] - 1] + 1] - opens[first[borders[split]]]
    return runtimes
