"""Works out the plain expressions of a Python file, and never calls any of its code."""

import ast
import enum
import math
import operator
import typing
from collections.abc import Callable, Mapping
from types import ModuleType, SimpleNamespace
from typing import Any

from wsl.language.classes.authoring import Array, Event, Object, Queue


class Unknown:
    """A value that only running the file would give."""


UNKNOWN = Unknown()

_MATH = {name: getattr(math, name) for name in ("ceil", "floor", "sqrt", "isqrt", "exp", "log", "log2", "log10")}
_BUILTINS = {each.__name__: each for each in (int, float, bool, len, min, max, abs, round, range)}
_CALLABLE = (*_MATH.values(), *_BUILTINS.values(), Array, Queue, enum.auto)
_GENERIC = (Array, Queue, typing.ClassVar, typing.Final)
LIBRARIES = {
    "wsl": SimpleNamespace(Array=Array, Event=Event, Object=Object, Queue=Queue),
    "math": SimpleNamespace(**_MATH, pi=math.pi, e=math.e, tau=math.tau, inf=math.inf),
    "enum": SimpleNamespace(IntEnum=enum.IntEnum, auto=enum.auto),
    "typing": SimpleNamespace(ClassVar=typing.ClassVar, Final=typing.Final, NamedTuple=typing.NamedTuple),
    "abc": SimpleNamespace(ABC=object),
}
_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.FloorDiv: operator.floordiv,
    ast.Mod: operator.mod,
    ast.Pow: operator.pow,
    ast.LShift: operator.lshift,
    ast.RShift: operator.rshift,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
    ast.Not: operator.not_,
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
}
_LARGEST = 2.0**1000
_LONGEST_RANGE = 10_000


def evaluate(node: ast.expr, names: Mapping[str, Any]) -> Any:
    """Its value, or `UNKNOWN`."""
    try:
        return _value(node, names)
    except (ArithmeticError, AttributeError, LookupError, RecursionError, TypeError, ValueError):
        return UNKNOWN


def _value(node: ast.expr, names: Mapping[str, Any]) -> Any:
    def of(part: ast.expr) -> Any:
        if (value := _value(part, names)) is UNKNOWN:
            raise ValueError
        return value

    match node:
        case ast.Constant(value):
            return value
        case ast.Name(name):
            return names[name] if name in names else _BUILTINS[name]
        case ast.Attribute(owner, name) if not name.startswith("_"):
            holder = of(owner)
            return getattr(holder, name) if isinstance(holder, ModuleType | SimpleNamespace | type | int) else UNKNOWN
        case ast.Tuple(items) | ast.List(items):
            return tuple(map(of, items))
        case ast.Subscript(owner, index):
            holder = of(owner)
            return holder[of(index)] if isinstance(holder, tuple) or holder in _GENERIC else UNKNOWN
        case ast.IfExp(test, body, otherwise):
            return of(body if of(test) else otherwise)
        case ast.UnaryOp(sign, operand):
            return _applied(sign, of(operand))
        case ast.BinOp(left, sign, right) | ast.Compare(left, [sign], [right]):
            return _applied(sign, of(left), of(right))
        case ast.Call(function, arguments, keywords) if (callee := of(function)) in _CALLABLE or (
            callee := typing.get_origin(callee)
        ) in (Array, Queue):
            value = callee(*map(of, arguments), **{str(each.arg): of(each.value) for each in keywords})
            return tuple(value[:_LONGEST_RANGE]) if isinstance(value, range) else value
    return UNKNOWN


def _applied(sign: ast.AST, *operands: Any) -> Any:
    if not all(
        isinstance(each, int | float) and (abs(each) < _LARGEST or isinstance(each, float)) for each in operands
    ):
        return UNKNOWN
    if isinstance(sign, ast.Pow | ast.LShift) and abs(operands[1]) > 1000:
        return UNKNOWN
    return _OPERATORS[type(sign)](*operands)
