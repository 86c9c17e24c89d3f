"""A rank's link to the other ranks, which its first LP works.

It packs the events of all local LPs into one parcel for each rank, and sorts those that come into batches.
On their way, each event has the number of its LP in the word before it.
"""

import numpy as np

from wsl.native import (
    Int32,
    Ref,
    Span,
    Stamp,
    Struct,
    address_of,
    at,
    compiled,
    copy_bytes,
    ints_at,
    null,
    rarely,
    size_of,
    table,
)
from wsl.runtime.events import APART, WORD, Event
from wsl.runtime.transport.ballots import Ballot
from wsl.runtime.transport.mail import SEALED, Mailbox, Outbox
from wsl.runtime.transport.reduction import Count, Reduction
from wsl.runtime.transport.wire import PARCEL_BYTES, Label, Parcel, Wire


@compiled
def addressed(place: int, destination: int) -> int:
    """Write an event's LP at `place`, and say where the event goes."""
    ints_at(place, 1)[0] = destination
    return place + WORD


@compiled
def packed_size(place: int) -> int:
    event = at(Event, place)
    return size_of(Event) + (event.block_size() if event.form & APART else 0)


@compiled
def copy_packed(target: int, source: int, size: int) -> None:
    copy_bytes(target, source, size_of(Event))  # Of a known size, this is no call.
    if size > size_of(Event):
        copy_bytes(target + size_of(Event), source + size_of(Event), size - size_of(Event))


class Gateway(Struct):
    wire: Wire
    reduction: Reduction
    lps_per_rank: int
    outbox: Outbox  # Its LP's.
    outbound: Mailbox  # Batches from the other LPs, for any rank.
    outcome: Ballot  # Of each round, cast once all that the round covers lies in the LPs' inboxes.
    filling: Span[Ref[Parcel]]  # By rank.
    is_listed: Span[bool]
    listed: Span[Int32]  # The ranks that have a parcel, and some whose parcel has left with a step.
    listed_count: int

    def __init__(self, rank: int, ranks: int, lps_per_rank: int) -> None:
        self.wire, self.reduction, self.lps_per_rank = Wire(rank, ranks), Reduction(rank, ranks), lps_per_rank
        self.outbound, self.outcome = Mailbox(), Ballot()
        self.filling, self.is_listed = Span(table(np.int64, ranks)), Span(table(np.bool_, ranks))
        self.listed = Span(table(np.int32, ranks))

    def connect(self, outbox: Outbox) -> None:
        self.outbox, self.wire.pool = outbox, outbox.pool

    def room(self, destination: int, size: int) -> int:
        """Where to write an event for an LP of another rank."""
        rank = destination if self.lps_per_rank == 1 else destination // self.lps_per_rank
        return addressed(self.parcel_with_room(rank, WORD + size).claim(WORD + size), destination)

    def parcel_with_room(self, rank: int, size: int) -> Parcel:
        parcel = self.filling[rank]
        return parcel if parcel and parcel.has_room(size) else self.open_parcel(rank, size)

    @rarely
    def open_parcel(self, rank: int, size: int) -> Parcel:
        if self.filling[rank]:
            self.post(rank)
            self.wire.free_sent()
        if not self.is_listed[rank]:
            self.is_listed[rank], self.listed[self.listed_count] = True, rank
            self.listed_count += 1
        self.filling[rank] = self.wire.new_parcel(max(PARCEL_BYTES, size_of(Label) + size))
        return self.filling[rank]

    def post(self, rank: int) -> None:
        parcel, self.filling[rank] = self.filling[rank], null(Parcel)
        self.reduction.note_sent(rank, parcel.label)
        self.wire.send(rank, parcel)

    @rarely
    def pack(self) -> None:
        """What the other LPs have flushed."""
        batch = self.outbound.take_all()
        while batch:
            place, following = batch.start(), batch.next
            while place < batch.end.value - SEALED:
                size = packed_size(place + WORD)
                copy_packed(self.room(ints_at(place, 1)[0], size), place + WORD, size)
                place += WORD + size
            batch.home.put(batch)
            batch = following

    @rarely
    def post_all(self, but_to_partners: bool) -> None:
        listed, self.listed_count = self.listed_count, 0
        for index in range(listed):
            rank = self.listed[index]
            if but_to_partners and self.reduction.is_partner(rank):
                self.listed[self.listed_count] = rank
                self.listed_count += 1
                continue
            self.is_listed[rank] = False
            if self.filling[rank]:
                self.post(rank)

    def begin_round(self, stamp: Stamp) -> None:
        """All local LPs have flushed, and offered. Parcels to partners will leave with the round's steps."""
        self.pack()
        self.post_all(True)
        self.reduction.begin(stamp)
        self.send_steps()

    @rarely
    def send_steps(self) -> None:
        reduction = self.reduction
        while reduction.owes_step():
            rank = reduction.partner()
            parcel = self.parcel_with_room(rank, reduction.step_bytes())
            reduction.write_step(parcel)
            self.filling[rank] = null(Parcel)
            self.wire.send(rank, parcel)

    @rarely
    def poll(self) -> None:
        """Deliver what has come, and take the round as far as it can go."""
        reduction = self.reduction
        while not reduction.can_end():
            label = self.wire.receive()
            if not label:
                break
            reduction.note_received(label)
            self.send_steps()
            self.unpack(label)
        self.outbox.flush()
        if reduction.can_end():
            self.outcome.cast(reduction.begun, reduction.end())
        self.wire.free_sent()

    def unpack(self, label: Label) -> None:
        place, end = address_of(label) + size_of(Label), address_of(label) + label.size - label.counts * size_of(Count)
        while place < end:
            destination, size = ints_at(place, 1)[0], packed_size(place + WORD)
            writer = self.outbox.writer_with_room(destination, size)
            if not writer:
                writer = self.outbox.open_batch(destination, size)
            copy_packed(writer.claim(size), place + WORD, size)
            place += WORD + size
