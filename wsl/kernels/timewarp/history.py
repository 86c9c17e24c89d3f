"""Events that have run but may yet be undone: state saving, per-object rollback, and commitment."""

from wsl.base.result import Counters
from wsl.native import Byte, Inline, Int32, Stamp, Struct, address_of, at, copy_bytes, null, rarely, size_of
from wsl.runtime.events import CANCELLED, NEVER, PENDING, PROCESSED, Event, before, earlier
from wsl.runtime.objects.context import Fault
from wsl.runtime.objects.executor import Executor, Outcome
from wsl.runtime.objects.recorder import ROLLED_BACK
from wsl.runtime.objects.world import SimObject, World
from wsl.runtime.pool import Pool
from wsl.runtime.queues.pending import EventQueue


class Record(Struct):
    """One execution of an event. If it is a checkpoint, the object as it was before follows in memory.

    An object's records form segments, each beginning with a checkpoint. A segment is freed when its last record
    commits, since until then a rollback may have to coast forward through it.
    """

    event: Event
    older: "Record"  # Among all uncommitted records, in order of execution.
    newer: "Record"
    previous: "Record"  # Among its object's.
    next: "Record"
    local_outputs: Event  # Shared with the queue. They sort after `event`, so they outlive its chance of rollback.
    remote_outputs: Event  # The sender's copies, from which anti-messages are made.
    fault: Fault
    outcome: Inline[Outcome]
    saved_size: Int32
    age: Byte  # Its place in its segment.
    ends_segment: bool
    is_guess: bool  # A heuristic let it start.

    def saved(self) -> int:
        return address_of(self) + size_of(Record)


