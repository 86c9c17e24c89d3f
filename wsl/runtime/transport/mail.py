"""Batches of events on their way between the threads of a rank, and the lock-free boxes that they wait in."""

import numpy as np

from wsl.native import (
    Atomic,
    Inline,
    Int32,
    Ref,
    Span,
    Struct,
    address_of,
    at,
    clear_bytes,
    null,
    prefetch,
    rarely,
    size_of,
    table,
)
from wsl.runtime.pool import LINE, Pool

BATCH_BYTES = 8192
LEAST_BATCH_BYTES = 256
FIRST_BATCHES_BYTES = 16_384  # A thread's first batch to each of the others, together.
MOST_OPEN_BATCHES = 256
FEW_LPS = 16
READ_AHEAD_BYTES = 512
SEALED = 1


class Batch(Struct):
    """Events follow it in memory, back to back, each with its payload."""

    next: "Batch"
    home: "Mailbox"  # Where it goes when it has been read, so that memory returns to the pool it came from.
    capacity: int  # Bytes, this header's included.
    end: Inline[Atomic]  # The address up to which it may be read, plus SEALED once its sender has done with it.

    def start(self) -> int:
        return address_of(self) + size_of(Batch)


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


class Writer(Struct):
    """A sender's place in a batch. It is kept apart, since the receiver may be watching the batch's header."""

    batch: Batch
    destination: int  # An LP.
    place: int
    end: int
    shown: int  # The place when it was last shown; 0 until the batch is in a mailbox.

    def has_room(self, size: int) -> bool:
        return self.place + size <= self.end

    def claim(self, size: int) -> int:
        """The address of the next `size` bytes."""
        self.place += size
        return self.place - size

    def show(self, mailbox: Mailbox, seals: bool) -> None:
        """Let what has been written be read."""
        if seals or self.place != self.shown:
            self.batch.end.store(self.place + SEALED * seals)
            if not self.shown:
                mailbox.put(self.batch)
            self.shown = self.place
        if seals:
            self.batch, self.place, self.end, self.shown = null(Batch), 0, 0, 0


class Outbox(Struct):
    """One thread's open batches to the LPs of its rank.

    Among a few LPs a batch stays open while it is read, so a lone event costs two cache lines and no atomic exchange.
    Among many, whose receivers cannot watch a batch from each, a flush seals it. There it starts small, and the next
    is twice as large, so memory follows the traffic.
    """

    writers: Span[Writer]  # By the destination's last bits: one that finds its slot taken sends that batch off.
    mask: int
    open_slots: Span[Int32]
    open_count: int
    first_bytes: int
    first_lp: int
    inboxes: Span[Ref[Mailbox]]
    pool: Pool
    returned: Mailbox

    def connect(self, first_lp: int, inboxes: Span[Ref[Mailbox]], pool: Pool) -> None:
        slots = min(1 << (len(inboxes) - 1).bit_length(), MOST_OPEN_BATCHES)
        self.writers, self.open_slots, self.mask = Span(table(Writer, slots)), Span(table(np.int32, slots)), slots - 1
        self.first_bytes = min(max(FIRST_BATCHES_BYTES // slots, LEAST_BATCH_BYTES), BATCH_BYTES)
        self.first_lp, self.inboxes, self.pool, self.returned = first_lp, inboxes, pool, Mailbox()

    def reaches(self, destination: int) -> bool:
        return 0 <= destination - self.first_lp < len(self.inboxes)

    def writer_with_room(self, destination: int, size: int) -> Writer:
        writer = self.writers[destination & self.mask]
        return writer if writer.destination == destination and writer.has_room(size) else null(Writer)

    @rarely
    def open_batch(self, destination: int, size: int) -> Writer:
        writer, capacity = self.writers[destination & self.mask], self.first_bytes
        if writer.batch:
            if writer.destination == destination:
                capacity = min(2 * writer.batch.capacity, BATCH_BYTES)
            self.show(writer, True)
        else:
            self.open_slots[self.open_count] = destination & self.mask
            self.open_count += 1
        writer.destination = destination
        self.equip(writer, capacity, size)
        # A receiver read these lines last. Taken back one at a time, each would hold up all of this thread's stores.
        clear_bytes(writer.place + size, writer.end - writer.place - size)
        return writer

    def equip(self, writer: Writer, capacity: int, size: int) -> None:
        """With a new batch, which has room for `size` at least."""
        batch, capacity = self.returned.take_all(), max(capacity, size_of(Batch) + size)
        while batch:
            following = batch.next
            self.pool.give(address_of(batch), batch.capacity)
            batch = following
        batch = at(Batch, self.pool.take(capacity))
        batch.home, batch.capacity = self.returned, capacity
        writer.batch, writer.place, writer.end = batch, batch.start(), address_of(batch) + capacity

    def show(self, writer: Writer, seals: bool) -> None:
        writer.show(self.inboxes[writer.destination - self.first_lp], seals)

    def flush(self) -> None:
        seals = len(self.inboxes) > FEW_LPS
        for index in range(self.open_count):
            self.show(self.writers[self.open_slots[index]], seals)
        if seals:
            self.open_count = 0


class Reader(Struct):
    batch: Batch
    place: int
    next: "Reader"


class Inbox(Struct):
    """The batches that one thread has not read to their seal, in the order in which they came.

    A sender seals one batch before it puts the next, and every search starts at the oldest, so order is kept.
    """

    mailbox: Mailbox
    pool: Pool
    oldest: Reader
    place: int  # What is being read.
    end: int

    def has_mail(self) -> bool:
        return self.place < self.end or self.search()

    def advance(self, size: int) -> None:
        prefetch(min(self.place + READ_AHEAD_BYTES, self.end - 1))
        self.place += size

    @rarely
    def search(self) -> bool:
        previous, reader = null(Reader), self.oldest
        while True:
            if not reader:
                arrived = self.mailbox.take_all()
                if not arrived:
                    return False
                self.enlist(previous, arrived)
                previous, reader = null(Reader), self.oldest
            end, following = reader.batch.end.load(), reader.next
            if reader.place < end & ~SEALED:
                self.place, self.end, reader.place = reader.place, end & ~SEALED, end & ~SEALED
                for line in range(self.place, min(self.place + READ_AHEAD_BYTES, self.end), LINE):
                    prefetch(line)
                return True
            if end & SEALED:
                self.link(previous, following)
                reader.batch.home.put(reader.batch)
                self.pool.free(reader)
            else:
                previous = reader
            reader = following

    def enlist(self, last: Reader, batch: Batch) -> None:
        while batch:
            reader = self.pool.new(Reader)
            reader.batch, reader.place = batch, batch.start()
            self.link(last, reader)
            last, batch = reader, batch.next

    def link(self, previous: Reader, reader: Reader) -> None:
        if previous:
            previous.next = reader
        else:
            self.oldest = reader
