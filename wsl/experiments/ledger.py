"""Which of a plan's runs are stored, and which are still to make."""

from collections.abc import Iterable, Sequence

from wsl.base.machine import available_memory
from wsl.base.result import Result
from wsl.experiments.experiment import Experiment
from wsl.experiments.plan import Plan, PlannedRun
from wsl.experiments.statistics import sample
from wsl.experiments.verify import OWN_DESCRIPTIONS
from wsl.language.limits import MEMORY_SHARE


class Ledger:
    def __init__(self, plan: Plan, stored: Sequence[Result], retry: bool = False) -> None:
        """`stored` are the runs that this plan asks for. Those that are to be made again are taken for missing."""
        self._plan = plan
        standing = (result for result in stored if not _is_due_again(result, plan.experiment, retry))
        self._results = {result.study.run: result for result in standing if result.study}

    def __len__(self) -> int:
        return len(self._results)

    def add(self, run: PlannedRun, result: Result) -> None:
        self._results[run.number] = result

    def missing(self, runs: Iterable[PlannedRun]) -> list[PlannedRun]:
        return [run for run in runs if run.number not in self._results]

    def cell(self, point: int, contender: int, seeds: Iterable[int] | None = None) -> list[Result]:
        plan, experiment = self._plan, self._plan.experiment
        numbers = (
            plan.run(point, seed, repetition, contender).number
            for seed in seeds or experiment.seeds
            for repetition in range(experiment.most_repetitions)
        )
        return [self._results[number] for number in numbers if number in self._results]

    def further(self, point: int) -> list[PlannedRun]:
        """The next repetition that `precision` calls for: of all contenders that are sound, so that they take turns.

        One that was begun is completed, so that a study ends the same wherever it was interrupted.
        """
        plan, experiment = self._plan, self._plan.experiment
        if experiment.precision is None:
            return []
        cells = {contender: self.cell(point, contender) for contender in range(len(plan.contenders))}
        sound = {index: cell for index, cell in cells.items() if all(map(_counts, cell))}
        for repetition in range(experiment.repetitions, experiment.most_repetitions):
            rounds = (plan.round(point, seed, repetition) for seed in experiment.seeds)
            runs = [run for each in rounds for run in each if run.contender in sound]
            if missing := self.missing(runs):
                is_tight = all(_is_tight(cell, experiment.precision) for cell in sound.values())
                return [] if is_tight and len(missing) == len(runs) else missing
        return []


def _counts(result: Result) -> bool:
    return result.study is not None and result.study.verdict in ("verified", "unverified")


def _is_tight(results: list[Result], precision: float) -> bool:
    rates = sample(result.events_per_second for result in results)
    return rates is None or rates.mean.is_within(precision)


def _is_due_again(result: Result, experiment: Experiment, retry: bool) -> bool:
    """A wrong run never is: a fault that shows only now and then must not be washed out."""
    if result.study is None or result.study.verdict in ("verified", "wrong"):
        return False
    lacked_reference = result.study.expected_digest is None and result.study.reason != OWN_DESCRIPTIONS
    if retry and (result.study.verdict == "failed" or lacked_reference):
        return True
    passed, usual = result.study.limits, MEMORY_SHARE * available_memory()
    if "max_memory" in passed and (experiment.max_memory or usual) > (passed["max_memory"] or usual):
        return True
    return experiment.time_limit > passed.get("time_limit", experiment.time_limit)
