"""What an object needs of its thread while it handles an event."""

from wsl.language.objects import TICK_LIMIT
from wsl.native import Inline, Span, Struct, Word, address_of, null, part_of, rarely, size_of, structs_at
from wsl.runtime.control import Control
from wsl.runtime.events import APART, DEPTH_SHIFT, HAS_ORIGIN, ONE_SEND, SIZE_SHIFT, WORD, Event, whole_words
from wsl.runtime.objects.call import Call
from wsl.runtime.objects.draws import BATCH_OUTPUTS, Draws
from wsl.runtime.objects.randomness import Sampler
from wsl.runtime.objects.scratch import Scratch
from wsl.runtime.objects.work import WorkLoop
from wsl.runtime.objects.world import SimObject, World
from wsl.runtime.pool import Pool

# Fault.code. Positive codes come from real objects' own code.
OVERFLOW, TOO_DEEP, BAD_DELAY, BELOW_LOOKAHEAD, NO_CHANNEL, BAD_DURATION, BAD_WORK = range(-1, -8, -1)
READ_FAILED, WRITE_FAILED, OUT_OF_ORDER, BROKEN_GUARANTEE, BAD_GUARANTEE = range(-8, -13, -1)
NO_MEMBER, TOO_MANY_TIMERS = range(-13, -15, -1)


class Fault(Struct):
    """What went wrong in an event. Under speculation it is kept, and counts only if the event commits."""

    code: int
    line: int
    detail: int
    value: float
    object: int
    sender: int
    tick: int


class Context(Struct):
    world: World
    control: Control
    pool: Pool
    loop: WorkLoop
    scratch: Scratch
    call: Call
    spare: Span[Word]  # Room for a copy of any real object's state.
    # The event being handled, and what it has sent.
    object: SimObject
    instance: int
    tick: int
    depth: int  # -1 while initial events are sent.
    fault: Inline[Fault]
    # What has been sent and not yet taken.
    outbox: Span[Event]
    output_count: int
    earliest_output: int  # None lies before this tick.
    draws: Inline[Draws]  # Beside the outputs that were sent plainly.
    overran: bool  # An event that counts has sent one past the end time.

    def fail(self, code: int, detail: int) -> None:
        """The first fault of an event stands."""
        if self.fault.code == 0:
            self.fault.code, self.fault.detail = code, detail

    def member(self, sender: SimObject, channel: int, word: Word, draw: int) -> int:
        """Where there are groups it draws even from one of one: that costs less than a branch that goes either way."""
        group = sender.channel(channel)
        if not self.world.has_groups:
            return group.first
        return group.first + sender.behaviour.delays[channel].member(word, draw, group.size)

    def send(self, target: int, channel: int, done: int, delay: int, size: int, flags: int) -> Event:
        """The new event, for its payload to be filled in; null if it will never be handled."""
        if delay >= self.world.end - done:
            return self.drop()
        tick, order = done + delay, self.instance
        if tick == self.tick:
            if self.depth >= self.world.max_depth:
                self.fail(TOO_DEEP, target)
                return null(Event)
            order |= (self.depth + 1) << DEPTH_SHIFT
        if self.output_count == len(self.outbox):
            self.grow_outbox()
        event = self.add_output(self.object, tick, order, target, size, flags)
        self.earliest_output = min(self.earliest_output, tick)
        if size > self.world.largest_inline:
            self.set_apart(event, channel)
        return event

    def send_plainly(
        self,
        subject: SimObject,
        cause: Event,
        group: tuple[int, int],
        delay: Sampler,
        word: Word,
        size: int,
        flags: int,
    ) -> Event:
        """There must be room for it. Until `finish_draws` it has its least delay, and its group's first member."""
        if self.world.has_draws:
            self.draws.note(self.output_count, delay, word, group[1])
        event = self.add_output(subject, cause.tick + delay.shift_ticks, cause.target, group[0], size, flags)
        if size > WORD:
            event.form |= APART
            event.word = Word(self.pool.take(whole_words(size)))
        return event

    def add_output(self, sender: SimObject, tick: int, order: int, target: int, size: int, flags: int) -> Event:
        event = self.outbox[self.output_count]
        self.output_count += 1
        sender.standing.serial += ONE_SEND
        event.tick, event.order, event.serial = tick, order, sender.standing.serial
        event.target, event.form, event.word = target, size << SIZE_SHIFT | flags, Word(0)
        return event

    def set_apart(self, event: Event, channel: int) -> None:
        has_origin = self.world.largest_inline < 0
        event.form |= APART | HAS_ORIGIN * has_origin
        event.word = Word(self.pool.take(event.block_size()))
        if has_origin:
            origin = event.origin()
            origin.cause, origin.channel = -1 if self.depth < 0 else self.object.standing.handled, channel

    @rarely
    def grow_outbox(self) -> None:
        room = max(2 * len(self.outbox), BATCH_OUTPUTS)
        block = self.pool.regrow(address_of(self.outbox), len(self.outbox) * size_of(Event), room * size_of(Event))
        self.outbox = structs_at(Event, block, room)

    @rarely
    def drop(self) -> Event:
        """It counts as a send, as it does when it is sent plainly: a replay must leave the same count."""
        if self.world.end == TICK_LIMIT:
            self.fail(OVERFLOW, 0)
        self.object.standing.serial += ONE_SEND
        self.overran = True
        return null(Event)

    def take_outputs(self) -> Span[Event]:
        """What has been sent since the last call. The span lasts until another event runs."""
        count, self.output_count, self.earliest_output = self.output_count, 0, TICK_LIMIT
        return part_of(self.outbox, 0, count)
