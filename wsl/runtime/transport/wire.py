"""Parcels between ranks, by calls straight into the MPI library. No call blocks."""

import numpy as np

from wsl.native import Inline, Int32, Span, Stamp, Struct, address_of, at, call, null, rarely, size_of, table
from wsl.runtime.control import Halt
from wsl.runtime.pool import Pool

PARCEL_BYTES = 8000  # Most libraries send this much without asking the receiver first.
TAG = 0
STATUS_INTS = 32  # More than any library's MPI_Status.


class Label(Struct):
    """The start of each message."""

    size: Int32  # Bytes, these included.
    sender: Int32
    next_size: Int32  # If the sender's next message is larger than a parcel.
    step: Int32  # If it carries a step of a reduction; the rest is the reduction's, too.
    round: int
    stamp: Stamp
    counts: int


class Parcel(Struct):
    """What is sent begins at `label`, and goes on in the memory after it."""

    request: int  # An MPI_Request, which is an int or a pointer. It is first, so it has the parcel's address.
    next: "Parcel"
    capacity: int
    label: Inline[Label]

    def has_room(self, size: int) -> bool:
        return self.label.size + size <= self.capacity

    def claim(self, size: int) -> int:
        """The address of the next `size` bytes."""
        self.label.size += size
        return address_of(self.label) + self.label.size - size


class Wire(Struct):
    """One receive is posted at a time, and all messages have one tag, so those from one rank keep their order.

    A stop may come wherever memory is taken. The counts and requests are right at each such point, since Python
    then completes what is under way.
    """

    # The library's own addresses and handles, which Python fills in.
    isend: int
    irecv: int
    test: int
    communicator: int
    byte: int
    any_source: int
    error: int  # The code of the call that failed.

    rank: int
    pool: Pool
    flag: Span[Int32]
    status: Span[Int32]
    incoming: Parcel
    is_listening: bool
    oldest: Parcel  # Of the sends that may be under way.
    newest: Parcel
    sent: Span[int]  # Messages, by rank.
    sent_bytes: int
    received: int

    def __init__(self, rank: int, ranks: int) -> None:
        self.rank, self.sent = rank, Span(table(np.int64, ranks))
        self.flag, self.status = Span(table(np.int32, 1)), Span(table(np.int32, STATUS_INTS))

    @rarely
    def new_parcel(self, capacity: int) -> Parcel:
        parcel = at(Parcel, self.pool.take(size_of(Parcel) + capacity))
        parcel.request, parcel.next, parcel.capacity = 0, null(Parcel), capacity
        label = parcel.label
        label.size, label.sender, label.next_size = size_of(Label), self.rank, 0
        label.step, label.round, label.stamp, label.counts = 0, 0, (0, 0), 0
        return parcel

    def free(self, parcel: Parcel) -> None:
        self.pool.give(address_of(parcel), size_of(Parcel) + parcel.capacity)

    @rarely
    def send(self, rank: int, parcel: Parcel) -> None:
        """The parcel is the wire's from now on."""
        if parcel.label.size > PARCEL_BYTES:
            notice = self.new_parcel(size_of(Label))
            notice.label.next_size = parcel.label.size
            self.start_send(rank, notice)
        self.start_send(rank, parcel)

    def start_send(self, rank: int, parcel: Parcel) -> None:
        self.start(self.isend, parcel, parcel.label.size, rank)
        if self.oldest:
            self.newest.next = parcel
        else:
            self.oldest = parcel
        self.newest = parcel
        self.sent[rank] += 1
        self.sent_bytes += parcel.label.size

    def free_sent(self) -> None:
        while self.oldest and self.is_done(self.oldest):
            done, self.oldest = self.oldest, self.oldest.next
            self.free(done)

    def receive(self) -> Label:
        """The next message that has come, or null. It lasts until the next call."""
        if not self.is_listening:
            self.listen()
        if not self.is_done(self.incoming):
            return null(Label)
        self.is_listening = False
        self.received += 1
        return self.incoming.label

    def listen(self) -> None:
        last, source, capacity = self.incoming, self.any_source, PARCEL_BYTES
        if last and last.label.next_size:
            source, capacity = last.label.sender, last.label.next_size
        if not last or last.capacity != capacity:
            self.incoming = self.new_parcel(capacity)
            if last:
                self.free(last)
        self.start(self.irecv, self.incoming, capacity, source)
        self.is_listening = True

    def start(self, function: int, parcel: Parcel, size: int, rank: int) -> None:
        buffer, request = address_of(parcel.label), address_of(parcel)
        self.check(call(function, buffer, size, self.byte, rank, TAG, self.communicator, request))

    def is_done(self, parcel: Parcel) -> bool:
        self.check(call(self.test, address_of(parcel), address_of(self.flag), address_of(self.status)))
        return self.flag[0] != 0

    def check(self, answer: int) -> None:
        if answer & 0xFFFF_FFFF:  # It is a C int.
            self.error = answer & 0xFFFF_FFFF
            raise Halt
