"""Notes what a worker does, for traces and timelines."""

from wsl.native import Inline, Span, Struct, call, rarely
from wsl.runtime.system import Clock

# Note.kind
COMMITTED, EXECUTED, WAITED, ROLLED_BACK = range(4)


class Note(Struct):
    kind: int
    began: int  # Nanoseconds on the monotonic clock.
    ended: int
    object: int  # The rest describe the event; a wait has none, and a rollback only its object and start.
    index: int  # How many events the object had handled before.
    start: int  # Ticks.
    end: int
    channel: int  # That it came by; -1 if the object scheduled it for itself.
    cause_object: int
    cause_index: int  # -1 for an initial event.


class Recorder(Struct):
    """One thread's buffer of notes. It is off until Python sets `tracing` or `timeline`, `notes` and `sink`."""

    tracing: bool  # Note COMMITTED events, each object's in order.
    timeline: bool  # Note the other kinds.
    is_on: bool  # Either.
    first_tick: int  # Events are noted from this tick,
    end_tick: int  # up to this one.
    notes: Span[Note]
    size: int
    sink: int  # A C function, `(number of notes, 0) -> 0`, that this thread calls when the buffer is full.
    waiting_since: int
    clock: Inline[Clock]

    def covers(self, tick: int) -> bool:
        return self.first_tick <= tick < self.end_tick

    def mark(self) -> int:
        """The time to hand to `since`."""
        return self.clock.now() if self.timeline else 0

    def since(self, began: int, kind: int, instance: int, tick: int) -> None:
        if self.timeline and self.covers(tick):
            note = self.add(kind, began, self.clock.now())
            note.object, note.start = instance, tick

    def begin_wait(self) -> None:
        if self.waiting_since == 0:
            self.waiting_since = self.mark()

    def end_wait(self, next_tick: int) -> None:
        if self.waiting_since:
            self.since(self.waiting_since, WAITED, -1, next_tick)
            self.waiting_since = 0

    @rarely
    def add(self, kind: int, began: int, ended: int) -> Note:
        if self.size == len(self.notes):
            call(self.sink, self.size, 0)
            self.size = 0
        note = self.notes[self.size]
        self.size += 1
        note.kind, note.began, note.ended = kind, began, ended
        return note
