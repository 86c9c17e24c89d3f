"""Sending events so that they can be taken back, and taking them back, at once or lazily."""

from wsl.base.result import Counters
from wsl.kernels.timewarp.history import History, Record
from wsl.native import address_of, at, compiled, null, rarely
from wsl.runtime.events import ANTI, CANCELLED, Event
from wsl.runtime.objects.executor import Executor
from wsl.runtime.objects.world import SimObject, World
from wsl.runtime.queues.pending import EventQueue
from wsl.runtime.transport.floor import Floor


@compiled
def are_alike(first: Event, second: Event, tracing: bool) -> bool:
    if tracing and first.cause != second.cause:  # Only a trace can tell.
        return False
    if first.stamp() != second.stamp() or first.count != second.count:
        return False
    if first.target != second.target or first.channel != second.channel:
        return False
    if first.size != second.size or first.bit != second.bit:
        return False
    differences = 0
    for index in range(len(first.payload())):
        differences += first.payload()[index] != second.payload()[index]
    return differences == 0


class CancellingHistory(History):
    """Under lazy cancellation an undone record is held, outputs and all, until its event leaves the queue again.

    That event keeps GVT below the held outputs, so none of them commits meanwhile.
    """

    gvt: Floor
    is_lazy: bool
    anti_messages: int
    reused_events: int

    def __init__(self, world: World, queue: EventQueue, gvt: Floor, is_lazy: bool) -> None:
        super().__init__(world, queue)
        self.gvt, self.is_lazy = gvt, is_lazy

    def counters(self) -> Counters:
        return super().counters() | {"anti_messages": self.anti_messages, "reused_events": self.reused_events}

    def send_outputs(self, executor: Executor, record: Record) -> None:
        if record.event.has_held_outputs:
            self.reconcile(executor, record)
        while executor.outputs:
            output = executor.take_output()
            self.name(output)
            if self.is_local(output):
                self.queue.push(output)
            else:
                self.post(output)
                self.gvt.port.remote_events += 1
            self.file(record, output)

    def is_local(self, event: Event) -> bool:
        return self.world.owners[event.target] == self.gvt.port.lp

    def post(self, event: Event) -> None:
        self.gvt.note_sent(event.stamp())
        self.gvt.port.post(self.world.owners[event.target], event)

    def file(self, record: Record, output: Event) -> None:
        if self.is_local(output):
            self.adopt(record, output)
        else:
            output.link = record.remote_outputs
            record.remote_outputs = output

    def withdraw(self, subject: SimObject, record: Record) -> None:
        if self.is_lazy and record.event.status != CANCELLED:
            record.event.has_held_outputs = True
            record.next = at(Record, subject.held)
            subject.held = address_of(record)
        else:
            self.cancel(record)

    @rarely
    def cancel(self, record: Record) -> None:
        self.cancel_local_outputs(record)
        while record.remote_outputs:
            output = record.remote_outputs
            record.remote_outputs = output.link
            size = output.size
            output.status, output.identity, output.size = ANTI, output.identity - 1, 0
            self.post(output)
            self.anti_messages += 1
            output.size = size
            self.pool.discard(output)
        self.release(record)

    @rarely
    def drop(self, executor: Executor, event: Event) -> None:
        """Remove the queue's first event, which will never run."""
        self.queue.remove(event)
        if event.has_held_outputs:
            self.cancel(self.take_held(event))
            self.settle(executor)
        self.pool.discard(event)

    def take_held(self, event: Event) -> Record:
        subject = self.world.object(event.target)
        before, held = null(Record), at(Record, subject.held)
        while held.event != event:
            before, held = held, held.next
        if before:
            before.next = held.next
        else:
            subject.held = address_of(held.next)
        event.has_held_outputs = False
        return held

    @rarely
    def reconcile(self, executor: Executor, record: Record) -> None:
        """Of the event's earlier outputs, keep those that it has just made again, and cancel the rest."""
        held = self.take_held(record.event)
        fresh = null(Event)
        while executor.outputs:
            output = executor.take_output()
            twin = self.take_twin(held, output, executor.recorder.tracing)
            if twin:
                self.file(record, twin)
                self.pool.discard(output)
                self.reused_events += 1
            else:
                output.link = fresh
                fresh = output
        self.cancel(held)
        self.settle(executor)
        executor.outputs = fresh

    def take_twin(self, held: Record, output: Event, tracing: bool) -> Event:
        before, twin = null(Event), held.local_outputs if self.is_local(output) else held.remote_outputs
        while twin and not are_alike(twin, output, tracing):
            before, twin = twin, twin.link
        if twin and before:
            before.link = twin.link
        elif twin and self.is_local(output):
            held.local_outputs = twin.link
        elif twin:
            held.remote_outputs = twin.link
        return twin
