"""Measures the objects' work and the traffic between them in a short sequential run, for `--partition profile`."""

import contextlib
import time
from dataclasses import replace

import numpy as np

from wsl import kernels
from wsl.base.settings import Progress
from wsl.host.load import EVENT_MS, Load
from wsl.host.stage import Plan, Stage
from wsl.kit import Setup
from wsl.launch.mpi.job import Solo
from wsl.launch.programs import compile_kernel, find_queue
from wsl.launch.threads import Crew
from wsl.launch.tracing.interruptions import shortened
from wsl.launch.tracing.tap import Notes, Tap
from wsl.launch.tracing.timer import processing_seconds, timer_cost
from wsl.runtime.objects.call import Program

FEWEST_EVENTS = 100_000
EVENTS_PER_OBJECT = 20
MOST_EVENTS = 5_000_000
SECONDS = 2.0


class _Profiler(Tap):
    def __init__(self, objects: int) -> None:
        self.room = min(max(FEWEST_EVENTS, EVENTS_PER_OBJECT * objects), MOST_EVENTS)
        self.columns: list[tuple[np.ndarray, ...]] = [(np.zeros(0, int), np.zeros(0, int), np.zeros(0))]
        self.last_tick = 0

    def take(self, worker: int, notes: Notes) -> None:
        types = self.stage.workload.type_of[notes["object"]]
        seconds = shortened((1e9 * processing_seconds(notes)).astype(np.int64), types, self.lost) / 1e9
        self.columns.append((notes["cause_object"].copy(), notes["object"].copy(), seconds))
        self.last_tick = int(notes["start"][-1])
        self.room -= len(notes)
        if self.room <= 0:
            self.stop_run()


def measured_load(plan: Plan, program: Program | None, progress: Progress) -> Load:
    """An error is left for the run itself to meet."""
    kernel, objects = kernels.find("sequential"), plan.workload.object_count
    queue = find_queue("ladder", kernel)
    code = compile_kernel(kernel, queue, progress)
    progress.stage("Profiling the objects")
    timer_cost()
    settings = replace(plan.settings, ranks=1, trace_range=None, time_limit=None)
    alone = Plan(plan.workload, settings, plan.descriptions, 1, False, plan.work_rate, queue=queue.kind, origins=True)
    with contextlib.ExitStack() as cleanup:
        stage, profiler = Stage(alone, program, cleanup), _Profiler(objects)
        worker = kernel.worker(Setup(stage, 0, kernel.read_options({}), {}))
        profiler.attach(stage)
        profiler.start()
        deadline = time.perf_counter() + SECONDS
        if Crew(stage, code, [worker]).run(lambda: time.perf_counter() > deadline).interrupted:
            raise KeyboardInterrupt
        profiler.finish(Solo())
    senders, receivers, seconds = map(np.concatenate, zip(*profiler.columns, strict=True))
    pairs, events = np.unique(senders * objects + receivers, return_counts=True)
    work = np.bincount(receivers, 1e3 * seconds + EVENT_MS / 2, objects).astype(float)
    return Load(work, pairs // objects, pairs % objects, events.astype(float), profiler.last_tick)
