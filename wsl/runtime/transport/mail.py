"""Batches of events on their way between LPs, and the lock-free boxes that they wait in."""

from wsl.native import Atomic, Inline, Struct, address_of, at, null, size_of
from wsl.runtime.pool import Pool

BATCH_BYTES = 8192


class Batch(Struct):
    """Events follow it in memory, back to back, each with its payload."""

    next: "Batch"
    home: "Mailbox"  # Where it goes when it has been read, so that memory returns to the pool it came from.
    destination: int  # An LP.
    capacity: int  # Bytes, this header's included.
    size: int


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


class Stationery(Struct):
    """One thread's supply of batches."""

    pool: Pool
    returned: Mailbox

    def __init__(self, pool: Pool) -> None:
        self.pool = pool
        self.returned = Mailbox()

    def new_batch(self, destination: int, least_bytes: int) -> Batch:
        batch = self.returned.take_all()
        while batch:
            following = batch.next
            self.pool.give(address_of(batch), batch.capacity)
            batch = following
        capacity = max(BATCH_BYTES, least_bytes)
        batch = at(Batch, self.pool.take(capacity))
        batch.home, batch.destination, batch.capacity, batch.size = self.returned, destination, capacity, size_of(Batch)
        return batch
