"""What a synthetic object does with an event."""

from wsl.native import Span, Word, bytes_at, compiled, signed
from wsl.runtime.events import SELF_CHANNEL, Event
from wsl.runtime.objects.context import READ_FAILED, Context
from wsl.runtime.objects.randomness import (
    mix,
    step,
)
from wsl.runtime.objects.world import BY_INTERVALS, EVERY_CHANNEL, ONE_CHANNEL, Behaviour

EACH_BYTE = Word(0x0101010101010101)
EVEN_BYTES = Word(0x00FF00FF00FF00FF)
EVEN_PAIRS = Word(0x0000FFFF0000FFFF)
LOW_HALF = Word(0xFFFFFFFF)


@compiled
def start(context: Context) -> None:
    behaviour = context.object.behaviour
    for index in range(behaviour.population):
        context.control.check()
        word = mix(step(context.object.key, index + 1))
        delay = behaviour.first_interval.span(word, context.world.ticks_per_unit)
        context.send(context.instance, SELF_CHANNEL, 0, delay, 0)


@compiled
def execute(context: Context, event: Event, word: Word, done: int) -> Word:
    """Returns what the event adds to the digest."""
    subject = context.object
    behaviour, standing = subject.behaviour, subject.standing
    handled = standing.handled
    if behaviour.turns:
        context.loop.turn(behaviour.turns)
    if behaviour.file_input and not context.scratch.read(behaviour.file_input, handled):
        context.fail(READ_FAILED, 0)

    carried = Word(0) if event.has_fields else Word(event.bit) + (_byte_sum(event.payload()) << 1)
    old = 0
    if behaviour.state_size:
        state = bytes_at(subject.state(), behaviour.state_size)
        place = signed((word >> 32) % Word(behaviour.state_size))
        old = state[place]
        state[place] = old + signed(word & Word(255))
    if _flips(behaviour, word, handled):
        standing.bit ^= 1

    if behaviour.iterations == 0 or handled < behaviour.iterations:
        _fire_channels(context, word, done)
        if behaviour.drives_itself and behaviour.iterations != handled + 1:
            delay = behaviour.interval.span(word, context.world.ticks_per_unit)
            context.send(context.instance, SELF_CHANNEL, done, delay, 0)

    # Last, so that the processor works it out while it waits for the draws above.
    digest = mix(mix(word + Word(event.tick)) + Word(2 * old + standing.bit))
    digest += mix(mix(step(subject.key, event.sender() + 1) + Word(event.tick)) + carried)
    return digest


@compiled
def _byte_sum(payload: Span[Word]) -> Word:
    """Every byte is read, eight at a time: neighbours are added in ever wider lanes."""
    lanes = Word(0)  # Two halves of 32 bits, which the largest payload cannot fill.
    for index in range(len(payload)):
        pairs = (payload[index] & EVEN_BYTES) + (payload[index] >> 8 & EVEN_BYTES)
        lanes += (pairs + (pairs >> 16)) & EVEN_PAIRS
    return (lanes & LOW_HALF) + (lanes >> 32)


@compiled
def _flips(behaviour: Behaviour, word: Word, handled: int) -> bool:
    if behaviour.flip_period:
        return (handled + 1) % behaviour.flip_period == 0
    if behaviour.flipper:
        value = behaviour.flipper.value(word)
        for index in range(len(behaviour.flips)):
            if behaviour.flips[index].holds(value):
                return True
    return False


@compiled
def _fire_channels(context: Context, word: Word, done: int) -> None:
    behaviour = context.object.behaviour
    routing = behaviour.routing
    value = 0.0 if routing == EVERY_CHANNEL else behaviour.router.value(word)
    first, end = 0, len(behaviour.routes) if routing == BY_INTERVALS else behaviour.outputs
    if routing == ONE_CHANNEL:
        first = int(value * behaviour.outputs)
        end = first + 1
    fired = -1
    for index in range(first, end):
        channel = index
        if routing == BY_INTERVALS:
            channel = behaviour.routes[index].channel
            if channel == fired or not behaviour.routes[index].holds(value):
                continue
        fired = channel
        delay = behaviour.delays[channel].span(word, context.world.ticks_per_unit)
        output = context.send(context.member(channel, word, 0), channel, done, delay, behaviour.event_size)
        if output:
            output.bit = context.object.standing.bit
            _fill(output, context.object.standing.handled & 255)


@compiled
def _fill(event: Event, byte: int) -> None:
    payload = event.payload()
    for index in range(len(payload)):
        payload[index] = Word(byte) * EACH_BYTE
    if event.size & 7:
        payload[len(payload) - 1] >>= 64 - 8 * (event.size & 7)
