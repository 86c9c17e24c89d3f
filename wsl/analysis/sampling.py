"""Gets a trace from a sequential run of a workload."""

import sys
from dataclasses import dataclass, replace

import numpy as np

from wsl.analysis.jit import Floats, Ints
from wsl.analysis.running import Runner, Sampler
from wsl.analysis.trace import NO_EVENT, Trace
from wsl.base.errors import WslError
from wsl.language.objects import TICK_LIMIT, Description
from wsl.language.workload import Workload
from wsl.launch.tracing.interruptions import shortened
from wsl.launch.tracing.tap import Notes, cause_numbers, event_numbers, horizons
from wsl.launch.tracing.timer import processing_seconds, timer_cost
from wsl.runtime.objects.recorder import EXECUTED

COSTLY_SECONDS = 50e-6  # Beside such events, tracing costs too little to need a run without it.
UNDISTURBED = 0.9  # Of the wall time, on a core.
REPEAT_BELOW_SECONDS, REPEATS = 0.3, 3
JITTER = 1.5  # Times an event's shortest time.
RETRACE_SECONDS, DISTURBED_RETRACE_SECONDS = 2.0, 20.0  # No further traced run begins after so long.


class Collector(Sampler):
    def __init__(self, most_notes: int, *, executions: bool = False) -> None:
        super().__init__(most_notes)
        self.tracing, self.timeline = not executions, executions
        self.batches: list[tuple[int, Notes]] = []
        self.all_lost = 0.0

    def take(self, worker: int, notes: Notes) -> None:
        self.all_lost += self.lost * min(self.room / len(notes), 1)
        super().take(worker, notes)

    def keep(self, worker: int, notes: Notes) -> None:
        self.batches.append((worker, notes[notes["kind"] == EXECUTED] if self.timeline else notes.copy()))


@dataclass(frozen=True)
class Sample:
    workload: Workload
    descriptions: list[Description]
    trace: Trace
    numbers: Ints  # Of its events.
    is_cut_short: bool
    was_disturbed: bool  # Whether the run had to share its core.
    kernel_seconds: float  # What the sequential kernel spends on an event, beyond the event's own time.
    state_bytes: float  # An event's object has so many, on average.


def sample(workload: Workload, runner: Runner, most_events: int) -> Sample:
    if limits := runner.settings.trace_range:
        workload = _ending_by(workload, limits[1])
    timer_cost()
    notes, collector, disturbed = _uninterrupted_notes(workload, runner, most_events)
    stage, unit = collector.stage, workload.ticks_per_unit
    seconds = processing_seconds(notes)
    trace = Trace(
        workload.name,
        workload.instance_name,
        notes["object"].copy(),
        notes["start"] / unit,
        horizons(stage, notes) / unit,
        seconds,
        _rows_of(notes, cause_numbers(notes, workload.object_count), workload.object_count),
        notes["end"] / unit,
    )
    kernel_seconds = 0.0
    if seconds.mean() < COSTLY_SECONDS:
        traced_part = _ending_by(workload, (notes["start"][-1] + 1) / unit)
        trace, kernel_seconds = _with_untraced_pace(trace, traced_part, _at_rate_of(collector, runner))
    sizes = stage.objects.behaviours.rows["state_size"][workload.type_of[trace.object]]
    descriptions, numbers = list(stage.plan.descriptions), event_numbers(notes, workload.object_count)
    return Sample(
        workload, descriptions, trace, numbers, collector.is_cut_short, disturbed, kernel_seconds, sizes.mean()
    )


