"""How LPs exchange events and agree on a minimum, alike between threads and between ranks."""

from wsl.native import Inline, Ref, Span, Stamp, Struct, Word, address_of, at, copy_bytes, null, rarely, signed, size_of
from wsl.runtime.events import APART, SIGNAL, WORD, Event
from wsl.runtime.pool import Pool
from wsl.runtime.transport.ballots import Ballot, Electorate, Voter
from wsl.runtime.transport.gateway import Gateway, addressed
from wsl.runtime.transport.mail import BATCH_BYTES, Inbox, Mailbox, Outbox, Writer


class Switchboard:
    """What the LPs of one rank share."""

    def __init__(self, rank: int, ranks: int, lps_per_rank: int) -> None:
        self.first_lp = rank * lps_per_rank
        self.lp_count = ranks * lps_per_rank
        self.inboxes: Span[Ref[Mailbox]] = Span.of([Mailbox() for _ in range(lps_per_rank)])
        self.electorate = Electorate(lps_per_rank)
        self.gateway = Gateway(rank, ranks, lps_per_rank) if ranks > 1 else None


class Port(Struct):
    """One LP's end of the transport. Events are copied, and those from one LP to another keep their order.

    A round never blocks: an LP offers a stamp, carries on, and later finds the least of all LPs' offers.
    By then whatever any LP posted before its offer can be received.
    """

    lp: int
    pool: Pool
    outbox: Inline[Outbox]
    inbox: Inline[Inbox]
    voter: Inline[Voter]
    round: int
    result: Stamp
    notice: Inline[Event]
    gateway: Gateway  # If this LP works it. The others keep off its cache lines, and have these:
    outbound: Mailbox
    outcome: Ballot
    abroad: Inline[Writer]  # For all other ranks.

    def __init__(self, board: Switchboard, index: int, pool: Pool) -> None:
        self.lp, self.pool = board.first_lp + index, pool
        self.inbox.mailbox, self.inbox.pool = board.inboxes[index], pool
        self.outbox.connect(board.first_lp, board.inboxes, pool)
        board.electorate.enrol(self.voter, index)
        self.notice.target, self.notice.form = self.lp, SIGNAL
        if board.gateway:
            self.outbound, self.outcome = board.gateway.outbound, board.gateway.outcome
            if index == 0:
                self.gateway = board.gateway
                self.gateway.connect(self.outbox)

    def send(self, destination: int, event: Event) -> None:
        """Pass an event on. It leaves when its batch is full, or at the next `flush`."""
        block_size = event.block_size() if event.form & APART else 0
        size = size_of(Event) + block_size
        writer = self.outbox.writer_with_room(destination, size)
        place = writer.claim(size) if writer else self.make_room(destination, size)
        copy_bytes(place, address_of(event), size_of(Event))
        if block_size:
            copy_bytes(place + size_of(Event), signed(event.word), block_size)
            self.pool.discard(event)

    def signal(self, destination: int, stamp: Stamp) -> None:
        """Send a stamp alone. It comes as an event that `is_signal`, and whose `target` is this LP."""
        self.notice.tick, self.notice.order = stamp
        self.send(destination, self.notice)

    @rarely
    def make_room(self, destination: int, size: int) -> int:
        if self.outbox.reaches(destination):
            return self.outbox.open_batch(destination, size).claim(size)
        if self.gateway:
            return self.gateway.room(destination, size)
        if not self.abroad.has_room(WORD + size):
            self.flush_abroad()
            self.outbox.equip(self.abroad, BATCH_BYTES, WORD + size)
        return addressed(self.abroad.claim(WORD + size), destination)

    def flush_abroad(self) -> None:
        if self.abroad.batch:
            self.abroad.show(self.outbound, True)

    @rarely
    def flush(self) -> None:
        self.outbox.flush()
        self.flush_abroad()

    def pump(self) -> None:
        """Flush, and move events between ranks. A protocol that does not wait for rounds calls this often."""
        self.flush()
        if self.gateway:
            self.gateway.pack()
            self.gateway.post_all(False)
            self.gateway.poll()

    def receive(self) -> Event:
        """The next event that has come, or null. It lasts until the next call."""
        if not self.inbox.has_mail():
            return null(Event)
        event = at(Event, self.inbox.place)
        self.inbox.advance(size_of(Event))
        if event.form & APART:
            event.word = Word(self.inbox.place)
            self.inbox.advance(event.block_size())
            self.pool.duplicate(event)
        return event

    @rarely
    def offer(self, stamp: Stamp) -> None:
        """Begin the next round. The last one must have ended."""
        self.flush()
        self.round += 1
        self.voter.vote(self.round, stamp)

    @rarely
    def round_has_ended(self) -> bool:
        """If so, `result` is the least stamp offered."""
        if self.outcome:
            return self.has_ended_on_all_ranks()
        if not self.voter.ballot.is_cast(self.round):
            return False
        self.result = self.voter.ballot.least(self.round)
        return True

    @rarely
    def has_ended_on_all_ranks(self) -> bool:
        gateway = self.gateway
        if gateway and not self.outcome.is_cast(self.round):
            if gateway.reduction.begun < self.round and self.voter.ballot.is_cast(self.round):
                gateway.begin_round(self.voter.ballot.least(self.round))
            gateway.pack()
            gateway.poll()
        if not self.outcome.is_cast(self.round):
            return False
        self.result = self.outcome.least(self.round)
        return True
