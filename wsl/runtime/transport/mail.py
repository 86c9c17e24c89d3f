"""Batches of events on their way between the threads of a rank, and the lock-free boxes that they wait in."""

import numpy as np

from wsl.native import Atomic, Inline, Int32, Ref, Span, Struct, address_of, at, null, rarely, size_of, table
from wsl.runtime.pool import Pool

BATCH_BYTES = 8192
LEAST_BATCH_BYTES = 256
FIRST_BATCHES_BYTES = 16_384  # A thread's first batch to each of the others, together.
MOST_OPEN_BATCHES = 256


class Batch(Struct):
    """Events follow it in memory, back to back, each with its payload."""

    next: "Batch"
    home: "Mailbox"  # Where it goes when it has been read, so that memory returns to the pool it came from.
    destination: int  # An LP.
    capacity: int  # Bytes, this header's included.
    size: int

    def has_room(self, size: int) -> bool:
        return self.size + size <= self.capacity

    def claim(self, size: int) -> int:
        """The address of the next `size` bytes."""
        self.size += size
        return address_of(self) + self.size - size


class Mailbox(Struct):
    """Any thread puts, and one takes. It takes everything at once, so a swap suffices and there is no ABA problem."""

    newest: Inline[Atomic]

    def put(self, batch: Batch) -> None:
        while True:
            batch.next = at(Batch, self.newest.load())
            if self.newest.replace(address_of(batch.next), address_of(batch)):
                return

    def take_all(self) -> Batch:
        """The oldest batch; the others follow by `next`, so each sender's arrive in the order sent."""
        oldest = null(Batch)
        batch = at(Batch, self.newest.swap(0)) if self.newest.load() else oldest
        while batch:
            older = batch.next
            batch.next = oldest
            oldest, batch = batch, older
        return oldest


class Outbox(Struct):
    """One thread's open batches to the LPs of its rank.

    Among many LPs a batch starts small, and the next is twice as large, so memory follows the traffic.
    """

    filling: Span[Ref[Batch]]  # By the destination's last bits: one that finds its slot taken sends that batch off.
    mask: int
    unflushed: Span[Int32]  # The slots that have a batch.
    unflushed_count: int
    first_bytes: int
    first_lp: int
    inboxes: Span[Ref[Mailbox]]
    pool: Pool
    returned: Mailbox

    def connect(self, first_lp: int, inboxes: Span[Ref[Mailbox]], pool: Pool) -> None:
        slots = min(1 << (len(inboxes) - 1).bit_length(), MOST_OPEN_BATCHES)
        self.filling, self.unflushed, self.mask = Span(table(np.int64, slots)), Span(table(np.int32, slots)), slots - 1
        self.first_bytes = min(max(FIRST_BATCHES_BYTES // slots, LEAST_BATCH_BYTES), BATCH_BYTES)
        self.first_lp, self.inboxes, self.pool, self.returned = first_lp, inboxes, pool, Mailbox()

    def reaches(self, destination: int) -> bool:
        return 0 <= destination - self.first_lp < len(self.inboxes)

    def batch_with_room(self, destination: int, size: int) -> Batch:
        batch = self.filling[destination & self.mask]
        return batch if batch and batch.destination == destination and batch.has_room(size) else null(Batch)

    @rarely
    def open_batch(self, destination: int, size: int) -> Batch:
        slot, capacity = destination & self.mask, self.first_bytes
        if self.filling[slot]:
            if self.filling[slot].destination == destination:
                capacity = min(2 * self.filling[slot].capacity, BATCH_BYTES)
            self.dispatch(self.filling[slot])
        else:
            self.unflushed[self.unflushed_count] = slot
            self.unflushed_count += 1
        self.filling[slot] = self.new_batch(destination, max(capacity, size_of(Batch) + size))
        return self.filling[slot]

    def new_batch(self, destination: int, capacity: int) -> Batch:
        batch = self.returned.take_all()
        while batch:
            following = batch.next
            self.pool.give(address_of(batch), batch.capacity)
            batch = following
        batch = at(Batch, self.pool.take(capacity))
        batch.home, batch.destination, batch.capacity, batch.size = self.returned, destination, capacity, size_of(Batch)
        return batch

    def dispatch(self, batch: Batch) -> None:
        self.inboxes[batch.destination - self.first_lp].put(batch)

    def flush(self) -> None:
        for index in range(self.unflushed_count):
            self.dispatch(self.filling[self.unflushed[index]])
            self.filling[self.unflushed[index]] = null(Batch)
        self.unflushed_count = 0
