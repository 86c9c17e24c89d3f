"""Horizon: one event set per rank, from which overlapping events are handed to spinning workers."""

from typing import Literal

import numpy as np
from pydantic import Field

from wsl.kernels.dbs import Dbs
from wsl.kernels.handover import ASSIGNED, AWAY, LARGEST_JOB, SPINNING, Board, Governor, Seat
from wsl.kit import (
    NEVER,
    Atomic,
    Counters,
    Event,
    Kernel,
    Options,
    Ref,
    Setup,
    Span,
    Stamp,
    Worker,
    before,
    earlier,
    earliest_effect,
    null,
    part_of,
    rarely,
    table,
)

MOST_PARKED = 8


class SchedulerOptions(Options):
    lookahead: bool = Field(
        True, description="true adds an object's least delay to its event's horizon; false is the paper's rule."
    )
    offload: Literal["adaptive", "always"] = Field(
        "adaptive",
        description="adaptive keeps events that are too cheap to hand over; always is the paper's way.",
    )


class HorizonOptions(SchedulerOptions):
    sync: Literal["lbts", "dbs"] = Field("lbts", description="How ranks agree on the inter-LP barrier: lbts or dbs.")


class Scheduler(Dbs):
    """A rank's LP. It has no thread: it belongs to the worker that holds the role, and uses that one's executor."""

    board: Board
    governor: Governor
    finished: Atomic
    with_lookahead: bool
    is_busy: Span[bool]  # By object.
    idle: Seat
    running: Span[Ref[Seat]]
    running_count: int
    parked: Span[Event]  # Until a job ends. They count as running, so that other events may pass them.
    parked_count: int
    parked_horizon: Stamp
    horizon: Stamp  # No later than that of any running job,
    horizon_is_stale: bool  # and perhaps earlier.

    def __init__(self, setup: Setup, largest_job: int = LARGEST_JOB) -> None:
        options = setup.options
        super().__init__(setup, is_dynamic=setup.ranks > 1 and options.sync == "dbs")
        self.board, self.governor = Board(), Governor(options.offload == "adaptive", largest_job)
        self.finished = Atomic()
        self.with_lookahead, self.horizon = options.lookahead, NEVER
        self.is_busy = Span(table(np.bool_, len(self.owners)))
        self.running = Span(table(np.int64, setup.workers))
        self.parked, self.parked_horizon = Span(table(Event, MOST_PARKED)), NEVER

    def is_safe(self, event: Event) -> bool:
        """Horizon's rule: no running event can still cause one that sorts before `event`."""
        if self.horizon_is_stale and not before(event.stamp(), self.horizon):
            self.horizon, self.horizon_is_stale = self.parked_horizon, False
            for place in range(self.running_count):
                self.horizon = earlier(self.horizon, self.running[place].horizon)
        return before(event.stamp(), self.horizon)

    @rarely
    def can_start(self) -> bool:
        """The first event starts only below both barriers: the horizon, and the window between ranks."""
        while True:
            event = self.queue.first()
            if not (event and before(event.stamp(), self.bound) and self.is_safe(event)):
                return False
            if not self.is_busy[event.target]:
                return True
            if self.governor.job_size == 1 or self.parked_count == MOST_PARKED or not self.with_lookahead:
                return False
            self.park(self.queue.take(NEVER))

    def park(self, event: Event) -> None:
        """A long job holds so many objects that the first event would often wait for one."""
        self.parked[self.parked_count] = event
        self.parked_count += 1
        effect = earliest_effect(event.stamp(), self.executor.least_delay(event.target))
        self.parked_horizon, self.horizon = earlier(self.parked_horizon, effect), earlier(self.horizon, effect)

    @rarely
    def schedule(self, own: Seat) -> bool:
        """Returns having given up the role for a job of its own, or False once the run is over."""
        self.sit(own)
        self.finish_job(own)
        was_stalled = False
        while True:
            self.collect()
            if self.governor.keeps and self.running_count == 0 and self.handle_kept_events():
                continue
            has_event = not self.governor.keeps and (own.size == 0 or bool(self.idle)) and self.can_start()
            helper = self.claim_idle() if has_event else null(Seat)
            if helper:
                self.fill(helper)
                helper.offloaded_events += helper.size
                helper.state.store(ASSIGNED)
                continue
            if has_event and own.size == 0:
                self.fill(own)
            if own.size:
                own.executor.pool = own.pool
                if self.board.give_up_role():
                    return True
                own.executor.pool = self.pool
            elif self.running_count:
                if not was_stalled:
                    self.governor.stalled()
                self.wait(was_stalled)
                was_stalled = True
            elif self.is_last_window():
                self.finished.store(1)
                return False
            else:
                self.open_window()

    def sit(self, own: Seat) -> None:
        self.executor, self.waiter = own.executor, own.waiter
        self.executor.pool = self.pool
        self.wait(False)

    def handle_kept_events(self) -> bool:
        handled = self.handle_alone(self.governor.events_to_look())
        if handled:
            self.governor.count(handled)
        return handled > 0

    def handle_alone(self, most: int) -> int:
        return self.handle_before(self.bound, most)

    def collect(self) -> None:
        seat = self.board.take_reports()
        while seat:
            following = seat.next
            self.finish_job(seat)
            seat.next, self.idle = self.idle, seat
            seat = following

    def claim_idle(self) -> Seat:
        while self.idle:
            seat, self.idle = self.idle, self.idle.next
            if seat.claim():
                return seat
        return null(Seat)

    @rarely
    def fill(self, seat: Seat) -> None:
        """With the first event, which can start, and as many more as may."""
        seat.horizon, seat.place = NEVER, self.running_count
        self.running[seat.place] = seat
        self.running_count += 1
        while seat.size == 0 or (seat.size < self.governor.job_size and self.can_start()):
            event = seat.job[seat.size]
            seat.job[seat.size] = self.queue.take(NEVER)
            seat.size += 1
            self.is_busy[event.target] = True
            seat.horizon = earlier(seat.horizon, self.executor.horizon(event, self.with_lookahead))
            self.horizon = earlier(self.horizon, seat.horizon)
        seat.overlapped_events += seat.size * (self.running_count > 1)
        self.governor.filled(seat)
        self.started(seat)

    def started(self, seat: Seat) -> None:
        pass

    @rarely
    def finish_job(self, seat: Seat) -> None:
        if seat.size == 0:
            return
        self.running_count -= 1
        last = self.running[self.running_count]
        self.running[seat.place], last.place, self.horizon_is_stale = last, seat.place, True
        for index in range(seat.size):
            self.is_busy[seat.job[index].target] = False
        for event in part_of(self.parked, 0, self.parked_count):
            self.queue.push(event)
        self.parked_count, self.parked_horizon = 0, NEVER
        self.absorb(seat)
        self.governor.count(seat.size)
        seat.size = 0

    def absorb(self, seat: Seat) -> None:
        for index in range(seat.size):
            self.pool.discard(seat.job[index])
        outputs = seat.executor.take_outputs()
        for output in outputs:
            self.pool.take_over(seat.pool, output)
        self.route_all(outputs)


