"""Real objects that are tagged for a simulator written in Python. Their code runs as plain Python."""

import ast
import copy
import math
import sys
import traceback
from collections.abc import Callable, Iterable, Sequence
from types import SimpleNamespace
from typing import Any

from wsl.language.objects import Block, Field, Real, to_ticks
from wsl.language.workload import Workload, declaration_of
from wsl.translate.outside.draws import GOLDEN, mix, normal, uniform
from wsl.translate.outside.figures import FAULTS, explain
from wsl.translate.outside.python_objects import Event, Fault, Host, Send, SimObject

_ZEROS = {"int": 0, "float": 0.0, "bool": False}


class Code:
    """A real description's sections, as functions of `state`, `event` and `sim`."""

    def __init__(self, real: Real, workload: Workload) -> None:
        self.real, self.source = real, workload.source
        self.lookaheads = real.lookaheads(workload.ticks_per_unit)
        given = workload.parameters.items()
        numbers = {name: value if isinstance(value, str) or value % 1 else int(value) for name, value in given}
        self._names: dict[str, Any] = {**numbers, "math": math}
        self._sections: dict[str, Callable[..., Any]] = {}

    def run(self, section: str, state: Any, event: Any, sim: Any) -> Any:
        if not self._sections:
            self._define()
        return self._sections[section](state, event, sim) if section in self._sections else None

    def _define(self) -> None:
        for name in ("variables", "helpers"):
            if name in self.real.blocks:
                exec(compile(_tree(self.real.blocks[name]), self.source, "exec"), self._names)
        for name in self.real.blocks.keys() - {"variables", "helpers", "event", "state"}:
            module: Any = ast.parse("def __section(state, event, sim): pass")
            module.body[0].body += _tree(self.real.blocks[name]).body
            exec(compile(module, self.source, "exec"), self._names)
            self._sections[name] = self._names.pop("__section")


def _tree(block: Block) -> ast.Module:
    return ast.increment_lineno(ast.parse(block.text), block.line - 1)


def _record(fields: Iterable[Field]) -> SimpleNamespace:
    zeros = {
        each.name: _ZEROS[each.type] if each.length is None else [_ZEROS[each.type]] * each.length for each in fields
    }
    return SimpleNamespace(**zeros)


def new_event(codes: Sequence[Code]) -> SimpleNamespace:
    event = _record(field for code in codes for field in code.real.event_fields)
    for code in codes:
        code.run("event_init", None, event, None)
    return event


class RealObject(SimObject):
    """It is its own `sim`."""

    def __init__(self, host: Host, instance: int, code: Code, all_codes: Sequence[Code]) -> None:
        super().__init__(host, instance)
        workload = host.plan.workload
        self._code, self._all_codes, self._unit = code, all_codes, workload.ticks_per_unit
        self._state = _record(code.real.state_fields)
        self.index = instance - declaration_of(workload.declarations, instance).first
        self.outputs = code.real.outputs
        self._begin(0, instance, mix(self.key))

    def _begin(self, tick: int, sender: int, word: int) -> None:
        self.now, self.duration, self.sender = tick / self._unit, 0.0, sender
        self._tick = self._done = tick
        self._next_draw = word
        self._letters: list[tuple[int, int, tuple[Any, ...]]] = []
        self._reports: list[tuple[str, float]] = []
        self._rounded_away: tuple[float, int] | None = None  # A positive delay of 0 ticks, and its line.

    def _run(self, section: str, fields: Any = None) -> Any:
        try:
            event = new_event(self._all_codes) if fields is None else copy.deepcopy(fields)
            return self._code.run(section, self._state, event, self)
        except (MemoryError, Fault):
            raise
        except Exception as error:
            frames = [
                frame for frame in traceback.extract_tb(error.__traceback__) if frame.filename == self._code.source
            ]
            place = f"{self._code.source}:{frames[-1].lineno}: " if frames else ""
            raise Fault(self._tick, self.id, f"{place}{type(error).__name__}: {error}") from error

    def start(self) -> list[Send]:
        for section in ("state_init", "constructor", "initialize"):
            self._run(section)
        return self.post(0, -1, self._letters)

    def handle(self, tick: int, event: Event) -> list[Send]:
        word = self.word(self.events)
        self._begin(tick, event.sender, word)
        self.record(tick, word, event.sender, 0, sum(repr(event.fields).encode()))
        self.duration = self._run("duration", event.fields) or 0.0
        if not self._is_time(self.duration):
            line = self._code.real.blocks["duration"].line
            raise Fault(tick, self.id, explain("duration", self.duration, self._code.source, line))
        self._done += to_ticks(self.duration, self._unit)
        self.duration = max(self.duration, 0.0)
        self._run("execute", event.fields)
        try:
            return self.post(tick, event.depth, self._letters)
        except Fault as fault:
            if self._rounded_away is None or fault.args[2] != FAULTS["depth"]:
                raise
            delay, line = self._rounded_away
            raise Fault(tick, self.id, explain("rounded", delay, self._code.source, line)) from None

    def _is_time(self, units: float) -> bool:
        """Whether it rounds to 0 ticks or more."""
        return units * self._unit + 0.5 >= 0

    def _line(self) -> int:
        """Where the author's code is."""
        frames = traceback.walk_stack(sys._getframe())
        return next((line for frame, line in frames if frame.f_code.co_filename == self._code.source), 0)

    def _fault(self, kind: str, value: float) -> Fault:
        return Fault(self._tick, self.id, explain(kind, value, self._code.source, self._line()))

    def reports(self) -> list[tuple[str, float]]:
        self._begin(self.host.plan.end_tick or self.last_tick, self.id, self.word(self.events))
        self._run("finalize")
        return self._reports

    def send(self, channel: int, delay: float) -> SimpleNamespace:
        if not 0 <= channel < self.outputs:
            raise self._fault("channel", channel)
        member = self.integer(self.sizes[channel]) if self.sizes[channel] > 1 else 0
        lookaheads = self._code.lookaheads
        return self._letter(self.firsts[channel] + member, delay, lookaheads[channel % len(lookaheads)])

    def schedule(self, delay: float) -> SimpleNamespace:
        return self._letter(self.id, delay, 0)

    def _letter(self, receiver: int, delay: float, lookahead: int) -> SimpleNamespace:
        if not self._is_time(delay):
            raise self._fault("delay", delay)
        span = to_ticks(delay, self._unit)
        if span < lookahead:
            raise self._fault("lookahead", delay)
        if delay > 0 and span == 0:
            self._rounded_away = delay, self._line()
        fields = new_event(self._all_codes)
        if delay != math.inf:
            self._letters.append((self._done + span, receiver, (0, b"", fields)))
        return fields

    def uniform(self) -> float:
        self._next_draw += GOLDEN
        return uniform(self._next_draw - GOLDEN)

    def exponential(self, mean: float) -> float:
        return -mean * math.log(1 - self.uniform())

    def normal(self, mean: float, deviation: float) -> float:
        return normal(mean, deviation, self.uniform(), self.uniform())

    def integer(self, count: int) -> int:
        return int(self.uniform() * count)

    def work(self, milliseconds: float) -> None:
        self.host.work(milliseconds)

    def report(self, name: str, value: float) -> None:
        self._reports.append((str(name), float(value)))
