"""The bracket holds the optimum of exhaustive search, and every schedule obeys the paper's definition."""

import json
from itertools import combinations, permutations, product
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import wsl
from wsl.analysis.bounds import cpsat, program, schedules
from wsl.analysis.bounds.bracket import Bracket, runtime_bounds
from wsl.analysis.bounds.problem import Problem

CONFORMANCE = Path(__file__).parents[1] / "conformance"
SLACK = 1e-4


def traces(most):
    event = st.tuples(st.integers(0, 6), st.integers(0, 7), st.integers(0, 4), st.integers(0, 13))
    return st.lists(event, min_size=1, max_size=most).map(
        lambda rows: sorted((start, start + span, name, work / 7) for start, span, name, work in rows)
    )


def problem_of(rows):
    start, end, objects, seconds = (np.array(column) for column in zip(*rows, strict=True))
    return Problem.of(objects, start, end, seconds)


def exhaustive(rows, cpus):
    """Some optimal schedule starts each event as early as it can, in some order."""
    best = np.inf
    for order in permutations(rows):
        free, placed = [0.0] * cpus, []
        for start, end, name, seconds in order:
            if any(end < other[0] for other in placed):
                break
            begin = max([min(free), *(done for _, until, owner, done in placed if until < start or owner == name)])
            free[free.index(min(free))] = begin + seconds
            placed.append((start, end, name, begin + seconds))
        else:
            best = min(best, max(free))
    return best


def least_load(rows, cpus):
    work = [row[3] for row in rows]
    return min(np.bincount(owners, work).max() for owners in product(range(cpus), repeat=len(rows)))


def feasible_runtime(rows, cpus, starts):
    seconds = np.array([row[3] for row in rows])
    named = schedules.name_cpus(starts, seconds)
    assert max(named) < cpus
    assert starts.min() >= 0
    for d, e in combinations(range(len(rows)), 2):
        d_first, e_first = starts[d] + seconds[d] <= starts[e] + 1e-7, starts[e] + seconds[e] <= starts[d] + 1e-7
        assert d_first or not rows[d][1] < rows[e][0]
        assert d_first or e_first or (named[d] != named[e] and rows[d][2] != rows[e][2])
    return (starts + seconds).max()


@pytest.mark.parametrize("entry", json.loads((CONFORMANCE / "expected.json").read_text())["analyze"])
def test_conformance(entry):
    analysis = wsl.analyze(CONFORMANCE / entry["file"], cpus=int(entry["args"][1]), time_limit=120)
    assert {key: getattr(analysis, key) for key in entry["result"]} == pytest.approx(entry["result"])
    assert analysis.proven_optimal
    assert analysis.lower_bound_seconds == analysis.optimal_seconds


@settings(max_examples=60, deadline=None, derandomize=True)
@given(traces(7), st.integers(1, 3))
def test_the_bracket_closes_on_the_optimum(rows, cpus):
    problem, optimum = problem_of(rows), exhaustive(rows, cpus)
    cheap = Bracket(problem, cpus)
    assert cheap.lower.sum() <= optimum + SLACK
    assert feasible_runtime(rows, cpus, cheap.schedule()) == pytest.approx(cheap.upper.sum())
    bounds = runtime_bounds(problem, cpus, time_limit=120, gap=0)
    assert bounds.best.lower.sum() == bounds.best.upper.sum() == pytest.approx(optimum, abs=SLACK)
    assert feasible_runtime(rows, cpus, bounds.best.schedule()) == pytest.approx(optimum, abs=SLACK)
    assert bounds.unlimited.lower.sum() == pytest.approx(exhaustive(rows, len(rows)), abs=SLACK)
    parts = [rows[problem.rows_of(split)] for split in range(len(cheap.lower))]
    relaxed = sum(max(exhaustive(part, len(part)), least_load(part, cpus)) for part in parts)
    assert bounds.load_relaxation == pytest.approx(relaxed, abs=SLACK)


@settings(max_examples=40, deadline=None, derandomize=True)
@given(traces(6), st.integers(1, 3))
def test_the_program_alone_finds_the_optimum(rows, cpus):
    problem, optimum = problem_of(rows), exhaustive(rows, cpus)
    ceiling = problem.seconds.sum() + 1
    answer = program.solve(problem, cpus, ceiling, 120)
    assert answer.floor == pytest.approx(optimum, abs=SLACK)
    starts = schedules.in_order(problem, cpus, schedules.start_order(problem, answer.starts))
    assert feasible_runtime(rows, cpus, starts) == pytest.approx(optimum, abs=SLACK)
    assert program.solve_preemptive(problem, cpus, ceiling, 120).floor <= optimum + SLACK


@pytest.mark.skipif(not cpsat.can_solve(problem_of([(0, 0, 0, 1.0)])), reason="needs OR-Tools")
@settings(max_examples=40, deadline=None, derandomize=True)
@given(traces(6), st.integers(1, 3))
def test_cp_sat_proves_the_optimum(rows, cpus):
    problem, optimum = problem_of(rows), exhaustive(rows, cpus)
    assert optimum - SLACK <= cpsat.solve(problem, cpus, problem.seconds.sum() + 1, 120).floor <= optimum + 1e-9


@settings(max_examples=40, deadline=None, derandomize=True)
@given(traces(6), st.integers(2, 3), st.sampled_from([0.3, 1.0, 5.0]))
def test_dropping_keeps_the_optimum_in_the_bracket(rows, cpus, threshold):
    best = runtime_bounds(problem_of(rows), cpus, time_limit=120, gap=0, drop_below=threshold).best
    assert best.lower.sum() <= exhaustive(rows, cpus) + SLACK
    assert feasible_runtime(rows, cpus, best.schedule()) == pytest.approx(best.upper.sum())


def test_dropped_events_may_fit_into_idle_time():
    """The paper's R + D/|C| would be 10.5."""
    rows = [(0, 1, 0, 10.0), (0, 1, 1, 0.5), (0, 1, 2, 0.5)]
    best = runtime_bounds(problem_of(rows), 2, time_limit=10, gap=0, drop_below=1).best
    assert best.lower.sum() == best.upper.sum() == 10


@pytest.mark.parametrize("cpus", [2, 5, 1000])
def test_larger_schedules_are_feasible(cpus):
    random = np.random.default_rng(cpus)
    start = np.sort(random.uniform(0, 10, 150))
    columns = start, start + random.exponential(0.5, 150), random.integers(12, size=150), random.uniform(0, 1, 150)
    rows = list(zip(*columns, strict=True))
    problem = problem_of(rows)
    greedy = schedules.greedy(problem, cpus)
    annealed = schedules.annealed(problem, cpus, greedy, 20_000, 0.0)
    runtimes = [feasible_runtime(rows, cpus, each) for each in (annealed, greedy, schedules.in_order(problem, cpus))]
    assert Bracket(problem, cpus).lower.sum() - 1e-9 <= runtimes[0] <= runtimes[1] + 1e-9 < runtimes[2]
