"""The runtime's half of calling a real object: see `call` for the agreement."""

import math

from wsl.native import Span, Word, address_of, at, call, compiled, copy_bytes, rarely, read_word, size_of, words_at
from wsl.runtime.events import HAS_FIELDS, SELF_CHANNEL, TIMER, Event
from wsl.runtime.objects.call import DRAWN, DURATION, EXECUTE, ITSELF, SET_TIMER, START, Send
from wsl.runtime.objects.chains import chain
from wsl.runtime.objects.context import (
    BAD_DELAY,
    BAD_DURATION,
    BAD_WORK,
    BELOW_LOOKAHEAD,
    NO_CHANNEL,
    NO_MEMBER,
    TOO_MANY_TIMERS,
    Context,
)
from wsl.runtime.objects.randomness import is_a_time, mix, step, whole_ticks
from wsl.runtime.objects.timers import ABSENT, PAST_THE_END, timers_of


@compiled
def start(context: Context) -> None:
    word = mix(context.object.key)
    _describe(context, context.instance, word, context.world.initial_event)
    _invoke(context, START)
    _carry_out(context, word, 0)


@compiled
def duration(context: Context, event: Event, word: Word) -> int:
    _describe(context, event.sender(), word, fields_of(context, event))
    if event.form & TIMER:
        timers = timers_of(context.object)
        place = timers.place_of(event)
        if place == ABSENT:
            return 0
        context.call.timer = timers.all()[place].number
    copy_bytes(address_of(context.spare), context.call.state, context.object.behaviour.state_size)
    context.call.state = address_of(context.spare)
    _invoke(context, DURATION)
    if not is_a_time(context.call.answer, context.world.ticks_per_unit):
        _refuse(context, BAD_DURATION, context.call.line, 0, context.call.answer)
        return 0
    return whole_ticks(context.call.answer, context.world.ticks_per_unit)


@compiled
def execute(context: Context, event: Event, word: Word, done: int) -> Word:
    """Returns the seed of the event's chain; for a timer, all that it adds to the digest."""
    digest = step(word, event.sender() + 1) + Word(event.tick)
    _describe(context, event.sender(), word, fields_of(context, event))
    if event.form & TIMER:
        digest = _fire(context, event, digest)
    if done != event.tick:
        context.call.duration = (done - event.tick) / context.world.ticks_per_unit
    _invoke(context, EXECUTE)
    _carry_out(context, word, done)
    return digest


@compiled
@rarely
def passes_over(context: Context, event: Event) -> bool:
    """Whether this timer's event is void, and so has been dealt with."""
    timers = timers_of(context.object)
    if timers.place_of(event) != ABSENT:
        return False
    timers.pass_over(event, context.object.standing)
    return True


@compiled
@rarely
def _fire(context: Context, event: Event, seed: Word) -> Word:
    """What it returns is never 0, which marks a void event."""
    timers = timers_of(context.object)
    place = timers.place_of(event)
    context.call.timer = timers.all()[place].number
    timers.remove(place)
    return mix(step(chain(seed, fields_of(context, event)), context.call.timer + 1)) | Word(1)


@compiled
@rarely
def _set_timer(context: Context, send: Send, done: int) -> None:
    timers, room = timers_of(context.object), context.object.behaviour.timers
    if room:
        timers.cancel(send.channel)
    if send.delay == math.inf:
        return
    delay = whole_ticks(send.delay, context.world.ticks_per_unit)
    if room == 0 or timers.size == room:
        _refuse(context, TOO_MANY_TIMERS, send.line, room, 0.0)
    elif delay >= context.world.end - done:  # It may yet be cancelled, so the run has not overrun.
        timers.add(send.channel, PAST_THE_END)
    else:
        event = context.send(context.instance, SELF_CHANNEL, done, delay, 0, TIMER)
        if event:
            timers.add(send.channel, event.count())
        else:
            context.fault.line, context.fault.value = send.line, send.delay


@compiled
def fields_of(context: Context, event: Event) -> Span[Word]:
    return event.payload() if event.form & HAS_FIELDS else context.world.initial_event


@compiled
def _describe(context: Context, sender: int, word: Word, fields: Span[Word]) -> None:
    record, world, behaviour = context.call, context.world, context.object.behaviour
    record.constants, record.outputs, record.state = behaviour.constants, behaviour.outputs, context.object.state()
    record.id, record.index, record.sender = context.instance, world.indices[context.instance], sender
    record.now, record.duration, record.word = context.tick / world.ticks_per_unit, 0.0, word
    record.timer = -1
    record.post = address_of(world.posts) + 8 * world.places[context.instance]
    _copy_words(words_at(record.event, len(fields)), fields)


@compiled
def _copy_words(target: Span[Word], source: Span[Word]) -> None:
    for index in range(len(source)):
        target[index] = read_word(source, index)


@compiled
def _invoke(context: Context, phase: int) -> None:
    record = context.call
    record.send_count, record.work, record.answer, record.line, record.detail = 0, 0.0, 0.0, 0, 0
    code = call(context.object.behaviour.handler, address_of(record), phase)
    if code:
        context.control.check()
        _refuse(context, code, record.line, record.detail, record.answer)


@compiled
@rarely
def _refuse(context: Context, code: int, line: int, detail: int, value: float) -> None:
    if context.fault.code == 0:
        context.fault.line, context.fault.value = line, value
        context.fail(code, detail)


@compiled
@rarely
def _work(context: Context, milliseconds: float) -> None:
    if milliseconds > 0.0:
        context.loop.turn(whole_ticks(milliseconds, context.world.work_rate))
    else:
        _refuse(context, BAD_WORK, 0, 0, milliseconds)


@compiled
def _carry_out(context: Context, word: Word, done: int) -> None:
    """Do the work and make the events that the handler asked for."""
    record, behaviour = context.call, context.object.behaviour
    if record.work != 0.0:
        _work(context, record.work)
    words, timer_settings = len(context.world.initial_event), 0
    for index in range(record.send_count):
        send = at(Send, record.sends + index * (size_of(Send) + 8 * words))
        if not is_a_time(send.delay, context.world.ticks_per_unit):
            _refuse(context, BAD_DELAY, send.line, 0, send.delay)
        elif send.member >= DRAWN and not 0 <= send.channel < behaviour.outputs:
            _refuse(context, NO_CHANNEL, send.line, send.channel, 0.0)
        if context.fault.code:
            return
        if send.member == SET_TIMER:
            _set_timer(context, send, done)
            timer_settings += 1  # They must not shift the draws of members.
            continue
        if send.delay == math.inf:
            continue
        target, channel = context.instance, SELF_CHANNEL
        delay = whole_ticks(send.delay, context.world.ticks_per_unit)
        if send.member != ITSELF:
            channel = send.channel
            if send.member == DRAWN:
                target = context.member(context.object, channel, word, index - timer_settings)
            else:
                group = context.object.channel(channel)
                target = group.first + send.member
                if send.member >= group.size:
                    _refuse(context, NO_MEMBER, send.line, channel, float(send.member))
                    return
            if delay < behaviour.delays[channel].shift_ticks:
                _refuse(context, BELOW_LOOKAHEAD, send.line, channel, send.delay)
                return
        output = context.send(target, channel, done, delay, 8 * words, HAS_FIELDS)
        if output:
            _copy_words(output.payload(), words_at(address_of(send) + size_of(Send), words))
        elif context.fault.code:
            context.fault.line, context.fault.value = send.line, send.delay
