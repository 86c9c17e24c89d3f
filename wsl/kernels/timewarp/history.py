"""Events that have run but may yet be undone: rollback by object, anti-messages, and commitment."""

import numpy as np

from wsl.kit import (
    NEVER,
    Counters,
    Event,
    Inline,
    Int32,
    Ref,
    Setup,
    Span,
    Stamp,
    Step,
    Worker,
    before,
    earlier,
    just_after,
    null,
    rarely,
    table,
)


class Record(Step):
    """One execution of an event.

    An object's records form segments, each beginning with a checkpoint. A segment is freed when its last record
    commits, since until then a rollback may have to coast forward through it.
    """

    older: "Record"  # Among all uncommitted records, in order of execution.
    newer: "Record"
    previous: "Record"  # Among its object's.
    next: "Record"
    age: Int32  # Its place in its segment.
    ends_segment: bool
    is_guess: bool  # A heuristic let it start.


class History(Worker):
    """An LP that can go back. Stragglers and anti-messages go through the queue, and act when they are taken."""

    ring: Record  # The ends of the list of uncommitted records meet here.
    latest: Span[Ref[Record]]  # By object.
    anti: Inline[Event]
    faults: int
    rollbacks: int
    undone_events: int
    coasted_events: int
    checkpoints: int

    def open_history(self, setup: Setup) -> None:
        self.ring, self.latest = Record(), Span(table(np.int64, len(self.owners)))
        self.ring.older = self.ring.newer = self.ring

    def history_counters(self) -> Counters:
        return {name: getattr(self, name) for name in ("rollbacks", "undone_events", "coasted_events", "checkpoints")}

    def is_straggler(self, event: Event) -> bool:
        # The object's own stamp usually settles it, without touching its latest record.
        if not (self.executor.has_passed(event) and self.latest[event.target]):
            return False
        return event.precedes(self.latest[event.target].event)

    def needs_checkpoint(self, instance: int) -> bool:
        return not self.latest[instance] or self.latest[instance].ends_segment

    def remember(self, record: Record) -> None:
        previous = self.latest[record.event.target]
        self.latest[record.event.target] = record
        record.previous, record.ends_segment = previous, True
        if previous:
            previous.next, record.age = record, 0 if record.saved_size else previous.age + 1
        record.older, record.newer = self.ring.older, self.ring
        record.older.newer = self.ring.older = record
        self.checkpoints += record.saved_size != 0
        self.faults += record.has_failed()

    def unlist(self, record: Record) -> None:
        record.older.newer, record.newer.older = record.newer, record.older
        self.faults -= record.has_failed()

    @rarely
    def roll_back(self, straggler: Event) -> None:
        """Return to the queue each event of its object that does not precede it. What they sent is withdrawn."""
        began, instance = self.executor.mark_time(), straggler.target
        kept, oldest = self.latest[instance], null(Record)
        while kept and not kept.event.precedes(straggler):
            kept, oldest = kept.previous, kept
        self.rollbacks += 1
        self.restore(oldest)
        self.executor.note_rollback(began, straggler)
        record, self.latest[instance] = self.latest[instance], kept
        while record != kept:
            previous = record.previous
            self.unlist(record)
            self.queue.push(record.event)
            self.undone_events += record.counts()
            self.withdraw(record)
            record = previous
        if kept:
            kept.next = null(Record)

    def restore(self, record: Record) -> None:
        """Put the object as it was before `record`: copy the last checkpoint back, and coast forward from it."""
        replayed = record
        while replayed.saved_size == 0:
            replayed = replayed.previous
        self.executor.restore(replayed)
        while replayed != record:
            self.coast(replayed.event)
            replayed = replayed.next

    def coast(self, event: Event) -> None:
        self.executor.replay(event)
        self.coasted_events += 1

    def withdraw(self, record: Record) -> None:
        """What becomes of an undone record."""
        for output in record.outputs:
            output.make_anti()
        self.route_all(record.outputs)
        record.free(self.pool)

    @rarely
    def annihilate(self, anti: Event, bound: Stamp) -> None:
        """Its event came first, by the same way, and sorts just after it: a rollback brings it to the front."""
        self.anti = anti
        if self.is_straggler(self.anti):
            self.roll_back(self.anti)
        event = self.queue.take(bound)
        if self.anti.cancels(event):
            self.drop(event)
        else:  # The queue has just rearranged itself. The two will come up together again.
            self.queue.push(event)
            self.queue.push(self.anti)

    def drop(self, event: Event) -> None:
        """Of an event that will never run."""
        self.pool.discard(event)

    def commit_limit(self) -> Stamp:
        """Nothing may commit after an event that went wrong, as later faults could be its effects."""
        limit = NEVER
        record = self.ring.newer
        while self.faults and record != self.ring:
            if record.has_failed():
                limit = earlier(limit, just_after(record.event.stamp()))
            record = record.newer
        return limit

    @rarely
    def commit_before(self, floor: Stamp, serial: int) -> None:
        """Commit the records before `floor`, and those at it whose events have a lower serial number."""
        record = self.ring.newer
        while record != self.ring:
            newer, event = record.newer, record.event
            if before(event.stamp(), floor) or (event.stamp() == floor and event.serial < serial):
                self.commit(record)
            else:
                self.keep(record)
            record = newer

    def keep(self, record: Record) -> None:
        """Told of each record that `commit_before` leaves."""

    def commit(self, record: Record) -> None:
        self.executor.commit(record)
        self.unlist(record)
        if not record.ends_segment:
            return
        if record.next:
            record.next.previous = null(Record)
        else:
            self.latest[record.event.target] = null(Record)
        while record:
            previous = record.previous
            self.pool.discard(record.event)
            record.free(self.pool)
            record = previous
