"""Connects each worker's recorder to Python."""

import ctypes
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from wsl.host.stage import Stage
from wsl.language.objects import TICK_LIMIT, to_ticks
from wsl.launch.mpi.job import Solo
from wsl.launch.tracing.interruptions import CoreWatch, now
from wsl.native import Span, table
from wsl.runtime.objects.recorder import COMMITTED, Note

Notes = NDArray[Any]  # Rows of `Note`.

_SINK = ctypes.CFUNCTYPE(*[ctypes.c_int64] * 3)


class Tap:
    """Listens to one process's share of a run. A subclass says what becomes of the notes."""

    tracing = True  # Whether it wants committed events,
    timeline = False  # and executions, waits and rollbacks.
    buffer_notes = 4096
    lost = 0.0  # Nanoseconds that other programs took from the committed events in `take`. Known only of a lone worker.

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        pass

    def attach(self, stage: Stage) -> None:
        """Call it once the workers are built."""
        self.stage = stage
        self._failure: BaseException | None = None
        self._sinks = []
        limits = stage.plan.settings.trace_range
        ticks = [to_ticks(limit, stage.workload.ticks_per_unit) for limit in limits] if limits else [0, TICK_LIMIT]
        for worker, executor in enumerate(stage.executors):
            self._sinks.append(_SINK(lambda size, _, worker=worker: self._drain(worker, size)))
            recorder = executor.recorder
            recorder.tracing, recorder.timeline = self.tracing, self.timeline
            recorder.is_on = self.tracing or self.timeline
            recorder.first_tick, recorder.end_tick = ticks
            recorder.notes = Span(table(Note, self.buffer_notes))
            recorder.sink = ctypes.cast(self._sinks[-1], ctypes.c_void_p).value or 0

    def start(self) -> None:
        """Wall time counts from here, which on all ranks is about the same moment."""
        self._origin, self._watch = now(), CoreWatch()

    def take(self, worker: int, notes: Notes) -> None:
        """Called on the worker's own thread, which waits meanwhile. The rows are used again afterwards."""
        raise NotImplementedError

    def stop_run(self) -> None:
        self.stage.control.stop.value = 1

    def finish(self, job: Solo) -> None:
        """Take what is left, once the workers have ended, and pass on what `take` has raised."""
        self._flush()
        if self._failure:
            raise self._failure

    def _flush(self) -> None:
        for worker, executor in enumerate(self.stage.executors):
            self._drain(worker, executor.recorder.size)

    def _drain(self, worker: int, size: int) -> int:
        if size and not self._failure:
            notes = self.stage.executors[worker].recorder.notes.array[:size]
            if len(self.stage.executors) == 1:
                is_committed = notes["kind"] == COMMITTED
                self.lost = self._watch.lost_within(notes["began"][is_committed], notes["ended"][is_committed])
            notes["began"] -= self._origin
            notes["ended"] -= self._origin
            try:
                self.take(self.stage.plan.rank * self.stage.plan.workers + worker, notes)
            except BaseException as error:  # Nothing may unwind into compiled code.
                self._failure = error
                self.stop_run()
            self._watch = CoreWatch()
        return 0


def event_numbers(notes: Notes, objects: int) -> NDArray[np.int64]:
    """An event has the same number in every run, and an object's numbers rise."""
    numbers: NDArray[np.int64] = notes["index"] * objects + notes["object"]
    return numbers


def cause_numbers(notes: Notes, objects: int) -> NDArray[np.int64]:
    """-1 for an initial event."""
    return np.where(notes["cause_index"] < 0, -1, notes["cause_index"] * objects + notes["cause_object"])


def horizons(stage: Stage, notes: Notes) -> NDArray[np.int64]:
    """The last tick at which the horizon kernel may start another event while each of these runs."""
    least_delays = stage.objects.behaviours.rows["least_delay"][stage.workload.type_of[notes["object"]]]
    earliest_effects = notes["end"] + np.minimum(least_delays, TICK_LIMIT - notes["end"])
    ticks: NDArray[np.int64] = np.maximum(earliest_effects - 1, notes["end"])
    return ticks
