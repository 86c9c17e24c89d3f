"""Real objects for a simulator written in Python. Their code runs as `--interpret` runs it on the bundled kernels.

This is the caller's half of `wsl.runtime.objects.call`: what psaf_python.h is to a simulator written in C.
"""

import ctypes
import math
from typing import Any, NoReturn

import numpy as np

from wsl.host.stage import SEND_BUFFER_BYTES
from wsl.language.objects import TICK_LIMIT, ZERO, to_ticks
from wsl.language.workload import declaration_of
from wsl.native.layout import dtype_of
from wsl.runtime.objects.call import DRAWN, DURATION, EXECUTE, ITSELF, SET_TIMER, START, Call
from wsl.runtime.objects.call import Send as Request
from wsl.translate.outside.draws import GOLDEN, WORD, mix, salt, uniform
from wsl.translate.outside.figures import FAULTS, Figures, explain
from wsl.translate.outside.python_objects import FIRST_DELAY, Event, Fault, Host, Send, SimObject
from wsl.translate.outside.reals import Reals

_Call: Any = np.ctypeslib.as_ctypes_type(dtype_of(Call))
_Request: Any = np.ctypeslib.as_ctypes_type(dtype_of(Request))
_NO_TIMER = -1
_UNSENT = 0  # In place of an event's serial, for a timer that is set past the end.


class Caller:
    """What the real objects of a run share."""

    def __init__(self, reals: Reals) -> None:
        self.reals = reals
        self._own_call, self._memory = reals.new_call()
        self.call = _Call.from_address(self._own_call.address)
        self.request_size = ctypes.sizeof(_Request) + reals.event_size
        self._requests = np.zeros(max(SEND_BUFFER_BYTES, 16 * reals.event_size), np.uint8)
        self.call.sends, self.call.send_capacity = self._requests.ctypes.data, len(self._requests) // self.request_size
        self.spare_state = ctypes.create_string_buffer(reals.largest_state)


