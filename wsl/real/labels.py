"""Finds the statistics, attributes and timers that running code uses, and makes room for them after its fields.

Compiled code would be slow to look names up, so each is given a number beforehand.
"""

import ast
import functools
from collections.abc import Callable, Mapping
from typing import Any

from wsl.language.python_code import SIM_ARGUMENTS
from wsl.native import size_of
from wsl.real.attributes import Attributes
from wsl.real.code import RUNNING, Code, Refusal
from wsl.real.sim import Tally
from wsl.runtime.objects.timers import Timer, Timers

NAMING = ("observe", "node", "edge")
DEFAULT_TIMERS = 64  # Where their numbers are worked out as the run goes.


class Labels:
    def __init__(
        self, code: Code, names: Mapping[str, Any], fields_size: int, timers: int | None, attributes: Attributes
    ) -> None:
        self.tallies: dict[str, int] = {}  # By name: the offset in the state bytes.
        self.numbers: dict[tuple[str, str], str] = {}  # By method and the text of a name: the text of its number.
        self.timers_at = fields_size
        timer_numbers: list[object] = []
        for function, method, owner, argument in _uses(code):
            constants = {name: names[name] for name in code.globals_read[function] if name in names}
            if method == "set_timer":
                timer_numbers.append(_constant(argument, constants))
            elif argument and (owner == "sim" or owner not in constants):
                number_of = self._tally if method == "observe" else functools.partial(attributes.number, method)
                if number := _numbered(argument, constants, number_of):
                    self.numbers[method, ast.unparse(argument)] = number
                elif owner == "sim":
                    ways = 'a string, a constant, "a" if test else "b", or NAMES[index] of a constant list'
                    raise Refusal(argument.lineno, f"the name for sim.{method} must be known before the run: {ways}.")
        are_fixed = all(isinstance(number, int) for number in timer_numbers)
        self.timers = timers or (len(set(timer_numbers)) if are_fixed else DEFAULT_TIMERS)
        self.state_size = self.timers_at + (size_of(Timers) + self.timers * size_of(Timer) if self.timers else 0)

    def _tally(self, name: str) -> int:
        if name not in self.tallies:
            self.tallies[name] = self.timers_at
            self.timers_at += size_of(Tally)
        return self.tallies[name]


def label_of(call: ast.Call, method: str) -> ast.expr | None:
    """The argument that is a name, or a timer's number."""
    parameter = "k" if method == "set_timer" else "name"
    place = SIM_ARGUMENTS[method].index(parameter)
    named = (keyword.value for keyword in call.keywords if keyword.arg == parameter)
    return call.args[place] if place < len(call.args) else next(named, None)


@functools.lru_cache(maxsize=256)
def _uses(code: Code) -> list[tuple[str, str, str, ast.expr | None]]:
    """The function, the method, what it is a method of, and its label if it is called there."""
    uses = []
    for function in code.reached_from(*RUNNING):
        nodes = list(ast.walk(code.functions[function]))
        calls = {node.func: node for node in nodes if isinstance(node, ast.Call)}
        for node in nodes:
            if isinstance(node, ast.Attribute) and node.attr in (*NAMING, "set_timer"):
                label = label_of(calls[node], node.attr) if node in calls else None
                uses.append((function, node.attr, ast.unparse(node.value), label))
    return uses


def _constant(node: ast.expr | None, constants: Mapping[str, Any]) -> Any:
    match node:
        case ast.Constant(value):
            return value
        case ast.Name(name):
            return constants.get(name)
        case ast.Tuple(items) | ast.List(items):
            return [_constant(item, constants) for item in items]
    return None


def _numbered(node: ast.expr, constants: Mapping[str, Any], number_of: Callable[[str], int]) -> str | None:
    match node:
        case ast.IfExp(test, body, otherwise):
            first, second = (_numbered(each, constants, number_of) for each in (body, otherwise))
            return first and second and f"({first} if ({ast.unparse(test)}) else {second})"
        case ast.Subscript(table, index):
            choices = _constant(table, constants)
            if isinstance(choices, list | tuple) and choices and all(isinstance(each, str) for each in choices):
                return f"{tuple(map(number_of, choices))}[{ast.unparse(index)}]"
    return str(number_of(name)) if isinstance(name := _constant(node, constants), str) else None
