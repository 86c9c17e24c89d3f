"""Runs and commits events. This is all that a kernel knows of objects."""

from wsl.language.objects import TICK_LIMIT
from wsl.native import Inline, Stamp, Struct, Word, rarely
from wsl.runtime.control import Halt
from wsl.runtime.events import Event, before, earliest_effect
from wsl.runtime.objects import calling, synthetic
from wsl.runtime.objects.context import OUT_OF_ORDER, WRITE_FAILED, Context, Fault
from wsl.runtime.objects.randomness import mix, step
from wsl.runtime.objects.recorder import COMMITTED, EXECUTED, Recorder


class Outcome(Struct):
    """What committing an event needs to know of its execution."""

    digest: Word
    index: int
    done: int
    began: int
    ended: int


class Executor(Context):
    """One per thread. An event is `begin`, `execute`, and at once or later `commit`."""

    recorder: Recorder
    halted: bool  # `fault` says why.
    word: Word
    outcome: Inline[Outcome]
    processed_events: int
    committed_events: int
    digest: Word
    last_event_tick: int
    bytes_read: int
    bytes_written: int

    @rarely
    def start(self, instance: int) -> None:
        """Have an object send its initial events."""
        self.object, self.instance, self.cause, self.tick, self.depth = self.world.object(instance), instance, -1, 0, -1
        if self.object.behaviour.handler:
            calling.start(self)
        else:
            synthetic.start(self)
        if self.fault.code:
            self.halt(instance, instance, 0)

    def begin(self, event: Event) -> None:
        """Find when the event ends. Its object's previous event must have finished."""
        subject = self.world.object(event.target)
        self.object, self.instance, self.cause = subject, event.target, subject.standing.handled
        self.tick, self.depth = event.tick, event.depth()
        self.word = mix(step(subject.key, subject.standing.handled + 1))
        duration = 0
        if not subject.behaviour.handler:
            duration = subject.behaviour.duration.span(self.word, self.world.ticks_per_unit)
        elif subject.behaviour.has_duration:
            duration = self.real_duration(event)
        self.outcome.done = event.tick + min(duration, TICK_LIMIT - event.tick)

    @rarely
    def real_duration(self, event: Event) -> int:
        return calling.duration(self, event, self.word)

    def horizon(self, event: Event) -> Stamp:
        """Nothing that the event just begun will send sorts before this."""
        least = self.outcome.done - event.tick + min(self.object.behaviour.least_delay, TICK_LIMIT - self.outcome.done)
        return earliest_effect(event.stamp(), least)

    def execute(self, event: Event) -> None:
        """Leaves `outputs`, `outcome` and perhaps `fault`."""
        standing, outcome = self.object.standing, self.outcome
        if before(event.stamp(), standing.last):
            self.fail(OUT_OF_ORDER, standing.last[0])
        timed = self.recorder.is_on()
        if timed:
            self.recorder.end_wait(event.tick)
            outcome.began = self.recorder.clock.now()
        if self.object.behaviour.handler:
            outcome.digest = calling.execute(self, event, self.word, outcome.done)
        else:
            outcome.digest = synthetic.execute(self, event, self.word, outcome.done)
        outcome.index = standing.handled
        standing.handled += 1
        standing.digest += outcome.digest
        standing.last = event.stamp()
        self.processed_events += 1
        if timed:
            outcome.ended = self.recorder.clock.now()
            if self.recorder.timeline:
                self.note(EXECUTED, event, outcome)

    @rarely
    def replay(self, event: Event) -> None:
        """Run an event again for its effect on the state alone: what it sent the first time still stands."""
        self.begin(event)
        self.execute(event)
        while self.outputs:
            self.pool.discard(self.take_output())
        self.fault.code = 0
        self.processed_events -= 1

    def commit(self, event: Event, outcome: Outcome) -> None:
        """The event will never be undone: only now does it count, and write."""
        behaviour = self.world.object(event.target).behaviour
        if behaviour.file_output and not self.scratch.write(behaviour.file_output):
            self.fail(WRITE_FAILED, 0)
            self.halt(event.target, event.sender(), event.tick)
        self.committed_events += 1
        self.digest += outcome.digest
        self.last_event_tick = max(self.last_event_tick, event.tick)
        self.bytes_read += behaviour.file_input
        self.bytes_written += behaviour.file_output
        if self.recorder.tracing:
            self.note(COMMITTED, event, outcome)

    def finish(self, event: Event) -> None:
        """Execute and commit a safe event that has begun."""
        self.execute(event)
        if self.fault.code:
            self.halt(event.target, event.sender(), event.tick)
        self.commit(event, self.outcome)

    @rarely
    def note(self, kind: int, event: Event, outcome: Outcome) -> None:
        if self.recorder.covers(event.tick):
            note = self.recorder.add(kind, outcome.began, outcome.ended)
            note.object, note.index, note.start, note.end = event.target, outcome.index, event.tick, outcome.done
            note.channel, note.cause_object, note.cause_index = event.channel, event.sender(), event.cause

    def halt_for(self, fault: Fault, event: Event) -> None:
        """A speculative event that had gone wrong has turned out to count."""
        self.fault = fault
        self.halt(event.target, event.sender(), event.tick)

    @rarely
    def halt(self, instance: int, sender: int, tick: int) -> None:
        self.fault.object, self.fault.sender, self.fault.tick = instance, sender, tick
        self.halted = True
        raise Halt
