"""Parameters and Variables, as running code gets them.

Numbers and tables of numbers reach a handler through a record, so that new values need no new compilation.
Other values are compiled in.
"""

import ast
import enum
import sys
from collections.abc import Mapping
from types import MappingProxyType, ModuleType
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from wsl.real.records import Numbers, wrapped

# The record is made of 8-byte words. It starts with these, and the constants follow.
LINE_SHIFT, INITIAL_EVENT, FIRST_CONSTANT = range(3)

_STORAGE = {"b": np.bool_, "i": np.int64, "u": np.int64, "f": np.float64}
_LONGEST_LITERAL = 10_000
_MOST_RECORDS = 100
_ROWS = (list, tuple, range, np.ndarray)


class Slot(NamedTuple):
    """A constant's place in the record.

    A number takes one word, and a table its address and then its shape. A `ragged` list of lists takes the address of
    all its numbers, the address of where each row starts among them, and the number of rows.
    """

    word: int
    kind: str  # NumPy's name for the type of the numbers.
    dimensions: int
    ragged: bool = False


class Constants:
    def __init__(self, line_shift: int, initial_event: NDArray[Any]) -> None:
        self.slots: dict[str, Slot] = {}
        # An array stands for its address.
        self.words: list[int | NDArray[Any]] = [line_shift, initial_event]
        self._record: NDArray[np.int64] | None = None

    def add(self, name: str, value: Any) -> bool:
        """Put a value in the record, if it is a number or a table."""
        if _is_short_list_of_records(value):
            return False
        if (numbers := _as_numbers(value)) is not None:
            self.slots[name] = Slot(len(self.words), numbers.dtype.name, numbers.ndim)
            if numbers.ndim:
                self.words += [numbers, *numbers.shape]
            else:
                self.words.append(int.from_bytes(numbers.tobytes().ljust(8, b"\0"), sys.byteorder, signed=True))
        elif (numbers := _joined_rows(value)) is not None:
            self.slots[name] = Slot(len(self.words), numbers.dtype.name, 1, ragged=True)
            self.words += [numbers, np.cumsum([0, *map(len, value)]), len(value)]
        return name in self.slots

    def address(self) -> int:
        """Of the record, once every value is in it."""
        self._record = np.array(
            [word.ctypes.data if isinstance(word, np.ndarray) else word for word in self.words], np.int64
        )
        return self._record.ctypes.data


def _as_numbers(value: Any) -> NDArray[Any] | None:
    if not isinstance(value, (int, float, np.generic, *_ROWS)):
        return None
    try:
        objects = np.asarray(value, dtype=None if isinstance(value, np.ndarray) else object)
    except ValueError:
        return None
    if objects.dtype == object:
        if any(isinstance(item, _ROWS) for item in objects.flat):
            return None
        fitted = [wrapped(item) if type(item) is int and 0 < item < 1 << 64 else item for item in objects.flat]
        objects = np.array(fitted or np.zeros(0, np.int64)).reshape(objects.shape)
    return objects.astype(_STORAGE[objects.dtype.kind], order="C") if objects.dtype.kind in _STORAGE else None


def _joined_rows(value: Any) -> NDArray[Any] | None:
    if not isinstance(value, list | tuple) or not all(isinstance(row, _ROWS) for row in value):
        return None
    numbers = _as_numbers([item for row in value for item in row])
    return numbers if numbers is not None and numbers.ndim == 1 else None


def _is_short_list_of_records(value: Any) -> bool:
    """Such as `[(0, 0.5), (1, 2.5)]`, whose ints an array would turn into floats."""
    if not isinstance(value, list | tuple) or len(value) > _MOST_RECORDS:
        return False
    patterns = {tuple(map(type, row)) if isinstance(row, tuple) else () for row in value}
    return len(patterns) == 1 and set(*patterns) >= {int, float}


def definition(name: str, value: Any) -> str | None:
    """A statement that gives the compiler this value: an import, or a literal."""
    if isinstance(value, ModuleType):
        return f"import {value.__name__} as {name}"
    if isinstance(value, type) and issubclass(value, enum.IntEnum):
        return f"{name} = {tuple(map(int, value))}"
    if isinstance(value, type) and hasattr(value, "_field_defaults"):
        record: Any = value
        defaults = tuple(
            int(each) if isinstance(each, enum.IntEnum) else each for each in record._field_defaults.values()
        )
        return f"{name} = _record_class({record._fields}, {repr(defaults).replace('inf', '1e999')})"
    home, title = getattr(value, "__module__", None), getattr(value, "__name__", "")
    if callable(value) and home and getattr(sys.modules.get(home), title, None) is value:
        return f"from {home} import {title} as {name}"
    text = repr(_as_tuples(value))
    try:
        ast.literal_eval(text if len(text) <= _LONGEST_LITERAL else "")
    except (ValueError, SyntaxError):
        return None
    return None if isinstance(value, Mapping | set | int) else f"{name} = {text}"


def _as_tuples(value: Any) -> Any:
    if isinstance(value, enum.IntEnum):
        return int(value)
    return tuple(map(_as_tuples, value)) if isinstance(value, list | tuple) else value


def read_only(value: Any) -> Any:
    """A value as interpreted code gets it: what compiled code would get, and never anything that can be changed."""
    if _is_short_list_of_records(value):
        return tuple(value)
    if (numbers := _as_numbers(value)) is not None:
        numbers.flags.writeable = False
        return numbers.view(Numbers) if numbers.ndim else numbers.item()
    if type(value) in (list, tuple):
        return tuple(map(read_only, value))
    if isinstance(value, dict):
        return MappingProxyType({key: read_only(item) for key, item in value.items()})
    return frozenset(value) if isinstance(value, set) else value
