"""One command's share of a study: it warms up, runs, verifies and stores, a point at a time."""

import uuid
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Protocol

from wsl.base.errors import WslError
from wsl.base.result import Prediction, Result, StudyRun
from wsl.base.settings import Prefer, Progress, Silent
from wsl.experiments import store, wording
from wsl.experiments.comparison import grouped
from wsl.experiments.contenders import Contender
from wsl.experiments.experiment import BASELINE
from wsl.experiments.ledger import Ledger
from wsl.experiments.plan import Plan, PlannedRun
from wsl.experiments.prediction import Predictor
from wsl.experiments.profile import mean_granularity
from wsl.experiments.runner import Job, Outcome, Runner
from wsl.experiments.subjects import Subject
from wsl.experiments.verify import all_synthetic, comparable, finished, judge
from wsl.translate.python_target import KernelTarget


class StudyProgress(Progress, Protocol):
    def starting(self, text: str, done: int, total: int) -> None:
        """A process starts. The counts are of those that this sitting makes, warm-ups included."""


class Unwatched(Silent):
    def starting(self, text: str, done: int, total: int) -> None: ...


@dataclass(frozen=True)
class _Reference:
    result: Result
    granularity_ms: float | None
    limits: dict[str, float] = field(default_factory=dict)


class Sitting:
    def __init__(
        self, plan: Plan, ledger: Ledger, runner: Runner, baseline: Contender, progress: StudyProgress
    ) -> None:
        self.plan, self.ledger, self.runner, self.baseline, self.progress = plan, ledger, runner, baseline, progress
        self.id = uuid.uuid4().hex[:8]
        self.prefer = plan.experiment.prefer
        self.baselines = [index for index, each in enumerate(plan.contenders) if each.target.name == BASELINE]
        self.references: dict[tuple[int, int, Prefer], _Reference] = {}
        self.done = self.total = 0
        self.predictor = Predictor(runner)

    def make(self, points: Iterable[int], runs: list[PlannedRun]) -> None:
        """`runs` are those that the plan lacks in any case. `precision` may add to them."""
        missing = grouped(runs, lambda run: run.point)
        groups = [group for point in points if (group := missing.get(point) or self.ledger.further(point))]
        unchecked = {(run.point, run.seed) for group in groups for run in group if not self._stored_reference(run)}
        warmups = [self._warmups(group, (group[0].point, group[0].seed) in unchecked) for group in groups]
        self.total = sum(map(len, [*groups, *warmups, unchecked]))
        for group, warming in zip(groups, warmups, strict=True):
            self._reference(group[0], self.prefer, must_accept=not len(self.ledger))
            self._warm_up(warming)
            warm = {run.contender for run in group}
            while group:
                for run in group:
                    self._measure(run)
                group = self.ledger.further(group[0].point)
                warming = self._warmups([run for run in group if run.contender not in warm], False)
                warm |= {run.contender for run in group}
                self.total += len(group) + len(warming)
                self._warm_up(warming)

    def _warmups(self, group: list[PlannedRun], after_reference: bool) -> list[PlannedRun]:
        """A reference run warms up the baseline once."""
        firsts = {run.contender: run for run in reversed(group)}
        spared = self.baselines if after_reference else []
        turns = range(self.plan.experiment.warmups)
        return [firsts[index] for turn in turns for index in sorted(firsts) if turn or index not in spared]

    def _warm_up(self, runs: list[PlannedRun]) -> None:
        given_up = set()
        for run in runs:
            if run.contender in given_up:
                self.done += 1
            elif not finished(self._run(run, "warm-up").result):
                given_up.add(run.contender)

    def _announce(self, contender: Contender, subject: Subject, purpose: str) -> None:
        point = f" at {wording.assigned(subject.values)}" if subject.values else ""
        self.progress.starting(f"{contender.label}{point}, {purpose}", self.done, max(self.total, self.done + 1))
        self.done += 1

    def _job(self, run: PlannedRun) -> Job:
        return Job(self.plan.subjects[run.point], self.plan.contenders[run.contender], run.seed, self.prefer)

    def _run(self, run: PlannedRun, purpose: str) -> Outcome:
        job = self._job(run)
        self._announce(job.contender, job.subject, purpose)
        return self.runner.run(job)

    def _stored_reference(self, run: PlannedRun) -> _Reference | None:
        """A verified run of the baseline has all the figures of the one that verified it."""
        for contender in self.baselines:
            for result in self.ledger.cell(run.point, contender, [run.seed]):
                if result.study and result.study.verdict == "verified":
                    return _Reference(result, result.study.granularity_ms)
        return None

    def _reference(self, run: PlannedRun, prefer: Prefer, must_accept: bool = False) -> _Reference:
        """The sequential run that all at this point and seed must agree with."""
        key = run.point, run.seed, prefer
        if key not in self.references:
            stored = self._stored_reference(run) if prefer == self.prefer else None
            self.references[key] = stored or self._new_reference(run, prefer, must_accept)
        return self.references[key]

    def _new_reference(self, run: PlannedRun, prefer: Prefer, must_accept: bool) -> _Reference:
        """It is not timed, nor stored."""
        subject = self.plan.subjects[run.point]
        self._announce(self.baseline, subject, "for the digest")
        least, most = subject.profile.spans.get("granularity", (0, 0))
        outcome = self.runner.run(Job(subject, self.baseline, run.seed, prefer, per_object=least != most))
        only_kernels = all(isinstance(each.target, KernelTarget) for each in self.plan.contenders)
        if outcome.refused and must_accept and only_kernels:
            raise WslError(outcome.result.error)
        granularity = None if subject.profile.real_objects else least
        if figures := outcome.result.per_object:
            granularity = mean_granularity(subject.load(self.runner.folder), prefer, figures.events)
        return _Reference(outcome.result.model_copy(update={"per_object": None}), granularity, outcome.limits)

    def _prediction(self, run: PlannedRun, result: Result) -> Prediction | None:
        earlier = (each.study.prediction for each in self.ledger.cell(run.point, run.contender) if each.study)
        return next(filter(None, earlier), None) or self.predictor.predict(run.point, self._job(run), result)

    def _measure(self, run: PlannedRun) -> None:
        experiment, job = self.plan.experiment, self._job(run)
        reference = self._reference(run, self.prefer)
        seed = f"seed {run.seed}, " if len(experiment.seeds) > 1 else ""
        is_further = run.repetition >= experiment.repetitions
        among = f"at most {experiment.most_repetitions}" if is_further else experiment.repetitions
        outcome = self._run(run, f"{seed}run {run.repetition + 1} of {among}")
        result = outcome.result
        is_twin = all_synthetic(result) and not all_synthetic(reference.result)
        if finished(result) and is_twin:
            reference = self._reference(run, "synthetic")
        verdict, reason = judge(result, reference.result)
        if verdict == "verified" and (strays := job.subject.strays(result.workload)):
            verdict = "unverified"
            reason = f"It read {wording.series(strays)}, which changed or is not in the study's inputs."
        study = StudyRun(
            id=self.plan.manifest.id,
            run=run.number,
            point=job.subject.values,
            name=job.contender.name,
            settings=dict(job.contender.settings),
            repetition=run.repetition,
            verdict=verdict,
            reason=reason,
            expected_digest=reference.result.digest if comparable(result, reference.result) else None,
            granularity_ms=reference.granularity_ms,
            prediction=self._prediction(run, result)
            if experiment.predict and finished(result) and not is_twin
            else None,
            key=self.plan.keys[run.point][run.contender],
            sitting=self.id,
            limits=reference.limits if finished(result) else outcome.limits,
        )
        result = result.model_copy(update={"study": study})
        store.append(self.runner.folder, result)
        self.ledger.add(run, result)
        if reason:
            self.progress.warn(f"{job.contender.label}: {verdict}: {reason}")