class Horizon(Worker):
    """A central scheduler hands overlapping events to spinning workers.

    With no worker idle the scheduler takes a job itself, and the next worker to finish takes over the role.
    """

    scheduler: Scheduler
    seat: Seat
    is_first: bool

    def __init__(self, setup: Setup, scheduler: type[Scheduler] = Scheduler) -> None:
        super().__init__(setup)
        self.scheduler, self.seat = setup.shared(scheduler), Seat(self.executor, self.waiter)
        self.is_first = setup.index == 0  # It starts with the role.

    def run(self) -> None:
        scheduler, seat = self.scheduler, self.seat
        if self.is_first:
            scheduler.sit(seat)
            scheduler.start_objects()
        has_role = self.is_first or scheduler.board.report(seat)
        while scheduler.schedule(seat) if has_role else self.await_job():
            if seat.size:
                seat.pace.begin()
                self.work()
                seat.pace.end(seat.size)
                self.executor.recorder.begin_wait()
            has_role = scheduler.board.report(seat)

    def work(self) -> None:
        for index in range(self.seat.size):
            self.executor.handle(self.seat.job[index])

    def await_job(self) -> bool:
        """False once the run is over. The job is empty if the scheduler has forgotten this worker."""
        state, finished, keeping = self.seat.state, self.scheduler.finished, self.scheduler.governor.keeping
        self.wait(False)
        while state.load() != ASSIGNED:
            if finished.load():
                return False
            if not (self.waiter.is_tired() and state.replace(SPINNING, AWAY)):
                self.waiter.pause()
                continue
            if keeping.load():
                self.waiter.nap()
            else:
                self.waiter.pause()
                self.waiter.reset()
            if not state.replace(AWAY, SPINNING):
                break
        return True

    def counters(self) -> Counters:
        own = {"offloaded_events": self.seat.offloaded_events, "overlapped_events": self.seat.overlapped_events}
        return own | (self.scheduler.counters() if self.is_first and len(self.scheduler.lookaheads) > 1 else {})


KERNEL = Kernel(Horizon, HorizonOptions, name="horizon", central=True, common_counters=("windows",))
