"""The set of pending events."""

from typing import Literal

from wsl.native import (
    Inline,
    Span,
    Stamp,
    Struct,
    address_of,
    bit_length,
    null,
    prefetch,
    rarely,
    table,
)
from wsl.runtime.events import NEVER, Event
from wsl.runtime.pool import Pool
from wsl.runtime.queues.entries import Bucket, Entry, EntryList, Heap
from wsl.runtime.queues.sorter import Sorter, key_range

QueueKind = Literal["ladder", "heap"]

MOST_RUNGS = 24
BUCKET_BITS = 9
BUCKETS = 1 << BUCKET_BITS
SORTABLE_TOP = 32  # New events fall all over the top's span, so only a small top is worth sorting whole.
SORTABLE_BUCKET = 4096
CROWDED_HEAP = 64
MOST_ARRIVALS = 128
FETCH_EVENT_AHEAD = 16
FETCH_OBJECT_AHEAD = 4
BEYOND_ALL = (1 << 63) - 1


class Rung(Struct):
    """Equal buckets, each 2^shift ticks wide. Those below `floor` have been taken."""

    start: int
    shift: int
    floor: int
    current: int
    used: int


class EventQueue(Struct):
    """A ladder queue: O(1) a hold, amortised, with no assumption about the delays.

    From late to early: `top` holds ticks from `top_start` on, unsorted; each rung holds ticks from its floor up to
    the floor of the rung above; all that is earlier is in `bottom`, sorted, or came too late for that sort and is
    in `heap`. With `floor` beyond all ticks only the heap is used, which is the `queue=heap` option.
    """

    pool: Pool
    objects: Span[int]  # Their addresses, to prefetch.
    floor: int  # The least tick that the ladder takes.
    arrivals: Span[Entry]  # Bound for the ladder.
    arrived: int
    top: Inline[Bucket]
    top_start: int
    rungs: Span[Rung]
    buckets: Span[Bucket]
    depth: int
    bottom: Inline[EntryList]
    next: int
    heap: Inline[Heap]
    sorter: Sorter
    size: int
    peak: int

    def __init__(self, pool: Pool, objects: Span[int], kind: QueueKind) -> None:
        self.pool = pool
        self.objects = objects
        self.floor = BEYOND_ALL if kind == "heap" else 0
        self.arrivals = Span(table(Entry, MOST_ARRIVALS))
        self.rungs = Span(table(Rung, MOST_RUNGS))
        self.buckets = Span(table(Bucket, MOST_RUNGS * BUCKETS))
        self.sorter = Sorter(pool)

    def push(self, event: Event) -> None:
        self.size += 1
        self.peak = max(self.peak, self.size)
        if event.tick < self.floor:
            self.heap.push(self.pool, event)
            return
        self.arrivals[self.arrived].set(event.tick, event)
        self.arrived += 1
        if self.arrived == MOST_ARRIVALS:
            self.file_arrivals()

    @rarely
    def file_arrivals(self) -> None:
        """Filing many at once lets their cache misses overlap."""
        for index in range(self.arrived):
            tick = self.arrivals[index].key
            bucket = self.top
            if tick < self.top_start:
                level = 0
                while tick < self.rungs[level].floor:
                    level += 1
                rung = self.rungs[level]
                bucket = self.buckets[level * BUCKETS + ((tick - rung.start) >> rung.shift)]
            bucket.add(self.pool, tick, self.arrivals[index].event)
        self.arrived = 0

    def first(self) -> Event:
        """Null if there is none."""
        if self.heap.items.size == 0 and self.next < self.bottom.size:
            return self.bottom.entries[self.next].event
        return self.find_first()

    def first_stamp(self) -> Stamp:
        event = self.first()
        return event.stamp() if event else NEVER

    def remove(self, first: Event) -> None:
        """Remove what `first()` has just returned."""
        self.size -= 1
        entries, index, end = self.bottom.entries, self.next, self.bottom.size
        if index == end or entries[index].event != first:
            self.heap.remove_first()
            return
        self.next = index + 1
        if index + FETCH_EVENT_AHEAD < end:
            prefetch(address_of(entries[index + FETCH_EVENT_AHEAD].event))
        if index + FETCH_OBJECT_AHEAD < end:
            upcoming = self.objects[entries[index + FETCH_OBJECT_AHEAD].event.target]
            prefetch(upcoming)
            prefetch(upcoming + 64)

    @rarely
    def find_first(self) -> Event:
        waiting, sorted_left = self.heap.items.size, self.bottom.size - self.next
        if waiting > CROWDED_HEAP + sorted_left and self.floor != BEYOND_ALL and self.depth < MOST_RUNGS:
            self.spill()
        if self.heap.items.size == 0:
            if self.size:
                self.refill()
            else:
                self.next = self.bottom.size = 0
            return self.bottom.entries[0].event if self.bottom.size else null(Event)
        event = self.heap.items.entries[0].event
        if self.next < self.bottom.size and self.bottom.entries[self.next].event.precedes(event):
            return self.bottom.entries[self.next].event
        return event

    def spill(self) -> None:
        """The bottom spans too much time, so that most new events miss the ladder: make a rung of it."""
        items = self.heap.items
        for index in range(self.next, self.bottom.size):
            event = self.bottom.entries[index].event
            items.append(self.pool, event.tick, event)
        self.add_rung(items, key_range(items.entries, 0, items.size)[0])

    def refill(self) -> None:
        """Sort the earliest bucket into the bottom, splitting it first if it is large."""
        bottom = self.bottom
        self.next = bottom.size = 0
        self.file_arrivals()
        while bottom.size == 0:
            bucket = self.take_bucket()
            bucket.empty_into(self.pool, bottom)
            if self.depth and bottom.size <= SORTABLE_BUCKET:
                break
            low, high = key_range(bottom.entries, 0, bottom.size)
            if self.depth == 0:
                self.top_start = high + 1
            if bottom.size > SORTABLE_TOP and low < high and self.depth < MOST_RUNGS:
                self.add_rung(bottom, low)
        self.floor = self.ceiling(self.depth)
        self.sorter.sort(bottom)
        for index in range(min(FETCH_EVENT_AHEAD, bottom.size)):
            prefetch(address_of(bottom.entries[index].event))

    def take_bucket(self) -> Bucket:
        """The earliest bucket that holds anything, else the top."""
        while self.depth:
            rung = self.rungs[self.depth - 1]
            while rung.current < rung.used:
                bucket = self.buckets[(self.depth - 1) * BUCKETS + rung.current]
                rung.current += 1
                if bucket.size:
                    rung.floor = min(rung.start + (rung.current << rung.shift), self.ceiling(self.depth - 1))
                    return bucket
            self.depth -= 1
        return self.top

    def ceiling(self, level: int) -> int:
        return self.rungs[level - 1].floor if level else self.top_start

    @rarely
    def add_rung(self, items: EntryList, low: int) -> None:
        """Move `items` to a new lowest rung, which reaches from their least tick up to the rung above."""
        span = self.ceiling(self.depth) - 1 - low
        rung = self.rungs[self.depth]
        rung.start = rung.floor = low
        rung.shift = max(0, bit_length(span) - min(bit_length(items.size) - 2, BUCKET_BITS))
        rung.current, rung.used = 0, (span >> rung.shift) + 1
        first_bucket = self.depth * BUCKETS
        self.depth += 1
        for index in range(items.size):
            entry = items.entries[index]
            self.buckets[first_bucket + ((entry.key - low) >> rung.shift)].add(self.pool, entry.key, entry.event)
        items.size = 0
