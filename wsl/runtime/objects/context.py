"""What an object needs of its thread while it handles an event."""

from wsl.language.objects import TICK_LIMIT
from wsl.native import Inline, Int32, Span, Struct, Word, at, null, rarely, size_of
from wsl.runtime.control import Control
from wsl.runtime.events import DEPTH_SHIFT, PENDING, Event, whole_words
from wsl.runtime.objects.call import Call
from wsl.runtime.objects.randomness import uniform
from wsl.runtime.objects.scratch import Scratch
from wsl.runtime.objects.work import WorkLoop
from wsl.runtime.objects.world import SimObject, World
from wsl.runtime.pool import Pool

# Outcome.fault. Positive codes come from real objects' own code.
OVERFLOW, TOO_DEEP, BAD_DELAY, BELOW_LOOKAHEAD, NO_CHANNEL, BAD_DURATION, BAD_WORK = range(-1, -8, -1)
READ_FAILED, WRITE_FAILED, OUT_OF_ORDER, BROKEN_GUARANTEE, BAD_GUARANTEE = range(-8, -13, -1)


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
    instance: Int32
    cause: Int32
    tick: int
    depth: int  # -1 while initial events are sent.
    outputs: Event
    fault: Inline[Fault]

    def fail(self, code: int, detail: int) -> None:
        """The first fault of an event stands."""
        if self.fault.code == 0:
            self.fault.code, self.fault.detail = code, detail

    def member(self, channel: int, word: Word, draw: int) -> int:
        group = self.object.channel(channel)
        if group.size == 1:
            return group.first
        source = word + self.object.behaviour.delays[channel].member_salt
        return group.first + int(uniform(source, draw) * group.size)

    def send(self, target: int, channel: int, done: int, delay: int, size: int) -> Event:
        """The new event, for its payload to be filled in; null if it will never be handled."""
        standing = self.object.standing
        standing.sent += 1
        if delay >= self.world.end - done:
            return self.drop(done, delay)
        tick = done + delay
        depth = self.depth + 1 if tick == self.tick else 0
        if depth > self.world.max_depth:
            self.fail(TOO_DEEP, target)
            return null(Event)
        event = at(Event, self.pool.take(size_of(Event) + whole_words(size)))
        event.tick, event.order, event.count = tick, depth << DEPTH_SHIFT | self.instance, standing.sent
        event.identity, event.cause, event.target, event.channel, event.size = 0, self.cause, target, channel, size
        event.bit, event.has_fields, event.status, event.has_held_outputs = 0, False, PENDING, False
        event.link = self.outputs
        self.outputs = event
        return event

    @rarely
    def drop(self, done: int, delay: int) -> Event:
        if delay >= TICK_LIMIT - done:
            self.fail(OVERFLOW, 0)
        self.object.standing.overran = True
        return null(Event)

    def take_output(self) -> Event:
        """One of what the last event sent, while `outputs` says that there is more."""
        event = self.outputs
        self.outputs = event.link
        return event