class RealObject(SimObject):
    def __init__(self, host: Host, instance: int, caller: Caller, lookaheads: list[int]) -> None:
        super().__init__(host, instance)
        workload, self._program = host.plan.workload, caller.reals.program
        self._caller, self._lookaheads, self._unit = caller, lookaheads, workload.ticks_per_unit
        self._handler = caller.reals.handlers[workload.type_of[instance]]
        assert self._program.interpreter
        self._run = self._program.interpreter.functions[self._handler.address]
        self._index = instance - declaration_of(workload.declarations, instance).first
        self._state = caller.reals.state(instance).ctypes.data
        self._timers: dict[int, int] = {}  # By number: the serial of the event that it waits for.
        self._last_order = 0
        self._disorder: int | None = None  # The first tick at which it got a tie in another order.

    def start(self) -> list[Send]:
        word = mix(self.key)
        self._describe(0, self.id, _NO_TIMER)
        self._invoke(START, word, self._program.initial_event)
        return self._carry_out(-1, word, 0)

    def handle(self, tick: int, event: Event) -> list[Send]:
        order, timer = event.order, _NO_TIMER
        if tick == self.last_tick and order < self._last_order and self._disorder is None:
            self._disorder = tick
        if event.is_timer:
            timer = next((number for number, serial in self._timers.items() if serial == event.serial), _NO_TIMER)
            if self._timers.pop(timer, None) is None:
                return []
        self._last_order = order
        fields = self._program.initial_event if event.fields is None else event.fields
        word = self.word(self.events)
        digest = mix(word + (event.sender + 1) * GOLDEN + tick)
        for part in memoryview(fields).cast("Q"):
            digest = mix(digest + part)
        self.record(tick, mix(digest + (timer + 1) * GOLDEN) | 1 if event.is_timer else digest)
        self._describe(tick, event.sender, timer)
        done = self._find_end(word, fields) if self._handler.has_duration else tick
        self._invoke(EXECUTE, word, fields)
        return self._carry_out(event.depth, word, done)

    def note_order(self, figures: Figures) -> None:
        if self._disorder is not None:
            figures.ties.append((self._disorder, self.id))

    def finish(self, figures: Figures) -> None:
        for place, part in enumerate(memoryview(ctypes.string_at(self._state, self._handler.fields_size)).cast("Q")):
            self.digest = (self.digest + mix(mix(self.key - place * GOLDEN) + part)) & WORD
        if _UNSENT in self._timers.values():
            self.cut = True
            if self.host.end_tick == TICK_LIMIT:
                raise Fault(self.last_tick, self.id, FAULTS["overflow"])
        super().finish(figures)

    def _describe(self, tick: int, sender: int, timer: int) -> None:
        call = self._caller.call
        call.id, call.index, call.sender, call.outputs = self.id, self._index, sender, len(self.firsts)
        call.timer, call.now, call.duration, call.state = timer, float(tick) / self._unit, 0.0, self._state

    def _invoke(self, phase: int, word: int, fields: bytes) -> None:
        call = self._caller.call
        ctypes.memmove(call.event, fields, len(fields))
        call.word, call.send_count, call.work, call.answer, call.line, call.detail = word, 0, 0.0, 0.0, 0, 0
        if self._run(ctypes.addressof(call), phase):
            cause = self._program.explain(call.detail, call.answer)
            raise Fault(self.last_tick, self.id, f"{self._program.place(call.line)}: {cause}" if call.line else cause)

    def _find_end(self, word: int, fields: bytes) -> int:
        """Duration gets a copy of the state."""
        call = self._caller.call
        call.state = ctypes.memmove(self._caller.spare_state, self._state, self._handler.state_size)
        self._invoke(DURATION, word, fields)
        span = min(self._ticks("duration", call.answer, call.line), TICK_LIMIT - self.last_tick)
        call.state, call.duration = self._state, float(span) / self._unit
        return self.last_tick + span

    def _carry_out(self, depth: int, word: int, done: int) -> list[Send]:
        """Do the work and make the events that the handler asked for."""
        call, size = self._caller.call, self._caller.request_size
        if not call.work >= 0:
            self._fail("work", call.work, 0)
        if call.work:
            self.host.work(call.work)
        sends, draw = [], 0
        for address in range(call.sends, call.sends + call.send_count * size, size):
            request = _Request.from_address(address)
            span = self._ticks("delay", request.delay, request.line)
            if request.member == SET_TIMER:
                sends += self._set_timer(request, depth, done + span)
                continue
            if request.member != ITSELF and not 0 <= request.channel < len(self.firsts):
                self._fail("channel", request.channel, request.line)
            if request.delay != math.inf:
                receiver = self.id if request.member == ITSELF else self._receiver(request, span, word + draw * GOLDEN)
                fields = ctypes.string_at(address + ctypes.sizeof(_Request), self._caller.reals.event_size)
                sends += self._post(request, depth, done + span, receiver, fields)
            draw += 1
        return sends

    def _receiver(self, request: Any, span: int, source: int) -> int:
        channel, member, size = request.channel, request.member, self.sizes[request.channel]
        if member == DRAWN:
            member = int(uniform(source + salt(ZERO, FIRST_DELAY + 2 * channel + 1)) * size) if size > 1 else 0
        if member >= size:
            self._fail("member", member, request.line)
        if span < self._lookaheads[channel % len(self._lookaheads)]:
            self._fail("lookahead", request.delay, request.line)
        return int(self.firsts[channel] + member)

    def _set_timer(self, request: Any, depth: int, tick: int) -> list[Send]:
        self._timers.pop(request.channel, None)
        if request.delay == math.inf:
            return []
        if len(self._timers) == self._handler.timers:
            self._fail("timers", self._handler.timers, request.line)
        sends = self._post(request, depth, tick, self.id, None) if tick < self.host.end_tick else []
        self._timers[request.channel] = self.sends if sends else _UNSENT
        return sends

    def _post(self, request: Any, depth: int, tick: int, receiver: int, fields: bytes | None) -> list[Send]:
        """Without fields it is a timer's event."""
        try:
            return self.post(self.last_tick, depth, [(tick, receiver, (0, b"", fields, fields is None))])
        except Fault:
            kind = "overflow" if tick > self.last_tick else "rounded" if request.delay > 0 else "depth"
        self._fail(kind, request.delay, request.line)

    def _ticks(self, kind: str, units: float, line: int) -> int:
        if not units * self._unit + 0.5 >= 0:
            self._fail(kind, units, line)
        return to_ticks(units, self._unit)

    def _fail(self, kind: str, value: float, line: int) -> NoReturn:
        raise Fault(self.last_tick, self.id, explain(kind, value, self._program.place(line) if line else ""))
