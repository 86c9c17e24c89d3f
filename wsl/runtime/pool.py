"""Memory for events and their bookkeeping."""

import ctypes
import sys
from typing import TypeVar

import numpy as np

from wsl.native import (
    Span,
    Struct,
    Word,
    address_of,
    at,
    bit_length,
    clear_bytes,
    compiled,
    copy_bytes,
    ints_at,
    prefetch,
    rarely,
    signed,
    size_of,
    structs_at,
    table,
)
from wsl.runtime.control import Control
from wsl.runtime.events import APART, Event
from wsl.runtime.system import aligned_alloc, madvise

HUGE_PAGE = 1 << 21
ADVISE_HUGE_PAGES = 14 if sys.platform == "linux" else 0
LINE = 64
GRAIN = 16
SMALL = MOST_ALIGNED = 1024  # A block lies at a multiple of the largest power of two that divides its size, up to this.
SIZE_CLASSES = 288

S = TypeVar("S", bound=Struct)


@compiled
def size_class(size: int) -> tuple[int, int]:
    """The free list for a size, and the bytes of its blocks: even steps while small, then four to a doubling."""
    if size <= SMALL:
        steps = (size + GRAIN - 1) >> 4
        return steps, steps * GRAIN
    shift = bit_length(size - 1) - 3
    steps = ((size - 1) >> shift) + 1
    return 32 + 4 * shift + steps, steps << shift


class Pool(Struct):
    """Free lists over large slabs. One thread at a time uses a pool, and gives back as much as it took from it.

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

    def prefetch_next(self, size: int) -> None:
        """Start loading the block that `take` would give, whose first word it must wait for."""
        prefetch(self.free_lists[size_class(size)[0]])

    def give(self, block: int, size: int) -> None:
        index, _ = size_class(size)
        ints_at(block, 1)[0] = self.free_lists[index]
        self.free_lists[index] = block

    def new(self, struct: type[S]) -> S:
        """All zeros."""
        block = self.take(size_of(struct))
        clear_bytes(block, size_of(struct))
        return at(struct, block)

    def free(self, struct: Struct) -> None:
        self.give(address_of(struct), size_of(struct))

    def new_span(self, struct: type[S], length: int) -> Span[S]:
        """All zeros."""
        block = self.take(length * size_of(struct))
        clear_bytes(block, length * size_of(struct))
        return structs_at(struct, block, length)

    def free_span(self, span: Span[S]) -> None:
        if len(span):
            self.give(address_of(span), len(span) * size_of(span))

    @rarely
    def regrow(self, block: int, size: int, new_size: int) -> int:
        grown = self.take(new_size)
        if size:
            copy_bytes(grown, block, size)
            self.give(block, size)
        return grown

    def discard(self, event: Event) -> None:
        """Free the payload of an event that is done with."""
        if event.form & APART:
            self.give(signed(event.word), event.block_size())

    def duplicate(self, event: Event) -> None:
        """Give this copy of an event a payload of its own."""
        if event.form & APART:
            block = self.take(event.block_size())
            copy_bytes(block, signed(event.word), event.block_size())
            event.word = Word(block)

    def take_over(self, other: "Pool", event: Event) -> None:
        """Make an event from a pool that no thread is using this pool's to discard."""
        if event.form & APART:
            self.repay(other, event.block_size())

    def repay(self, other: "Pool", size: int) -> None:
        """A spare block takes the place of one that changes pools. So nothing is copied, and neither pool runs dry."""
        other.give(self.take(size), size)

    @rarely
    def carve(self, size: int) -> int:
        alignment = min(size & -size, MOST_ALIGNED)
        if self.cursor + alignment + size > self.slab_end:
            self.add_slab((min(8 * size, size + 8 * HUGE_PAGE) + 2 * MOST_ALIGNED + HUGE_PAGE - 1) & -HUGE_PAGE)
        self.cursor = (self.cursor + alignment - 1) & -alignment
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
