"""Runs a process's workers on threads, while the calling thread shows progress and takes Ctrl-C."""

import contextlib
import ctypes
import math
import os
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from wsl.base.diagnostics import counted
from wsl.host.faults import explain_exception, explain_fault, explain_memory
from wsl.host.stage import Stage
from wsl.kit import Worker
from wsl.native.loader import MachineCode, Raised
from wsl.runtime.control import Halt
from wsl.runtime.system import MONOTONIC

WATCH_SECONDS = 0.1


@dataclass(frozen=True)
class Ending:
    seconds: float
    interrupted: bool = False
    error: str | None = None
    cut_short: bool = False  # By either of those, here or on another rank.
    lasted: Sequence[float] = ()  # Each worker's seconds.


def _now() -> int:
    return time.clock_gettime_ns(MONOTONIC)


@contextlib.contextmanager
def _on_core(index: int) -> Iterator[None]:
    """Threads that wake together may be put on one core, and be left there while they take turns to wait."""
    cores = sorted(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else []
    _confine([cores[index % len(cores)]] if cores else [])
    yield
    _confine(cores)


def _confine(cores: list[int]) -> None:
    if cores:
        with contextlib.suppress(OSError):
            os.sched_setaffinity(0, cores)


class Crew:
    def __init__(self, stage: Stage, code: MachineCode, workers: Sequence[Worker]) -> None:
        self._stage, self._code = stage, code
        self._threads = [threading.Thread(target=self._work, args=each, daemon=True) for each in enumerate(workers)]
        self._go = threading.Event()
        self._all_done = threading.Event()
        self._times: list[tuple[int, int]] = []  # When each thread that has ended began, and ended.
        self._lasted = [0.0] * len(workers)
        self._error_number = 0
        self._raised: Raised | None = None

    def run(self, watch: Callable[[], bool]) -> Ending:
        """`watch` is called now and then, and says whether the run should stop."""
        stop = self._stage.control.stop
        interrupted, error = False, None
        try:
            for thread in self._threads:
                thread.start()
            self._go.set()
            while not self._all_done.wait(min(WATCH_SECONDS, self._seconds_left())):
                if self._seconds_left() <= 0:
                    raise KeyboardInterrupt
                if watch():
                    stop.value = 1
        except KeyboardInterrupt:
            interrupted = True
        except RuntimeError as refusal:
            if self._go.is_set():
                raise
            error = f"Cannot start {len(self._threads)} threads ({refusal}). Use fewer --workers."
        finally:
            stop.value |= not self._all_done.is_set()
            self._go.set()
            self._join()
        error = error or self._error()
        starts, ends = zip(*self._times or [(0, 0)], strict=True)
        seconds = (max(ends) - min(starts)) / 1e9
        return Ending(seconds, interrupted, error, bool(stop.value or error), self._lasted)

    def _seconds_left(self) -> float:
        began = self._stage.start_line.crossed.value
        return (self._stage.plan.settings.time_limit or math.inf) - (began and _now() - began) / 1e9

    def _work(self, index: int, worker: Worker) -> None:
        plan = self._stage.plan
        with _on_core(plan.first_core + index) if plan.workers * plan.ranks_here > 1 else contextlib.nullcontext():
            self._go.wait()
        raised = self._code(worker)
        ended = worker._ended or _now()
        began = worker._began or ended
        self._lasted[index] = (ended - began) / 1e9
        if raised:
            self._error_number = self._error_number or ctypes.get_errno()
            if not isinstance(raised.error, Halt):
                self._raised = self._raised or raised
            self._stage.control.stop.value = 1
        self._times.append((began, ended))
        if len(self._times) == len(self._threads):
            self._all_done.set()

    def _join(self) -> None:
        # The workers' memory is freed next, so not even a second Ctrl-C may leave one running.
        while len(self._times) < sum(thread.ident is not None for thread in self._threads):
            with contextlib.suppress(KeyboardInterrupt):
                time.sleep(0.001)
        for thread in self._threads:
            if thread.ident is not None:
                thread.join()

    def _error(self) -> str | None:
        stage = self._stage
        faults = [executor.verdict for executor in stage.executors if executor.halted]
        if faults:
            return explain_fault(stage, min(faults, key=lambda fault: fault.tick), self._error_number)
        pending = sum(lp.queue.size for lp in stage.lps)
        if stage.control.out_of_memory:
            return explain_memory(stage.control.memory_limit, pending)
        if self._raised:
            return explain_exception(self._raised)
        if pending and not stage.control.stop.value:
            return f"The kernel's `run` returned with {counted(pending, 'event')} still pending."
        return None