class History(Struct):
    """One thread at a time uses it, and no event of the objects that it rolls back may be running."""

    world: World
    pool: Pool
    queue: EventQueue
    ring: Record  # The ends of the list of uncommitted records meet here.
    doomed: Event  # Cancelled after they ran, and still to be rolled back.
    identity: int
    faults: int
    rollbacks: int
    undone_events: int
    coasted_events: int
    checkpoints: int

    def __init__(self, world: World, queue: EventQueue) -> None:
        self.world, self.pool, self.queue = world, queue.pool, queue
        self.ring = Record()
        self.ring.older = self.ring.newer = self.ring

    def counters(self) -> Counters:
        names = "rollbacks", "undone_events", "coasted_events", "checkpoints"
        return {name: getattr(self, name) for name in names}

    def is_straggler(self, event: Event) -> bool:
        subject = self.world.object(event.target)
        # The object's own stamp usually settles it, without touching its latest record.
        if subject.latest == 0 or before(subject.standing.last, event.stamp()):
            return False
        return event.precedes(at(Record, subject.latest).event)

    def open(self, event: Event) -> Record:
        """Call this just before the event runs."""
        subject = self.world.object(event.target)
        previous = at(Record, subject.latest)
        saved_size = subject.saved_size() if not previous or previous.ends_segment else 0
        record = at(Record, self.pool.take(size_of(Record) + saved_size))
        record.event, record.saved_size, record.ends_segment = event, saved_size, True
        record.age = 0 if saved_size else previous.age + 1
        record.local_outputs, record.remote_outputs, record.fault = null(Event), null(Event), null(Fault)
        if saved_size:
            copy_bytes(record.saved(), address_of(subject.standing), saved_size)
            self.checkpoints += 1
        record.previous, record.next = previous, null(Record)
        if previous:
            previous.next = record
        subject.latest = address_of(record)
        record.older, record.newer = self.ring.older, self.ring
        record.older.newer = self.ring.older = record
        event.status = PROCESSED
        return record

    def close(self, record: Record, executor: Executor) -> None:
        record.outcome = executor.outcome
        if executor.fault.code:
            record.fault = at(Fault, self.pool.take(size_of(Fault)))
            copy_bytes(address_of(record.fault), address_of(executor.fault), size_of(Fault))
            executor.fault.code = 0
            self.faults += 1

    def name(self, output: Event) -> None:
        """Identities are odd, so that an anti-message, one less, sorts just before its event."""
        self.identity += 2
        output.identity = self.identity + 1

    def adopt(self, record: Record, output: Event) -> None:
        output.link = record.local_outputs
        record.local_outputs = output

    @rarely
    def roll_back(self, executor: Executor, straggler: Event) -> None:
        """Undo what the straggler's object has done since, and all that followed from it in this LP."""
        began = executor.recorder.mark()
        self.rewind(executor, straggler)
        self.settle(executor)
        executor.recorder.since(began, ROLLED_BACK, straggler.target, straggler.tick)

    @rarely
    def settle(self, executor: Executor) -> None:
        while self.doomed:
            event = self.doomed
            self.doomed = event.link
            self.rewind(executor, event)

    @rarely
    def rewind(self, executor: Executor, event: Event) -> None:
        """Return to the queue each of the object's events that does not precede `event`."""
        subject = self.world.object(event.target)
        kept, oldest = at(Record, subject.latest), null(Record)
        while kept and not kept.event.precedes(event):
            kept, oldest = kept.previous, kept
        if not oldest:
            return
        self.rollbacks += 1
        self.restore(executor, subject, oldest)
        record = at(Record, subject.latest)
        while record != kept:
            previous = record.previous
            self.unlist(record)
            if record.event.status == PROCESSED:
                record.event.status = PENDING
            self.queue.push(record.event)
            self.undone_events += 1
            self.withdraw(subject, record)
            record = previous
        subject.latest = address_of(kept)
        if kept:
            kept.next = null(Record)

    def restore(self, executor: Executor, subject: SimObject, record: Record) -> None:
        """Put the object as it was before `record`: copy the last checkpoint back, and coast forward from it."""
        replayed = record
        while replayed.saved_size == 0:
            replayed = replayed.previous
        copy_bytes(address_of(subject.standing), replayed.saved(), replayed.saved_size)
        while replayed != record:
            executor.replay(replayed.event)
            self.coasted_events += 1
            replayed = replayed.next

    def withdraw(self, subject: SimObject, record: Record) -> None:
        """What becomes of an undone record."""
        self.cancel_local_outputs(record)
        self.release(record)

    def cancel_local_outputs(self, record: Record) -> None:
        """A cancelled event stays in the queue, or returns to it, and is dropped when it comes to the front."""
        while record.local_outputs:
            output = record.local_outputs
            record.local_outputs = output.link
            if output.status == PROCESSED:
                output.link = self.doomed
                self.doomed = output
            output.status = CANCELLED

    def unlist(self, record: Record) -> None:
        record.older.newer, record.newer.older = record.newer, record.older
        if record.fault:
            self.pool.give(address_of(record.fault), size_of(Fault))
            self.faults -= 1

    def release(self, record: Record) -> None:
        self.pool.give(address_of(record), size_of(Record) + record.saved_size)

    def commit_limit(self) -> Stamp:
        """Nothing may commit after an event that went wrong, as later faults could be its effects."""
        limit = NEVER
        record = self.ring.newer
        while self.faults and record != self.ring:
            if record.fault:
                limit = earlier(limit, (record.event.tick, record.event.order + 1))
            record = record.newer
        return limit

    def commit(self, executor: Executor, record: Record) -> None:
        """Each object's records must commit in order."""
        if record.fault:
            executor.halt_for(record.fault, record.event)
        executor.commit(record.event, record.outcome)
        self.unlist(record)
        while record.remote_outputs:
            output = record.remote_outputs
            record.remote_outputs = output.link
            self.pool.discard(output)
        if not record.ends_segment:
            return
        if record.next:
            record.next.previous = null(Record)
        else:
            self.world.object(record.event.target).latest = 0
        while record:
            previous = record.previous
            self.pool.discard(record.event)
            self.release(record)
            record = previous
