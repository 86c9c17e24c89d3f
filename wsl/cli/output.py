"""What commands print. Results go to standard output and the rest to standard error, in colour only on a terminal."""

import sys
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from wsl.base.diagnostics import printable

if TYPE_CHECKING:
    from rich.console import Console

_PIPE_WIDTH = 10_000  # A file or a pipe has no edge to fold at.


def console(*, stderr: bool = False) -> "Console":
    """A Rich console that reads no markup in what it prints, since names come from users' files."""
    from rich.console import Console

    class PipeConsole(Console):
        def on_broken_pipe(self) -> None:
            raise BrokenPipeError

    stream = sys.stderr if stderr else sys.stdout
    width = None if stream and stream.isatty() else _PIPE_WIDTH
    return PipeConsole(stderr=stderr, markup=False, emoji=False, highlight=False, width=width)


def table(rows: Iterable[Sequence[str]], headings: Sequence[str] = (), *, right: Sequence[int] = ()) -> None:
    """Print aligned columns. Those numbered in `right` are aligned to the right."""
    from rich.table import Table

    grid = Table(*headings, box=None, show_header=bool(headings), pad_edge=False)
    for row in rows:
        grid.add_row(*map(printable, row))
    for number, column in enumerate(grid.columns):
        column.justify = "right" if number in right else "left"
        column.overflow = "fold"
    printer = console()
    with printer.capture() as captured:
        printer.print(grid)
    print("\n".join(line.rstrip() for line in captured.get().splitlines()))


def note(text: str) -> None:
    print(_safe(text), file=sys.stderr, flush=True)


def warning(text: str) -> None:
    _labelled("warning", "bold yellow", text)


def error(text: str) -> None:
    _labelled("error", "bold red", text)


def _labelled(label: str, style: str, text: str) -> None:
    if sys.stderr and sys.stderr.isatty():
        from rich.text import Text

        console(stderr=True).print(Text.assemble((f"{label}: ", style), _safe(text)), soft_wrap=True)
    else:
        note(f"{label}: {text}")


def _safe(text: str) -> str:
    return "\n".join(map(printable, text.split("\n")))
