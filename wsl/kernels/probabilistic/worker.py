"""Horizon's worker, with speculation and rollback."""

import numpy as np

from wsl.base.result import Counters
from wsl.host.stage import Stage
from wsl.kernels.central import CentralWorker, Desk, Seat
from wsl.kernels.probabilistic.heuristics import Heuristic
from wsl.kernels.timewarp.history import History, Record
from wsl.native import Span, address_of, at, null, rarely, table
from wsl.runtime.events import CANCELLED, Event, before, earlier
from wsl.runtime.objects.world import SimObject, World
from wsl.runtime.queues.pending import EventQueue

MOST_UNCOMMITTED = 256


class Gambles(History):
    """The history, and the score of the heuristic's decisions. It belongs to the scheduler.

    A decision meets a conflict if an earlier event comes to the same object afterwards. That makes a yes a false
    positive, and a no a true negative.
    """

    heuristic: Heuristic
    uncommitted: int
    has_answered: bool  # With no, about the present first event and running events.
    is_guessing: bool
    struck: int  # The object that a straggler has come to.
    refused: Span[int]  # By object: the address of the pending event that was refused,
    refusals: Span[int]  # and how often.
    requests: int
    positives: int
    false_positives: int
    true_negatives: int

    def __init__(self, world: World, queue: EventQueue, heuristic: Heuristic) -> None:
        super().__init__(world, queue)
        self.heuristic = heuristic
        self.refused, self.refusals = (Span(table(np.int64, len(world.objects))) for _ in range(2))

    def counters(self) -> Counters:
        names = "requests", "positives", "false_positives", "true_negatives"
        return super().counters() | {name: getattr(self, name) for name in names}

    def ask(self, event: Event, desk: Desk) -> bool:
        if self.has_answered or self.uncommitted >= MOST_UNCOMMITTED or not self.heuristic.is_trained():
            return False
        latest = at(Record, self.world.object(event.target).latest)
        self.is_guessing = self.heuristic.approves(event, latest.event if latest else null(Event), desk.seats)
        self.requests += 1
        self.positives += self.is_guessing
        if not self.is_guessing:
            self.has_answered = True
            self.score_refusals(event)
            self.refused[event.target] = address_of(event)
            self.refusals[event.target] += 1
        return self.is_guessing

    def score_refusals(self, first: Event) -> None:
        """If another event of this object was refused, `first` has come before it."""
        if self.refused[first.target] != address_of(first):
            self.true_negatives += self.refusals[first.target]
            self.refusals[first.target] = 0

    def forget_refusals(self, event: Event) -> None:
        if self.refused[event.target] == address_of(event):
            self.refusals[event.target] = 0

    def withdraw(self, subject: SimObject, record: Record) -> None:
        self.false_positives += record.is_guess and record.event.target == self.struck
        self.uncommitted -= 1
        self.cancel_local_outputs(record)
        self.release(record)


class Probabilistic(CentralWorker):
    gambles: Gambles

    def __init__(self, stage: Stage, desk: Desk, index: int, gambles: Gambles) -> None:
        self.sit(stage, desk, index)
        self.gambles = gambles

    def open_desk(self) -> None:
        self.gambles.heuristic.start()

    def next_event(self) -> Event:
        desk, gambles = self.desk, self.gambles
        while True:
            event = self.queue.first()
            if not event or desk.is_busy(event.target):
                return null(Event)
            if event.status == CANCELLED:
                gambles.forget_refusals(event)
                self.queue.remove(event)
                self.queue.pool.discard(event)
                self.commit_what_is_certain()
            elif not gambles.is_straggler(event):
                return event if desk.is_safe(event) or gambles.ask(event, desk) else null(Event)
            elif desk.running:
                return null(Event)  # A rollback may spread to any object, so none may be running.
            else:
                gambles.struck = event.target
                gambles.roll_back(self.executor, event)

    def prepare(self, seat: Seat) -> None:
        gambles = self.gambles
        gambles.score_refusals(seat.event)
        gambles.forget_refusals(seat.event)
        record = gambles.open(seat.event)
        record.is_guess, gambles.is_guessing = gambles.is_guessing, False
        gambles.uncommitted += 1
        seat.record = address_of(record)

    def work(self, event: Event) -> None:
        self.executor.execute(event)

    def absorb(self, seat: Seat, event: Event) -> None:
        gambles, record = self.gambles, at(Record, seat.record)
        gambles.close(record, seat.executor)
        gambles.heuristic.knowledge.learn_outputs(event, seat.executor.outputs)
        while seat.executor.outputs:
            output = self.desk.take_output(seat.executor)
            gambles.name(output)
            gambles.adopt(record, output)
            self.queue.push(output)
        self.commit_what_is_certain()

    @rarely
    def commit_what_is_certain(self) -> None:
        """Nothing can come before the first pending or running event any more."""
        gambles = self.gambles
        gambles.has_answered = False
        floor = earlier(self.queue.first_stamp(), gambles.commit_limit())
        for index in range(len(self.desk.seats)):
            running = self.desk.seats[index].event
            if running:
                floor = earlier(floor, running.stamp())
        record = gambles.ring.newer
        while record != gambles.ring:
            newer = record.newer
            if before(record.event.stamp(), floor):
                gambles.heuristic.knowledge.learn_arrival(record.event)
                gambles.commit(self.executor, record)
                gambles.uncommitted -= 1
            record = newer

    def counters(self) -> Counters:
        return super().counters() | (self.gambles.counters() if self.is_first else {})
