"""The same problem for OR-Tools' CP-SAT, if that is installed. On all but small splits it gets further than HiGHS."""

import importlib.util
from functools import cache

import numpy as np

from wsl.analysis.bounds.problem import Problem
from wsl.analysis.bounds.program import Answer

STEPS = 1_000_000  # In a split's runtime. Times are rounded down to them, so what is proven still holds.
MOST_PHASES = 200


@cache
def _is_installed() -> bool:
    return importlib.util.find_spec("ortools") is not None


def can_solve(problem: Problem) -> bool:
    return problem.phases <= MOST_PHASES and _is_installed()


def solve(problem: Problem, cpus: int, ceiling: float, seconds: float) -> Answer:
    from ortools.sat.python import cp_model

    scale, model = STEPS / ceiling, cp_model.CpModel()
    work = (problem.seconds * scale).astype(np.int64)
    opens = [model.new_int_var(0, STEPS, "") for _ in range(problem.phases + 1)]
    starts = [model.new_int_var(0, STEPS, "") for _ in work]
    spans = [model.new_fixed_size_interval_var(*each, "") for each in zip(starts, work.tolist(), strict=True)]
    for start, first, last, size in zip(starts, problem.first, problem.last, work.tolist(), strict=True):
        model.add(start >= opens[first])
        model.add(start + size <= opens[last + 1])
    # The work that lies wholly within each run of phases.
    within = np.zeros((problem.phases, problem.phases), np.int64)
    np.add.at(within, (problem.first, problem.last), work)
    within = within[::-1].cumsum(0)[::-1].cumsum(1)
    for first, last in zip(*np.triu_indices(problem.phases), strict=True):
        model.add(cpus * (opens[last + 1] - opens[first]) >= int(within[first, last]))
    model.add_cumulative(spans, [1] * len(spans), cpus)
    for owner in np.flatnonzero(np.bincount(problem.object) > 1):
        model.add_no_overlap([spans[event] for event in np.flatnonzero(problem.object == owner)])
    model.minimize(opens[-1])
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = seconds
    solver.parameters.num_workers = 1
    solver.parameters.catch_sigint_signal = False
    status = solver.solve(model)
    if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return Answer(solver.best_objective_bound / scale, np.array([solver.value(each) for each in starts]) / scale)
    return Answer(solver.best_objective_bound / scale if status == cp_model.UNKNOWN else 0.0)
