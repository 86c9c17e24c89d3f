"""Slices of time, within which events come object by object.

In a slice no wider than the least delay between objects, no event causes one at another object, so only the order at
each object matters. The slice is then run in blocks of objects that fit the cache, each in order of id.
"""

import numpy as np

from wsl.language.objects import TICK_LIMIT
from wsl.native import Inline, Span, Stamp, bit_length, null, rarely, table
from wsl.runtime.events import NEVER, Event, before, earlier, just_after
from wsl.runtime.queues.buckets import Bucket
from wsl.runtime.queues.ladder import Ladder
from wsl.runtime.queues.queue import QueueSetup
from wsl.runtime.queues.sorting import SortingQueue

RING = 2048
AHEAD = RING // 2  # Slices after the current one that the ring takes. The other half leaves room to go back.
BLOCK_BITS = 5  # A slice has at most 2^5 blocks.
ROW = RING + 8  # A block's buckets lie together, and a slice's in different sets of the cache.
TICK_BITS = 36  # Of a key, below the object's.
NO_PASS = -1

# The shape that a review aims at, in events.
EVENTS_PER_BLOCK = 1024
FEWEST_PER_SLICE = 4
SLICES_PER_POPULATION = 256
REVIEW_EVENTS = 2048
WORTH_RESCANNING = 512


