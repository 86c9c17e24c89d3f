"""Runs a workload on a bundled kernel."""

import contextlib
import time
from dataclasses import replace
from typing import Any

from wsl.base.errors import WslError
from wsl.base.launchers import launched_as
from wsl.base.machine import describe_machine
from wsl.base.result import Result
from wsl.base.settings import Progress, RunSettings, Silent
from wsl.host.faults import explain_memory
from wsl.host.load import Load, most_lps_for_slices
from wsl.host.lookahead import least_delay
from wsl.host.stage import Plan, Stage, memory_limit
from wsl.kit import Kernel, Options, Setup, Worker
from wsl.language.checks import refuse_endless
from wsl.language.objects import TICK_LIMIT, Description, Real, Synthetic
from wsl.language.workload import Workload
from wsl.launch.cores import Allotment, allot, crowding, whereabouts
from wsl.launch.mpi import RUN_ALONE, is_one_of_many
from wsl.launch.mpi.job import Job, Solo
from wsl.launch.mpi.spawn import RankLost, run_on_ranks
from wsl.launch.profiling import measured_load
from wsl.launch.programs import EventList, address_of, compile_kernel, find_queue
from wsl.launch.record import combine, describe_workload, rank_figures, take_share, uneven_load
from wsl.launch.threads import Crew
from wsl.launch.tracing.files import TraceFiles
from wsl.launch.tracing.tap import Tap
from wsl.native.own_code import OwnCode
from wsl.runtime.objects.call import Program
from wsl.runtime.objects.work import calibrate

MOST_WORKERS = 4096
MOST_DEPTH = 2**31 - 2


def simulate(
    workload: Workload, kernel: Kernel, settings: RunSettings, progress: Progress | None = None, tap: Tap | None = None
) -> Result:
    """Raises WslError for what cannot be run. A run that fails or is interrupted says so in its result.

    `tap` is given the notes of a run in this process.
    """
    began = time.perf_counter()
    progress = progress or Silent()
    options = kernel.read_options(settings.options)
    descriptions = _choose_descriptions(workload, kernel, settings)
    refuse_endless(workload, descriptions)
    settings = _settle_ranks(kernel, settings)
    job = Job() if is_one_of_many(settings, kernel.distributed) else Solo()
    traced = bool(tap.tracing if tap else settings.trace)
    # A trace lists events in time order, and an analysis samples the first of them.
    between_objects = least_delay(workload, descriptions) if kernel.by_object and not traced else 0
    plan, allotments = _plan(workload, kernel, settings, descriptions, job)
    slices_pay = plan.lps * settings.ranks <= most_lps_for_slices(workload, descriptions, between_objects)
    queue = find_queue(options.queue, kernel, slices_pay)
    options = options.model_copy(update={"queue": queue.name})
    plan = replace(plan, queue=queue.kind, least_delay=between_objects, origins=traced or kernel.channels)
    plan = replace(plan, timed=bool(traced or settings.timeline or (tap and tap.timeline)))
    fields: dict[str, Any]
    machine = describe_machine(plan.work_rate)
    if settings.ranks > job.size:
        # Compiling here shows progress, and is done once rather than on every rank.
        compile_kernel(kernel, queue, progress)
        _prepare_real_objects(plan, progress)
        try:
            result = run_on_ranks(
                workload, (address_of(kernel), kernel.name), replace(settings, work_rate=plan.work_rate), progress
            )
            for warning in result.warnings:
                progress.warn(warning)
            fields = dict(result, files=result.workload.files)
            machine = machine.model_copy(update={"versions": result.machine.versions})
        except RankLost as loss:
            fields = {"status": "failed", "error": str(loss)}
    else:
        tap = tap or (TraceFiles() if settings.trace or settings.timeline else None)
        fields = _run_here(plan, kernel, queue, options, job, progress, tap, allotments)
        if job.library:  # This process may have only one of the run's cores.
            cores, versions = round(sum(each.cores for each in allotments)), machine.versions | {"mpi": job.library}
            machine = machine.model_copy(update={"cores": cores, "versions": versions})
    identity: dict[str, Any] = {
        "target": kernel.name,
        "workers": fields.get("workers", plan.workers),  # Ranks that we started have settled it themselves.
        "ranks": settings.ranks,
        "seed": settings.seed,
        "options": options.model_dump(),
        "partition": settings.partition if plan.lps * settings.ranks > 1 else None,
        "interpreted": settings.interpret and any(isinstance(each, Real) for each in descriptions),
        "workload": describe_workload(workload, descriptions, fields.pop("files", None)),
        "machine": machine,
        "setup_seconds": time.perf_counter() - began - (fields.get("run_seconds") or 0.0),
    }
    return Result(**(fields | identity))


