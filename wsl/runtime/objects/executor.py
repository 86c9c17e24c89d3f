"""Runs, undoes and commits events. This is all that a kernel knows of objects."""

import math
from typing import TypeVar

from wsl.language.objects import TICK_LIMIT
from wsl.native import (
    Inline,
    Span,
    Stamp,
    Struct,
    Word,
    address_of,
    at,
    call,
    clear_bytes,
    compiled,
    copy_bytes,
    null,
    part_of,
    rarely,
    size_of,
)
from wsl.runtime.control import Halt
from wsl.runtime.events import HAS_ORIGIN, ONE_ROLLBACK, ONE_SEND, TIMER, Event, before, earliest_effect
from wsl.runtime.objects import calling, synthetic
from wsl.runtime.objects.call import GUARANTEE
from wsl.runtime.objects.context import BAD_GUARANTEE, BROKEN_GUARANTEE, OUT_OF_ORDER, WRITE_FAILED, Context, Fault
from wsl.runtime.objects.randomness import whole_ticks
from wsl.runtime.objects.recorder import COMMITTED, EXECUTED, ROLLED_BACK, Recorder
from wsl.runtime.objects.step import Details, Outcome, Step
from wsl.runtime.objects.stopwatch import Stopwatch
from wsl.runtime.objects.world import PLAIN_TICKS, SimObject
from wsl.runtime.queues.entries import Entry, fetch_ahead

S = TypeVar("S", bound=Step)

NO_TIME = -1  # Fault.tick, where it is not known.
SMALL_STATE = 128
LIGHT_STEP = 512
BATCH = 128


class Turn(Struct):
    """A plain event's place in a batch."""

    event: Event
    subject: SimObject
    handled: int
    word: Word

    def begin(self) -> None:
        self.subject.standing.handled = self.handled


