"""WSL's objects for a simulator written in Python: what psaf.h is to one written in C.

The simulator calls `start()` on each object, and `handle(tick, event)` for each event. Both return the events to
schedule, as (tick, receiver's id, event).
"""

import os
import tempfile
import time
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from functools import cached_property
from typing import Any, NamedTuple

from wsl.language.objects import TICK_LIMIT, Distribution, Intervals, Kind, Synthetic
from wsl.translate.outside.draws import GOLDEN, WORD, drawer, key_of, mix, salt, spanner, uniform
from wsl.translate.outside.figures import FAULTS, Figures
from wsl.translate.outside.plan import Plan

_ROUTING, _IO_FUNCTION, _DURATION, _INTERVAL, _INITIAL, FIRST_DELAY = range(1, 7)
_EVENTS_BETWEEN_LOOKS = 1024
_FILE_BLOCK = 1 << 20


class Event(NamedTuple):
    sender: int
    depth: int
    serial: int  # Its sender's count of sends.
    bit: int = 0
    payload: bytes = b""
    fields: bytes | None = None  # From a real object.
    is_timer: bool = False

    @property
    def order(self) -> int:
        """Real objects want simultaneous events in this order, least first."""
        return (self.depth << 32 | self.sender) << 64 | self.serial


Send = tuple[int, int, Event]


class Fault(Exception):
    """Ends the run. Its arguments are the tick, the object's id and the cause."""


class Host:
    """What the objects of a run share."""

    def __init__(self, plan: Plan, cleanup: ExitStack, look: Callable[[int, int], None]) -> None:
        self.plan, self._cleanup, self._look = plan, cleanup, look
        self.end_tick = TICK_LIMIT if plan.end_tick is None else plan.end_tick
        self.events = self.bytes_read = self.bytes_written = 0
        self._turns_per_millisecond = self._calibrate() if plan.has_work else 0.0

    def count(self, tick: int) -> None:
        self.events += 1
        if not self.events % _EVENTS_BETWEEN_LOOKS:
            self._look(self.events, tick)

    @staticmethod
    def _spin(turns: int) -> None:
        value = GOLDEN
        for _ in range(turns):
            value = (value ^ value >> 29) * 0xBF58476D1CE4E5B9 & WORD

    def _calibrate(self) -> float:
        """Python turns the loop slowly, so a compiled target's rate would make its work take too long."""
        samples = []
        for _ in range(21):
            began = time.perf_counter()
            self._spin(5000)
            samples.append(time.perf_counter() - began)
        return 5 / sorted(samples)[10]

    def work(self, milliseconds: float) -> None:
        self._spin(round(milliseconds * self._turns_per_millisecond))

    @cached_property
    def _scratch(self) -> int:
        file = self._cleanup.enter_context(tempfile.TemporaryFile(buffering=0))  # noqa: SIM115
        file.write(bytes(2 * _FILE_BLOCK))
        return file.fileno()

    def use_files(self, reading: int, writing: int, n: int) -> None:
        for done in range(0, reading, _FILE_BLOCK):
            self.bytes_read += len(os.pread(self._scratch, min(reading - done, _FILE_BLOCK), n * reading % _FILE_BLOCK))
        for done in range(0, writing, _FILE_BLOCK):
            block = bytes(min(writing - done, _FILE_BLOCK))
            self.bytes_written += os.pwrite(self._scratch, block, n * writing % _FILE_BLOCK)


class SimObject:
    def __init__(self, host: Host, instance: int) -> None:
        workload = host.plan.workload
        rows = slice(workload.channel_start[instance], workload.channel_start[instance + 1])
        self.host, self.id = host, instance
        self.key = key_of(host.plan.settings.seed, instance)
        self.firsts, self.sizes = workload.channel_first[rows].tolist(), workload.channel_size[rows].tolist()
        self.events = self.digest = self.last_tick = self.sends = 0
        self.cut = False

    def start(self) -> list[Send]:
        raise NotImplementedError

    def handle(self, tick: int, event: Event) -> list[Send]:
        raise NotImplementedError

    def note_order(self, figures: Figures) -> None:
        """Only real objects can see the order of simultaneous events."""

    def finish(self, figures: Figures) -> None:
        figures.add_object(self.id, self.events, self.digest, self.last_tick, self.cut)

    def word(self, n: int) -> int:
        return mix(self.key + (n + 1) * GOLDEN)

    def record(self, tick: int, digest: int) -> None:
        if tick < self.last_tick:
            raise Fault(self.last_tick, self.id, FAULTS["order"])
        self.digest = (self.digest + digest) & WORD
        self.events += 1
        self.last_tick = tick
        self.host.count(tick)

    def post(self, now: int, depth: int, letters: Iterable[tuple[int, int, tuple[Any, ...]]]) -> list[Send]:
        """Make events of (tick, receiver, content), and drop those at or after the end time."""
        sends = []
        for tick, receiver, content in letters:
            if tick >= self.host.end_tick:
                if self.host.end_tick == TICK_LIMIT:
                    raise Fault(now, self.id, FAULTS["overflow"])
                self.cut = True
            elif tick == now and depth >= self.host.plan.settings.max_depth:
                raise Fault(now, self.id, FAULTS["depth"])
            else:
                self.sends += 1
                sends.append((tick, receiver, Event(self.id, depth + 1 if tick == now else 0, self.sends, *content)))
        return sends


