"""Writes the files of `--trace` and `--timeline`, in memory that does not grow with the run."""

import contextlib
import gzip
import pickle
import tempfile
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from wsl.base.errors import WslError
from wsl.base.files import keep_input, replacing
from wsl.host.stage import Stage
from wsl.launch.mpi.job import Solo
from wsl.launch.tracing.formats import ChromeTrace, CsvTrace, Format
from wsl.launch.tracing.interruptions import shortened
from wsl.launch.tracing.tap import Notes, Tap
from wsl.launch.tracing.timer import timer_cost
from wsl.runtime.objects.recorder import COMMITTED


class _Unfinished(Exception):
    pass


class TraceFiles(Tap):
    """The first rank writes both files, and a trace as the run goes.

    Other ranks' notes wait in a temporary file until the run is over. So do all while a timeline is made, since
    the time that it takes to print them would show in it.
    """

    def __init__(self) -> None:
        self._unfinished = contextlib.ExitStack()
        self._lock = threading.Lock()
        self._outputs: list[tuple[Format, IO[str]]] = []

    def attach(self, stage: Stage) -> None:
        trace, timeline = stage.plan.settings.trace, stage.plan.settings.timeline
        self.tracing, self.timeline = bool(trace), bool(timeline)
        super().attach(stage)
        if trace:
            timer_cost()  # Now, while no worker disturbs it.
        for path, form in ((trace, CsvTrace(stage)), (timeline, ChromeTrace(stage))):
            if path and stage.plan.rank == 0:
                keep_input(stage.workload.source, path)
                file = self._unfinished.enter_context(_writing(path))
                file.write(form.opening())
                self._outputs.append((form, file))
        self._streams = stage.plan.rank == 0 and not timeline
        self._spool = self._unfinished.enter_context(tempfile.TemporaryFile(prefix="psaf-"))  # noqa: SIM115

    def __exit__(self, *_: object) -> None:
        """Unless `finish` has kept the files, drop them."""
        with contextlib.suppress(OSError):
            self._unfinished.__exit__(_Unfinished, _Unfinished(), None)

    def take(self, worker: int, notes: Notes) -> None:
        if self.lost:
            rows = (notes["kind"] == COMMITTED).nonzero()[0]
            began, types = notes["began"][rows], self.stage.workload.type_of[notes["object"][rows]]
            notes["ended"][rows] = began + shortened(notes["ended"][rows] - began, types, self.lost)
        with self._lock:
            if self._streams:
                self._print(worker, notes)
            else:
                pickle.dump((worker, notes), self._spool)

    def finish(self, job: Solo) -> None:
        """Every rank calls it. If one has lost notes, no file is left."""
        self._flush()
        failure = self._failure
        self._spool.seek(0)
        while True:
            shares = job.share((None if failure else self._next_spooled(), failure and _cause(failure)))
            if causes := [cause for _, cause in shares if cause]:
                if isinstance(failure, BrokenPipeError | KeyboardInterrupt):
                    raise failure
                raise WslError(f"The trace or timeline cannot be written: {causes[0]}. Try a shorter --trace-range.")
            batches = [batch for batch, _ in shares if batch]
            if not batches:
                break
            try:
                for batch in batches:
                    self._print(*batch)
            except OSError as error:
                failure = error
        for form, file in self._outputs:
            file.write(form.ending)
        self._unfinished.close()

    def _next_spooled(self) -> tuple[int, Notes] | None:
        try:
            batch: tuple[int, Notes] = pickle.load(self._spool)
        except EOFError:
            return None
        return batch

    def _print(self, worker: int, notes: Notes) -> None:
        for form, file in self._outputs:
            file.write(form.lines(worker, notes))


def _cause(failure: BaseException) -> str:
    return getattr(failure, "strerror", None) or repr(failure)


@contextlib.contextmanager
def _writing(path: Path) -> Iterator[IO[str]]:
    with replacing(path) as temporary:
        if path.suffix.lower() == ".gz":
            with gzip.open(temporary, "wt", compresslevel=1, encoding="utf-8") as file:
                yield file
        else:
            with temporary.open("w", encoding="utf-8") as file:
                yield file
