"""The process that compiles a doubted kernel with bounds checks, has it run, and shrinks its first failure."""

import contextlib
import importlib
import os
import pickle
import sys
import threading
import warnings
from collections.abc import Generator, Iterator
from dataclasses import replace
from functools import cache

from wsl.base.diagnostics import counted
from wsl.base.errors import WslError
from wsl.base.result import Result
from wsl.base.settings import Progress, Silent
from wsl.launch.programs import compile_kernels, find_queue
from wsl.translate.python_target import KernelTarget
from wsl.translate.targets import find_target
from wsl.translate.trials.findings import Case, Entrant, Failure, Request
from wsl.translate.trials.first_event import first_wrong_event
from wsl.translate.trials.runs import REFERENCE, REFERENCE_QUEUE, Suspect, run_reference
from wsl.translate.trials.shrinking import SHORT_PATIENCE, Failing, shrink
from wsl.translate.trials.workloads import conformance_cases, random_cases
from wsl.translate.verify import Check, Outcome

RANDOM_RUNS = 120  # Shared among the entrants, as are the conformance workloads' runs.
REPEATS = 10
FEW_REPEATS = 4
MOST_TRIES = 6


def findings(request: Request, progress: Progress) -> Iterator[Check | Failure]:
    suspects = [_suspect(entrant) for entrant in request.entrants]
    _prepare(suspects, progress)
    for turn, suspect in enumerate(suspects):
        groups = [list(random_cases(request.seed + turn, RANDOM_RUNS // len(suspects)))]
        groups += list(conformance_cases())[turn :: len(suspects)]
        for cases in groups:
            if not suspect.kernel.parallel:
                cases = list(dict.fromkeys(replace(case, workers=1, partition="graph") for case in cases))
            failing = yield from _checks(suspect, cases, request.patience)
            if failing:
                progress.stage("Shrinking the workload")
                yield _failure(suspect, failing, request.patience)
                return


def _suspect(entrant: Entrant) -> Suspect:
    target = find_target(entrant.target)
    assert isinstance(target, KernelTarget)
    return Suspect(entrant, target.kernel)


def _prepare(suspects: list[Suspect], progress: Progress) -> None:
    """Load here what each forked process would otherwise load anew."""
    programs = [
        (each.kernel, find_queue(each.kernel.read_options(each.entrant.options).queue, each.kernel))
        for each in suspects
    ]
    compile_kernels([*programs, (REFERENCE, find_queue(REFERENCE_QUEUE, REFERENCE))], progress)
    for library in ("scipy.sparse.csgraph", "pymetis"):
        with contextlib.suppress(ImportError):
            importlib.import_module(library)


@cache
def _right(text: str, seed: int) -> Result:
    return run_reference(Case(text, seed))


def _checks(suspect: Suspect, cases: list[Case], patience: float) -> Generator[Check, None, Failing | None]:
    """One for each outcome that the cases had, up to the first that is bad."""
    runs: dict[Outcome, list[Failing]] = {}
    failing = None
    for case in cases:
        right = _right(case.text, case.seed)
        verdict = suspect.judge(case, right, patience)
        runs.setdefault(verdict.outcome, []).append(Failing(case, right, verdict))
        if verdict.is_bad:
            failing = Failing(case, right, verdict)
            break
    for outcome, alike in runs.items():
        counts = sorted({run.case.workers for run in alike})
        is_range = 2 < len(counts) == counts[-1] - counts[0] + 1
        listed = f"{counts[0]}-{counts[-1]}" if is_range else ",".join(map(str, counts))
        mode = f"{listed} {'worker' if counts == [1] else 'workers'}"
        title = cases[0].title or counted(len(alike), "random workload")
        yield Check(f"{title} {suspect.entrant.label}".strip(), mode, outcome, alike[0].verdict.detail)
    return failing


def _failure(suspect: Suspect, first: Failing, patience: float) -> Failure:
    short = min(patience, SHORT_PATIENCE) if first.verdict.outcome == "hung" else patience

    def repeats(failing: Failing, runs: int) -> int:
        verdicts = (suspect.judge(failing.case, failing.right, short) for _ in range(runs))
        return sum(verdict.outcome == first.verdict.outcome for verdict in verdicts)

    tries = 1 if repeats(first, FEW_REPEATS) == FEW_REPEATS else MOST_TRIES
    least = shrink(suspect, first, patience, tries)
    return Failure(
        entrant=suspect.entrant,
        case=least.case,
        outcome=least.verdict.outcome,
        detail=least.verdict.detail,
        first_wrong_event=first_wrong_event(suspect, least, short),
        objects=least.right.workload.objects,
        events=least.right.committed_events or 0,
        digest=least.right.digest or "",
        failed=repeats(least, REPEATS),
        runs=REPEATS,
    )


class _Relay(Silent):
    def __init__(self) -> None:
        self._pipe, self._lock = os.fdopen(os.dup(1), "wb"), threading.Lock()
        os.dup2(2, 1)  # The user's file may print.

    def send(self, news: object) -> None:
        with self._lock:
            pickle.dump(news, self._pipe)
            self._pipe.flush()

    def stage(self, text: str) -> None:
        self.send(text)


def main() -> None:
    warnings.filterwarnings("ignore", ".*fork", DeprecationWarning)  # The only other threads are NumPy's, and idle.
    relay = _Relay()
    sys.stdout = sys.stderr
    with contextlib.suppress(BrokenPipeError):
        try:
            for finding in findings(pickle.load(sys.stdin.buffer), relay):
                relay.send(finding)
        except WslError as error:
            relay.send(error)
        relay.send(None)


if __name__ == "__main__":
    main()
