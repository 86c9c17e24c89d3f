"""How `state` and `event` lie in memory, and how plain Python sees them there."""

import ctypes
import functools
import math
from collections.abc import Iterable, Iterator
from typing import Any, ClassVar

import numpy as np

from wsl.language.objects import Field
from wsl.real.queues import add_slot, is_queue, queue_layout, record_class, slot_of, take_slot

Layout = np.dtype[np.void]

_STORAGE = {"int": np.int64, "float": np.float64, "bool": np.bool_}


@functools.cache
def layout_of(fields: tuple[Field, ...]) -> Layout:
    """Eight-byte fields come first, so all are aligned, and the size is a multiple of eight."""
    ordered = sorted(fields, key=lambda field: field.type == "bool" and not field.capacity)
    formats = list(map(_format, ordered))
    size = sum(each.itemsize for each in formats)
    return np.dtype({"names": [field.name for field in ordered], "formats": formats, "itemsize": size + -size % 8})


def _format(field: Field) -> np.dtype[Any]:
    parts = [(part.name, _STORAGE[part.type]) for part in field.record]
    item = np.dtype(parts, align=True) if parts else np.dtype(_STORAGE[field.type])
    shape = tuple(length for length in (field.length, field.columns) if length)
    return np.dtype((queue_layout(item, field.capacity) if field.capacity else item, shape))


def queues_of(layout: Layout) -> dict[str, Any]:
    """By name: the layout and the offset."""
    return {name: entry for name, entry in (layout.fields or {}).items() if is_queue(entry[0])}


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
    members = {
        field: (_queue if is_queue(kind) else _array if kind.shape else _scalar)(kind, offset)
        for field, (kind, offset) in fields
    }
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
        return numbers_at(view.__at__ + offset, kind.base, *kind.shape)

    def write(view: View, values: Any) -> None:
        read(view)[:] = values

    return property(read, write)


def numbers_at(address: int, kind: np.dtype[Any], *shape: int) -> Numbers:
    memory: Any = (ctypes.c_char * (math.prod(shape) * kind.itemsize)).from_address(address)
    return Numbers(shape, kind, memory)


def _queue(kind: np.dtype[Any], offset: int) -> property:
    def read(view: View) -> Any:
        start = view.__at__ + offset
        queues = tuple(Fifo(address, kind.base) for address in range(start, start + kind.itemsize, kind.base.itemsize))
        return queues if kind.shape else queues[0]

    return property(read)


class Fifo:
    """A queue field."""

    def __init__(self, address: int, layout: Layout) -> None:
        self._ring: Any = view_of("ring", layout["ring"])(address)
        self._slots, self._capacity = address + layout["ring"].itemsize, layout["slots"].shape[0]
        self._item = layout["slots"].base
        self._names = self._item.names or ("number",)
        self._view = view_of("slot", self._item if self._item.names else np.dtype([("number", self._item)]))

    def append(self, item: Any) -> None:
        if not self._item.names:
            item = (item,)
        elif type(item) is not tuple:
            item = tuple(getattr(item, name) for name in self._names)
        slot = self._slot(add_slot(self._ring, self._capacity))
        for name, value in zip(self._names, item, strict=True):
            setattr(slot, name, value)

    def popleft(self) -> Any:
        return self._load(take_slot(self._ring, self._capacity))

    def clear(self) -> None:
        self._ring.length = 0

    def __len__(self) -> int:
        return int(self._ring.length)

    def __getitem__(self, index: int) -> Any:
        return self._load(slot_of(self._ring, self._capacity, index))

    def __repr__(self) -> str:
        return f"Queue({[self[index] for index in range(len(self))]})"

    def _slot(self, slot: int) -> View:
        return self._view(self._slots + slot * self._item.itemsize)

    def _load(self, slot: int) -> Any:
        values = [getattr(self._slot(slot), name) for name in self._names]
        return record_class(self._names, ())(*values) if self._item.names else values[0]
