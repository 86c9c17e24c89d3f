"""How `state` and `event` lie in memory, and how plain Python sees them there."""

import ctypes
import functools
from collections.abc import Iterable, Iterator
from typing import Any, ClassVar

import numpy as np

from wsl.language.objects import Field

Layout = np.dtype[np.void]

_STORAGE = {"int": np.int64, "float": np.float64, "bool": np.bool_}


@functools.cache
def layout_of(fields: tuple[Field, ...]) -> Layout:
    """Eight-byte fields come first, so all are aligned, and the size is a multiple of eight."""
    ordered = sorted(fields, key=lambda field: field.type == "bool")
    formats = [(_STORAGE[field.type], (field.length,) if field.length else ()) for field in ordered]
    size = sum(field.size for field in fields)
    return np.dtype({"names": [field.name for field in ordered], "formats": formats, "itemsize": size + -size % 8})


def wrapped(value: Any) -> Any:
    """An integer as 64 signed bits hold it. Anything else is unchanged."""
    return (value + (1 << 63)) % (1 << 64) - (1 << 63) if type(value) is int else value


class Numbers(np.ndarray[Any, Any]):
    """An array whose elements are Python's own numbers, which raise on division by zero as compiled code does."""

    def __getitem__(self, index: Any) -> Any:
        found = super().__getitem__(index)
        return found.item() if isinstance(found, np.generic) else found

    def __setitem__(self, index: Any, value: Any) -> None:
        super().__setitem__(index, wrapped(value))

    def __iter__(self) -> Iterator[Any]:
        return iter(self.tolist()) if self.ndim == 1 else super().__iter__()

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        return array.item() if return_scalar else array.view(Numbers)


class View:
    """A record at an address. Subclasses have a property for each field, so its own names are dunders."""

    __slots__ = ("__at__",)
    __layout__: ClassVar[Layout]

    def __init__(self, address: int) -> None:
        self.__at__ = address

    def __repr__(self) -> str:
        fields = ", ".join(f"{name}={getattr(self, name)}" for name in self.__layout__.names or ())
        return f"{type(self).__name__}({fields})"


@functools.cache
def view_of(name: str, layout: Layout) -> type[View]:
    fields: Iterable[tuple[str, Any]] = (layout.fields or {}).items()
    members = {field: (_array if kind.shape else _scalar)(kind, offset) for field, (kind, offset) in fields}
    return type(name, (View,), {**members, "__slots__": (), "__layout__": layout})


def _scalar(kind: np.dtype[Any], offset: int) -> property:
    cell: Any = np.ctypeslib.as_ctypes_type(kind).from_address
    stored = {"f": float, "b": bool}.get(kind.kind, int)
    loaded = np.uint64 if kind.kind == "u" else stored

    def read(view: View) -> Any:
        return loaded(cell(view.__at__ + offset).value)

    def write(view: View, value: Any) -> None:
        if isinstance(value, str):
            raise TypeError("a field holds a number, not text")
        cell(view.__at__ + offset).value = stored(value)

    return property(read, write)


def _array(kind: np.dtype[Any], offset: int) -> property:
    def read(view: View) -> Numbers:
        return numbers_at(view.__at__ + offset, kind.base, kind.shape[0])

    def write(view: View, values: Any) -> None:
        read(view)[:] = values

    return property(read, write)


def numbers_at(address: int, kind: np.dtype[Any], length: int) -> Numbers:
    memory: Any = (ctypes.c_char * (length * kind.itemsize)).from_address(address)
    return Numbers(length, kind, memory)