def _uninterrupted_notes(workload: Workload, runner: Runner, most_events: int) -> tuple[Notes, Collector, bool]:
    """The notes, the last run's collector, and whether other programs disturbed every run.

    Each run has the same events, and an interruption seldom hits the same one twice, so an event's shortest time
    counts. What these still have beyond a run's time on the core is then taken out.
    """
    disturbed, spans, own_times = True, list[Ints](), list[float]()
    elapsed = 0.0
    for _ in range(REPEATS):
        collector = Collector(most_events)
        wall_seconds = runner.run(workload, sampler=collector).run_seconds or 0.0
        if not collector.batches:
            where = "in this range" if runner.settings.trace_range else "before the end"
            raise WslError(f"{workload.source}: no event happens {where}, so there is nothing to analyse.")
        notes = np.concatenate([batch for _, batch in collector.batches])
        collector.batches.clear()
        if spans and len(notes) != len(spans[0]):
            raise WslError(f"{workload.source}: two runs had different events. Its objects must keep to `state`.")
        spans.append(notes["ended"] - notes["began"])
        own_times.append(spans[-1].sum() - collector.all_lost)
        disturbed &= collector.cpu_seconds < UNDISTURBED * wall_seconds - 0.005
        runner = _at_rate_of(collector, runner)
        elapsed += wall_seconds
        if elapsed > (DISTURBED_RETRACE_SECONDS if disturbed else RETRACE_SECONDS):
            break
    least = np.min(spans, axis=0)
    lost = least.sum() - np.median([own / _slowness(each, least) for own, each in zip(own_times, spans, strict=True)])
    notes["ended"] = notes["began"] + shortened(least, workload.type_of[notes["object"]], lost)
    return notes, collector, disturbed


def _slowness(spans: Ints, least: Ints) -> float:
    """How far a run's times are above the shortest through mere jitter, which its time on the core includes."""
    is_near = spans <= JITTER * least
    return float((spans[is_near].sum() + 1) / (least[is_near].sum() + 1))


def _at_rate_of(collector: Collector, runner: Runner) -> Runner:
    """So that further runs do the same work."""
    return replace(runner, settings=replace(runner.settings, work_rate=collector.stage.plan.work_rate))


def executions_on_horizon(sample: Sample, runner: Runner, count: int) -> tuple[list[int], Floats, Floats]:
    """The worker, start and seconds of the sample's first events, in a run of the `horizon` kernel."""
    trace, workload = sample.trace, sample.workload
    collector = Collector(sys.maxsize, executions=True)
    runner.run(_ending_by(workload, trace.start[count - 1] + 1 / workload.ticks_per_unit), "horizon", collector)
    notes = np.concatenate([batch for _, batch in collector.batches])
    workers = np.concatenate([np.full(len(batch), worker) for worker, batch in collector.batches])
    rows = _rows_of(notes, sample.numbers[:count], workload.object_count)
    notes, workers = notes[rows[rows != NO_EVENT]], workers[rows[rows != NO_EVENT]]
    return workers.tolist(), (notes["began"] - notes["began"].min()) / 1e9, processing_seconds(notes)


def _ending_by(workload: Workload, end_time: float) -> Workload:
    own_end = TICK_LIMIT / workload.ticks_per_unit if workload.end_time is None else workload.end_time
    return replace(workload, end_time=float(end_time)) if end_time < own_end else workload


def _rows_of(notes: Notes, wanted: Ints, objects: int) -> Ints:
    """Where the events with these numbers are."""
    numbers = event_numbers(notes, objects)
    order = np.argsort(numbers)
    rows = order[np.minimum(np.searchsorted(numbers[order], wanted), len(order) - 1)]
    return np.where(numbers[rows] == wanted, rows, NO_EVENT)


def _with_untraced_pace(trace: Trace, workload: Workload, runner: Runner) -> tuple[Trace, float]:
    """Reading the clock stalls the processor, so very short events look longer than they are in a plain run."""
    paces = []
    for _ in range(REPEATS):
        result, pace = runner.paced(workload)
        paces.append(pace)
        if (result.run_seconds or 0.0) > REPEAT_BELOW_SECONDS:
            break
    pace, measured = min(paces), float(trace.seconds.mean())
    if measured > pace:
        return replace(trace, seconds=trace.seconds * pace / measured), 0.0
    return trace, pace - measured
