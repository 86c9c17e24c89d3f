"""Runs blocks as plain Python: always Finalize, and with --interpret all the others."""

import contextlib
import ctypes
import math
import numbers
import sys
import threading
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from wsl.base.own_files import OwnFiles
from wsl.native.layout import dtype_of
from wsl.real.attributes import Attributes
from wsl.real.code import ALIASES, RUNNING, Code, described, function_name, line_of
from wsl.real.constants import read_only
from wsl.real.records import Layout, numbers_at, view_of, wrapped
from wsl.real.rewriting import for_interpreting
from wsl.real.sim import FAILED, MAY_SEND, Sim, Stopped, Tally
from wsl.real.unit import ANSWERING, PHASES, SENDING
from wsl.runtime.objects.call import Call, Send

_CallView: Any = view_of("call", dtype_of(Call))
_HANDLER = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_int64, ctypes.c_int64)
_FINALIZE = len(PHASES)

Samples = dict[str, list[tuple[int, float]]]  # By name, each with its object's id.


class Setting(NamedTuple):
    """What is the same in every call of one description's code."""

    state: Layout
    event: Layout
    initial_event: bytes
    first_lines: Mapping[str, int]
    tallies: Mapping[str, int]
    attributes: Attributes


class PlainSim(Sim):
    __slots__ = ("_call", "_event_size", "_event_view", "_setting")

    _send_at = view_of("send", dtype_of(Send))
    _tally_at = view_of("tally", dtype_of(Tally))

    def __init__(self, call_address: int, setting: Setting) -> None:
        self._call, self._setting = _CallView(call_address), setting
        self._event_view, self._event_size = view_of("event", setting.event), setting.event.itemsize

    def observe(self, name: str, value: float) -> None:
        if name not in self._setting.tallies:
            super().observe(name, value)
        self._observe(self._setting.tallies[name], value)

    def node(self, name: str) -> float:
        return self._setting.attributes.value("node", name, self.id)

    def edge(self, channel: int, name: str) -> float:
        return self._setting.attributes.value("edge", name, self._row_of(channel))

    def _int_at(self, address: int) -> int:
        return ctypes.c_int64.from_address(address).value

    def _int32_at(self, address: int) -> int:
        return ctypes.c_int32.from_address(address).value

    def _new_event(self, address: int) -> Any:
        ctypes.memmove(address, self._setting.initial_event, self._event_size)
        return self._event_view(address)

    def _floats_at(self, address: int, length: int) -> Any:
        return numbers_at(address, np.dtype(float), length)

    def _add_send(self, channel: int, member: int, delay: float) -> Any:
        frame, first_lines = sys._getframe(), self._setting.first_lines
        while frame.f_back and frame.f_code.co_filename not in first_lines:
            frame = frame.f_back
        self._call.line = first_lines.get(frame.f_code.co_filename, 0) + frame.f_lineno
        return super()._add_send(channel, member, delay)

    def _enter(self, names: dict[str, Any], phase: int) -> None:
        """Make this the `sim` of a namespace, with its `state` and `event`."""
        self._begin(phase)
        state = view_of("state", self._setting.state)(self._call.state)
        names.update(sim=self, _sim=self, state=state, event=self._event_view(self._call.event))
        names.update({alias: names[name] for alias, name in ALIASES.items()})


class FinalSim(PlainSim):
    __slots__ = ("_reports", "_samples")

    def observe(self, name: str, value: float) -> None:
        if not (isinstance(name, str) and math.isfinite(value)):
            raise ValueError("sim.observe takes a name and a finite number")
        self._samples.setdefault(name, []).append((self.id, float(value)))

    def report(self, name: str, value: Any) -> None:
        value = value.item() if isinstance(value, np.generic) else value
        if not isinstance(name, str) or not isinstance(value, numbers.Real):
            raise TypeError(
                f"sim.report takes a name and a number, not {type(name).__name__} and {type(value).__name__}"
            )
        self._reports.append((name, int(value) if isinstance(value, int) else float(value)))

    def finalize(self, names: dict[str, Any], samples: Samples) -> list[tuple[str, int | float]]:
        """Returns its reports, and adds to `samples`."""
        self._samples: Samples = samples
        self._reports: list[tuple[str, int | float]] = []
        self._call.detail = 0
        with np.errstate(all="ignore"):
            self._enter(names, _FINALIZE)
            self._new_event(self._call.event)
            names[function_name("finalize")]()
        return self._reports


class Interpreter:
    """Makes handlers that call back into Python, one thread at a time."""

    def __init__(self, own: OwnFiles) -> None:
        self.errors: list[str] = []  # A failed call's `detail` is an index into this.
        self.functions: dict[int, Callable[[int, int], int]] = {}  # By address: see `handler`.
        self._error_numbers: dict[str, int] = {}
        self._own = own
        self._lock = threading.Lock()
        self._callbacks: list[object] = []

    def handler(self, code: Code, names: dict[str, Any], setting: Setting) -> int:
        """The address of a new handler. Within `surroundings`, Python can call its entry in `functions` instead."""
        names = {name: value if name.startswith("__") else read_only(value) for name, value in names.items()}
        names |= {"_wrapped": wrapped, "_poll": _poll}
        code.define([for_interpreting(code.functions[name]) for name in code.reached_from(*RUNNING)], names)

        def run(address: int, phase: int, passed_on: Any = (KeyboardInterrupt, MemoryError)) -> int:
            sim = PlainSim(address, setting)
            try:
                sim._enter(names, phase)
                for block in filter(code.has, PHASES[phase]):
                    _run(block, names[function_name(block)], code.functions[function_name(block)].lineno, sim._call)
            except passed_on:
                raise
            except BaseException as error:
                sim._call.line = line_of(error, code.first_lines) or sim._call.line
                sim._call.detail = self._number(described(error))
                return FAILED
            return 0

        def handle(address: int, phase: int) -> int:
            with self._lock, self.surroundings():
                return run(address, phase, passed_on=())  # No exception can pass through a kernel.

        self._callbacks.append(callback := _HANDLER(handle))
        address = ctypes.cast(callback, ctypes.c_void_p).value or 0
        self.functions[address] = run
        return address

    @contextlib.contextmanager
    def surroundings(self) -> Iterator[None]:
        with self._own, np.errstate(all="ignore"), contextlib.redirect_stdout(sys.stderr):
            yield

    def _number(self, error: str) -> int:
        if error not in self._error_numbers:
            self._error_numbers[error] = len(self.errors)
            self.errors.append(error)
        return self._error_numbers[error]


def _run(block: str, function: Any, line: int, call: Call) -> None:
    call.detail, call.line = MAY_SEND * (block in SENDING), line
    answer = function()
    if block in ANSWERING:
        call.answer = answer


def _poll(sim: PlainSim) -> None:
    if ctypes.c_int64.from_address(sim._call.stop).value:
        raise Stopped
