"""Errors and warnings that point into a file: `file:line:column`, the line with a caret, the cause and the mend."""

import difflib
import re
import unicodedata
from bisect import bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import Literal

from wsl.base.errors import WslError

Severity = Literal["error", "warning"]

_EXCERPT_WIDTH = 120
_MOST_CANDIDATES = 2000


@dataclass(frozen=True, slots=True)
class Diagnostic:
    file: str
    line: int  # Lines and columns count from 1.
    column: int
    message: str
    hint: str = ""
    severity: Severity = "error"
    excerpt: str = ""  # The line and its caret.

    def __str__(self) -> str:
        heading = f"{self.file}:{self.line}:{self.column}: {self.severity}: {printable(self.message)}"
        return "\n".join(filter(None, [heading, self.excerpt, self.hint and f"  {printable(self.hint)}"]))


class SourceError(WslError):
    """One or more errors in a file."""

    def __init__(self, *diagnostics: Diagnostic) -> None:
        super().__init__(*diagnostics)
        self.diagnostics: Sequence[Diagnostic] = diagnostics

    def __str__(self) -> str:
        return "\n".join(map(str, self.diagnostics))


class Source:
    """A file's name and text, from which diagnostics are made."""

    def __init__(self, name: str, text: str) -> None:
        self.name = name
        self.text = text

    @cached_property
    def _line_starts(self) -> list[int]:
        return [0, *(match.end() for match in re.finditer("\n", self.text))]

    def line_of(self, offset: int) -> int:
        return bisect_right(self._line_starts, offset)

    def at(self, line: int, column: int, message: str, hint: str = "", severity: Severity = "error") -> Diagnostic:
        """A diagnostic at a line and column, both counted from 1."""
        excerpt = ""
        if 1 <= line <= len(self._line_starts):
            start = self._line_starts[line - 1]
            end = self._line_starts[line] - 1 if line < len(self._line_starts) else len(self.text)
            excerpt = self._excerpt(start, min(start + max(column, 1) - 1, end), end)
        return Diagnostic(self.name, line, column, message, hint, severity, excerpt)

    def at_offset(self, offset: int, message: str, hint: str = "", severity: Severity = "error") -> Diagnostic:
        """A diagnostic at an index into the text."""
        line = self.line_of(offset)
        return self.at(line, offset - self._line_starts[line - 1] + 1, message, hint, severity)

    def _excerpt(self, start: int, caret: int, end: int) -> str:
        first = start if caret - start < _EXCERPT_WIDTH else caret - _EXCERPT_WIDTH // 2
        last = min(end, first + _EXCERPT_WIDTH)
        before = ("..." if first > start else "") + printable(self.text[first:caret])
        after = printable(self.text[caret:last]) + ("..." if last < end else "")
        width = sum(2 if unicodedata.east_asian_width(character) in "WF" else 1 for character in before)
        return f"  {before}{after}".rstrip() + f"\n  {' ' * width}^"


def printable(text: str) -> str:
    """Text from a file, made safe to show on a terminal."""
    return "".join(letter if letter.isprintable() else " " if letter.isspace() else "\ufffd" for letter in text)


def suggestion(word: str, candidates: Iterable[str]) -> str:
    """`Did you mean 'x'?` for the nearest candidate, letter case aside; empty if none is near."""
    spelled = {candidate.casefold(): candidate for candidate in islice(candidates, _MOST_CANDIDATES)}
    nearest = difflib.get_close_matches(word.casefold()[:100], spelled, n=1)
    return f"Did you mean '{spelled[nearest[0]]}'?" if nearest else ""


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
