"""Memory for events and their bookkeeping."""

import ctypes
import sys

import numpy as np

from wsl.native import (
    Span,
    Struct,
    address_of,
    at,
    bit_length,
    compiled,
    copy_bytes,
    ints_at,
    null,
    rarely,
    table,
)
from wsl.runtime.control import Control
from wsl.runtime.events import Event
from wsl.runtime.system import aligned_alloc, madvise

HUGE_PAGE = 1 << 21
ADVISE_HUGE_PAGES = 14 if sys.platform == "linux" else 0
LINE = 64
GRAIN = 32
SMALL = 1024
SIZE_CLASSES = 256


@compiled
def size_class(size: int) -> tuple[int, int]:
    """The free list for a size, and the bytes of its blocks: even steps while small, then four to a doubling."""
    if size <= SMALL:
        steps = (size + GRAIN - 1) >> 5
        return steps, steps * GRAIN
    shift = bit_length(size - 1) - 3
    steps = ((size - 1) >> shift) + 1
    return 4 * shift + steps, steps << shift


class Pool(Struct):
    """Free lists over large slabs. One thread at a time uses a pool, and a block returns to the pool it came from.

    The last block freed is the next one taken, so a new event usually lands on a line that is already in cache.
    """

    control: Control
    free_lists: Span[int]
    cursor: int
    slab_end: int
    last_slab: int  # Each slab starts with the address of the one before.

    def __init__(self, control: Control) -> None:
        self.control = control
        self.free_lists = Span(table(np.int64, SIZE_CLASSES))

    def take(self, size: int) -> int:
        index, rounded = size_class(size)
        block = self.free_lists[index]
        if block == 0:
            return self.carve(rounded)
        self.free_lists[index] = ints_at(block, 1)[0]
        return block

    def give(self, block: int, size: int) -> None:
        index, _ = size_class(size)
        ints_at(block, 1)[0] = self.free_lists[index]
        self.free_lists[index] = block

    def discard(self, event: Event) -> None:
        self.give(address_of(event), event.footprint())

    def clone(self, event: Event) -> Event:
        block = self.take(event.footprint())
        copy_bytes(block, address_of(event), event.footprint())
        copy = at(Event, block)
        copy.link = null(Event)
        return copy

    @rarely
    def carve(self, size: int) -> int:
        if size % LINE == 0:
            self.cursor = (self.cursor + LINE - 1) & -LINE
        if self.cursor + size > self.slab_end:
            self.add_slab((min(8 * size, size + 8 * HUGE_PAGE) + LINE + HUGE_PAGE - 1) & -HUGE_PAGE)
        self.cursor += size
        return self.cursor - size

    def add_slab(self, size: int) -> None:
        self.control.check()
        self.control.charge(size)
        slab = aligned_alloc(HUGE_PAGE, size)
        if slab == 0:
            self.control.give_up()
        madvise(slab, size, ADVISE_HUGE_PAGES)
        ints_at(slab, 1)[0] = self.last_slab
        self.last_slab = slab
        self.cursor = slab + LINE
        self.slab_end = slab + size

    def close(self) -> None:
        """Free everything, once no thread runs."""
        free = ctypes.CDLL(None).free
        while slab := self.last_slab:
            self.last_slab = ctypes.c_int64.from_address(slab).value
            free(ctypes.c_void_p(slab))