class Slices(SortingQueue):
    """The current slice and those after it lie in a ring of buckets, by slice and block; far events are in `later`.

    A pass opens the current slice's blocks in turn, and puts back the events that are not before its `limit`. The
    limit never rises during a pass, so no event overtakes one that was put back. Events from before the current slice
    go to the front's heap, and come first, in time order.

    Where slices of the least delay would be nearly empty they are made wider, and then keep strict time order.
    """

    least_shift: int  # Slices of 2^this ticks fit the least delay; -1 if none do.
    shift: int
    by_object: bool
    first_id: int
    id_bits: int
    block_shift: int
    id_weight: int  # What an id counts in a key,
    coarseness: int  # and the low bits of a tick that a key has no room for.
    buckets: Span[Bucket]
    occupied: Span[int]  # By slice, a bit for each block that has events.
    later: Ladder
    current: int
    start: int  # Its first tick.
    furthest: int  # The ring holds nothing from AHEAD slices after this on.
    block: int  # The open one, or NO_PASS.
    limit: Stamp
    least: Stamp  # Nothing in the current slice sorts before this.
    least_is_exact: bool
    least_put_back: Stamp
    opened_events: int  # Since the last review,
    review_tick: int  # which was at this tick.
    late_events: int  # In this slice.
    moving: Inline[Bucket]

    def __init__(self, setup: QueueSetup) -> None:
        super().__init__(setup)
        self.later = Ladder(setup)
        self.buckets, self.occupied = Span(table(Bucket, ROW << BLOCK_BITS)), Span(table(np.int64, RING))
        self.first_id, self.id_bits = setup.ids.start, max(len(setup.ids) - 1, 0).bit_length()
        self.least_shift = min(setup.least_delay, TICK_LIMIT >> 1).bit_length() - 1
        unit_shift = min(int(setup.ticks_per_unit), TICK_LIMIT >> 1).bit_length()
        shift = min(self.least_shift, unit_shift + 10) if setup.least_delay else max(unit_shift - 6, 0)
        self.set_shape(shift, max(self.id_bits - BLOCK_BITS, 10))
        self.block = NO_PASS

    def set_shape(self, shift: int, block_shift: int) -> None:
        self.shift, self.by_object = shift, shift <= self.least_shift
        self.block_shift = block_shift if self.by_object else self.id_bits
        self.coarseness = max(shift - TICK_BITS, 0) if self.by_object else 0
        self.id_weight = 1 << (shift - self.coarseness) if self.by_object else 0

    def key(self, event: Event) -> int:
        """Of an event in the current slice."""
        return (event.target - self.first_id) * self.id_weight + ((event.tick - self.start) >> self.coarseness)

    def block_of(self, event: Event) -> int:
        return (event.target - self.first_id) >> self.block_shift

    def insert(self, event: Event) -> None:
        if 0 < (event.tick >> self.shift) - self.current < AHEAD:
            self.file(event)
        else:
            self.insert_near_or_far(event)

    def file(self, event: Event) -> None:
        place, block = (event.tick >> self.shift) & (RING - 1), self.block_of(event)
        bucket = self.buckets[block * ROW + place]
        if bucket.needs_chunk():
            bucket.add_chunk(self.pool)
            self.occupied[place] |= 1 << block
        bucket.put(event)

    @rarely
    def insert_near_or_far(self, event: Event) -> None:
        index = event.tick >> self.shift
        if index > self.current:
            self.later.push(event)
            return
        if index < self.current and self.may_go_back_to(index):
            self.enter(index)
            self.least, self.least_is_exact = NEVER, True
        if index == self.current:
            self.least = earlier(self.least, event.stamp())
            if self.block_of(event) > self.block:
                self.file(event)
                return
            self.insert_late(event)
        else:
            self.late.push(self.pool, event.tick - self.start, event)
        self.late_events += 1
        self.opened_events += 1

    def may_go_back_to(self, index: int) -> bool:
        """A look for the first event may have gone far ahead of what other LPs then send."""
        if self.block != NO_PASS or self.late.size or self.furthest - index > RING - AHEAD:
            return False
        left_behind = 0
        for block in range(bit_length(self.blocks())):
            chunk = self.bucket(block).newest()
            left_behind += chunk.older_events if chunk else 0
        return left_behind <= WORTH_RESCANNING

    def blocks(self) -> int:
        return self.occupied[self.current & (RING - 1)]

    def bucket(self, block: int) -> Bucket:
        return self.buckets[block * ROW + (self.current & (RING - 1))]

    def enter(self, index: int) -> None:
        self.current, self.start, self.furthest = index, index << self.shift, max(self.furthest, index)
        self.least, self.least_is_exact, self.late_events = (self.start, 0), False, 0

    def first(self) -> Event:
        """The first in time only where the slices are not by object."""
        return self.find(NEVER)

    @rarely
    def take_slowly(self, bound: Stamp) -> Event:
        event = self.find(bound)
        return self.hand_out(event) if event else event

    def ready_before(self, tick: int) -> int:
        return min(tick, self.limit[0])

    @rarely
    def find(self, bound: Stamp) -> Event:
        while self.size:
            if self.late_events > self.size + REVIEW_EVENTS:
                self.narrow()
            event = self.front()
            if event and (event.tick < self.start or not self.by_object):
                return event if before(event.stamp(), bound) else null(Event)
            if self.block == NO_PASS:
                if self.blocks() == 0:
                    self.advance()
                if not before(self.least, bound):
                    break
                self.limit, self.least_put_back = bound if self.by_object else NEVER, NEVER
            elif not before((self.start, 0), bound):
                break
            elif self.by_object:
                self.limit = earlier(self.limit, bound)
            if not event:
                self.open_next_block()
            elif before(event.stamp(), self.limit):
                return event
            else:
                self.put_back(event)
                self.remove_first()
        return null(Event)

    def put_back(self, event: Event) -> None:
        self.least_put_back = earlier(self.least_put_back, event.stamp())
        self.file(event)

    def end_pass(self) -> None:
        self.block, self.least, self.least_is_exact = NO_PASS, self.least_put_back, True

    def open_next_block(self) -> None:
        waiting = self.blocks() >> (self.block + 1)
        if waiting == 0:
            self.end_pass()
            return
        self.block += bit_length(waiting & -waiting)
        self.occupied[self.current & (RING - 1)] ^= 1 << self.block
        self.open(self.bucket(self.block))
        if self.limit[0] >> self.shift <= self.current:
            self.leave_out_beyond_limit()
        self.opened_events += self.sorted.size
        self.sorter.sort(self.sorted)

    @rarely
    def leave_out_beyond_limit(self) -> None:
        entries, kept, tick = self.sorted.entries, 0, self.limit[0]
        for index in range(self.sorted.size):  # With no branch, since it would go either way.
            key, event = entries[index].key, entries[index].event
            entries[index].event = entries[kept].event
            entries[kept].set(key, event)
            kept += event.tick <= tick
        for index in range(kept, self.sorted.size):
            self.put_back(entries[index].event)
        self.sorted.size = kept

    @rarely
    def advance(self) -> None:
        """Go on to the next slice that has events. There is one."""
        if self.opened_events > REVIEW_EVENTS + (self.size >> 2):
            self.review()
        index = self.later.first_stamp()[0] >> self.shift if self.later.size else TICK_LIMIT
        if self.size > self.later.size:
            nearest = self.current
            while nearest < index and self.occupied[nearest & (RING - 1)] == 0:
                nearest += 1
            index = nearest
        self.enter(index)
        if self.later.size:
            self.bring_near()

    @rarely
    def bring_near(self) -> None:
        while True:
            event = self.later.take(((self.current + 1) << self.shift, 0))
            if not event:
                break
            self.file(event)

    def review(self) -> None:
        """Fit the slices and blocks to the rate at which events have come."""
        gap = max(self.start - self.review_tick, 1 << self.shift) / self.opened_events
        fewest = max(min(FEWEST_PER_SLICE, 1 + (self.size >> 3)), self.size // SLICES_PER_POPULATION)
        narrowest, widest = self.shift_for(gap * fewest), self.shift_for(gap * (self.size + REVIEW_EVENTS))
        shift = min(self.least_shift, widest) if self.least_shift >= max(narrowest - 1, 0) else narrowest
        blocks = min((1 << shift) / gap / EVENTS_PER_BLOCK, 1 << BLOCK_BITS)
        block_shift = self.id_bits - min(bit_length(int(blocks)), BLOCK_BITS, self.id_bits)
        is_other_order = (shift <= self.least_shift) != self.by_object
        has_other_blocks = self.by_object and abs(block_shift - min(self.block_shift, self.id_bits)) > 2
        if abs(shift - self.shift) > 1 or is_other_order or has_other_blocks:
            self.reshape(shift, block_shift)
        self.opened_events, self.review_tick = 0, self.start

    def shift_for(self, width: float) -> int:
        return max(bit_length(int(min(width, float(TICK_LIMIT >> 1)))) - 1, 0)

    @rarely
    def narrow(self) -> None:
        """Most events join the slice that they are sent in. Left so, a slice could hold the whole run."""
        self.reshape(max(self.shift - 2, 0), self.block_shift)
        self.opened_events, self.review_tick = 0, self.start

    @rarely
    def reshape(self, shift: int, block_shift: int) -> None:
        """File every event anew, but for the far ones."""
        moving, least = self.moving, self.later.first_stamp()[0]
        self.empty_front_into(moving)
        for place in range(RING):
            for block in range(bit_length(self.occupied[place])):
                chunk = self.buckets[block * ROW + place].take_chunks()
                while chunk:
                    for event in chunk.events():
                        moving.add(self.pool, event)
                    chunk = chunk.free(self.pool)
            self.occupied[place] = 0
        self.set_shape(shift, block_shift)
        self.block, self.furthest = NO_PASS, 0
        self.enter(min(least, moving.least_stamp()[0]) >> shift)
        chunk = moving.take_chunks()
        while chunk:
            for event in chunk.events():
                if (event.tick >> shift) - self.current < AHEAD:
                    self.file(event)
                else:
                    self.later.push(event)
            chunk = chunk.free(self.pool)
        self.bring_near()

    @rarely
    def lower_bound(self) -> Stamp:
        if self.size == 0:
            return NEVER
        event = self.front()
        if not event and self.block != NO_PASS and self.blocks() >> (self.block + 1) == 0:
            self.end_pass()
        if event and (event.tick < self.start or not self.by_object):
            return event.stamp()
        if self.block == NO_PASS and self.blocks() == 0:
            self.advance()
        return self.least

    @rarely
    def first_stamp(self) -> Stamp:
        stamp = self.lower_bound()
        if self.block != NO_PASS or self.least_is_exact or self.size == 0 or self.front():
            return stamp
        self.least, self.least_is_exact = NEVER, True
        for block in range(bit_length(self.blocks())):
            self.least = earlier(self.least, self.bucket(block).least_stamp())
        return self.least

    def reach(self, stamp: Stamp) -> Stamp:
        return (((stamp[0] >> self.shift) + 1) << self.shift, 0) if self.by_object else just_after(stamp)
