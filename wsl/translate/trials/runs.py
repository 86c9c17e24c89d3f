"""Makes each run of a doubted kernel in a forked process, so that what one run breaks is never laid on the next."""

import contextlib
import os
import pickle
import resource
import signal
import sys
import tempfile
import time
import traceback
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from typing import IO, NoReturn

from wsl import kernels
from wsl.base.diagnostics import SourceError
from wsl.base.errors import WslError
from wsl.base.result import Result
from wsl.base.settings import Silent
from wsl.kit import Kernel
from wsl.language import parse
from wsl.language.workload import Workload
from wsl.launch.simulate import simulate
from wsl.launch.tracing.tap import Tap
from wsl.translate.trials.findings import Case, Entrant
from wsl.translate.trials.stalls import stall_threads_at_random
from wsl.translate.verify import Outcome, differences

REFERENCE = kernels.find("sequential")
REFERENCE_QUEUE = "ladder"
FIGURES = "status", "committed_events", "digest", "last_event_tick", "bytes_read", "bytes_written", "reports"
PATIENCES_A_RUN = 12  # A run that commits events for so long has no end either.
SETUP_SECONDS = 60
PRINTED_LINES = 10


@dataclass(frozen=True)
class Verdict:
    outcome: Outcome
    detail: str = ""
    result: Result | None = None

    @property
    def is_bad(self) -> bool:
        return self.outcome not in ("matches", "refused")


@lru_cache(64)
def workload_of(text: str) -> Workload:
    return parse(text, source="the workload")


def run_reference(case: Case, tap: Tap | None = None, time_limit: float | None = None) -> Result:
    settings = replace(case.settings({"queue": REFERENCE_QUEUE}), time_limit=time_limit)
    return simulate(workload_of(case.text), REFERENCE, settings, tap=tap)


@dataclass(frozen=True)
class Suspect:
    entrant: Entrant
    kernel: Kernel

    def judge(self, case: Case, right: Result, patience: float, tap: Tap | None = None) -> Verdict:
        verdict = _forked(partial(self._run, workload_of(case.text), case, patience, tap), patience)
        if verdict.result and (wrong := differences(verdict.result, {key: getattr(right, key) for key in FIGURES})):
            return Verdict("differs", wrong, verdict.result)
        return verdict

    def _run(self, workload: Workload, case: Case, patience: float, tap: Tap | None) -> Verdict:
        stall_threads_at_random()
        signal.alarm(SETUP_SECONDS)
        try:
            result = simulate(workload, self.kernel, case.settings(self.entrant.options), _Watchdog(patience), tap)
        except SourceError as error:  # Its Python code went wrong.
            return Verdict("failed", str(error))
        except WslError as refusal:
            return Verdict("refused", str(refusal))
        return Verdict("failed", result.error) if result.error else Verdict("matches", result=result)


class _Watchdog(Silent):
    """The alarm ends the process, which needs no help from a thread that may never give any."""

    def __init__(self, patience: float) -> None:
        self._patience, self._events = patience, -1
        self._deadline = time.monotonic() + PATIENCES_A_RUN * patience

    def advance(self, events: int, fraction: float | None) -> None:
        if self._events < 0 or (events > self._events and time.monotonic() < self._deadline):
            self._events = events
            signal.setitimer(signal.ITIMER_REAL, self._patience)


def _forked(run: Callable[[], Verdict], patience: float) -> Verdict:
    with tempfile.TemporaryFile() as answer, tempfile.TemporaryFile() as printed:
        if not (child := os.fork()):
            _be_child(run, answer, printed)
        status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        answer.seek(0)
        if status == -signal.SIGALRM:
            limits = f"it committed no event for {patience:g} s, or ran for {PATIENCES_A_RUN * patience:g} s"
            verdict = Verdict("hung", f"It did not end: {limits}.")
        elif status < 0:
            verdict = Verdict("crashed", f"Its process was ended by signal {-status} ({signal.strsignal(-status)}).")
        elif status or not (data := answer.read()):
            verdict = Verdict("crashed", f"Its process ended with status {status}.")
        else:
            verdict = pickle.loads(data)
        printed.seek(max(0, printed.seek(0, os.SEEK_END) - 2000))
        if verdict.is_bad and (lines := printed.read().decode(errors="replace").splitlines()[-PRINTED_LINES:]):
            return replace(verdict, detail="\n  ".join([f"{verdict.detail}\nIt printed last:", *lines]))
        return verdict


def _be_child(run: Callable[[], Verdict], answer: IO[bytes], printed: IO[bytes]) -> NoReturn:
    status = 1
    try:
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        for stream in (1, 2):
            os.dup2(printed.fileno(), stream)
        pickle.dump(run(), answer)
        answer.flush()
        status = 0
    except BaseException:
        traceback.print_exc()
    finally:
        with contextlib.suppress(OSError):
            sys.stderr.flush()
        os._exit(status)
