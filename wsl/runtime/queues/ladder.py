"""A ladder queue: O(1) a hold, amortised, with no assumption about the delays."""

from wsl.native import Inline, Span, Stamp, Struct, bit_length, null, part_of, rarely, table
from wsl.runtime.events import Event
from wsl.runtime.queues.buckets import Bucket
from wsl.runtime.queues.queue import QueueSetup
from wsl.runtime.queues.sorter import key_range
from wsl.runtime.queues.sorting import MOST_JOINED, NEAR, SortingQueue

MOST_RUNGS = 24
BUCKET_BITS = 9
BUCKETS = 1 << BUCKET_BITS
SORTABLE_BUCKET = 4096
CROWDED_HEAP = 64
SHORT_LIST = 48  # New events fall all over the top's span, so no larger top is worth sorting whole.


class Rung(Struct):
    """Equal buckets, each 2^shift ticks wide. Those below `floor` have been taken."""

    start: int
    shift: int
    floor: int
    current: int
    used: int


class Ladder(SortingQueue):
    """From late to early: `top` holds ticks from `top_start` on, unsorted; each rung holds ticks from its floor up
    to the floor of the rung above; all that is earlier is in the front. So few events that they all fit in the
    front are kept there, as a sorted list.
    """

    floor: int  # The least tick that the ladder takes.
    top: Inline[Bucket]
    top_start: int
    rungs: Span[Rung]
    buckets: Span[Bucket]
    depth: int
    spilled: Inline[Bucket]
    is_short_list: bool

    def __init__(self, setup: QueueSetup) -> None:
        super().__init__(setup)
        self.rungs = Span(table(Rung, MOST_RUNGS))
        self.buckets = Span(table(Bucket, MOST_RUNGS * BUCKETS))

    def insert(self, event: Event) -> None:
        if self.is_short_list:
            self.insert_in_list(event)
            return
        tick, bucket = event.tick, self.top
        if tick < self.floor:
            self.insert_late(event)
            return
        if tick < self.top_start:
            level = 0
            while tick < self.rungs[level].floor:
                level += 1
            rung = self.rungs[level]
            bucket = self.buckets[level * BUCKETS + ((tick - rung.start) >> rung.shift)]
        bucket.add(self.pool, event)

    def insert_in_list(self, event: Event) -> None:
        tick = event.tick
        if self.size > NEAR and self.belongs_among_first(self.size >> 1, event):
            self.join_in_front(event)
        else:
            entries, hole = self.sorted.entries, self.sorted.size
            self.sorted.size = hole + 1
            while hole > self.next and entries[hole - 1].follows(tick, event):
                entries[hole].copy(entries[hole - 1])
                hole -= 1
            entries[hole].set(tick, self.join(event))
        self.is_short_list = self.joined_count < MOST_JOINED and self.size < 2 * SHORT_LIST
        self.floor = self.top_start = max(self.top_start, tick + 1)

    def first(self) -> Event:
        sorted_left = self.sorted.size - self.next
        if self.late.size:
            if self.depth == 0 and self.size <= SHORT_LIST:
                self.relist()
            elif self.late.size > CROWDED_HEAP + sorted_left and self.depth < MOST_RUNGS:
                self.spill()
        elif sorted_left == 0 and self.size:
            self.refill()
        return self.front()

    def take(self, bound: Stamp) -> Event:
        ready = self.ready()
        return null(Event) if len(ready) and ready[0].event.tick > bound[0] else SortingQueue.take(self, bound)

    @rarely
    def relist(self) -> None:
        """Begin a short list anew. One far event would otherwise leave all others to the heap until its time."""
        self.empty_front_into(self.top)
        self.refill()

    @rarely
    def spill(self) -> None:
        """The front spans too much time, so that most new events miss the ladder: make a rung of it."""
        self.empty_front_into(self.spilled)
        self.open(self.spilled)
        self.add_rung(key_range(self.sorted.entries, 0, self.sorted.size)[0])
        self.refill()

    @rarely
    def refill(self) -> None:
        """Sort the earliest bucket into the front, splitting it first if it is large."""
        while True:
            self.open(self.take_bucket())
            if self.depth and self.sorted.size <= SORTABLE_BUCKET:
                break
            low, high = key_range(self.sorted.entries, 0, self.sorted.size)
            if self.depth == 0:
                self.top_start = high + 1
            if self.sorted.size <= SHORT_LIST or low == high or self.depth == MOST_RUNGS:
                break
            self.add_rung(low)
        self.floor = self.ceiling(self.depth)
        self.sorter.sort(self.sorted)
        if self.depth == 0 and self.size == self.sorted.size <= SHORT_LIST:
            self.sorted.reserve(self.pool, SHORT_LIST + MOST_JOINED)
            self.is_short_list = True
            for entry in part_of(self.sorted.entries, 0, self.size):  # The sorter may have overwritten them.
                entry.key = entry.event.tick

    def take_bucket(self) -> Bucket:
        """The earliest bucket that holds anything, else the top."""
        while self.depth:
            rung = self.rungs[self.depth - 1]
            while rung.current < rung.used:
                bucket = self.buckets[(self.depth - 1) * BUCKETS + rung.current]
                rung.current += 1
                if bucket.cursor:
                    rung.floor = min(rung.start + (rung.current << rung.shift), self.ceiling(self.depth - 1))
                    return bucket
            self.depth -= 1
        return self.top

    def ceiling(self, level: int) -> int:
        return self.rungs[level - 1].floor if level else self.top_start

    @rarely
    def add_rung(self, low: int) -> None:
        """Move the open bucket to a new lowest rung, which reaches from its least tick up to the rung above."""
        span = self.ceiling(self.depth) - 1 - low
        rung = self.rungs[self.depth]
        rung.start = rung.floor = low
        rung.shift = max(0, bit_length(span) - min(bit_length(self.sorted.size) - 2, BUCKET_BITS))
        rung.current, rung.used = 0, (span >> rung.shift) + 1
        first_bucket = self.depth * BUCKETS
        self.depth += 1
        while self.chunks:
            for event in self.chunks.events():
                self.buckets[first_bucket + ((event.tick - low) >> rung.shift)].add(self.pool, event)
            self.chunks = self.chunks.free(self.pool)