class Behaviour:
    """A synthetic description, with its distributions made into functions."""

    def __init__(self, model: Synthetic, ticks_per_unit: float) -> None:
        delays = model.delays * model.outputs if len(model.delays) == 1 else model.delays
        self.model = model
        self.duration = spanner(model.duration, _DURATION, ticks_per_unit)
        self.interval = spanner(model.interval, _INTERVAL, ticks_per_unit)
        self.initial = spanner(model.interval, _INITIAL, ticks_per_unit)
        self.delays = [spanner(delay, FIRST_DELAY + 2 * at, ticks_per_unit) for at, delay in enumerate(delays)]
        self.member_salts = [salt(delay, FIRST_DELAY + 2 * at + 1) for at, delay in enumerate(delays)]
        self._routing = _shifted(model.distribution, _ROUTING) if model.distribution else None
        self._io_function = _shifted(model.io_function, _IO_FUNCTION) if model.io_function else None

    def inverts(self, n: int, word: int) -> bool:
        if self.model.io_function and self.model.io_function.kind == Kind.CONSTANT:
            return (n + 1) % self.model.io_function.parameters[0] == 0
        return self._io_function is not None and _within(self.model.io_intervals, self._io_function(word))

    def channels(self, word: int) -> Iterable[int]:
        if not self._routing or not self.model.outputs:
            return range(self.model.outputs)
        value, lists = self._routing(word), self.model.channel_intervals
        if lists is None:
            return (int(value * self.model.outputs),)
        return [channel for channel, intervals in enumerate(lists) if _within(intervals, value)]


def _shifted(distribution: Distribution, stream: int) -> Callable[[int], float]:
    draw = drawer(distribution, stream)
    return lambda word: draw(word) + distribution.shift


def _within(intervals: Intervals, value: float) -> bool:
    return any(low <= value < high or low == value == high for low, high in intervals)


class SyntheticObject(SimObject):
    def __init__(self, host: Host, instance: int, behaviour: Behaviour) -> None:
        super().__init__(host, instance)
        self._behaviour = behaviour
        self._bit = int(behaviour.model.init)
        self._memory = bytearray(behaviour.model.state_size)

    def start(self) -> list[Send]:
        ticks = (self._behaviour.initial(self.word(j)) for j in range(self._behaviour.model.population))
        return self.post(0, -1, ((tick, self.id, ()) for tick in ticks))

    def handle(self, tick: int, event: Event) -> list[Send]:
        behaviour, model, n = self._behaviour, self._behaviour.model, self.events
        word, old = self.word(n), 0
        if model.state_size:
            old = self._memory[(word >> 32) % model.state_size]
            self._memory[(word >> 32) % model.state_size] = (old + word) & 255
        self._bit ^= behaviour.inverts(n, word)
        origin, carried = self.key + (event.sender + 1) * GOLDEN, event.bit + 2 * sum(event.payload)
        self.record(tick, mix(mix(word + tick) + 2 * old + self._bit) + mix(mix(origin + tick) + carried))
        if model.granularity:
            self.host.work(model.granularity)
        if model.file_input or model.file_output:
            self.host.use_files(model.file_input, model.file_output, n)
        if model.iteration_count and n >= model.iteration_count:
            return []

        done = tick + behaviour.duration(word)
        content = self._bit, bytes([n & 255]) * model.event_size
        letters: list[tuple[int, int, tuple[Any, ...]]] = []
        for channel in behaviour.channels(word):
            receiver = self.firsts[channel]
            if self.sizes[channel] > 1:
                receiver += int(uniform(word + behaviour.member_salts[channel]) * self.sizes[channel])
            letters.append((done + behaviour.delays[channel](word), receiver, content))
        if not model.input and model.iteration_count != n + 1:
            letters.append((done + behaviour.interval(word), self.id, ()))
        return self.post(tick, event.depth, letters)
