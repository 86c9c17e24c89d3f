"""Carries out a plan: compiles, calibrates, and then warms up, runs, verifies and stores what is not yet stored."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby, product
from pathlib import Path
from typing import Protocol

from wsl.base.diagnostics import counted
from wsl.base.errors import WslError
from wsl.base.files import write_text
from wsl.base.machine import describe_machine
from wsl.base.result import Result, StudyRun
from wsl.base.settings import Prefer, Progress, Silent
from wsl.experiments import store, wording
from wsl.experiments.comparison import machine_name
from wsl.experiments.contenders import Contender
from wsl.experiments.experiment import BASELINE
from wsl.experiments.inputs import keep_copies
from wsl.experiments.plan import Plan, PlannedRun, Shard
from wsl.experiments.prediction import Predictor
from wsl.experiments.profile import mean_granularity
from wsl.experiments.runner import Job, Runner
from wsl.experiments.subjects import Subject
from wsl.experiments.verify import all_synthetic, comparable, finished, judge
from wsl.kit import Kernel
from wsl.launch.programs import EventList, compile_kernels, find_queue
from wsl.runtime.objects.work import calibrate
from wsl.translate.python_target import KernelTarget
from wsl.translate.targets import find_target


class StudyProgress(Progress, Protocol):
    def starting(self, text: str, done: int, total: int) -> None:
        """A process starts. The counts are of those that this sitting makes, warm-ups included."""


class Unwatched(Silent):
    def starting(self, text: str, done: int, total: int) -> None: ...


def remaining(plan: Plan, shard: Shard, stored: Sequence[Result]) -> list[PlannedRun]:
    done = {result.study.run for result in stored if result.study}
    return [run for run in plan.runs(shard) if run.number not in done]


def conduct(
    plan: Plan, folder: Path, shard: Shard, fresh: bool, progress: StudyProgress, command: str | None = None
) -> store.Contents:
    """Complete the shard's part of the study in `folder`, and return all that the folder then holds."""
    with store.locked(folder):
        if fresh and (archive := store.set_aside(folder)):
            progress.stage(f"The earlier results are now in {archive}.")
        stored = store.begin(folder, plan.manifest.model_copy(update={"command": command}))
        runs = remaining(plan, shard, stored)
        if stored:
            progress.stage(f"{folder} holds {counted(len(stored), 'run')} of this study; {len(runs):,} to go.")
        for file, subject in {subject.file: subject for subject in plan.subjects}.items():
            write_text(folder / file, subject.text)
            keep_copies(subject.inputs, (folder / file).parent)
        for copy in (copy for contender in plan.contenders for copy in contender.copies):
            copy.keep(folder)
        if runs:
            baseline = Contender(BASELINE, find_target(BASELINE), BASELINE, {})
            compile_kernels(_programs(plan, baseline, folder), progress)
            runner = Runner(plan.experiment, folder, plan.experiment.work_rate or _work_rate(stored))
            _Sitting(plan, runner, baseline, progress).make(runs, first=not stored)
        return store.read(folder)


def _programs(plan: Plan, baseline: Contender, folder: Path) -> Iterator[tuple[Kernel, EventList]]:
    for each, slices_pay in product((baseline, *plan.contenders), {each.slices_pay for each in plan.subjects}):
        if isinstance(each.target, KernelTarget):
            kernel = each.target.kernel
            yield kernel, find_queue(kernel.read_options(each.options_in(folder)).queue, kernel, slices_pay)


def _work_rate(stored: Sequence[Result]) -> float:
    """A resumed study keeps the calibration that it began with on this machine."""
    here = machine_name(describe_machine(None))
    for result in stored:
        if result.machine.work_rate and machine_name(result.machine) == here:
            return result.machine.work_rate
    return calibrate()


@dataclass(frozen=True)
class _Reference:
    result: Result
    granularity_ms: float | None


