"""What the public functions make of their arguments: a wrong type is bad input, and NumPy's types are Python's."""

import functools
import inspect
import os
import reprlib
from collections.abc import Callable, Iterable, Mapping
from numbers import Real
from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin

from wsl.base.errors import WslError

_DEEPEST = 100
# For an annotation: what will do in its place, and what an error calls it.
_KINDS: dict[object, tuple[Any, str]] = {
    int: (Real, "a number"),
    float: (Real, "a number"),
    bool: (int, "True or False"),
    str: (str, "a string"),
    Literal: (str, "a string"),
    os.PathLike: (os.PathLike, "a path"),
    Mapping: (Mapping, "a dict"),
    Iterable: (Iterable, "a list"),
    tuple: (tuple | list, "a pair"),
    NoneType: (NoneType, ""),
}


def plain_data(value: Any, depth: int = 0) -> Any:
    """With lists for arrays, and Python's numbers for NumPy's."""
    if depth > _DEEPEST:
        raise WslError(f"the data is nested past the limit of {_DEEPEST}.")
    if isinstance(value, Mapping):
        for key in (key for key in value if not isinstance(key, str)):
            raise WslError(f"a dict's keys must be strings, not {_shown(key)}.")
        return {key: plain_data(item, depth + 1) for key, item in value.items()}
    if hasattr(value, "tolist") and not isinstance(value, type):
        value = value.tolist()
        if isinstance(value, list):  # Without the last bits that `geomspace` leaves in what should be 10.
            value = [float(f"{item:.14g}") if isinstance(item, float) else item for item in value]
    return [plain_data(item, depth + 1) for item in value] if isinstance(value, list | tuple) else value


def checked(function: Callable[..., Any], module: str) -> Callable[..., Any]:
    """The function as `module` exports it. It raises `WslError` for an argument that its annotation rules out."""
    signature = inspect.signature(function)

    @functools.wraps(function)
    def checking(*arguments: Any, **keywords: Any) -> Any:
        for name, value in signature.bind(*arguments, **keywords).arguments.items():
            if wanted := _unmet(signature.parameters[name].annotation, value):
                raise WslError(f"{module}.{function.__name__}: {name} must be {wanted}, not {_shown(value)}.")
        return function(*arguments, **keywords)

    checking.__module__ = module  # Where pickle looks for it.
    return checking


def _unmet(annotation: Any, value: object) -> str | None:
    """What the value should have been, if it is not that."""
    choices = get_args(annotation) if get_origin(annotation) in (Union, UnionType) else [annotation]
    if not isinstance(value, Iterable) and hasattr(value, "item"):
        value = value.item()
    wanted = []
    for choice in choices:
        origin = get_origin(choice) or choice
        if origin in (Any, object, type):  # The function sees to these itself.
            return None
        kind, words = _KINDS.get(origin) or (origin, f"a {origin.__name__}")
        if origin is tuple and isinstance(pair := plain_data(value), kind):
            is_pair = len(pair) == 2 and all(isinstance(item, Real) for item in pair)
            return None if is_pair else "a pair of numbers"
        if isinstance(value, kind):
            has_other_keys = origin is Mapping and not all(isinstance(key, str) for key in value)
            return "a dict whose keys are strings" if has_other_keys else None
        wanted.append(words)
    *others, last = dict.fromkeys(filter(None, wanted))
    return f"{', '.join(others)} or {last}" if others else last


def _shown(value: object) -> str:
    is_brief = value is None or isinstance(value, Real | str | bytes | list | tuple | dict)
    return reprlib.repr(value) if is_brief else f"a value of type {type(value).__name__}"
