"""Runs, undoes and commits events. This is all that a kernel knows of objects."""

import math
from typing import TypeVar

from wsl.language.objects import TICK_LIMIT
from wsl.native import (
    Inline,
    Span,
    Stamp,
    Word,
    address_of,
    at,
    call,
    clear_bytes,
    compiled,
    copy_bytes,
    null,
    part_of,
    prefetch,
    rarely,
    size_of,
)
from wsl.runtime.control import Halt
from wsl.runtime.events import HAS_ORIGIN, ONE_ROLLBACK, ONE_SEND, TIMER, Event, before, earliest_effect
from wsl.runtime.objects import calling, synthetic
from wsl.runtime.objects.batches import Batcher
from wsl.runtime.objects.call import GUARANTEE
from wsl.runtime.objects.chains import Chains
from wsl.runtime.objects.context import BAD_GUARANTEE, BROKEN_GUARANTEE, OUT_OF_ORDER, WRITE_FAILED, Fault
from wsl.runtime.objects.randomness import whole_ticks
from wsl.runtime.objects.recorder import COMMITTED, EXECUTED, ROLLED_BACK, Recorder
from wsl.runtime.objects.step import Details, Outcome, Step
from wsl.runtime.objects.stopwatch import Stopwatch
from wsl.runtime.objects.world import SimObject
from wsl.runtime.queues.entries import Entry, fetch_ahead, is_worth_fetching

S = TypeVar("S", bound=Step)

NO_TIME = -1  # Fault.tick, where it is not known.
SMALL_STATE = 128
LIGHT_STEP = 512


