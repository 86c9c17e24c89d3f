"""Collects a file's errors and warnings, so that all are reported at once."""

from collections.abc import Iterable
from typing import NoReturn

from wsl.base.diagnostics import Diagnostic, Severity, Source, SourceError, suggestion

MOST_ERRORS = 1000
MOST_WARNINGS = 100
_MOST_SUGGESTIONS = 50


class Problem(Exception):
    """Abandons one statement. With no message, it follows from an error that has been reported."""

    def __init__(self, offset: int = 0, message: str = "", hint: str = "") -> None:
        self.offset, self.message, self.hint = offset, message, hint


class Problems:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.excused: set[str] = set()  # Names whose definition may have been lost to an error.
        self._errors: dict[int, Diagnostic] = {}
        self._warnings: list[Diagnostic] = []

    @property
    def warnings(self) -> tuple[Diagnostic, ...]:
        return _in_file_order(self._warnings)

    @property
    def error_count(self) -> int:
        return len(self._errors)

    def error(self, offset: int, message: str, hint: str = "") -> None:
        """Record an error, unless there is one at this place already."""
        if not message or offset in self._errors:
            return
        if len(self._errors) == MOST_ERRORS:
            self.stop(offset, f"checking stopped here, after {MOST_ERRORS} errors", "Fix those and check again.")
        self._errors[offset] = self.source.at_offset(offset, message, hint)

    def add_foreign(self, errors: Iterable[Diagnostic]) -> None:
        """Errors in another file, such as a class's."""
        for error in errors:
            if error not in self._errors.values():
                self._errors[-2 - len(self._errors)] = error

    def add(self, problem: Problem, shift: int = 0) -> None:
        self.error(problem.offset + shift, problem.message, problem.hint)

    def warn(self, offset: int, message: str, hint: str = "") -> None:
        if len(self._warnings) == MOST_WARNINGS:
            message, hint = f"there are more than {MOST_WARNINGS} warnings; the rest are not shown", ""
        if len(self._warnings) <= MOST_WARNINGS:
            severity: Severity = "warning"
            self._warnings.append(self.source.at_offset(offset, message, hint, severity))

    def repeated(self, what: str, offset: int, earlier: int, hint: str = "Keep one of them.") -> None:
        self.error(offset, f"{what} comes twice; the first is on line {self.source.line_of(earlier)}", hint)

    def unknown(self, kind: str, name: str, offset: int, known: Iterable[str], hint: str) -> Problem:
        if name in self.excused:
            return Problem()
        return Problem(offset, f"unknown {kind} '{name}'", self.nearest(name, known) or hint)

    def nearest(self, name: str, known: Iterable[str]) -> str:
        # Searching is slow, and nobody reads that far.
        return suggestion(name, known) if len(self._errors) < _MOST_SUGGESTIONS else ""

    def stop(self, offset: int, message: str, hint: str = "") -> NoReturn:
        """Record an error after which nothing more can be checked, and raise them all."""
        self._errors[-1] = self.source.at_offset(offset, message, hint)
        raise self._everything()

    def raise_errors(self) -> None:
        if self._errors:
            raise self._everything()

    def _everything(self) -> SourceError:
        return SourceError(*_in_file_order([*self._errors.values(), *self._warnings]))


def _in_file_order(diagnostics: Iterable[Diagnostic]) -> tuple[Diagnostic, ...]:
    return tuple(sorted(diagnostics, key=lambda found: (found.file, found.line, found.column)))
