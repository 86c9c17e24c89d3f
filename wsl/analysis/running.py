"""Runs that an analysis makes for itself."""

import time
from dataclasses import dataclass

from wsl import kernels
from wsl.base.errors import WslError
from wsl.base.result import Result
from wsl.base.settings import Progress, RunSettings
from wsl.language.workload import Workload
from wsl.launch.mpi.job import Solo
from wsl.launch.simulate import simulate
from wsl.launch.tracing.tap import Notes, Tap


class RunFailed(WslError):
    """The run that an analysis rests on went wrong."""


class Stopwatch(Tap):
    """Takes no notes, only the run's CPU time, which other programs on the machine do not lengthen."""

    tracing = False
    is_cut_short = False

    def start(self) -> None:
        super().start()
        self._began = time.process_time()

    def finish(self, job: Solo) -> None:
        self.cpu_seconds = time.process_time() - self._began
        super().finish(job)


class Sampler(Stopwatch):
    """Stops the run once it has seen enough."""

    tracing = True

    def __init__(self, most_notes: int) -> None:
        self.room, self.buffer_notes = most_notes, min(self.buffer_notes, most_notes + 1)

    def take(self, worker: int, notes: Notes) -> None:
        if len(notes) > self.room:
            self.is_cut_short = True
            self.stop_run()
        if self.room:
            notes = notes[: self.room]
            self.room -= len(notes)
            self.keep(worker, notes)

    def keep(self, worker: int, notes: Notes) -> None:
        raise NotImplementedError


@dataclass(frozen=True)
class Runner:
    settings: RunSettings
    progress: Progress

    def run(self, workload: Workload, target: str = "sequential", sampler: Stopwatch | None = None) -> Result:
        """A result that can be relied on: failure and Ctrl-C are raised."""
        result = simulate(workload, kernels.find(target), self.settings, self.progress, sampler)
        if result.status == "failed":
            raise RunFailed(result.error)
        if result.status == "interrupted" and not (sampler and sampler.is_cut_short):
            raise KeyboardInterrupt
        return result

    def paced(self, workload: Workload) -> tuple[Result, float]:
        """A sequential run, and the seconds that an event would take with a core to itself."""
        stopwatch = Stopwatch()
        result = self.run(workload, sampler=stopwatch)
        return result, min(stopwatch.cpu_seconds, result.run_seconds or 0.0) / (result.committed_events or 1)
