"""Runs blocks as plain Python: always Finalize, and with --interpret all the others."""

import contextlib
import ctypes
import numbers
import sys
import threading
from typing import Any

import numpy as np

from wsl.base.own_files import OwnFiles
from wsl.native.layout import dtype_of
from wsl.real.code import RUNNING, Code, described, function_name, line_of
from wsl.real.constants import read_only
from wsl.real.records import Layout, numbers_at, view_of, wrapped
from wsl.real.rewriting import for_interpreting
from wsl.real.sim import FAILED, MAY_SEND, Sim, Stopped
from wsl.real.unit import ANSWERING, PHASES, SENDING
from wsl.runtime.objects.call import Call, Send

_CallView: Any = view_of("call", dtype_of(Call))
_HANDLER = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_int64, ctypes.c_int64)
_FINALIZE = len(PHASES)


class PlainSim(Sim):
    __slots__ = ("_call", "_event_size", "_event_view", "_file", "_initial_event")

    _send_at = view_of("send", dtype_of(Send))

    def __init__(self, call_address: int, event: Layout, initial_event: bytes, file: str) -> None:
        self._call = _CallView(call_address)
        self._event_view, self._event_size, self._initial_event = view_of("event", event), event.itemsize, initial_event
        self._file = file

    def _new_event(self, address: int) -> Any:
        ctypes.memmove(address, self._initial_event, self._event_size)
        return self._event_view(address)

    def _floats_at(self, address: int, length: int) -> Any:
        return numbers_at(address, np.dtype(float), length)

    def _add_send(self, channel: int, to_itself: int, delay: float) -> Any:
        frame = sys._getframe()
        while frame.f_back and frame.f_code.co_filename != self._file:
            frame = frame.f_back
        self._call.line = frame.f_lineno
        return super()._add_send(channel, to_itself, delay)

    def _enter(self, names: dict[str, Any], state: Layout, phase: int) -> None:
        """Make this the `sim` of a namespace, with its `state` and `event`."""
        self._begin(phase)
        call = self._call
        names.update(sim=self, _sim=self, state=view_of("state", state)(call.state), event=self._event_view(call.event))


class FinalSim(PlainSim):
    __slots__ = ("_reports",)

    def report(self, name: str, value: Any) -> None:
        value = value.item() if isinstance(value, np.generic) else value
        if not isinstance(name, str) or not isinstance(value, numbers.Real):
            raise TypeError(
                f"sim.report takes a name and a number, not {type(name).__name__} and {type(value).__name__}"
            )
        self._reports.append((name, int(value) if isinstance(value, int) else float(value)))

    def finalize(self, names: dict[str, Any], state: Layout) -> list[tuple[str, int | float]]:
        self._reports: list[tuple[str, int | float]] = []
        self._call.detail = 0
        with np.errstate(all="ignore"):
            self._enter(names, state, _FINALIZE)
            self._new_event(self._call.event)
            names[function_name("finalize")]()
        return self._reports


class Interpreter:
    """Makes handlers that call back into Python, one thread at a time."""

    def __init__(self, event: Layout, initial_event: bytes, own: OwnFiles) -> None:
        self.errors: list[str] = []  # A failed call's `detail` is an index into this.
        self._error_numbers: dict[str, int] = {}
        self._event, self._initial_event, self._own = event, initial_event, own
        self._lock = threading.Lock()
        self._callbacks: list[object] = []

    def handler(self, code: Code, names: dict[str, Any], state: Layout) -> int:
        """The address of a new handler."""
        names = {name: value if name.startswith("__") else read_only(value) for name, value in names.items()}
        names |= {"_wrapped": wrapped, "_poll": _poll}
        exec(code.compiled([for_interpreting(code.functions[name]) for name in code.reached_from(*RUNNING)]), names)

        def handle(address: int, phase: int) -> int:
            sim = PlainSim(address, self._event, self._initial_event, code.file)
            with self._lock, self._own, np.errstate(all="ignore"), contextlib.redirect_stdout(sys.stderr):
                try:
                    sim._enter(names, state, phase)
                    for block in filter(code.has, PHASES[phase]):
                        _run(block, names[function_name(block)], sim._call)
                except BaseException as error:
                    sim._call.line = line_of(error, code.file) or sim._call.line
                    sim._call.detail = self._number(described(error))
                    return FAILED
            return 0

        self._callbacks.append(callback := _HANDLER(handle))
        return ctypes.cast(callback, ctypes.c_void_p).value or 0

    def _number(self, error: str) -> int:
        if error not in self._error_numbers:
            self._error_numbers[error] = len(self.errors)
            self.errors.append(error)
        return self._error_numbers[error]


def _run(block: str, function: Any, call: Call) -> None:
    call.detail, call.line = MAY_SEND * (block in SENDING), function.__code__.co_firstlineno
    answer = function()
    if block in ANSWERING:
        call.answer = answer


def _poll(sim: PlainSim) -> None:
    if ctypes.c_int64.from_address(sim._call.stop).value:
        raise Stopped
