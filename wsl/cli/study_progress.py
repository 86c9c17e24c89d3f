"""Shows a study's progress on standard error: a bar on a terminal, and a line for each run elsewhere."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta

from rich import progress
from rich.table import Column

from wsl.base.diagnostics import printable
from wsl.cli import output


class StudyDisplay:
    def __init__(self, bar: progress.Progress | None) -> None:
        self._bar = bar
        self._task = bar.add_task("Preparing", total=None, left="") if bar else progress.TaskID(0)
        self._first_start: float | None = None

    def stage(self, text: str) -> None:
        output.note(text)

    def advance(self, events: int, fraction: float | None) -> None: ...

    def warn(self, text: str) -> None:
        output.warning(text)

    def starting(self, text: str, done: int, total: int) -> None:
        self._first_start = self._first_start or time.monotonic()
        seconds = (time.monotonic() - self._first_start) * (total - done) / max(done, 1)
        left = f"about {timedelta(seconds=round(seconds))} left" if done else ""
        if self._bar:
            self._bar.update(self._task, description=printable(text), completed=done, total=total, left=left)
        else:
            output.note(f"[{done + 1}/{total}] {text}" + (left and f"; {left}"))


@contextmanager
def study_display() -> Iterator[StudyDisplay]:
    """Print results after the block."""
    if not (sys.stderr and sys.stderr.isatty()):
        yield StudyDisplay(None)
        return
    with progress.Progress(
        progress.BarColumn(bar_width=16),
        progress.TaskProgressColumn(),
        progress.TimeElapsedColumn(),
        progress.TextColumn("{task.fields[left]}"),
        progress.TextColumn("{task.description}", markup=False, table_column=Column(no_wrap=True, ratio=1)),
        console=output.console(stderr=True),
        expand=True,
        transient=True,
        refresh_per_second=1,  # Drawing takes a core from the run that is being timed.
        redirect_stdout=False,
    ) as bar:
        yield StudyDisplay(bar)