class _Sitting:
    """One command's share of the work."""

    def __init__(self, plan: Plan, runner: Runner, baseline: Contender, progress: StudyProgress) -> None:
        self.plan, self.runner, self.baseline, self.progress = plan, runner, baseline, progress
        self.prefer = plan.experiment.prefer
        self.references: dict[tuple[int, int, Prefer], _Reference] = {}
        self.done = self.total = 0
        self.predictor = Predictor(runner)

    def make(self, runs: list[PlannedRun], first: bool) -> None:
        by_point = [list(group) for _, group in groupby(runs, lambda run: run.point)]
        warmups = [self._warmups(group) for group in by_point]
        self.total = len(runs) + sum(map(len, warmups)) + len({(run.point, run.seed) for run in runs})
        for group, warming in zip(by_point, warmups, strict=True):
            self._reference(group[0], self.prefer, must_accept=first and group is by_point[0])
            given_up = set()
            for run in warming:
                if run.contender in given_up:
                    self.done += 1
                elif not finished(self._run(run, "warm-up")):
                    given_up.add(run.contender)
            for run in group:
                self._measure(run)

    def _warmups(self, group: list[PlannedRun]) -> list[PlannedRun]:
        """The reference run has warmed up the baseline once."""
        firsts = {run.contender: run for run in reversed(group)}
        is_baseline = [contender.target.name == BASELINE for contender in self.plan.contenders]
        turns = range(self.plan.experiment.warmups)
        return [firsts[index] for turn in turns for index in sorted(firsts) if turn or not is_baseline[index]]

    def _announce(self, contender: Contender, subject: Subject, purpose: str) -> None:
        point = f" at {wording.assigned(subject.values)}" if subject.values else ""
        self.progress.starting(f"{contender.label}{point}, {purpose}", self.done, max(self.total, self.done + 1))
        self.done += 1

    def _run(self, run: PlannedRun, purpose: str) -> Result:
        subject, contender = self.plan.subjects[run.point], self.plan.contenders[run.contender]
        self._announce(contender, subject, purpose)
        return self.runner.run(Job(subject, contender, run.seed, self.prefer)).result

    def _reference(self, run: PlannedRun, prefer: Prefer, must_accept: bool = False) -> _Reference:
        """The sequential run that all at this point and seed must agree with. It is not timed, nor stored."""
        key, subject = (run.point, run.seed, prefer), self.plan.subjects[run.point]
        if key not in self.references:
            self._announce(self.baseline, subject, "for the digest")
            least, most = subject.profile.spans.get("granularity", (0, 0))
            outcome = self.runner.run(Job(subject, self.baseline, run.seed, prefer, per_object=least != most))
            only_kernels = all(isinstance(each.target, KernelTarget) for each in self.plan.contenders)
            if outcome.refused and must_accept and only_kernels:
                raise WslError(outcome.result.error)
            granularity = None if subject.profile.real_objects else least
            if figures := outcome.result.per_object:
                granularity = mean_granularity(subject.load(self.runner.folder), prefer, figures.events)
            self.references[key] = _Reference(outcome.result.model_copy(update={"per_object": None}), granularity)
        return self.references[key]

    def _measure(self, run: PlannedRun) -> None:
        subject, contender = self.plan.subjects[run.point], self.plan.contenders[run.contender]
        reference = self._reference(run, self.prefer)
        seed = f"seed {run.seed}, " if len(self.plan.experiment.seeds) > 1 else ""
        result = self._run(run, f"{seed}run {run.repetition + 1} of {self.plan.experiment.repetitions}")
        is_twin = all_synthetic(result) and not all_synthetic(reference.result)
        if finished(result) and is_twin:
            reference = self._reference(run, "synthetic")
        verdict, reason = judge(result, reference.result)
        if verdict == "verified" and (strays := subject.strays(result.workload)):
            verdict = "unverified"
            reason = f"It read {wording.series(strays)}, which changed or is not in the study's inputs."
        prediction = None
        if self.plan.experiment.predict and finished(result) and not is_twin:
            prediction = self.predictor.predict(run.point, Job(subject, contender, run.seed, self.prefer), result)
        study = StudyRun(
            id=self.plan.manifest.id,
            run=run.number,
            point=subject.values,
            name=contender.name,
            settings=dict(contender.settings),
            repetition=run.repetition,
            verdict=verdict,
            reason=reason,
            expected_digest=reference.result.digest if comparable(result, reference.result) else None,
            granularity_ms=reference.granularity_ms,
            prediction=prediction,
        )
        store.append(self.runner.folder, result.model_copy(update={"study": study}))
        if reason:
            self.progress.warn(f"{contender.label}: {verdict}: {reason}")
