"""Queue fields: how one lies in memory, and its arithmetic, which compiled code and plain Python share."""

import functools
from collections import namedtuple
from typing import Any

import numpy as np

from wsl.native import Struct, compiled
from wsl.native.layout import dtype_of


class Ring(Struct):
    """The slots for its items follow it."""

    head: int
    length: int


def queue_layout(item: np.dtype[Any], capacity: int) -> np.dtype[Any]:
    return np.dtype([("ring", dtype_of(Ring)), ("slots", item, (capacity,))], align=True)


def is_queue(kind: np.dtype[Any]) -> bool:
    """Or an array of them."""
    return kind.base.names is not None


@functools.cache
def record_class(fields: tuple[str, ...], defaults: tuple[Any, ...]) -> Any:
    """Numba takes two classes for two types, so records with the same fields share one."""
    return namedtuple("Record", fields, defaults=defaults)


@compiled
def slot_of(ring: Ring, capacity: int, index: int) -> int:
    if not -ring.length <= index < ring.length:
        raise IndexError("the queue has no item at this index")
    slot = ring.head + (index + ring.length if index < 0 else index)
    return slot - capacity if slot >= capacity else slot


@compiled
def add_slot(ring: Ring, capacity: int) -> int:
    if ring.length == capacity:
        raise OverflowError("the queue is full. Raise its capacity, or look at its len() before appending")
    ring.length += 1
    return slot_of(ring, capacity, ring.length - 1)


@compiled
def take_slot(ring: Ring, capacity: int) -> int:
    if ring.length == 0:
        raise IndexError("the queue is empty")
    slot = ring.head
    ring.head, ring.length = 0 if slot + 1 == capacity else slot + 1, ring.length - 1
    return slot