class Executor(Context):
    """One per thread. A safe event is `handle`d. Any other is `speculate`d on, and later committed or restored."""

    recorder: Recorder
    stopwatch: Inline[Stopwatch]
    halted: bool
    verdict: Inline[Fault]  # Why,
    culprit: Inline[Event]  # and in which event.
    word: Word
    outcome: Inline[Outcome]
    turns: Span[Turn]
    processed_events: int
    committed_events: int
    digest: Word
    last_event_tick: int
    bytes_read: int
    bytes_written: int
    partition: int  # The address of the workload's Partition block,
    partition_constants: int
    posts: Span[float]  # and what it may read in this LP.

    @rarely
    def start(self, instance: int) -> None:
        """Have an object send its initial events."""
        self.object, self.instance, self.tick, self.depth = self.world.object(instance), instance, 0, -1
        self.stopwatch.start()
        if self.object.behaviour.handler:
            calling.start(self)
        else:
            synthetic.start(self)
        self.stopwatch.stop()
        if self.fault.code:
            self.halt(instance, instance, 0)

    def begin(self, event: Event) -> int:
        """The tick at which the event ends. Its object's previous event must have finished."""
        subject = self.world.object(event.target)
        self.object, self.instance, self.tick, self.depth = subject, event.target, event.tick, event.depth()
        self.word = subject.next_word()
        if not subject.behaviour.has_duration:
            return event.tick
        return event.tick + min(self.duration(event), TICK_LIMIT - event.tick)

    @rarely
    def duration(self, event: Event) -> int:
        if self.object.behaviour.handler:
            return calling.duration(self, event, self.word)
        return self.object.behaviour.duration.span(self.word, self.world.ticks_per_unit)

    def horizon(self, event: Event, with_lookahead: bool) -> Stamp:
        """Nothing that the event would send sorts before this. Its object's previous event must have finished."""
        done = self.begin(event)
        self.fault.code = 0  # It comes again when the event runs.
        lookahead = min(self.object.behaviour.least_delay, TICK_LIMIT - done) if with_lookahead else 0
        return earliest_effect(event.stamp(), done - event.tick + lookahead)

    def execute(self, event: Event) -> Word:
        """Returns what the event adds to the digest. Leaves outputs, perhaps `fault`, and for a trace `outcome`."""
        self.stopwatch.start()
        done = self.begin(event)
        standing, timed = self.object.standing, self.recorder.is_on
        if before(event.stamp(), standing.last):
            self.fail(OUT_OF_ORDER, standing.last[0])
        if event.form & TIMER and calling.passes_over(self, event):
            self.stopwatch.stop()
            return Word(0)
        if timed:
            self.start_timing(event, done)
        if self.object.behaviour.handler:
            digest = calling.execute(self, event, self.word, done)
        else:
            digest = synthetic.execute(self, self.object, event, self.word, done, False)
        self.stopwatch.stop()
        standing.note(event.stamp(), digest)
        self.processed_events += 1
        if timed:
            self.stop_timing(event)
        return digest

    @rarely
    def start_timing(self, event: Event, done: int) -> None:
        self.recorder.end_wait(event.tick)
        self.outcome.index, self.outcome.done = self.object.standing.handled, done
        self.outcome.began = self.recorder.clock.now()

    @rarely
    def stop_timing(self, event: Event) -> None:
        self.outcome.ended = self.recorder.clock.now()
        if self.recorder.timeline:
            self.note(EXECUTED, event, self.outcome)

    def count(self, event: Event, digest: Word, outcome: Outcome) -> None:
        """The event will never be undone: only now does it count, and write."""
        if event.was_void(digest):
            return
        if self.world.has_files:
            self.use_files(event)
        self.committed_events += 1
        self.digest += digest
        self.last_event_tick = max(self.last_event_tick, event.tick)
        if self.recorder.is_on and self.recorder.tracing:
            self.note(COMMITTED, event, outcome)

    @rarely
    def use_files(self, event: Event) -> None:
        behaviour = self.world.object(event.target).behaviour
        self.stopwatch.start()
        has_failed = behaviour.file_output and not self.scratch.write(behaviour.file_output)
        self.stopwatch.stop()
        if has_failed:
            self.fail(WRITE_FAILED, 0)
            self.halt(event.target, event.sender(), event.tick)
        self.bytes_read += behaviour.file_input
        self.bytes_written += behaviour.file_output

    def attempt(self, event: Event) -> bool:
        """Run and commit a safe event. If it goes wrong the executor is `halted`, over the earliest that has."""
        digest = self.execute(event)
        if self.fault.code:
            self.blame(event)
            return False
        self.count(event, digest, self.outcome)
        return True

    def is_plain(self, event: Event, subject: SimObject) -> bool:
        """Whether nothing can go wrong in it."""
        return (
            subject.behaviour.is_plain and event.tick < PLAIN_TICKS and not before(event.stamp(), subject.standing.last)
        )

    def line_up(self, entries: Span[Entry], end: int, is_speculative: bool) -> Span[Turn]:
        """The turns of the first events, while they are plain and before the tick `end`. Each must then be played.

        It stops before an event that an output might precede. Under speculation it also stops at what may need a
        rollback, or is too large to save without a thought. The outbox must be empty.
        With addresses and words known beforehand, the processor can overlap the handlers.
        """
        world, turns, room, count = self.world, self.turns, len(self.outbox), 0
        while count < len(entries):
            event = entries[count].event
            subject = world.object(event.target)
            behaviour, standing, turn = subject.behaviour, subject.standing, turns[count]
            room -= behaviour.most_outputs
            if event.tick >= end or room < 0 or not self.is_plain(event, subject):
                break
            if is_speculative and (
                event.is_anti() or standing.last == event.stamp() or behaviour.state_room + event.size() > LIGHT_STEP
            ):
                break
            fetch_ahead(entries, count, world.objects)
            turn.event, turn.subject, turn.handled, turn.word = event, subject, standing.handled, subject.next_word()
            standing.handled += 1  # For its next turn. `Turn.begin` puts the count back.
            end = min(end, event.tick + behaviour.least_delay)
            count += 1
        return part_of(turns, 0, count)

    def play(self, turn: Turn) -> Word:
        digest = synthetic.execute(self, turn.subject, turn.event, turn.word, turn.event.tick, True)
        turn.subject.standing.note(turn.event.stamp(), digest)
        return digest

    @rarely
    def execute_apart(self, event: Event) -> Word:
        return self.execute(event)

    @rarely
    def handle_plain(self, entries: Span[Entry], end: int) -> int:
        """Run and commit safe events, as far as they `line_up`. Returns how many."""
        self.stopwatch.start()
        turns, digests, last_tick = self.line_up(entries, end, False), Word(0), self.last_event_tick
        for turn in turns:
            turn.begin()
            digests += self.play(turn)
            last_tick = max(last_tick, turn.event.tick)
            self.pool.discard(turn.event)
        count = len(turns)
        self.digest += digests
        self.last_event_tick = last_tick
        self.processed_events += count
        self.committed_events += count
        if self.finish_draws():
            self.output_count, self.overran = self.drop_late(part_of(self.outbox, 0, self.output_count)), True
        self.stopwatch.stop()
        return count

    def handle(self, event: Event) -> None:
        """Run and commit an event that no other can come before."""
        if not self.attempt(event):
            raise Halt

    def speculate(self, kind: type[S], event: Event, save: bool) -> S:
        """Run an event so that it can be undone. If `save`, the step holds a copy of the object as it was."""
        subject, spent, overran = self.world.object(event.target), self.stopwatch.spent, self.overran
        step = self.new_step(kind, event, subject, subject.saved_size() if save else 0)
        self.overran = False
        step.digest = self.execute_apart(event)
        step.overran, self.overran = self.overran, overran
        step.cost = self.stopwatch.spent - spent
        self.stopwatch.at_risk += step.cost
        step.take_outputs(self.take_outputs(), self.pool)
        if self.fault.code or self.recorder.is_on:
            step.details = self.take_details()
        return step

    def new_step(self, kind: type[S], event: Event, subject: SimObject, saved_size: int) -> S:
        extent = size_of(kind) + saved_size
        step = at(kind, self.pool.take(extent))
        clear_bytes(address_of(step) + size_of(Step), size_of(kind) - size_of(Step))
        step.event, step.extent, step.saved_size, step.details = event, extent, saved_size, null(Details)
        _copy_state(address_of(step) + size_of(kind), address_of(subject.standing), saved_size)
        return step

    @rarely
    def speculate_plain(self, kind: type[S], entries: Span[Entry], end: int, steps: Span[int]) -> int:
        """As `handle_plain`, but leaves the address of a saved step for each event."""
        spent = self.stopwatch.spent
        self.stopwatch.start()
        count = 0
        for turn in self.line_up(entries, end, True):
            turn.begin()
            step, sent = self.new_step(kind, turn.event, turn.subject, turn.subject.saved_size()), self.output_count
            step.digest = self.play(turn)
            step.outputs, steps[count] = part_of(self.outbox, sent, self.output_count - sent), address_of(step)
            count += 1
        has_late = self.finish_draws()
        self.stopwatch.stop()
        cost = (self.stopwatch.spent - spent) // count if self.stopwatch.spent > spent and count else 0
        for index in range(count):
            step = at(kind, steps[index])
            left = self.drop_late(step.outputs) if has_late else len(step.outputs)
            step.cost, step.overran = cost, left < len(step.outputs)
            step.take_outputs(part_of(step.outputs, 0, left), self.pool)
        self.stopwatch.at_risk += cost * count
        self.processed_events += count
        self.take_outputs()
        return count

    @rarely
    def take_details(self) -> Details:
        details = self.pool.new(Details)
        details.outcome, details.fault = self.outcome, self.fault
        self.fault.code = 0
        return details

    def restore(self, step: Step) -> None:
        """Put the object back as it was before a step that saved it."""
        standing = self.world.object(step.event.target).standing
        rollbacks = (standing.serial + ONE_ROLLBACK) & (ONE_SEND - 1)
        copy_bytes(address_of(standing), step.saved(), step.saved_size)
        standing.serial = standing.serial & -ONE_SEND | rollbacks

    @rarely
    def replay(self, event: Event) -> None:
        """Run an event again for its effect on the state alone: what it sent the first time still stands."""
        processed_events, spent, overran = self.processed_events, self.stopwatch.spent, self.overran
        self.execute_apart(event)
        for output in self.take_outputs():
            self.pool.discard(output)
        self.fault.code = 0
        self.processed_events, self.overran = processed_events, overran
        self.stopwatch.at_risk += self.stopwatch.spent - spent

    def commit(self, step: Step) -> None:
        """Each object's steps must commit in order."""
        if step.has_failed():
            self.fault = step.details.fault
            self.halt(step.event.target, step.event.sender(), step.event.tick)
        self.overran |= step.overran
        self.stopwatch.at_risk -= step.cost
        self.count(step.event, step.digest, step.details.outcome if step.details else self.outcome)

    def has_passed(self, event: Event) -> bool:
        """Whether its object has run an event whose stamp is not before this one's."""
        return not before(self.world.object(event.target).standing.last, event.stamp())

    def state_size(self, instance: int) -> int:
        return self.world.object(instance).behaviour.state_size

    def mark_time(self) -> int:
        return self.recorder.mark()

    def note_rollback(self, since: int, straggler: Event) -> None:
        """For the timeline: `since` is from `mark_time`."""
        self.recorder.since(since, ROLLED_BACK, straggler.target, straggler.tick)

    @rarely
    def note(self, kind: int, event: Event, outcome: Outcome) -> None:
        if self.recorder.covers(event.tick):
            note = self.recorder.add(kind, outcome.began, outcome.ended)
            note.object, note.index, note.start, note.end = event.target, outcome.index, event.tick, outcome.done
            if event.form & HAS_ORIGIN:
                note.channel, note.cause_object, note.cause_index = (
                    event.channel(),
                    event.sender(),
                    event.origin().cause,
                )

    @rarely
    def guarantee(self, next_tick: int) -> Stamp:
        """What the workload's Partition block promises for this LP, given the time of its next event."""
        record, ticks_per_unit = self.call, self.world.ticks_per_unit
        record.constants, record.now = self.partition_constants, next_tick / ticks_per_unit
        record.post, record.outputs = address_of(self.posts), len(self.posts)
        record.answer, record.line, record.detail = 0.0, 0, 0
        code = call(self.partition, address_of(record), GUARANTEE)
        if code or math.isnan(record.answer):
            self.fail(code if code else BAD_GUARANTEE, record.detail)
            self.fault.line = record.line
            self.halt(-1, -1, next_tick)
        return whole_ticks(max(record.answer, 0.0), ticks_per_unit), 0

    @rarely
    def refuse_broken_guarantee(self, event: Event, guarantee: Stamp) -> None:
        self.fail(BROKEN_GUARANTEE, event.tick)
        self.fault.value = guarantee[0]
        self.halt(event.sender(), event.target, NO_TIME)

    @rarely
    def blame(self, event: Event) -> None:
        if not self.halted or event.precedes(self.culprit):
            self.fault.object, self.fault.sender, self.fault.tick = event.target, event.sender(), event.tick
            self.verdict, self.culprit, self.halted = self.fault, event, True
        self.fault.code = 0

    @rarely
    def halt(self, instance: int, sender: int, tick: int) -> None:
        self.fault.object, self.fault.sender, self.fault.tick = instance, sender, tick
        self.verdict, self.halted = self.fault, True
        raise Halt


@compiled
def _copy_state(target: int, source: int, size: int) -> None:
    if size > SMALL_STATE:
        copy_bytes(target, source, size)
        return
    for offset in range(0, size - 8, 16):  # A call would take longer.
        copy_bytes(target + offset, source + offset, 16)
    if size:
        copy_bytes(target + size - 8, source + size - 8, 8)
