"""Finds the line of the author's code that makes a handler need each outside symbol, for a refusal to point at."""

import contextlib
import itertools
import re
from collections.abc import Iterator, Sequence
from typing import Any

from numba.core.lowering import Lower

from wsl.real.code import FILE

_NAME = re.compile(r'@("[^"]*"|[\w.$]+)')
_DEFINITION = re.compile(r"^(?=define |@)", re.MULTILINE)


class Origins:
    def __init__(self) -> None:
        self._first_lines: dict[str, int] = {}  # Of each symbol that the author's functions name themselves.
        self._own_functions: set[str] = set()

    @contextlib.contextmanager
    def watching(self) -> Iterator[None]:
        """What Numba declares while it lowers a statement is what that statement needs."""
        patched: Any = Lower
        lower = patched.lower_inst

        def lower_and_note(lowerer: Any, statement: Any) -> None:
            known = len(lowerer.module.globals)
            lower(lowerer, statement)
            if statement.loc.filename == FILE:
                self._own_functions.add(lowerer.function.name)
                for name in itertools.islice(reversed(lowerer.module.globals), len(lowerer.module.globals) - known):
                    self._first_lines.setdefault(name, statement.loc.line)

        patched.lower_inst = lower_and_note
        try:
            yield
        finally:
            patched.lower_inst = lower

    def lines(self, symbols: Sequence[str], module: str) -> dict[str, int]:
        """`module` is LLVM's text from before anything was inlined. A line that is not found is 0."""
        uses: dict[str, list[str]] = {}
        for definition in _DEFINITION.split(module)[1:] if symbols else ():
            name, *used = (found.strip('"') for found in _NAME.findall(definition.partition("\ndeclare ")[0]))
            uses[name] = used
        reached = dict.fromkeys(self._own_functions, 0)
        for first, line in sorted(self._first_lines.items(), key=lambda entry: entry[1]):
            pending = [first]
            while pending:
                if (name := pending.pop()) not in reached:
                    reached[name] = line
                    pending += uses.get(name, ())
        return {symbol: reached.get(symbol, 0) for symbol in symbols}
