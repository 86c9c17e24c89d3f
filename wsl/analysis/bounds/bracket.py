"""Brackets each split's best runtime between a bound and a schedule, and narrows the bracket while there is time."""

import itertools
import time
from dataclasses import dataclass

import numpy as np

from wsl.analysis.bounds import cpsat, program, schedules
from wsl.analysis.bounds.floors import floors, load_floors
from wsl.analysis.bounds.problem import Problem
from wsl.analysis.jit import Floats, Ints

ROUNDING = 1e-5  # Ends this close, relatively, have met: HiGHS is no more exact.
SMALL_SPLIT = 12  # Events. The solver settles such a split at once.
LARGEST_SPLIT = 5000  # Events. Neither annealing nor the solver gets anywhere beyond.
MOVES_PER_EVENT = 300
SECONDS_PER_PLACING = 2e-8  # Roughly; it keeps a bout of annealing short.
LONGEST_BOUT = 0.5


class Bracket:
    """`lower` and `upper` have an entry for each split. `starts` is the schedule behind `upper`, each split from 0."""

    def __init__(self, problem: Problem, cpus: int) -> None:
        self.problem, self.cpus = problem, min(cpus, problem.widest)
        self.lower = floors(problem, self.cpus)
        self.upper, self.starts = np.full(len(self.lower), np.inf), np.zeros(len(problem))
        self.offer(schedules.greedy(problem, self.cpus))
        self.offer(schedules.in_order(problem, self.cpus))

    @property
    def gap(self) -> float:
        """How far the best schedule may be from the optimum, as a share of the lower bound."""
        lower = float(self.lower.sum())
        return float(self.upper.sum()) / lower - 1 if lower else 0.0

    def schedule(self) -> Floats:
        """The splits' schedules, one after another."""
        begins: Floats = np.repeat(np.cumsum(self.upper) - self.upper, np.diff(self.problem.borders))
        return begins + self.starts

    def offer(self, starts: Floats) -> None:
        """Keep those splits of a schedule of the whole problem that are better."""
        borders, runtimes = self.problem.borders, self.problem.runtimes(starts)
        begins = np.repeat(np.minimum.reduceat(starts, borders[:-1]), np.diff(borders))
        self.starts = np.where(np.repeat(runtimes < self.upper, np.diff(borders)), starts - begins, self.starts)
        self.upper = np.minimum(self.upper, runtimes)
        self.raise_floors(self.lower)

    def raise_floors(self, proven: Floats) -> None:
        lower = np.maximum(self.lower, proven)
        self.lower = np.where(lower >= self.upper * (1 - ROUNDING), self.upper, lower)

    def open_splits(self) -> Ints:
        """Those worth working on, with the widest bracket first."""
        widths = np.where(np.diff(self.problem.borders) <= LARGEST_SPLIT, self.upper - self.lower, 0)
        return np.argsort(-widths, kind="stable")[: np.count_nonzero(widths)]

    def narrow(self, deadline: float, gap: float) -> None:
        """Go over the open splits with ever more effort, until the whole is within `gap` or the time is up."""
        for effort in itertools.count():
            splits = self.open_splits().tolist()
            excess = float(self.upper.sum() - self.lower.sum() * (1 + gap))
            for split in splits:
                if excess <= 0 or time.monotonic() >= deadline:
                    return
                excess -= self.upper[split] - self.lower[split] * (1 + gap)
                self._work_on(split, effort, deadline)
                excess += self.upper[split] - self.lower[split] * (1 + gap)
            if not splits:
                return

    def _work_on(self, split: int, effort: int, deadline: float) -> None:
        rows = self.problem.rows_of(split)
        part = self.problem.part(rows)

        def left() -> float:
            return max(deadline - time.monotonic(), 0.0) if self.lower[split] < self.upper[split] else 0.0

        def learn(answer: program.Answer) -> None:
            if answer.starts is not None:
                # Placing the events anew makes the schedule exactly feasible, whatever the solver's tolerances.
                starts = schedules.in_order(part, self.cpus, schedules.start_order(part, answer.starts))
                if (runtime := float((starts + part.seconds).max())) < self.upper[split]:
                    self.upper[split], self.starts[rows] = runtime, starts
            floor = max(self.lower[split], answer.floor)
            self.lower[split] = self.upper[split] if floor >= self.upper[split] * (1 - ROUNDING) else floor

        if effort == 0 and len(part) > SMALL_SPLIT:
            learn(program.solve_preemptive(part, self.cpus, self.upper[split], left()))
        if left():
            affordable = min(left(), LONGEST_BOUT) / (SECONDS_PER_PLACING * len(part))
            moves = int(min(MOVES_PER_EVENT * len(part) * 4 ** min(effort, 8), affordable)) + effort
            enough = self.lower[split] * (1 + ROUNDING)
            learn(program.Answer(starts=schedules.annealed(part, self.cpus, self.starts[rows], moves, enough)))
        if left() and (effort >= 2 or len(part) <= SMALL_SPLIT):
            solve = cpsat.solve if len(part) > SMALL_SPLIT and cpsat.can_solve(part) else program.solve
            learn(solve(part, self.cpus, self.upper[split], min(left(), 2.0 ** min(abs(effort - 2), 30))))


