"""`sim`, as authors see it. The same methods are compiled into handlers and run as plain Python."""

import math
from typing import Any

import numpy as np

from wsl.native import Struct, Word, size_of
from wsl.runtime.objects.call import DRAWN, ITSELF, SET_TIMER, Call, Send
from wsl.runtime.objects.randomness import mix, step, uniform

SEND_SIZE = size_of(Send)
MAY_SEND = 1  # While a handler runs, its `Call.detail` says whether the current block may send.
FAILED = 1  # What a handler returns after an exception.


class Stopped(Exception):
    """The run was stopped while the author's code was in a loop."""


class MissingAttribute(LookupError):
    """In compiled code, `Call.answer` says which."""


class Tally(Struct):
    """One object's samples under one name, in its state bytes."""

    count: int
    mean: float
    squares: float  # Of the samples' distances from their mean.
    least: float
    most: float


class Sim:
    """What a real object knows of the simulation, and does in it. Names that start with `_` are not for authors."""

    __slots__ = ()

    # Supplied by each way of running.
    _call: Call
    _event_size: int
    _send_at: Any  # From an address to the `Send` there.
    _new_event: Any  # From an address to an event there, with its initial values.
    _floats_at: Any  # From an address and a length to an array.
    _tally_at: Any
    _int_at: Any
    _int32_at: Any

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
    def timer(self) -> int:
        """The number of the timer that fired, or -1."""
        return self._call.timer

    @property
    def _posted(self) -> Any:
        return self._floats_at(self._call.post, self._call.outputs)

    def send(self, channel: int, delay: float) -> Any:
        """Returns the new event, for its fields to be set."""
        if channel != int(channel):
            raise ValueError("the channel of sim.send must be a whole number")
        return self._add_send(int(channel), DRAWN, float(delay))

    def send_to(self, channel: int, member: int, delay: float) -> Any:
        """As `send`, to one member of a group channel, counted from 0."""
        if channel != int(channel) or member != int(member) or member < 0:
            raise ValueError("the channel and the member of sim.send_to must be whole numbers from 0 up")
        return self._add_send(int(channel), int(member), float(delay))

    def schedule(self, delay: float) -> Any:
        """As `send`, to this object."""
        return self._add_send(0, ITSELF, float(delay))

    def set_timer(self, k: int, delay: float) -> None:
        """Timer k fires after `delay`, in place of any earlier setting."""
        if k != int(k) or k < 0:
            raise ValueError("a timer's number must be a whole number from 0 up")
        self._add_send(int(k), SET_TIMER, float(delay))

    def cancel_timer(self, k: int) -> None:
        self.set_timer(k, math.inf)

    def receiver(self, channel: int) -> int:
        """The id of the instance that a channel leads to."""
        row = self._row_of(channel)
        if self._int32_at(self._call.channel_size + 4 * row) != 1:
            raise ValueError("this channel leads to a group, so it has no one receiver")
        return int(np.int64(self._int32_at(self._call.channel_first + 4 * row)))

    # Compiled code has numbers in place of these three methods' names: see `wsl.real.labels`.

    def observe(self, name: str, value: float) -> None:
        """Add a sample to the result's `statistics[name]`."""
        raise RuntimeError("the name given to sim.observe must be written out, or be a constant")

    def node(self, name: str) -> float:
        """An attribute of this instance's node in its graph."""
        raise RuntimeError("the name given to sim.node must be written out, or be a constant")

    def edge(self, channel: int, name: str) -> float:
        """An attribute of the edge behind a channel."""
        raise RuntimeError("the name given to sim.edge must be written out, or be a constant")

    def _observe(self, number: int, value: float) -> None:
        sample = float(value)
        if not math.isfinite(sample):
            raise ValueError("a sample for sim.observe must be a finite number")
        if self._call.now >= self._call.warm_up:
            tally = self._tally_at(self._call.state + number)
            if tally.count == 0:
                tally.least = tally.most = sample
            tally.count += 1
            distance = sample - tally.mean
            tally.mean += distance / tally.count
            tally.squares += distance * (sample - tally.mean)
            tally.least, tally.most = min(tally.least, sample), max(tally.most, sample)

    def _node(self, number: int) -> float:
        return self._attribute(number, self._call.id)

    def _edge(self, channel: int, number: int) -> float:
        return self._attribute(number, self._row_of(channel))

    def _attribute(self, number: int, row: int) -> float:
        column = self._int_at(self._call.attributes + 8 * number)
        value: float = self._floats_at(column + 8 * row, 1)[0] if column else math.nan
        if math.isnan(value):
            self._call.answer = float(number)
            raise MissingAttribute
        return value

    def _row_of(self, channel: int) -> int:
        """Among all the workload's channels."""
        if channel != int(channel) or not 0 <= channel < self._call.outputs:
            raise IndexError("there is no such channel. They count from 0 to sim.outputs - 1")
        return int(self._int_at(self._call.channel_start + 8 * self._call.id)) + int(channel)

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
        """In `finalize`: add to the sum in the result's `reports[name]`."""
        raise RuntimeError("only Finalize may use sim.report")

    def _begin(self, phase: int) -> None:
        """Duration and Execute get the same word, and must not get the same draws."""
        self._call.word = mix(step(self._call.word, 1 + phase))

    def _next_word(self) -> Word:
        self._call.word = step(self._call.word, 1)
        return self._call.word

    def _add_send(self, channel: int, member: int, delay: float) -> Any:
        return self._new_event(self._note_send(channel, member, delay, self._event_size))

    def _note_send(self, channel: int, member: int, delay: float, event_size: int) -> int:
        """Returns the address of its event. Knowing no event's fields, it is compiled once for all workloads."""
        call = self._call
        if call.detail != MAY_SEND:
            raise RuntimeError("only Initialize and Execute may send or set timers")
        if call.send_count == call.send_capacity:
            raise RuntimeError("one event sent more events than there is room for. Spread them over several")
        address = call.sends + call.send_count * (SEND_SIZE + event_size)
        call.send_count += 1
        send = self._send_at(address)
        send.channel, send.member, send.delay, send.line = channel, member, delay, call.line
        return address + SEND_SIZE
