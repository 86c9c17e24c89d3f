"""A rank's link to the other ranks. The first LP of each rank works it, through calls into `mpi`."""

import numpy as np

from wsl.native import Atomic, Inline, Ref, Span, Stamp, Struct, address_of, call, rarely, table
from wsl.runtime.control import Halt
from wsl.runtime.events import NEVER, earlier
from wsl.runtime.transport.mail import Mailbox, Stationery

# The calls. Each returns a negative number if MPI failed.
SEND = 0  # Send a copy of the batch at `argument`, of `size` bytes, to rank `peer`.
PROBE = 1  # The size of a batch that has arrived, and its `peer`; 0 if none has.
RECEIVE = 2  # Store that batch at `argument`.
BEGIN_ROUND = 3  # Start an all-to-all exchange of `Report`s.
TEST_ROUND = 4  # 1 if it has ended.


class Report(Struct):
    """What one rank tells another in a round."""

    stamp: Stamp
    batches: int  # Sent to that rank since the run began.


class Gateway(Struct):
    function: int
    peer: int
    size: int
    lps_per_rank: int
    outbound: Mailbox
    inboxes: Span[Ref[Mailbox]]
    sent: Span[int]
    received: Span[int]
    told: Span[Report]
    heard: Span[Report]
    rounds_begun: int
    reports_heard: bool
    result: Stamp  # Written before `rounds_ended` moves, and not again until every local LP has begun another round.
    rounds_ended: Inline[Atomic]

    def __init__(self, ranks: int, inboxes: list[Mailbox]) -> None:
        self.lps_per_rank = len(inboxes)
        self.outbound = Mailbox()
        self.inboxes = Span.of(inboxes)
        self.sent, self.received = Span(table(np.int64, ranks)), Span(table(np.int64, ranks))
        self.told, self.heard = Span(table(Report, ranks)), Span(table(Report, ranks))

    def ask(self, operation: int, argument: int) -> int:
        answer = call(self.function, operation, argument)
        if answer < 0:
            raise Halt
        return answer

    @rarely
    def send_all(self) -> None:
        batch = self.outbound.take_all()
        while batch:
            following = batch.next
            self.peer, self.size = batch.destination // self.lps_per_rank, batch.size
            self.ask(SEND, address_of(batch))
            self.sent[self.peer] += 1
            batch.home.put(batch)
            batch = following

    @rarely
    def receive_all(self, stationery: Stationery) -> None:
        while True:
            size = self.ask(PROBE, 0)
            if size == 0:
                return
            batch = stationery.new_batch(0, size)
            capacity = batch.capacity
            self.ask(RECEIVE, address_of(batch))
            batch.home, batch.capacity = stationery.returned, capacity  # The sender's came with it.
            self.received[self.peer] += 1
            self.inboxes[batch.destination % self.lps_per_rank].put(batch)

    @rarely
    def begin_round(self, stamp: Stamp) -> None:
        self.send_all()
        for rank in range(len(self.told)):
            self.told[rank].stamp, self.told[rank].batches = stamp, self.sent[rank]
        self.ask(BEGIN_ROUND, 0)
        self.rounds_begun += 1
        self.reports_heard = False

    @rarely
    def try_to_end_round(self, stationery: Stationery) -> None:
        """A round ends once every rank has reported, and every batch that they count has come."""
        self.reports_heard = self.reports_heard or self.ask(TEST_ROUND, 0) == 1
        if not self.reports_heard:
            return
        least = NEVER
        for rank in range(len(self.heard)):
            if self.received[rank] < self.heard[rank].batches:
                self.receive_all(stationery)
                if self.received[rank] < self.heard[rank].batches:
                    return
            least = earlier(least, self.heard[rank].stamp)
        self.result = least
        self.rounds_ended.store(self.rounds_begun)
