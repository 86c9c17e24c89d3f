"""How Horizon's scheduler passes jobs to its workers, and whether that pays."""

from wsl.kit import (
    Atomic,
    Clock,
    Event,
    Executor,
    Inline,
    Pace,
    Pool,
    Span,
    Stamp,
    Struct,
    Waiter,
    address_of,
    at,
    null,
    rarely,
    table,
)

LARGEST_JOB = 32
STRIDES_PER_JOB = 3

# Seat.state. Only a SPINNING worker can be claimed, so no event waits for a thread that has left its core.
SPINNING, CLAIMED, ASSIGNED, AWAY, FORGOTTEN = range(5)
# Board.newest, where it is not a seat's address.
HELD, VACANT = range(2)

EPOCH_NANOSECONDS = 1_000_000
LOOK_NANOSECONDS = 16_000  # Between readings of the clock,
TRUST_SHIFT = 8  # and at most a 256th of the events so far: a few cheap ones may come before costly ones.
COARSE_NANOSECONDS = 25_000
MOST_EPOCHS_BETWEEN_TRIALS = 128
SHORTEST_TRIAL = 200  # Events. After so many a trial ends if it is this much the slower:
HOPELESS = 1.5
WORTH_HANDING_OVER = 0.95  # Of the time that an event takes when it is kept.


class Seat(Struct):
    """A worker's place. From its report to the board until it is ASSIGNED, all of it is the scheduler's."""

    state: Inline[Atomic]
    executor: Executor
    pool: Pool  # The executor's, while it works.
    waiter: Waiter
    pace: Pace
    job: Span[Event]  # Events at different objects, none of which can cause an event before another.
    size: int
    horizon: Stamp
    next: "Seat"  # On the board, or among the idle.
    place: int  # Among the running.
    note: int  # The protocol's own.
    offloaded_events: int
    overlapped_events: int

    def __init__(self, executor: Executor, waiter: Waiter) -> None:
        self.executor, self.pool, self.waiter, self.pace = executor, executor.pool, waiter, Pace(1)
        self.job = Span(table(Event, LARGEST_JOB))

    def claim(self) -> bool:
        """If its worker is away, the seat is forgotten instead, and the worker reports again when it is back."""
        while not self.state.replace(SPINNING, CLAIMED):
            if self.state.replace(AWAY, FORGOTTEN):
                return False
        return True


class Board(Struct):
    """One word holds the scheduler's role and the seats that have reported, so that no report is ever left unread.

    A worker touches it once for each job, and never while it is idle.
    """

    newest: Inline[Atomic]

    def report(self, seat: Seat) -> bool:
        """Take the role if it is vacant, and say so. Otherwise leave the seat for the scheduler."""
        seat.state.store(SPINNING)
        while True:
            newest = self.newest.load()
            seat.next = null(Seat) if newest == VACANT else at(Seat, newest)
            if self.newest.replace(newest, HELD if newest == VACANT else address_of(seat)):
                return newest == VACANT

    def take_reports(self) -> Seat:
        return at(Seat, self.newest.swap(HELD)) if self.newest.load() else null(Seat)

    def give_up_role(self) -> bool:
        """Fails if there are reports to take first."""
        return self.newest.replace(HELD, VACANT)


class Governor(Struct):
    """Decides whether the scheduler keeps all events, by trying the other way now and then, and how large a job is."""

    is_adaptive: bool
    keeps: bool
    keeping: Atomic  # The same, while no trial is near: idle workers may sleep.
    job_size: int
    largest_job: int
    began: int
    events: int
    next_look: int  # After so many of them.
    earlier_events: int
    clock: Inline[Clock]
    cost: float  # Nanoseconds of wall time for an event, the way that is not on trial.
    is_on_trial: bool
    epochs_between_trials: int
    epochs_to_trial: int

    def __init__(self, is_adaptive: bool, largest_job: int) -> None:
        self.largest_job = largest_job if is_adaptive else 1
        self.is_adaptive, self.keeping, self.job_size, self.epochs_between_trials = is_adaptive, Atomic(), 1, 1
        self.is_on_trial = True  # Against no cost, so it loses unless events are coarse.

    def filled(self, seat: Seat) -> None:
        if seat.size == self.job_size:
            self.job_size = min(self.job_size + 1, STRIDES_PER_JOB * (seat.pace.stride - 1) + 1, self.largest_job)

    def stalled(self) -> None:
        """Smaller jobs would have spread the safe events over more workers."""
        self.job_size -= (self.job_size + 2) >> 2

    def count(self, events: int) -> None:
        self.events += events
        if self.is_adaptive and self.events >= self.next_look:
            self.look()

    def events_to_look(self) -> int:
        return max(self.next_look - self.events, 1)

    @rarely
    def look(self) -> None:
        now = self.clock.now()
        cost = (now - self.began + 1) / self.events
        is_hopeless = self.is_on_trial and self.events >= SHORTEST_TRIAL and cost > HOPELESS * self.cost
        if is_hopeless or now - self.began > EPOCH_NANOSECONDS:
            if self.began:
                self.review(cost)
            self.began, self.events, self.earlier_events = now, 0, self.earlier_events + self.events
        trusted = (self.earlier_events + self.events) >> TRUST_SHIFT
        self.next_look = self.events + min(int(LOOK_NANOSECONDS / cost), trusted) + 1

    def review(self, cost: float) -> None:
        if cost > COARSE_NANOSECONDS:  # Handing over costs next to nothing then, and a trial would cost much.
            self.keeps, self.is_on_trial, self.cost = False, False, cost
        elif self.is_on_trial:
            kept, handed_over = (cost, self.cost) if self.keeps else (self.cost, cost)
            wins = self.keeps == (handed_over > WORTH_HANDING_OVER * kept)
            longer = self.epochs_between_trials * (4 if self.cost and cost > HOPELESS * self.cost else 2)
            self.epochs_between_trials = 2 if wins else min(longer, MOST_EPOCHS_BETWEEN_TRIALS)
            self.keeps, self.cost = self.keeps == wins, cost if wins else self.cost
            self.is_on_trial, self.epochs_to_trial = False, self.epochs_between_trials
        else:
            # A thread that lost its core for a while must not make this way look slow.
            self.cost = 0.5 * (self.cost + min(cost, 1.5 * self.cost)) if self.cost else cost
            self.epochs_to_trial -= 1
            if self.epochs_to_trial <= 0:
                self.keeps, self.is_on_trial = not self.keeps, True
        self.keeping.store(int(self.keeps and self.epochs_to_trial > 2))
