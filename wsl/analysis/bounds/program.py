"""The paper's mixed-integer program and its relaxations, for HiGHS."""

import ctypes
import os
import sys
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array

from wsl.analysis.bounds.problem import Problem
from wsl.analysis.jit import Floats, Ints
from wsl.host.instances import ranges

MOST_ROWS = 100_000  # Beyond them HiGHS overruns its time limit, and achieves nothing.
OPTIMAL, OUT_OF_TIME = 0, 1
UNIT = 1000.0  # A split's runtime in the program, against which HiGHS's absolute tolerances are slight.


@dataclass(frozen=True)
class Answer:
    floor: float = 0.0
    starts: Floats | None = None


class _Program:
    """Minimises its first variable, the runtime."""

    def __init__(self, ceiling: float) -> None:
        self.scale = UNIT / ceiling
        self._upper: list[Floats] = []
        self._whole: list[Ints] = []
        self._entries: list[list[Any]] = []
        self._limits: list[Floats] = []
        self._rows = 0
        self.runtime = self.variables(1)

    def variables(self, count: int, most: Any = UNIT * (1 + 1e-6), whole: bool = False) -> Ints:
        first = sum(map(len, self._upper))
        self._upper.append(np.broadcast_to(most, count))
        self._whole.append(np.full(count, int(whole)))
        return np.arange(first, first + count)

    def at_least(self, limit: Any, *terms: tuple[Any, Ints]) -> None:
        """A row for each element of the terms, which are a factor and variables."""
        count = np.broadcast(*(variables for _, variables in terms)).size
        self.sums(count, limit, *((factor, variables, np.arange(count)) for factor, variables in terms))

    def sums(self, count: int, limit: Any, *terms: tuple[Any, Ints, Ints]) -> None:
        """`count` rows that are at least `limit`. A term also says to which of them each variable is added."""
        for factor, variables, rows in terms:
            self._entries.append([each.ravel() for each in np.broadcast_arrays(factor, rows + self._rows, variables)])
        self._limits.append(np.broadcast_to(limit, count))
        self._rows += count

    def solve(self, seconds: float) -> tuple[float, Floats | None]:
        """What is proven of the runtime, and the best values found."""
        factors, rows, columns = map(np.concatenate, zip(*self._entries, strict=True))
        upper, whole = np.concatenate(self._upper), np.concatenate(self._whole)
        matrix = coo_array((factors, (rows.astype(np.int32), columns.astype(np.int32))), (self._rows, len(upper)))
        for presolve in (True, False):  # HiGHS's presolve fails on a few programs.
            result = _run_highs(
                np.arange(len(upper)) == 0,
                integrality=whole,
                bounds=Bounds(0, upper),
                constraints=LinearConstraint(matrix, np.concatenate(self._limits), np.inf),
                options={"time_limit": seconds, "mip_rel_gap": 0, "presolve": presolve},
            )
            if result.status in (OPTIMAL, OUT_OF_TIME):
                break
        floor = {OPTIMAL: result.fun, OUT_OF_TIME: result.mip_dual_bound}.get(result.status)
        return max(floor or 0.0, 0.0) / self.scale, result.x


def _run_highs(*arguments: Any, **keywords: Any) -> Any:
    """Some releases of HiGHS print stray lines, which must not end up in the JSON on standard output."""
    if sys.__stdout__ is None:
        return milp(*arguments, **keywords)
    sys.__stdout__.flush()
    kept, nowhere = os.dup(1), os.open(os.devnull, os.O_WRONLY)
    try:
        os.dup2(nowhere, 1)
        return milp(*arguments, **keywords)
    finally:
        ctypes.CDLL(None).fflush(None)
        os.dup2(kept, 1)
        os.close(kept)
        os.close(nowhere)


