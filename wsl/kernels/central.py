"""A central scheduler whose role passes between the workers: what Horizon and its probabilistic form share."""

from wsl.base.result import Counters
from wsl.host.stage import Stage
from wsl.kernels.windows import Sync, Windows
from wsl.kit.kernel import Options, Worker
from wsl.native import Atomic, Inline, Ref, Span, Stamp, Struct, null, rarely
from wsl.runtime.events import Event, before
from wsl.runtime.objects.executor import Executor
from wsl.runtime.queues.pending import EventQueue

# Seat.state. Only a SPINNING worker can be claimed, so no event waits for a thread that has left its core.
AWAY, SPINNING, CLAIMED, ASSIGNED = range(4)


class Seat(Struct):
    """Where a worker finds its next event. Its executor is the scheduler's while CLAIMED, and while `done`."""

    state: Inline[Atomic]
    done: Inline[Atomic]
    executor: Executor
    event: Event  # Running, or done and not yet collected.
    horizon: Stamp
    record: int  # The protocol's own note on the event.

    def threatens(self, event: Event) -> bool:
        return bool(self.event) and not before(event.stamp(), self.horizon)


class Desk(Struct):
    """What a rank's workers share. All but the atomics belongs to the one that holds `role`."""

    role: Atomic
    finished: Atomic
    queue: EventQueue
    seats: Span[Ref[Seat]]
    windows: Windows
    running: int

    def __init__(self, stage: Stage, options: Options, sync: Sync) -> None:
        self.role, self.finished = Atomic(), Atomic()
        self.role.value = 1  # The first worker's, until it has started the objects.
        self.queue = stage.queue(stage.pool(), options.queue)
        self.windows = Windows(stage, 0, self.queue, sync)
        seats = [Seat() for _ in range(stage.plan.workers)]
        for seat in seats:
            seat.executor = stage.executor(stage.pool())
        self.seats = Span.of(seats)

    def is_busy(self, instance: int) -> bool:
        for index in range(len(self.seats)):
            event = self.seats[index].event
            if event and event.target == instance:
                return True
        return False

    def is_safe(self, event: Event) -> bool:
        """Horizon's rule: no running event can still cause one that sorts before `event`."""
        for index in range(len(self.seats)):
            if self.seats[index].threatens(event):
                return False
        return True

    def take_output(self, executor: Executor) -> Event:
        """Moves an output from a worker's memory to the desk's."""
        output = executor.take_output()
        copy = self.queue.pool.clone(output)
        executor.pool.discard(output)
        return copy


class CentralWorker(Worker):
    """A free worker that finds the role vacant schedules, until it has to take an event itself.

    A protocol says which event may start (`next_event`), how it runs (`prepare`, `work`), and what becomes of it
    (`absorb`).
    """

    desk: Desk
    seat: Seat
    is_first: bool
    offloaded_events: int
    overlapped_events: int

    def sit(self, stage: Stage, desk: Desk, index: int) -> None:
        self.desk, self.seat, self.is_first = desk, desk.seats[index], index == 0
        self.equip(stage, 0, desk.queue, self.seat.executor)

    def next_event(self) -> Event:
        """The queue's first event if it may start now, else null."""
        raise NotImplementedError

    def open_desk(self) -> None:
        pass

    def prepare(self, seat: Seat) -> None:
        pass

    def work(self, event: Event) -> None:
        raise NotImplementedError

    def absorb(self, seat: Seat, event: Event) -> None:
        raise NotImplementedError

    def run(self) -> None:
        desk, seat = self.desk, self.seat
        if self.is_first:
            self.open_desk()
            for index in range(len(self.members)):
                self.executor.start(self.members[index])
                self.route_outputs(self.executor)
            desk.role.store(0)
        seat.state.store(SPINNING)
        while not desk.finished.load():
            if seat.state.load() == ASSIGNED:
                self.work(seat.event)
                self.executor.recorder.begin_wait()
                seat.state.store(SPINNING)
                seat.done.store(1)
                self.waiter.reset()
            elif desk.role.load() == 0 and desk.role.replace(0, 1):
                if seat.state.replace(SPINNING, CLAIMED):  # Else the last scheduler left an event here.
                    self.schedule()
                desk.role.store(0)
            elif self.waiter.is_tired() and seat.state.replace(SPINNING, AWAY):
                self.waiter.pause()
                self.waiter.reset()
                seat.state.store(SPINNING)
            else:
                self.waiter.pause()

    def schedule(self) -> None:
        """Returns when this worker has an event of its own, or the run is over."""
        desk = self.desk
        while True:
            self.executor.control.check()
            self.collect()
            event = self.next_event()
            if event:
                seat = self.claim_seat()
                self.assign(seat, event)
                self.waiter.reset()
                if seat == self.seat:
                    return
            elif desk.running:
                self.waiter.pause()
            elif desk.windows.is_last():
                desk.finished.store(1)
                return
            else:
                desk.windows.advance(self.executor, self.waiter)

    def collect(self) -> None:
        for index in range(len(self.desk.seats)):
            seat = self.desk.seats[index]
            if seat.event and seat.done.load():
                event, seat.event = seat.event, null(Event)
                seat.done.store(0)
                self.desk.running -= 1
                self.absorb(seat, event)

    def claim_seat(self) -> Seat:
        for index in range(len(self.desk.seats)):
            seat = self.desk.seats[index]
            if not seat.event and seat.state.load() == SPINNING and seat.state.replace(SPINNING, CLAIMED):
                self.offloaded_events += 1
                return seat
        return self.seat

    def assign(self, seat: Seat, event: Event) -> None:
        self.queue.remove(event)
        seat.event = event
        self.prepare(seat)
        seat.executor.begin(event)
        seat.horizon = seat.executor.horizon(event)
        self.overlapped_events += self.desk.running > 0
        self.desk.running += 1
        seat.state.store(ASSIGNED)

    @rarely
    def route_outputs(self, executor: Executor) -> None:
        while executor.outputs:
            self.desk.windows.route(executor, self.desk.take_output(executor))

    def counters(self) -> Counters:
        return {"offloaded_events": self.offloaded_events, "overlapped_events": self.overlapped_events}
