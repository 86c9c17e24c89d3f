"""Carries out a plan: compiles, calibrates, and then warms up, runs, verifies and stores what is not yet stored."""

from collections import Counter
from collections.abc import Iterator
from itertools import product
from pathlib import Path

from wsl.base.diagnostics import counted
from wsl.base.files import write_text
from wsl.base.machine import describe_machine
from wsl.experiments import probes, store
from wsl.experiments.comparison import machine_name
from wsl.experiments.contenders import Contender
from wsl.experiments.experiment import BASELINE
from wsl.experiments.identity import workers_of
from wsl.experiments.inputs import keep_copies
from wsl.experiments.ledger import Ledger
from wsl.experiments.plan import Plan, Shard
from wsl.experiments.runner import Runner, fit_twin
from wsl.experiments.sitting import Sitting, StudyProgress
from wsl.experiments.store import Calibration, Contents
from wsl.experiments.subjects import Subject
from wsl.experiments.twins import with_twins
from wsl.kit import Kernel
from wsl.launch.programs import EventList, compile_kernels, find_queue
from wsl.runtime.objects.work import calibrate
from wsl.translate.python_target import KernelTarget
from wsl.translate.targets import find_target


def conduct(
    plan: Plan,
    folder: Path,
    shard: Shard,
    progress: StudyProgress,
    *,
    fresh: bool = False,
    retry: bool = False,
    command: str | None = None,
) -> Contents:
    """Complete the shard's part of the study in `folder`, and return what the folder then holds."""

    def fit(subject: Subject, file: Path) -> None:
        progress.stage(f"Fitting a twin to {subject.name}")
        _keep(subject, folder)
        fit_twin(plan.experiment, folder, subject, file)

    with store.locked(folder):
        if fresh and (archive := store.set_aside(folder)):
            progress.stage(f"The earlier results are now in {archive}.")
        plan = with_twins(plan, folder, fit)
        for subject in {subject.file: subject for subject in plan.subjects}.values():
            _keep(subject, folder)
        for copy in (copy for contender in plan.contenders for copy in contender.copies):
            copy.keep(folder)
        stored = store.begin(folder, plan.manifest.model_copy(update={"command": command}))
        ledger = Ledger(plan, stored.results, retry)
        runs = ledger.missing(plan.runs(shard))
        for text in stocktaking(folder, stored, ledger, len(runs)):
            progress.stage(text)
        if runs or any(map(ledger.further, plan.points(shard))):
            baseline = Contender(BASELINE, find_target(BASELINE), BASELINE, {})
            compile_kernels(_programs(plan, baseline, folder), progress)
            runner = _calibrated(plan, folder, stored, progress)
            Sitting(plan, ledger, runner, baseline, progress).make(plan.points(shard), runs)
        return store.read(folder)


def stocktaking(folder: Path, stored: Contents, ledger: Ledger, to_make: int) -> Iterator[str]:
    """What becomes of the runs in the folder."""
    if stored.results:
        again = len(stored.results) - len(ledger)
        note = f", of which {again:,} failed or went unchecked before" if again else ""
        yield f"{folder} holds {counted(len(ledger), 'run')} of this study; {to_make:,} to go{note}."
    manifest = stored.manifest
    cells = manifest.cells if manifest and manifest.cells else []
    keys = {cell.key for cell in cells}
    labels = {repr((manifest.points[cell.point].values, cell.name, cell.settings)) for cell in cells if manifest}
    outdated = Counter(
        each.key not in keys and repr((each.point, each.name, each.settings)) in labels
        for result in stored.others
        if (each := result.study) and each.verdict != "failed"
    )
    for is_outdated, why in ((True, "the workload or the target's code has changed"), (False, "not asked for now")):
        if count := outdated[is_outdated]:
            yield f"Left out, but still stored: {counted(count, 'run')} ({why})."


def _keep(subject: Subject, folder: Path) -> None:
    write_text(folder / subject.file, subject.text)
    keep_copies(subject.inputs, (folder / subject.file).parent)


def _programs(plan: Plan, baseline: Contender, folder: Path) -> Iterator[tuple[Kernel, EventList]]:
    shapes = {(subject.profile.logical_processes, subject.most_lps_for_slices) for subject in plan.subjects}
    for each, (stated_lps, most_lps) in product((baseline, *plan.contenders), shapes):
        if isinstance(each.target, KernelTarget):
            kernel = each.target.kernel
            slices_pay = workers_of(each, stated_lps) * int(each.settings.get("ranks", 1)) <= most_lps
            yield kernel, find_queue(kernel.read_options(each.options_in(folder)).queue, kernel, slices_pay)


def _calibrated(plan: Plan, folder: Path, stored: Contents, progress: StudyProgress) -> Runner:
    """A study measures each machine once, and keeps that however it grows."""
    here, manifest = machine_name(describe_machine(None)), stored.manifest or plan.manifest
    known = manifest.machines.get(here) or Calibration(
        work_rate=calibrate(), memory=probes.memory_latencies(), messages={}
    )
    runner = Runner(plan.experiment, folder, plan.experiment.work_rate or known.work_rate)
    cells = list(product(plan.contenders, {subject.profile.logical_processes for subject in plan.subjects}))
    used = {
        "threads": any(workers_of(*cell) > 1 for cell in cells),
        "ranks": any(contender.settings.get("ranks", 1) != 1 for contender in plan.contenders),
    }
    messages = dict(known.messages)
    for between in (name for name, is_used in used.items() if is_used and name not in messages):
        progress.stage(f"Timing a message between {between}")
        if latency := probes.message_latency(runner, between):
            messages[between] = latency
    machines = manifest.machines | {here: known.model_copy(update={"messages": messages})}
    store.write_manifest(folder, manifest.model_copy(update={"machines": machines}))
    return runner