class Executor(Batcher):
    """One per thread. A safe event is `handle`d. Any other is `speculate`d on, and later committed or restored."""

    recorder: Recorder
    stopwatch: Inline[Stopwatch]
    halted: bool
    verdict: Inline[Fault]  # Why,
    culprit: Inline[Event]  # and in which event.
    word: Word
    outcome: Inline[Outcome]
    processed_events: int
    committed_events: int
    digest: Word
    chains: Chains  # Null without real objects.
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
        behaviour = self.world.object(event.target).behaviour
        done = self.begin(event) if behaviour.has_duration else event.tick
        self.fault.code = 0  # It comes again when the event runs.
        lookahead = min(behaviour.least_delay, TICK_LIMIT - done) if with_lookahead else 0
        return earliest_effect(event.stamp(), done - event.tick + lookahead)

    def execute(self, event: Event) -> tuple[Word, bool]:
        """Leaves outputs, perhaps `fault`, and for a trace `outcome`.

        Returns what the event adds to the digest, and whether that is only the seed of its chain.
        """
        self.stopwatch.start()
        done = self.begin(event)
        standing, timed = self.object.standing, self.recorder.is_on
        if before(event.stamp(), standing.last):
            self.fail(OUT_OF_ORDER, standing.last[0])
        if event.form & TIMER and calling.passes_over(self, event):
            self.stopwatch.stop()
            return Word(0), False
        if timed:
            self.start_timing(event, done)
        if self.object.behaviour.handler:
            digest, is_seed = calling.execute(self, event, self.word, done), event.form & TIMER == 0
        else:
            digest = synthetic.digest_of(synthetic.execute(self, self.object, event, self.word, done, False))
            is_seed = False
        self.stopwatch.stop()
        standing.note(event.stamp())
        self.processed_events += 1
        if timed:
            self.stop_timing(event)
        return digest, is_seed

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

    def count(self, event: Event, digest: Word, is_seed: bool, outcome: Outcome) -> None:
        """The event will never be undone: only now does it count, and write."""
        if event.was_void(digest):
            return
        if self.world.has_files:
            self.use_files(event)
        if is_seed:
            digest = self.chains.add(digest, calling.fields_of(self, event))
        self.committed_events += 1
        self.digest += digest
        if len(self.world.digests):
            self.world.digests[event.target] += digest
        self.last_event_tick = max(self.last_event_tick, event.tick)
        if self.recorder.is_on and self.recorder.tracing:
            self.note(COMMITTED, event, outcome)

    def finish(self) -> None:
        if self.chains:
            self.digest += self.chains.finish()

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
        digest, is_seed = self.execute(event)
        if self.fault.code:
            self.blame(event)
            return False
        self.count(event, digest, is_seed, self.outcome)
        return True

    @rarely
    def handle_plain(self, entries: Span[Entry], most: int, end: int) -> int:
        """Run and commit up to `most` safe events, while they are plain and before the tick `end`. Returns how many."""
        world, last_tick, end, count = self.world, self.last_event_tick, self.open_batch(end), 0
        self.stopwatch.start()
        following, fetches = self.look_up(entries, 0), is_worth_fetching(entries, world.uncached)
        while count < most:
            event, subject, following = entries[count].event, following, self.look_up(entries, count + 1)
            if event.tick >= end or not self.may_play(event, subject):
                break
            if fetches:
                fetch_ahead(entries, count, world.uncached)
            self.play(event, subject, count)
            last_tick, end = max(last_tick, event.tick), min(end, event.tick + subject.behaviour.least_delay)
            self.pool.discard(event)
            count += 1
        digests = self.finish_digests(count)
        for digest in digests:
            self.digest += digest
        for index in range(count if len(self.world.digests) else 0):
            self.world.digests[entries[index].event.target] += digests[index]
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
        step.digest, step.is_seed = self.execute(event)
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
        self.pool.prefetch_next(extent)
        clear_bytes(address_of(step) + size_of(Step), size_of(kind) - size_of(Step))
        step.event, step.extent, step.saved_size, step.details = event, extent, saved_size, null(Details)
        _copy_state(address_of(step) + size_of(kind), address_of(subject.standing), saved_size)
        return step

    @rarely
    def speculate_plain(self, kind: type[S], entries: Span[Entry], most: int, end: int) -> int:
        """As `handle_plain`, but leaves the address of a saved step for each event in `steps`.

        It also stops at what may need a rollback, and at an object or event too large to save without a thought.
        """
        world, steps, spent, end, count = self.world, self.steps, self.stopwatch.spent, self.open_batch(end), 0
        self.stopwatch.start()
        following, fetches = self.look_up(entries, 0), is_worth_fetching(entries, world.uncached)
        while count < most:
            event, sent = entries[count].event, self.output_count
            subject, following = following, self.look_up(entries, count + 1)
            if event.tick >= end or not self.may_play(event, subject) or event.is_anti():
                break
            if subject.standing.last == event.stamp() or subject.behaviour.state_room + event.size() > LIGHT_STEP:
                break
            if fetches:
                fetch_ahead(entries, count, world.uncached)
            step = self.new_step(kind, event, subject, subject.saved_size())
            self.play(event, subject, count)
            step.outputs, steps[count] = part_of(self.outbox, sent, self.output_count - sent), address_of(step)
            end = min(end, event.tick + subject.behaviour.least_delay)
            count += 1
        digests, has_late = self.finish_digests(count), self.finish_draws()
        self.stopwatch.stop()
        for output in part_of(self.outbox, 0, self.output_count if len(world.uncached) else 0):
            prefetch(address_of(world.owners) + 4 * output.target)
        cost = (self.stopwatch.spent - spent) // count if self.stopwatch.spent > spent and count else 0
        for index in range(count):
            step = at(kind, steps[index])
            left = self.drop_late(step.outputs) if has_late else len(step.outputs)
            step.digest, step.is_seed, step.cost, step.overran = digests[index], False, cost, left < len(step.outputs)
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
        self.execute(event)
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
        self.count(step.event, step.digest, step.is_seed, step.details.outcome if step.details else self.outcome)

    def has_passed(self, event: Event) -> bool:
        """Whether its object has run an event whose stamp is not before this one's."""
        return not before(self.world.object(event.target).standing.last, event.stamp())

    def state_size(self, instance: int) -> int:
        return self.world.object(instance).behaviour.state_size

    def least_delay(self, instance: int) -> int:
        return self.world.object(instance).behaviour.least_delay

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
