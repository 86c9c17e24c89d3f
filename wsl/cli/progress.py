"""Shows a run's progress on standard error: a bar on a terminal, and an occasional line elsewhere."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from wsl.base.diagnostics import printable
from wsl.cli import output

if TYPE_CHECKING:
    from wsl.base.settings import Progress

_SECONDS_BEFORE_BAR = 0.5
_SECONDS_BETWEEN_LINES = 10.0


@contextmanager
def progress_display() -> Iterator["Progress"]:
    """A `Progress` that lasts for the block. Print results after it."""
    if not (sys.stderr and sys.stderr.isatty()):
        yield _Lines()
        return
    bar = _Bar()
    try:
        yield bar
    finally:
        bar.close()


class _Lines:
    def __init__(self) -> None:
        self._last_line = time.monotonic()

    def stage(self, text: str) -> None:
        self._last_line = time.monotonic()
        output.note(text)

    def advance(self, events: int, fraction: float | None) -> None:
        if time.monotonic() - self._last_line >= _SECONDS_BETWEEN_LINES:
            self._last_line = time.monotonic()
            output.note(f"{events:,} events" + ("" if fraction is None else f", {fraction:.0%} of the simulated time"))

    def warn(self, text: str) -> None:
        output.warning(text)


class _Bar:
    def __init__(self) -> None:
        from rich import progress

        self._began = time.monotonic()
        self._display = progress.Progress(
            progress.TextColumn("{task.description}", markup=False),
            progress.BarColumn(),
            progress.TaskProgressColumn(),
            progress.TimeElapsedColumn(),
            console=output.console(stderr=True),
            transient=True,
            refresh_per_second=4,
            redirect_stdout=False,
        )
        self._task = self._display.add_task("", total=None)

    def stage(self, text: str) -> None:
        self._display.remove_task(self._task)
        self._task = self._display.add_task(printable(text), total=None)
        self._display.start()

    def advance(self, events: int, fraction: float | None) -> None:
        total = None if fraction is None else 1.0
        self._display.update(self._task, description=f"{events:,} events", total=total, completed=fraction)
        if time.monotonic() - self._began >= _SECONDS_BEFORE_BAR:
            self._display.start()

    def warn(self, text: str) -> None:
        self._display.stop()  # The next step starts it again, below the warning.
        output.warning(text)

    def close(self) -> None:
        self._display.stop()
