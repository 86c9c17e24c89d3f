"""Evaluates expressions. A loop variable is an array with a value for each iteration, so loops run vectorised."""

import functools
import math
import operator
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wsl.language import limits
from wsl.language.objects import Kind
from wsl.language.problems import Problem, Problems
from wsl.language.syntax import Call, Chain, Expression, Token

Value = float | NDArray[np.float64]
Whole = int | NDArray[np.int64]

RANDOM_GRAPH = "random_graph"

_OPERATORS: dict[str, Callable[[Any, Any], Value]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "%": operator.mod,
}
_OF_ONE: dict[str, np.ufunc] = {"floor": np.floor, "ceil": np.ceil, "sqrt": np.sqrt}
_OF_MANY: dict[str, np.ufunc] = {"min": np.minimum, "max": np.maximum}


def shown(number: float) -> str:
    """A number for a message, with no digit lost."""
    return repr(float(number)).removesuffix(".0")


@dataclass(frozen=True, slots=True)
class Scope:
    problems: Problems
    parameters: Mapping[str, float | str]
    variables: Mapping[str, NDArray[np.float64]] = field(default_factory=dict)

    def value(self, node: Expression) -> Value:
        if isinstance(node, Token):
            if node.type == "STRING":
                raise Problem(node.offset, "a number is needed here, and this is a string", "Drop the quotes.")
            if node.type != "NUMBER":
                return self._named(node)
            if (number := float(node.text)) == math.inf:
                raise Problem(node.offset, "this number is too large", "The largest is about 1.8e308.")
            return number
        if isinstance(node, Chain):
            result = self.value(node.first)
            for sign, operand in node.steps:
                result = self._applied(sign, result, self.value(operand))
            return result
        return self._called(node) if isinstance(node, Call) else 0.0 - self.value(node.operand)

    def number(self, node: Expression) -> float:
        """The value of an expression outside any loop."""
        return float(self.value(node))

    def is_text(self, node: Expression) -> bool:
        if isinstance(node, Token):
            return node.type == "STRING" or isinstance(self.parameters.get(node.text), str)
        return isinstance(node, Call) and node.name.lower() == RANDOM_GRAPH

    def text(self, node: Expression) -> str:
        """The value of a string, of a parameter that is one, or of `random_graph(...)`, which is its own spelling."""
        if not self.is_text(node):
            self.value(node)
            raise Problem(node.offset, "a string is needed here", 'Write one in double quotes, as in "roads.csv".')
        if isinstance(node, Token):
            return node.text[1:-1] if node.type == "STRING" else str(self.parameters[node.text])
        assert isinstance(node, Call)
        if len(node.arguments) not in (2, 3):
            hint = f"Write {RANDOM_GRAPH}(nodes, edges) or {RANDOM_GRAPH}(nodes, edges, seed)."
            raise Problem(node.offset, f"{RANDOM_GRAPH} takes two or three arguments", hint)
        numbers = (self.whole(argument, f"this argument of {RANDOM_GRAPH}") for argument in node.arguments)
        return f"{RANDOM_GRAPH}({', '.join(map(str, numbers))})"

    def not_negative(self, node: Expression, what: str) -> float:
        if (number := self.number(node)) < 0:
            raise Problem(node.offset, f"{what} is {shown(number)}", "It cannot be negative.")
        return number

    def whole(self, node: Expression, what: str, least: int = 0, most: int = limits.LARGEST_WHOLE) -> int:
        """A whole number from `least` to `most`, outside any loop."""
        return int(self.wholes(node, what, least, most))

    def wholes(self, node: Expression, what: str, least: int, most: int, hint: str = "") -> Whole:
        """A whole number from `least` to `most`, or one for each iteration."""
        value = self.value(node)
        if isinstance(value, float):
            if least <= value <= most and value.is_integer():
                return int(value)
            number, where = value, self.where(0)
        else:
            wrong = (value < least) | (value > most) | (value != np.floor(value))
            if not wrong.any():
                return value.astype(np.int64)
            row = int(wrong.argmax())
            number, where = float(value[row]), self.where(row)
        message = f"{what} is {shown(number)}{where}"
        if not number.is_integer():
            raise Problem(node.offset, f"{message}, not a whole number", "Round it with floor() or ceil().")
        if number > most and not hint:
            raise Problem(node.offset, f"{message}, past the limit of {limits.spelled(most)}", "Make it smaller.")
        raise Problem(node.offset, message, hint or f"It must be at least {least}.")

    def where(self, row: int) -> str:
        """The loop variables at one iteration, for a message."""
        values = ", ".join(f"{name} = {shown(column[row])}" for name, column in self.variables.items())
        return values and f" (where {values})"

    def require(self, holds: Any, offset: int, message: str, hint: str) -> None:
        """Raise unless `holds` is true in every iteration."""
        if holds is not True and not np.all(holds):
            raise Problem(offset, message + self.where(int(np.argmin(holds))), hint)

    def _named(self, name: Token) -> Value:
        if name.text in self.variables:
            return self.variables[name.text]
        if name.text in self.parameters:
            if isinstance(value := self.parameters[name.text], str):
                message = f"a number is needed here, and {name.text} is a string"
                raise Problem(name.offset, message, "A string names a graph's file, or is for a real object.")
            return value
        hint = f"Declare it first: Parameter {name.text} = ...;"
        raise self.problems.unknown("parameter", name.text, name.offset, [*self.variables, *self.parameters], hint)

    def _applied(self, sign: Token, left: Value, right: Value) -> Value:
        if sign.text in "/%":
            self.require(right != 0, sign.offset, "division by zero", "Check the divisor.")
        result = _OPERATORS[sign.text](left, right)
        finite = math.isfinite(result) if isinstance(result, float) else np.isfinite(result)
        self.require(finite, sign.offset, "the result is too large", "The largest is about 1.8e308.")
        return result

    def _called(self, call: Call) -> Value:
        name = call.name.lower()
        if name.upper() in Kind.__members__:
            hint = "Write one distribution and then its shift, as in Delay {EXPONENTIAL(0.9) + 0.1};"
            raise Problem(call.offset, f"a number is needed here, and {call.name} is a distribution", hint)
        if name not in _OF_ONE and name not in _OF_MANY:
            nearest = self.problems.nearest(name, [*_OF_ONE, *_OF_MANY, *Kind.__members__])
            hint = f"The functions are floor, ceil, sqrt, min and max; the distributions {', '.join(Kind.__members__)}."
            raise Problem(call.offset, f"unknown function or distribution '{call.name}'", nearest or hint)
        if not call.arguments or (name in _OF_ONE and len(call.arguments) > 1):
            needed, example = ("one argument", "x") if name in _OF_ONE else ("one or more arguments", "x, y")
            raise Problem(call.offset, f"{name} takes {needed}", f"Write {name}({example}).")
        arguments = list(map(self.value, call.arguments))
        if name == "sqrt":
            self.require(arguments[0] >= 0, call.offset, "square root of a negative number", "Check the argument.")
        result = _OF_ONE[name](arguments[0]) if name in _OF_ONE else functools.reduce(_OF_MANY[name], arguments)
        return result if isinstance(result, np.ndarray) else float(result)
