"""What the compiler is given for one handler. Types with the same code and kinds of constants share a unit."""

import ast
import functools
from dataclasses import dataclass
from typing import NamedTuple

from wsl.real.code import AT_START, Refusal
from wsl.real.constants import Slot
from wsl.real.records import Layout
from wsl.runtime.objects.call import DURATION, EXECUTE, GUARANTEE, START

ENTRY = "_handle"
PHASES = {START: AT_START, DURATION: ("duration",), EXECUTE: ("execute",), GUARANTEE: ("partition",)}
SENDING = ("initialize", "execute")
ANSWERING = ("duration", "partition")


@dataclass(frozen=True)
class Unit:
    functions: tuple[ast.FunctionDef, ...]
    definitions: tuple[str, ...]
    slots: tuple[tuple[str, Slot], ...]
    state: Layout
    event: Layout
    own_files: str = ""  # The key of the user's files, if the definitions import any of them.

    @functools.cached_property
    def identity(self) -> str:
        trees = [ast.dump(function, include_attributes=True) for function in self.functions]
        return repr((trees, self.definitions, self.slots, self.state, self.event, self.own_files))


class Product(NamedTuple):
    """What the compiler makes of a unit."""

    object_code: bytes  # For this process to load.
    bitcode: bytes  # The same, optimised, for linking into another program.
    symbols: dict[str, int]  # Those that it needs from outside, each with a line that needs it, or 0.


def cannot_compile(line: int, reason: str) -> Refusal:
    return Refusal(line, f"Numba cannot compile this: {reason} Change it, or run it as plain Python with --interpret.")