@dataclass(frozen=True)
class RuntimeBounds:
    best: Bracket
    unlimited: Bracket  # The second relaxation: as many CPUs as are of use.
    load_relaxation: float  # What is proven of the first.


def runtime_bounds(
    problem: Problem, cpus: int, time_limit: float, gap: float, drop_below: float = 0, known: Floats | None = None
) -> RuntimeBounds:
    """Each relaxation is a bound on the next problem, so they are solved in turn, in a share of the time.

    `known` is a feasible schedule to start from.
    """
    unlimited, best = Bracket(problem, problem.widest), Bracket(problem, cpus)
    if known is not None:
        best.offer(known)
    began = time.monotonic()
    if best.cpus == unlimited.cpus:
        _narrow(best, began + time_limit, gap, drop_below)
        return RuntimeBounds(best, best, float(best.lower.sum()))
    _narrow(unlimited, began + 0.2 * time_limit, gap, drop_below)
    loads = _load_relaxation(best, unlimited, time.monotonic() + 0.1 * time_limit, gap)
    best.raise_floors(loads)
    _narrow(best, began + time_limit, gap, drop_below)
    unlimited.offer(best.schedule())
    return RuntimeBounds(best, unlimited, float(np.minimum(loads, best.lower).sum()))


def _narrow(bracket: Bracket, deadline: float, gap: float, drop_below: float) -> None:
    """Without its short events a split takes no longer, so their bound R holds for the whole.

    The paper's R + D/|C| does not: dropped work may fit where CPUs are idle. The whole trace's cheap bound, which
    counts that work where it must fall, stands in for it.
    """
    problem = bracket.problem
    kept = np.flatnonzero(problem.seconds >= drop_below)
    if len(kept) == len(problem):
        bracket.narrow(deadline, gap)
    elif len(kept):
        reduced = Bracket(problem.part(kept), bracket.cpus)
        reduced.narrow(deadline, gap)
        homes = np.searchsorted(problem.borders, kept[reduced.problem.borders[:-1]], side="right") - 1
        bracket.raise_floors(np.bincount(homes, reduced.lower, len(bracket.lower)).astype(float))
        starts = np.full(len(problem), -1.0)  # A dropped event goes in as early as it may.
        starts[kept] = reduced.schedule()
        bracket.offer(schedules.in_order(problem, bracket.cpus, schedules.start_order(problem, starts)))


def _load_relaxation(best: Bracket, unlimited: Bracket, deadline: float, gap: float) -> Floats:
    """It falls into two programs that share only the runtime: the second relaxation, and sharing out the load."""
    problem = best.problem
    proven = np.maximum(unlimited.lower, load_floors(problem, best.cpus))
    sizes = np.diff(problem.borders)
    unsettled = (sizes > best.cpus) & (sizes <= SMALL_SPLIT) & (proven * (1 + gap + ROUNDING) < best.upper)
    for split in np.flatnonzero(unsettled).tolist():
        if (left := deadline - time.monotonic()) <= 0:
            break
        proven[split] = max(proven[split], program.solve_load(problem.seconds[problem.rows_of(split)], best.cpus, left))
    return proven
