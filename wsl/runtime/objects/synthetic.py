"""What a synthetic object does with an event.

There is one handler. Its `plain` is always a constant, so the compiler makes a second copy that leaves out the checks
which a plain behaviour has no need of.
"""

from wsl.native import Span, Word, bytes_at, compiled, rarely, read_word, signed
from wsl.runtime.events import APART, BIT, HAS_FIELDS, SELF_CHANNEL, Event
from wsl.runtime.objects.context import READ_FAILED, Context
from wsl.runtime.objects.randomness import mix, step
from wsl.runtime.objects.world import BY_INTERVALS, ONE_CHANNEL, Behaviour, SimObject

EACH_BYTE = Word(0x0101010101010101)
EACH_PAIR = Word(0x0001000100010001)
EVEN_BYTES = Word(0x00FF00FF00FF00FF)
EVEN_PAIRS = Word(0x0000FFFF0000FFFF)
LOW_HALF = Word(0xFFFFFFFF)
FEW_WORDS = 8  # More are worth a call to a loop on vectors.

Witness = tuple[Word, Word, Word, Word, Word]  # What an event's part of the digest is made from.


@compiled
def start(context: Context) -> None:
    behaviour = context.object.behaviour
    for index in range(behaviour.population):
        context.control.check()
        word = mix(step(context.object.key, index + 1))
        delay = behaviour.first_interval.span(word, context.world.ticks_per_unit)
        context.send(context.instance, SELF_CHANNEL, 0, delay, 0, 0)


@compiled
def execute(context: Context, subject: SimObject, event: Event, word: Word, done: int, plain: bool) -> Witness:
    behaviour, standing = subject.behaviour, subject.standing
    handled = standing.handled
    if not plain and behaviour.has_extras:
        if behaviour.turns:
            context.loop.turn(behaviour.turns)
        if behaviour.file_input and not context.scratch.read(behaviour.file_input, handled):
            context.fail(READ_FAILED, 0)
        standing.bit ^= _flips(behaviour, word, handled)

    carried, unsummed = Word(event.form & BIT), event.word
    if event.form & (APART | HAS_FIELDS):
        carried, unsummed = Word(0) if event.form & HAS_FIELDS else carried + (_payload_sum(event) << 1), Word(0)
    old = 0
    if behaviour.state_size:
        state, place = bytes_at(subject.state(), behaviour.state_size), _remainder(signed(word >> 32), behaviour)
        old = state[place]
        state[place] = old + signed(word & Word(255))

    if behaviour.iterations == 0 or handled < behaviour.iterations:
        _fire_channels(context, subject, event, word, done, plain)
        if behaviour.drives_itself and behaviour.iterations != handled + 1:
            if plain:
                context.send_plainly(subject, event, (event.target, 1), behaviour.interval, word, 0, 0)
            else:
                delay = behaviour.interval.span(word, context.world.ticks_per_unit)
                context.send(event.target, SELF_CHANNEL, done, delay, 0, 0)
    arrival = step(subject.key, event.sender() + 1) + Word(event.tick)
    return arrival, carried, unsummed, word + Word(event.tick), Word(2 * old + standing.bit)


@compiled
def digest_of(witness: Witness) -> Word:
    arrival, carried, unsummed, moment, state = witness
    return mix(mix(arrival) + carried + (_byte_sum(unsummed) << 1)) + mix(mix(moment) + state)


@compiled
def _remainder(value: int, behaviour: Behaviour) -> int:
    """Modulo the state's size, without dividing. The quotient is right or one too small."""
    left = value - signed(Word(value) * behaviour.state_reciprocal >> 32) * behaviour.state_size
    return left if left < behaviour.state_size else left - behaviour.state_size


@compiled
def _byte_sum(word: Word) -> Word:
    pairs = (word & EVEN_BYTES) + (word >> 8 & EVEN_BYTES)
    return pairs * EACH_PAIR >> 48


@compiled
def _payload_sum(event: Event) -> Word:
    payload, total = event.payload(), Word(0)
    if len(payload) > FEW_WORDS:
        return _long_sum(payload)
    for index in range(len(payload)):
        total += _byte_sum(read_word(payload, index))
    return total


@compiled
@rarely
def _long_sum(payload: Span[Word]) -> Word:
    """Every byte is read, eight at a time: neighbours are added in ever wider lanes."""
    lanes = Word(0)  # Two halves of 32 bits, which the largest payload cannot fill.
    for word in payload:
        pairs = (word & EVEN_BYTES) + (word >> 8 & EVEN_BYTES)
        lanes += (pairs + (pairs >> 16)) & EVEN_PAIRS
    return (lanes & LOW_HALF) + (lanes >> 32)


@compiled
def _flips(behaviour: Behaviour, word: Word, handled: int) -> bool:
    if behaviour.flip_period:
        return (handled + 1) % behaviour.flip_period == 0
    if behaviour.flipper:
        value = behaviour.flipper.value(word)
        for interval in behaviour.flips:
            if interval.holds(value):
                return True
    return False


@compiled
def _search(behaviour: Behaviour, drawn: int) -> int:
    """The channel, with no branch on the draw, which cannot be predicted."""
    thresholds, first, count = behaviour.thresholds, 0, len(behaviour.thresholds)
    while count > 1:
        half = count >> 1
        first += half * (thresholds[first + half].least <= drawn)
        count -= half
    return thresholds[first].channel


@compiled
def _fire_channels(context: Context, subject: SimObject, event: Event, word: Word, done: int, plain: bool) -> None:
    behaviour = subject.behaviour
    routing = behaviour.routing
    if routing >= ONE_CHANNEL:
        drawn = signed(mix(word + behaviour.router_salt) >> 11)
        channel = int(drawn * 2.0**-53 * behaviour.outputs) if routing == ONE_CHANNEL else _search(behaviour, drawn)
        if channel >= 0:
            _fire(context, subject, event, channel, word, done, plain)
    elif plain or routing != BY_INTERVALS:
        for channel in range(behaviour.outputs):
            _fire(context, subject, event, channel, word, done, plain)
    else:
        value, fired = behaviour.router.value(word), -1
        for route in behaviour.routes:
            if route.channel != fired and route.holds(value):
                fired = route.channel
                _fire(context, subject, event, fired, word, done, plain)


@compiled
def _fire(context: Context, subject: SimObject, event: Event, channel: int, word: Word, done: int, plain: bool) -> None:
    behaviour, standing = subject.behaviour, subject.standing
    sampler, byte = behaviour.delays[channel], Word(standing.handled & 255)
    if plain:
        group = subject.channel(channel).first, subject.channel(channel).size
        output = context.send_plainly(subject, event, group, sampler, word, behaviour.event_size, standing.bit)
    else:
        target, delay = context.member(subject, channel, word, 0), sampler.span(word, context.world.ticks_per_unit)
        output = context.send(target, channel, done, delay, behaviour.event_size, standing.bit)
        if not output:
            return
    if not output.form & APART:
        output.word = byte * behaviour.last_word
    elif behaviour.event_size:
        payload = output.payload()
        for index in range(len(payload) - 1):
            payload[index] = byte * EACH_BYTE
        payload[len(payload) - 1] = byte * behaviour.last_word
