"""Events that have run but may yet be undone: rollback by object, anti-messages, and commitment."""

from wsl.kit import (
    NEVER,
    Counters,
    Event,
    Inline,
    Int32,
    Span,
    Stamp,
    Step,
    Struct,
    Worker,
    before,
    earlier,
    just_after,
    null,
    part_of,
    rarely,
    table,
)

BYTES_PER_LOAD_SHIFT = 14  # So the throttle's largest budget is about 64 MiB.
FIRST_LINES = 256
CACHED_LINES = 4096  # The records of a longer log are fetched ahead.
FETCH_AHEAD = 8


class Record(Step):
    """One execution of an event.

    An object's records form segments, each beginning with a checkpoint. A segment is freed when its last record
    commits, since until then a rollback may have to coast forward through it.
    """

    previous: "Record"  # Among its object's, as far back as its trail is long.
    next: "Record"  # For a list that is made as it is needed.
    place: int  # In the log.
    age: Int32  # Its place in its segment.
    ends_segment: bool
    is_guess: bool  # A heuristic let it start.


class Trail(Struct):
    """An object's records. Since they are counted, none need be touched when its neighbour comes or goes."""

    latest: Record
    length: Int32
    next_age: Int32  # 0 if the next record must be a checkpoint.


class Line(Struct):
    """Of the log. It repeats enough of its record that those which stay need not be read."""

    record: Record  # Null once it has been undone.
    tick: int
    load: int


class History(Worker):
    """An LP that can go back. Stragglers and anti-messages go through the queue, and act when they are taken."""

    log: Span[Line]  # The uncommitted records, in order of execution.
    log_size: int
    trails: Span[Trail]  # By object.
    anti: Inline[Event]
    faults: int
    rollbacks: int
    undone_events: int
    coasted_events: int
    checkpoints: int

    def open_history(self) -> None:
        self.trails = Span(table(Trail, len(self.owners)))

    def history_counters(self) -> Counters:
        return {name: getattr(self, name) for name in ("rollbacks", "undone_events", "coasted_events", "checkpoints")}

    def latest(self, instance: int) -> Record:
        return self.trails[instance].latest if self.trails[instance].length else null(Record)

    def is_straggler(self, event: Event) -> bool:
        # The object's own stamp usually settles it, without touching its latest record.
        if not (self.executor.has_passed(event) and self.latest(event.target)):
            return False
        return event.precedes(self.latest(event.target).event)

    def next_age(self, instance: int) -> int:
        return self.trails[instance].next_age

    def remember(self, record: Record, ends_segment: bool) -> int:
        """Returns its load: 1, or more if it holds much memory."""
        if self.log_size == len(self.log):
            self.renew_log()
        trail, line = self.trails[record.event.target], self.log[self.log_size]
        record.previous, record.age, record.ends_segment = trail.latest, trail.next_age, ends_segment
        trail.latest, trail.length, trail.next_age = record, trail.length + 1, 0 if ends_segment else record.age + 1
        line.record, line.tick, record.place = record, record.event.tick, self.log_size
        line.load = 1 + ((record.saved_size + record.event.size()) >> BYTES_PER_LOAD_SHIFT)
        self.log_size += 1
        self.checkpoints += record.saved_size != 0
        self.faults += record.has_failed()
        return line.load

    @rarely
    def renew_log(self) -> None:
        """Leave out what has been undone, and make room for as much again."""
        lines, standing = self.log, 0
        for line in lines:
            standing += bool(line.record)
        self.log, self.log_size = self.pool.new_span(Line, 2 * standing + FIRST_LINES), 0
        for line in lines:
            if line.record:
                self.relist(line)
        self.pool.free_span(lines)

    def relist(self, line: Line) -> None:
        line.record.place = self.log_size
        self.log[self.log_size] = line
        self.log_size += 1

    @rarely
    def roll_back(self, straggler: Event) -> None:
        """Return to the queue each event of its object that does not precede it. What they sent is withdrawn."""
        began, trail = self.executor.mark_time(), self.trails[straggler.target]
        oldest = trail.latest
        trail.length -= 1
        while trail.length and not oldest.previous.event.precedes(straggler):
            oldest = oldest.previous
            trail.length -= 1
        record, trail.latest, trail.next_age = trail.latest, oldest.previous, oldest.age
        self.rollbacks += 1
        self.restore(oldest)
        self.executor.note_rollback(began, straggler)
        while record:
            previous = null(Record) if record == oldest else record.previous
            self.log[record.place].record = null(Record)
            self.faults -= record.has_failed()
            self.queue.push(record.event)
            self.undone_events += record.counts()
            self.withdraw(record)
            record = previous

    def restore(self, record: Record) -> None:
        """Put the object as it was before `record`: copy the last checkpoint back, and coast forward from it."""
        replayed = record
        for _ in range(record.age):
            replayed.previous.next, replayed = replayed, replayed.previous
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
        for line in part_of(self.log, 0, self.log_size if self.faults else 0):
            if line.record and line.record.has_failed():
                limit = earlier(limit, just_after(line.record.event.stamp()))
        return limit

    @rarely
    def commit_before(self, floor: Stamp, serial: int) -> None:
        """Commit the records before `floor`, and those at it whose events have a lower serial number."""
        lines, self.log_size = part_of(self.log, 0, self.log_size), 0
        for index in range(len(lines)):
            if len(lines) > CACHED_LINES and index + FETCH_AHEAD < len(lines):
                lines[index + FETCH_AHEAD].record.prefetch()
            line = lines[index]
            if not line.record:
                continue
            event = line.record.event
            if line.tick <= floor[0] and (
                before(event.stamp(), floor) or (event.stamp() == floor and event.serial < serial)
            ):
                self.commit(line.record)
            else:
                self.keep(line)
                self.relist(line)

    def keep(self, line: Line) -> None:
        """Told of each record that `commit_before` leaves."""

    def commit(self, record: Record) -> None:
        self.executor.commit(record)
        if not record.ends_segment:
            return
        self.trails[record.event.target].length -= record.age + 1
        for _ in range(record.age + 1):
            previous = record.previous
            self.pool.discard(record.event)
            record.free(self.pool)
            record = previous
