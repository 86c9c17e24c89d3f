"""How LPs exchange events and agree on a minimum, alike between threads and between ranks."""

import numpy as np

from wsl.native import (
    Atomic,
    Inline,
    Ref,
    Span,
    Stamp,
    Struct,
    Word,
    address_of,
    at,
    copy_bytes,
    null,
    prefetch,
    rarely,
    signed,
    size_of,
    table,
)
from wsl.runtime.events import APART, NEVER, SIGNAL, Event, earlier
from wsl.runtime.pool import Pool
from wsl.runtime.transport.gateway import Gateway
from wsl.runtime.transport.mail import Batch, Mailbox, Stationery

READ_AHEAD_BYTES = 512


class Ballot(Struct):
    """One LP's part in the rounds.

    Two stamps suffice: an LP begins round r + 2 only after all have begun r + 1, and so have finished reading r.
    """

    round: Inline[Atomic]
    even: Stamp
    odd: Stamp


class Switchboard:
    """What the LPs of one rank share."""

    def __init__(self, rank: int, ranks: int, lps_per_rank: int) -> None:
        self.first_lp = rank * lps_per_rank
        self.lp_count = ranks * lps_per_rank
        self.inboxes = [Mailbox() for _ in range(lps_per_rank)]
        self.ballots = [Ballot() for _ in range(lps_per_rank)]
        self.gateway = Gateway(ranks, self.inboxes) if ranks > 1 else None


class Port(Struct):
    """One LP's end of the transport. Events are copied, and those from one LP to another keep their order.

    A round never blocks: an LP offers a stamp, carries on, and later finds the least of all LPs' offers.
    By then whatever any LP posted before its offer can be received.
    """

    lp: int
    first_local_lp: int
    pool: Pool
    stationery: Stationery
    inbox: Mailbox
    inboxes: Span[Ref[Mailbox]]
    ballots: Span[Ref[Ballot]]
    gateway: Gateway
    works_gateway: bool
    filling: Span[Ref[Batch]]  # By destination,
    unflushed: Span[int]  # and the destinations that have one.
    unflushed_count: int
    reading: Batch
    read_offset: int
    round: int
    result: Stamp
    notice: Inline[Event]

    def __init__(self, board: Switchboard, index: int, pool: Pool) -> None:
        self.lp, self.first_local_lp = board.first_lp + index, board.first_lp
        self.pool, self.stationery = pool, Stationery(pool)
        self.inbox, self.inboxes, self.ballots = board.inboxes[index], Span.of(board.inboxes), Span.of(board.ballots)
        self.filling, self.unflushed = Span(table(np.int64, board.lp_count)), Span(table(np.int64, board.lp_count))
        self.notice.target, self.notice.form = self.lp, SIGNAL
        if board.gateway:
            self.gateway, self.works_gateway = board.gateway, index == 0

    def send(self, destination: int, event: Event) -> None:
        """Pass an event on. It leaves when its batch is full, or at the next `flush`."""
        batch, block_size = self.filling[destination], event.block_size() if event.form & APART else 0
        size = size_of(Event) + block_size
        if not batch or batch.size + size > batch.capacity:
            batch = self.open_batch(destination, size)
        place = address_of(batch) + batch.size
        batch.size += size
        copy_bytes(place, address_of(event), size_of(Event))
        if block_size:
            copy_bytes(place + size_of(Event), signed(event.word), block_size)
            self.pool.discard(event)

    def signal(self, destination: int, stamp: Stamp) -> None:
        """Send a stamp alone. It comes as an event that `is_signal`, and whose `target` is this LP."""
        self.notice.tick, self.notice.order = stamp
        self.send(destination, self.notice)

    @rarely
    def open_batch(self, destination: int, size: int) -> Batch:
        if self.filling[destination]:
            self.dispatch(self.filling[destination])
        else:
            self.unflushed[self.unflushed_count] = destination
            self.unflushed_count += 1
        self.filling[destination] = self.stationery.new_batch(destination, size_of(Batch) + size)
        return self.filling[destination]

    def dispatch(self, batch: Batch) -> None:
        local = batch.destination - self.first_local_lp
        mailbox = self.inboxes[local] if 0 <= local < len(self.inboxes) else self.gateway.outbound
        mailbox.put(batch)

    @rarely
    def flush(self) -> None:
        for index in range(self.unflushed_count):
            self.dispatch(self.filling[self.unflushed[index]])
            self.filling[self.unflushed[index]] = null(Batch)
        self.unflushed_count = 0

    def pump(self) -> None:
        """Flush, and move batches between ranks. A protocol that does not wait for rounds calls this often."""
        self.flush()
        if self.works_gateway:
            self.gateway.send_all()
            self.gateway.receive_all(self.stationery)

    def receive(self) -> Event:
        """The next event that has come, or null. It lasts until the next call."""
        if not (self.reading and self.read_offset < self.reading.size) and not self.next_batch():
            return null(Event)
        event = at(Event, address_of(self.reading) + self.read_offset)
        prefetch(address_of(event) + READ_AHEAD_BYTES)
        self.read_offset += size_of(Event)
        if event.form & APART:
            self.read_offset += event.block_size()
            event.word = Word(address_of(event) + size_of(Event))
            self.pool.duplicate(event)
        return event

    @rarely
    def next_batch(self) -> bool:
        done = self.reading
        if done:
            self.reading = done.next
            done.home.put(done)
        if not self.reading:
            self.reading = self.inbox.take_all()
        self.read_offset = size_of(Batch)
        return bool(self.reading)

    @rarely
    def offer(self, stamp: Stamp) -> None:
        """Begin the next round. The last one must have ended."""
        self.flush()
        self.round += 1
        ballot = self.ballots[self.lp - self.first_local_lp]
        if self.round & 1:
            ballot.odd = stamp
        else:
            ballot.even = stamp
        ballot.round.store(self.round)

    @rarely
    def round_has_ended(self) -> bool:
        """If so, `result` is the least stamp offered."""
        gateway = self.gateway
        if not gateway:
            return self.count_ballots()
        if self.works_gateway and gateway.rounds_ended.load() < self.round:
            if gateway.rounds_begun < self.round:
                if not self.count_ballots():
                    return False
                gateway.begin_round(self.result)
            gateway.try_to_end_round(self.stationery)
        if gateway.rounds_ended.load() < self.round:
            return False
        self.result = gateway.result
        return True

    def count_ballots(self) -> bool:
        least = NEVER
        for index in range(len(self.ballots)):
            ballot = self.ballots[index]
            if ballot.round.load() < self.round:
                return False
            least = earlier(least, ballot.odd if self.round & 1 else ballot.even)
        self.result = least
        return True
