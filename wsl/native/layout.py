"""Records and arrays that Python and compiled code see at the same address."""

from collections.abc import Iterator, Sequence
from functools import cache
from typing import Annotated, Any, ClassVar, Generic, NamedTuple, Self, TypeVar, get_args, get_origin, get_type_hints

import numpy as np
from numpy.typing import NDArray

T = TypeVar("T")

Word = np.uint64
Int32 = Annotated[int, np.int32]  # Narrow in memory only: both read as `int`.
Byte = Annotated[int, np.uint8]
Stamp = tuple[int, int]
Inline = Annotated[T, "inline"]  # A struct's field holds an address, unless marked so.
Ref = Annotated[T, "ref"]  # A span holds the structs themselves, unless marked so.

# Twice the line, because processors fetch lines in pairs: what two threads write must lie this far apart.
CACHE_LINE = 128
_SCALARS = {int: np.int64, float: np.float64, bool: np.bool_, Word: np.uint64}


class Shape(NamedTuple):
    """How one field or element is stored."""

    form: str  # scalar, stamp, span, ref or inline
    of: Any = None  # The NumPy type, element shape or struct class.

    @property
    def dtype(self) -> np.dtype[Any]:
        if self.form == "inline":
            return dtype_of(self.of)
        storage: Any = {"scalar": self.of, "ref": np.int64}.get(self.form, (np.int64, 2))
        dtype: np.dtype[Any] = np.dtype(storage)
        return dtype


def shape_of(hint: Any, struct_form: str = "ref") -> Shape:
    if get_origin(hint) is Annotated:
        base, mark = get_args(hint)
        return Shape(mark, base) if isinstance(mark, str) else Shape("scalar", mark)
    if get_origin(hint) is Span:
        return Shape("span", shape_of(get_args(hint)[0], "inline"))
    if hint == Stamp:
        return Shape("stamp")
    if isinstance(hint, StructClass):
        return Shape(struct_form, hint)
    if hint not in _SCALARS:
        raise TypeError(f"a field is an int, float, bool, Stamp, Struct or Span of them, not {hint}.")
    return Shape("scalar", _SCALARS[hint])


@cache
def fields_of(struct: type) -> dict[str, Shape]:
    hints = get_type_hints(struct, include_extras=True)
    return {name: shape_of(hint) for name, hint in hints.items() if get_origin(hint) is not ClassVar}


@cache
def dtype_of(struct: type) -> np.dtype[Any]:
    return np.dtype([(name, shape.dtype) for name, shape in fields_of(struct).items()], align=True)


def offset_of(struct: type, name: str) -> int:
    fields: Any = dtype_of(struct).fields
    return int(fields[name][1])


def table(dtype: Any, length: int) -> NDArray[Any]:
    """Zeroed rows of a NumPy type, or of any that a span may hold, on cache lines that nothing else uses."""
    is_hint = isinstance(dtype, StructClass) or get_origin(dtype) is not None
    row = shape_of(dtype, "inline").dtype if is_hint else np.dtype(dtype)
    memory = np.zeros(length * row.itemsize + 2 * CACHE_LINE, np.uint8)
    start = -memory.ctypes.data % CACHE_LINE
    return memory[start : start + length * row.itemsize].view(row.base).reshape(length, *row.shape)


class Span(Generic[T]):
    """A borrowed array: an address and a length. In Python it wraps, and keeps alive, a NumPy array."""

    def __init__(self, array: NDArray[Any], members: Sequence[object] = ()) -> None:
        self.array = np.ascontiguousarray(array)
        self.members = members

    @staticmethod
    def of(structs: Sequence["Struct"]) -> "Span[Any]":
        """The addresses of structs, for a `Span[Ref[...]]` field."""
        return Span(np.array([struct.address for struct in structs], np.int64), structs)

    def __len__(self) -> int:
        return len(self.array)

    def __iter__(self) -> Iterator[T]:
        return (self[index] for index in range(len(self)))

    def __getitem__(self, index: int) -> T:
        element: Any = self.members[index] if self.members else self.array[index].item()
        return element  # type: ignore[no-any-return]

    def __setitem__(self, index: int, value: T) -> None:
        self.array[index] = value


def _check(name: str, shape: Shape, value: Any) -> None:
    """Compiled code trusts a field's annotation."""
    if shape.form == "ref" and not isinstance(value, shape.of):
        raise TypeError(f"the field '{name}' holds a {shape.of.__name__}, not a {type(value).__name__}")
    if shape.form == "span" and not isinstance(value, Span):
        raise TypeError(f"the field '{name}' holds a Span, as in Span(table(int, 10)), not a {type(value).__name__}")
    if shape.form == "span" and np.dtype((value.array.dtype, value.array.shape[1:])) != shape.of.dtype:
        raise TypeError(f"the elements of '{name}' are declared as another type than this Span's {value.array.dtype}")


class StructClass(type):
    """The metaclass by which compiled code recognises a struct class as an argument."""


class Struct(metaclass=StructClass):
    """A record laid out from its annotations and passed by address; a null one is false.

    Fields start at zero. A method is compiled, for each subclass anew, if compiled code calls it; the others,
    `__init__` among them, are ordinary Python. Python keeps alive whatever it assigns to a field.
    """

    def __new__(cls, *_args: Any, **_kwargs: Any) -> Self:
        return cls._over(table(cls, 1))

    @classmethod
    def _over(cls, row: NDArray[Any]) -> Self:
        struct = object.__new__(cls)
        vars(struct).update(_row=row, address=row.ctypes.data)
        for name, shape in fields_of(cls).items():
            if shape.form == "inline":
                vars(struct)[name] = shape.of._over(row[name])
        return struct

    def __setattr__(self, name: str, value: Any) -> None:
        shape = fields_of(type(self)).get(name)
        if shape is None:
            raise AttributeError(f"{type(self).__name__} has no field '{name}'. Declare it in the class, with its type")
        form = shape.form
        if form in ("ref", "span"):
            _check(name, shape, value)
            vars(self)[name] = value
            value = value.address if form == "ref" else (value.array.ctypes.data, len(value))
        self._row[name] = value

    def __getattr__(self, name: str) -> Any:
        shape = fields_of(type(self)).get(name)
        if shape is None:
            raise AttributeError(name)
        value = self._row[name].tolist()[0]
        return tuple(value) if shape.form == "stamp" else value
