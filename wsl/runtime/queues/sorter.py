"""Sorts entries by key, and then into event order, in linear time, however their keys are spread."""

import numpy as np

from wsl.native import (
    Inline,
    Int32,
    Span,
    Struct,
    address_of,
    bit_length,
    compiled,
    copy_bytes,
    null,
    rarely,
    size_of,
    table,
)
from wsl.runtime.pool import Pool
from wsl.runtime.queues.entries import Entry, EntryList

FEW = 16  # So few are sorted by insertion.
MOST_SLOT_BITS = 14

# What the entries of a stretch hold as their key.
BY_KEY, BY_TICK, BY_ORDER, BY_SERIAL, ALL_EQUAL = range(5)


class Stretch(Struct):
    """Entries that are in the right place together, but not yet among themselves."""

    next: "Stretch"
    first: int
    end: int
    level: int


@compiled
def key_range(entries: Span[Entry], first: int, end: int) -> tuple[int, int]:
    low = high = entries[first].key
    for index in range(first + 1, end):
        low = min(low, entries[index].key)
        high = max(high, entries[index].key)
    return low, high


class Sorter(Struct):
    """A radix sort from the most significant bits that differ, finished by insertion.

    Where keys tie it goes on to the next part of the order, so a million simultaneous events are no cliff.
    It overwrites the entries' keys.
    """

    pool: Pool
    slots: Span[Int32]
    spare: Inline[EntryList]
    unsorted: Stretch

    def __init__(self, pool: Pool) -> None:
        self.pool = pool
        self.slots = Span(table(np.int32, 1 << MOST_SLOT_BITS))

    def sort(self, items: EntryList) -> None:
        if items.size > FEW:
            self.sort_many(items)
        elif items.size > 1:
            self.insert(items.entries, 0, items.size)

    @rarely
    def sort_many(self, items: EntryList) -> None:
        self.spare.reserve(self.pool, items.size)
        self.unsorted = null(Stretch)
        self.defer(0, items.size, BY_KEY)
        while self.unsorted:
            stretch = self.unsorted
            self.unsorted = stretch.next
            self.distribute(items.entries, stretch.first, stretch.end, stretch.level)
            self.pool.free(stretch)

    @rarely
    def defer(self, first: int, end: int, level: int) -> None:
        stretch = self.pool.new(Stretch)
        stretch.next, stretch.first, stretch.end, stretch.level = self.unsorted, first, end, level
        self.unsorted = stretch

    def distribute(self, entries: Span[Entry], first: int, end: int, level: int) -> None:
        low, high = key_range(entries, first, end)
        if low == high:
            self.break_tie(entries, first, end, level + 1)
            return
        shift = max(0, bit_length(high - low) - min(bit_length(end - first), MOST_SLOT_BITS))
        used = ((high - low) >> shift) + 1
        slots, spare = self.slots, self.spare.entries
        copy_bytes(address_of(spare), address_of(entries[first]), (end - first) * size_of(Entry))
        for slot in range(used):
            slots[slot] = 0
        for index in range(end - first):
            slots[(spare[index].key - low) >> shift] += 1
        place, fullest = first, 0
        for slot in range(used):
            size = slots[slot]
            slots[slot] = place
            place += size
            fullest = max(fullest, size)
        for index in range(end - first):
            slot = (spare[index].key - low) >> shift
            place = slots[slot]
            slots[slot] = place + 1
            entries[place] = spare[index]
        settled = start = first
        for slot in range(used if fullest > FEW else 0):
            if slots[slot] - start > FEW:
                self.insert(entries, settled, start)
                self.defer(start, slots[slot], level)
                settled = slots[slot]
            start = slots[slot]
        self.insert(entries, settled, end)

    def break_tie(self, entries: Span[Entry], first: int, end: int, level: int) -> None:
        if level == ALL_EQUAL:
            self.insert(entries, first, end)
            return
        for index in range(first, end):
            event = entries[index].event
            entries[index].key = event.tick if level == BY_TICK else event.order if level == BY_ORDER else event.serial
        self.defer(first, end, level)

    @rarely
    def insert(self, entries: Span[Entry], first: int, end: int) -> None:
        for index in range(first + 1, end):
            key, event = entries[index].key, entries[index].event
            hole = index
            while hole > first and entries[hole - 1].follows(key, event):
                entries[hole].copy(entries[hole - 1])
                hole -= 1
            entries[hole].set(key, event)
