"""Horizon's scheduler and worker, with Time Warp's history."""

import numpy as np

from wsl.kernels.handover import Seat
from wsl.kernels.horizon import Horizon, Scheduler
from wsl.kernels.probabilistic import storage
from wsl.kernels.probabilistic.heuristics import Heuristic
from wsl.kernels.probabilistic.knowledge import CAPACITY, Knowledge
from wsl.kernels.timewarp.history import History, Record
from wsl.kit import NEVER, Counters, Event, Setup, Span, address_of, at, before, compiled, null, part_of, rarely, table

MOST_UNCOMMITTED = 256


@compiled
def name_of(event: Event) -> int:
    """Tells it from the other pending events of its object."""
    return (event.tick * 31 + event.order) * 31 + event.serial


class Gambler(Scheduler, History):
    """It also keeps the score of the heuristic's decisions.

    A decision meets a conflict if an earlier event comes to the same object afterwards. That makes a yes a false
    positive, and a no a true negative.
    """

    heuristic: Heuristic
    uncommitted: int
    left_uncommitted: int  # By the last walk through the history.
    has_answered: bool  # About the present first event and running events,
    is_guessing: bool  # and with yes.
    is_struck: bool  # The rollback under way is for a straggler, not for an anti-message.
    refused: Span[int]  # By object: the name of the pending event that was refused,
    refusals: Span[int]  # and how often.
    requests: int
    positives: int
    false_positives: int
    true_negatives: int

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup, largest_job=1)
        self.open_history()
        knowledge = Knowledge(len(self.owners), setup.options.buckets)
        if setup.options.load:
            storage.load(knowledge, setup.options.load, setup)
        self.heuristic = Heuristic(knowledge, setup.options)
        self.refused, self.refusals = (Span(table(np.int64, len(self.owners))) for _ in range(2))

    def start_objects(self) -> None:
        self.heuristic.start()
        Scheduler.start_objects(self)

    @rarely
    def can_start(self) -> bool:
        while True:
            event = self.queue.first()
            if not event or self.is_busy[event.target] or not before(event.stamp(), self.bound):
                return False
            if event.is_anti():
                self.annihilate(self.queue.take(NEVER), NEVER)
                self.commit_what_is_certain()
            elif self.is_straggler(event):
                self.anti, self.is_struck = event, True  # A copy, since the queue is about to change.
                self.roll_back(self.anti)
                self.is_struck = self.has_answered = False
            else:
                return self.is_safe(event) or self.ask(event)

    def ask(self, event: Event) -> bool:
        if self.has_answered:
            return self.is_guessing
        if self.uncommitted >= MOST_UNCOMMITTED or not self.heuristic.is_trained():
            return False
        latest = self.latest(event.target)
        previous = latest.event if latest else null(Event)
        self.is_guessing = self.heuristic.approves(event, previous, part_of(self.running, 0, self.running_count))
        self.has_answered = True
        if not self.is_guessing:
            self.requests += 1
            self.score_refusals(event)
            self.refused[event.target] = name_of(event)
            self.refusals[event.target] += 1
        return self.is_guessing

    def score_refusals(self, first: Event) -> None:
        """If another event of this object was refused, `first` has come before it."""
        if self.refused[first.target] != name_of(first):
            self.true_negatives += self.refusals[first.target]
            self.refusals[first.target] = 0

    def drop(self, event: Event) -> None:
        if self.refused[event.target] == name_of(event):
            self.refusals[event.target] = 0
        History.drop(self, event)

    def settle_refusals(self, starting: Event) -> None:
        self.score_refusals(starting)
        self.refusals[starting.target] = 0

    def started(self, seat: Seat) -> None:
        is_guess = self.has_answered and self.is_guessing
        self.settle_refusals(seat.job[0])
        self.requests += is_guess  # A yes counts only once a worker is free to act on it.
        self.positives += is_guess
        seat.note, self.has_answered = is_guess, False

    def absorb(self, seat: Seat) -> None:
        record = at(Record, seat.note)
        record.move(seat.pool, self.pool)
        self.learn_from(record)

    def handle_alone(self, most: int) -> int:
        """With no event running there is nothing to guess, but still something to learn."""
        handled = 0
        while handled < most and self.can_start():
            self.wait(False)
            event = self.queue.take(NEVER)
            self.settle_refusals(event)
            self.learn_from(self.executor.speculate(Record, event, True))
            handled += 1
        return handled

    @rarely
    def learn_from(self, record: Record) -> None:
        self.remember(record, True)
        self.uncommitted += 1
        if self.heuristic.learns():
            self.heuristic.knowledge.learn_outputs(record.event, record.outputs)
        self.route_all(record.outputs)
        self.commit_what_is_certain()

    def coast(self, event: Event) -> None:
        """Every record is a checkpoint."""

    def withdraw(self, record: Record) -> None:
        self.false_positives += record.is_guess and self.is_struck
        self.uncommitted -= 1
        History.withdraw(self, record)

    @rarely
    def commit_what_is_certain(self) -> None:
        """Nothing can come before the first pending or running event any more."""
        self.has_answered = False
        if self.uncommitted < 2 * self.left_uncommitted - MOST_UNCOMMITTED and self.running_count:
            return  # Many wait for one long event, and to walk them each time would cost their square.
        first = self.queue.first()
        for place in range(self.running_count):
            running = self.running[place].job[0]
            if not first or running.precedes(first):
                first = running
        limit = self.commit_limit()
        if first and before(first.stamp(), limit):
            self.commit_before(first.stamp(), first.serial)
        else:
            self.commit_before(limit, 0)
        self.left_uncommitted = self.uncommitted

    def commit(self, record: Record) -> None:
        if self.heuristic.learns():
            self.heuristic.knowledge.learn_arrival(record.event)
        self.uncommitted -= 1
        History.commit(self, record)

    def counters(self) -> Counters:
        names = "requests", "positives", "false_positives", "true_negatives"
        return self.history_counters() | {name: getattr(self, name) for name in names}


class Probabilistic(Horizon):
    """Horizon that speculates where it has learned that the risk is low."""

    scheduler: Gambler

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup, Gambler)

    def work(self) -> None:
        record = self.executor.speculate(Record, self.seat.job[0], True)
        record.is_guess, self.seat.note = self.seat.note != 0, address_of(record)

    def counters(self) -> Counters:
        return super().counters() | (self.scheduler.counters() if self.is_first else {})

    def conclude(self, setup: Setup, counters: Counters) -> None:
        gambler, knowledge = self.scheduler, self.scheduler.heuristic.knowledge
        conflicts = gambler.false_positives + gambler.true_negatives
        counters["positive_rate"] = gambler.positives / gambler.requests if gambler.requests else None
        counters["false_positive_rate"] = gambler.false_positives / conflicts if conflicts else None
        if not gambler.heuristic.is_trained():
            setup.warn(
                f"probabilistic never left training, and so ran as horizon: it needs {setup.options.training:,} events"
                f" of one type, and saw at most {knowledge.most_samples:,}. Run longer, or lower --option training."
            )
        if knowledge.size == CAPACITY:
            setup.warn(
                f"probabilistic filled its table of {CAPACITY - 1:,} types and relations, and took all others to be"
                " risky. Its figures understate what the heuristic could do on this workload."
            )
        if setup.options.save:
            storage.save(knowledge, setup.options.save, setup)