def _choose_descriptions(workload: Workload, kernel: Kernel, settings: RunSettings) -> list[Description]:
    descriptions = []
    declared = {declaration.type_index for declaration in workload.declarations if declaration.count}
    for index, kind in enumerate(workload.types):
        description = kind.description(kernel.tags, settings.prefer)
        if description is None and index in declared:
            raise WslError(
                f"{workload.source}: SimObject {kind.name} has no description that {kernel.name} can run."
                " Add a `SimModel Synthetic` or a `SimModel Python`."
            )
        descriptions.append(description or Synthetic())
    return descriptions


def _settle_ranks(kernel: Kernel, settings: RunSettings) -> RunSettings:
    ranks, launch = settings.ranks, launched_as()
    if is_one_of_many(settings, kernel.distributed):
        if ranks not in (1, launch.size):
            raise WslError(
                f"--ranks {ranks} differs from the {launch.size} processes that the launcher started ({launch})."
                f" For one run on them all, leave --ranks out. {RUN_ALONE}"
            )
        ranks = launch.size
    if ranks > 1 and not kernel.distributed:
        raise WslError(f"{kernel.name} runs in one process, not on {ranks} ranks. Choose a target such as lbts.")
    return replace(settings, ranks=ranks)


def _plan(
    workload: Workload, kernel: Kernel, settings: RunSettings, descriptions: list[Description], job: Solo
) -> tuple[Plan, list[Allotment]]:
    """And what each process of the job has. For ranks that are yet to be started, the plan is a forecast."""
    _require("--workers", 1 if settings.workers is None else settings.workers, 1, MOST_WORKERS)
    _require("--ranks", settings.ranks, 1, 2**31 // MOST_WORKERS)
    _require("--seed", settings.seed, 0, 2**64 - 1)
    _require("--max-depth", settings.max_depth, 0, MOST_DEPTH)
    ranks = [whereabouts()] * settings.ranks if settings.ranks > job.size else job.share(whereabouts())
    own = allot(ranks, job.rank)
    work_rate = settings.work_rate
    if work_rate is None and any(isinstance(each, Real) or each.granularity for each in descriptions):
        work_rate = calibrate() if job.rank == 0 else None
    everyone = job.share((own, work_rate))  # Ranks must agree, even on unlike machines.
    allotments, work_rate = [allotment for allotment, _ in everyone], everyone[0][1]
    cores = max(1, int(min(each.cores for each in allotments)))
    lps_per_rank = -(-(workload.logical_processes or TICK_LIMIT) // settings.ranks)
    workers = (settings.workers or min(cores, lps_per_rank)) if kernel.parallel else 1
    plan = Plan(workload, settings, descriptions, workers, kernel.central, work_rate, job.rank, own.ranks_here)
    return replace(plan, crowded=workers > own.cores, first_core=own.place * workers), allotments


def _require(flag: str, value: int, least: int, most: int) -> None:
    if not least <= value <= most:
        raise WslError(f"{flag} must be from {least} to {most:,}, not {value}.")


def _prepare_real_objects(plan: Plan, progress: Progress) -> Program | None:
    if not (plan.workload.partition or any(isinstance(description, Real) for description in plan.descriptions)):
        return None
    from wsl.real.program import prepare

    return prepare(plan.workload, plan.descriptions, plan.settings.interpret, progress)


def _run_here(
    plan: Plan,
    kernel: Kernel,
    queue: EventList,
    options: Options,
    job: Solo,
    progress: Progress,
    tap: Tap | None,
    allotments: list[Allotment],
) -> dict[str, Any]:
    with contextlib.ExitStack() as cleanup:
        load = _profile(plan, job, progress)
        setback: Exception | None = None
        try:
            code = compile_kernel(kernel, queue, progress)
            program = _prepare_real_objects(plan, progress)
            with _blamed(queue.origin):
                stage = Stage(plan, program, cleanup, load)
            shared: dict[object, Any] = {}
            setups = [Setup(stage, index, options, shared) for index in range(plan.workers)]
            with _blamed(kernel.origin):
                workers = [_make_worker(kernel, setup) for setup in setups]
            if tap:
                cleanup.enter_context(tap).attach(stage)
        except (WslError, MemoryError) as error:
            setback = error
        report = None if setback is None else (str(setback), isinstance(setback, WslError))
        # If one rank cannot start, none may.
        for words, is_refusal in filter(None, job.share(report)):
            if is_refusal:
                raise setback or WslError(words)
            return {"status": "failed", "error": explain_memory(memory_limit(plan), 0)}
        if launched_as().variable and (crowded := crowding(allotments, plan.workers)):
            stage.warnings.append(crowded)
        for warning in stage.warnings:
            progress.warn(warning)

        def watch() -> bool:
            latest = max(executor.last_event_tick for executor in stage.executors)
            events = sum(executor.committed_events for executor in stage.executors)
            progress.advance(events, latest / stage.world.end if 0 < stage.world.end < TICK_LIMIT else None)
            return job.is_told_to_stop()

        job.connect(stage.board)
        if tap:
            tap.start()
        ending = Crew(stage, code, workers).run(watch)
        failure = job.close(ending.cut_short)
        if tap:
            tap.finish(job)
        with _blamed(kernel.origin):
            share = take_share(stage, workers, replace(ending, error=failure or ending.error))
        shares = job.share(share)
        fields = combine(shares, plan.workload.object_count, kernel.common_counters)
        fields["per_rank"] = rank_figures(shares, allotments)
        already_said = len(stage.warnings)
        if not kernel.central and (uneven := uneven_load(shares, plan.settings.partition)):
            stage.warnings.append(uneven)
        if not ending.cut_short:
            try:
                with _blamed(kernel.origin):
                    workers[0].conclude(setups[0], fields["kernel"])
            except WslError as error:  # The run's figures must not be lost with it.
                stage.warnings.append(str(error))
        for warning in stage.warnings[already_said:]:
            progress.warn(warning)
        return fields | {"warnings": stage.warnings}


def _profile(plan: Plan, job: Solo, progress: Progress) -> Load | None:
    """Ranks must agree on the partition, so one measures for all. If it cannot, the run will say why."""
    if plan.settings.partition != "profile" or plan.lps * job.size == 1:
        return None
    load = None
    with contextlib.suppress(WslError, MemoryError):
        load = measured_load(plan, _prepare_real_objects(plan, progress), progress) if job.rank == 0 else None
    return job.share(load)[0]


def _make_worker(kernel: Kernel, setup: Setup) -> Worker:
    worker = kernel.worker(setup)
    if "executor" not in vars(worker):
        raise WslError(f"{kernel.name}: {kernel.worker.__name__}.__init__ must call super().__init__(setup).")
    return worker


def _blamed(code: OwnCode | None) -> contextlib.AbstractContextManager[None]:
    return code.blamed() if code else contextlib.nullcontext()