def solve(problem: Problem, cpus: int, ceiling: float, seconds: float) -> Answer:
    """Constraints 1 to 7; without 1, 3 and 4 where the CPUs cannot run short, which is the second relaxation.

    `ceiling` is the runtime of some schedule.
    """
    limited = cpus < problem.widest
    later = np.searchsorted(problem.first, problem.last, side="right") - np.arange(len(problem)) - 1
    if later.sum() * (2 * cpus if limited else 1) + _stays(problem).sum() > MOST_ROWS:
        return Answer()
    program = _Program(ceiling)
    work = problem.seconds * program.scale
    opens = _add_phases(program, problem, cpus)
    y = program.variables(len(problem))
    # Constraints 2 and 7, through the phases' opening times: two rows an event, where the paper has one a pair.
    program.at_least(0, (1, y), (-1, opens[problem.first]))
    program.at_least(work, (1, opens[problem.last + 1]), (-1, y))
    d, e = np.repeat(np.arange(len(problem)), later), ranges(np.arange(len(problem)) + 1, later)
    alike = problem.object[d] == problem.object[e]
    big = 1.01 * UNIT
    z = program.variables(int(alike.sum()), 1, whole=True)
    program.at_least(work[d[alike]] - big, (1, y[e[alike]]), (-1, y[d[alike]]), (-big, z))  # 5
    program.at_least(work[e[alike]], (1, y[d[alike]]), (-1, y[e[alike]]), (big, z))  # 6
    if limited:
        d, e = d[~alike], e[~alike]
        x, z = _add_cpus(program, len(problem), cpus), program.variables(len(d), 1, whole=True)
        for on_cpu in x.T:
            for one, other, limit, factor in ((d, e, -big, -big), (e, d, 0, big)):  # 3 and 4
                sharing = (-work[one], on_cpu[one]), (-work[one], on_cpu[other])
                program.at_least(limit - work[one], (1, y[other]), (-1, y[one]), (factor, z), *sharing)
    floor, values = program.solve(seconds)
    return Answer(floor, None if values is None else values[y] / program.scale)


def solve_preemptive(problem: Problem, cpus: int, ceiling: float, seconds: float) -> Answer:
    """The runtime if events could be paused and moved, which is a linear program."""
    if _stays(problem).sum() > MOST_ROWS:
        return Answer()
    program = _Program(ceiling)
    _add_phases(program, problem, cpus)
    return Answer(program.solve(seconds)[0])


def solve_load(work: Floats, cpus: int, seconds: float) -> float:
    """What the first relaxation has in place of constraints 3 and 4: no CPU's load is above the runtime."""
    if len(work) * cpus > MOST_ROWS:
        return 0.0
    program = _Program(float(work.sum()))
    x = _add_cpus(program, len(work), cpus)
    each_cpu = np.arange(cpus)
    program.sums(cpus, 0, (1, program.runtime, each_cpu), (-program.scale * work[:, None], x, each_cpu))
    return program.solve(seconds)[0]


def _stays(problem: Problem) -> Ints:
    return problem.last - problem.first + 1


def _add_cpus(program: _Program, events: int, cpus: int) -> Ints:
    """Constraint 1. CPUs are alike, so the first events may keep to the first of them."""
    allowed = np.arange(cpus) <= np.arange(events)[:, None]
    x = program.variables(events * cpus, allowed.ravel(), whole=True).reshape(events, cpus)
    for sign in (1, -1):
        program.sums(events, sign, (sign, x, np.arange(events)[:, None]))
    return x


def _add_phases(program: _Program, problem: Problem, cpus: int) -> Ints:
    """Returns when each phase opens, and then the runtime.

    Every schedule spreads each event's work over its phases, and fits a phase's work into the CPUs and an object's
    into one. Saying so costs no schedule, and gives the solver a far higher bound to start from.
    """
    opens = np.concatenate([program.variables(problem.phases), program.runtime])
    events = np.repeat(np.arange(len(problem)), _stays(problem))
    phases = ranges(problem.first, _stays(problem))
    shares = program.variables(len(events))
    program.sums(len(problem), problem.seconds * program.scale, (1, shares, events))
    each = np.arange(problem.phases)
    program.sums(len(each), 0, (cpus, opens[1:], each), (-cpus, opens[:-1], each), (-1, shares, phases))
    visits, rows = np.unique(problem.object[events] * problem.phases + phases, return_inverse=True)
    each, visited = np.arange(len(visits)), visits % problem.phases
    program.sums(len(each), 0, (1, opens[visited + 1], each), (-1, opens[visited], each), (-1, shares, rows))
    return opens
