"""`sim`, as authors see it. The same methods are compiled into handlers and run as plain Python."""

import math
from typing import Any

import numpy as np

from wsl.native import Word, size_of
from wsl.runtime.objects.call import Call, Send
from wsl.runtime.objects.randomness import mix, step, uniform

SEND_SIZE = size_of(Send)
MAY_SEND = 1  # While a handler runs, its `Call.detail` says whether the current block may send.
FAILED = 1  # What a handler returns after an exception.


class Stopped(Exception):
    """The run was stopped while the author's code was in a loop."""


class Sim:
    """Names that start with `_` are not for authors. Those declared here are supplied by each way of running."""

    __slots__ = ()

    _call: Call
    _event_size: int
    _send_at: Any  # From an address to the `Send` there.
    _new_event: Any  # From an address to an event there, with its initial values.
    _floats_at: Any  # From an address and a length to an array.

    @property
    def now(self) -> float:
        return self._call.now

    @property
    def duration(self) -> float:
        return self._call.duration

    @property
    def id(self) -> int:
        return self._call.id

    @property
    def index(self) -> int:
        return self._call.index

    @property
    def sender(self) -> int:
        return self._call.sender

    @property
    def outputs(self) -> int:
        return self._call.outputs

    @property
    def _posted(self) -> Any:
        return self._floats_at(self._call.post, self._call.outputs)

    def send(self, channel: int, delay: float) -> Any:
        if channel != int(channel):
            raise ValueError("the channel of sim.send must be a whole number")
        return self._add_send(int(channel), 0, float(delay))

    def schedule(self, delay: float) -> Any:
        return self._add_send(0, 1, float(delay))

    def uniform(self) -> float:
        return uniform(self._next_word(), 0)

    def exponential(self, mean: float) -> float:
        if not mean >= 0:
            raise ValueError("the mean of sim.exponential must be a number from 0 up")
        return -mean * math.log(1.0 - self.uniform())

    def normal(self, mean: float, sd: float) -> float:
        if not sd >= 0:
            raise ValueError("the sd of sim.normal must be a number from 0 up")
        radius = math.sqrt(-2.0 * math.log(1.0 - self.uniform()))
        return mean + sd * (radius * math.cos(2.0 * math.pi * self.uniform()))

    def integer(self, n: int) -> int:
        if not n >= 1 or n != int(n):
            raise ValueError("sim.integer(n) draws from 0 to n - 1, so n must be a whole number from 1 up")
        return int(np.int64(mix(self._next_word()) % Word(n)))

    def work(self, ms: float) -> None:
        if not ms >= 0:
            raise ValueError("sim.work needs a number of milliseconds from 0 up")
        self._call.work += ms

    def post(self, time: float) -> None:
        self._floats_at(self._call.post, 1)[0] = time

    def report(self, name: str, value: float) -> None:
        raise RuntimeError("only Finalize may use sim.report")

    def _begin(self, phase: int) -> None:
        """Duration and Execute get the same word, and must not get the same draws."""
        self._call.word = mix(step(self._call.word, 1 + phase))

    def _next_word(self) -> Word:
        self._call.word = step(self._call.word, 1)
        return self._call.word

    def _add_send(self, channel: int, to_itself: int, delay: float) -> Any:
        call = self._call
        if call.detail != MAY_SEND:
            raise RuntimeError("only Initialize and Execute may send")
        if call.send_count == call.send_capacity:
            raise RuntimeError("one event sent more events than there is room for. Spread them over several")
        address = call.sends + call.send_count * (SEND_SIZE + self._event_size)
        call.send_count += 1
        send = self._send_at(address)
        send.channel, send.to_itself, send.delay, send.line = channel, to_itself, delay, call.line
        return self._new_event(address + SEND_SIZE)
