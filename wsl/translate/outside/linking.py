"""Puts a workload's compiled Python objects into a C or C++ model's folder. psaf_classes.h loads them from there.

They are a shared library, so a target's own Makefile need not know of them, and one build of its model serves all.
"""

import ctypes
import ctypes.util
import functools
import os
import shlex
import shutil
import struct
from collections.abc import Callable, Sequence
from importlib import metadata
from pathlib import Path
from typing import Any

import llvmlite.binding as llvm
import numpy as np

from wsl.base.errors import WslError
from wsl.native import loader, size_of
from wsl.runtime.objects.call import Call
from wsl.translate.outside import builds
from wsl.translate.outside.plan import Plan
from wsl.translate.outside.process import Failure, supervise
from wsl.translate.outside.reals import Reals

LIBRARY, IMAGE = "objects.so", "objects.bin"

_ALLOCATOR = "NRT_"  # Numba's runtime for lists and arrays, whose source comes with Numba and needs no Python.
_ALLOCATOR_SOURCE = "numba/core/runtime/nrt.cpp"
_START_ALLOCATOR = "static const bool started = (NRT_MemSys_init(), true);\n"


def unlinkable(reals: Reals, plan: Plan) -> str | None:
    """Why a handler can run only inside Python, if one can."""
    for index, portable in reals.program.portable.items():
        needs = portable.product.symbols
        foreign = (name for name in needs if not name.startswith(_ALLOCATOR) and not hasattr(_c_library(), name))
        if symbol := min(foreign, key=lambda name: (not needs[name], needs[name]), default=None):
            place = reals.program.place_in(index, needs[symbol] or portable.first_line)
            return (
                f"at {place}, {plan.workload.types[index].name} needs '{symbol}', a part of Numba that works only"
                " inside Python. Write it with numbers, lists and arrays, or use a target in Python."
            )
    return None


@functools.cache
def _c_library() -> ctypes.CDLL:
    """The mathematical one, through which the rest of C's is found too."""
    try:
        return ctypes.CDLL("libm.so.6")
    except OSError:
        return ctypes.CDLL(ctypes.util.find_library("m"))


def _distinct_code(reals: Reals) -> dict[bytes, int]:
    """Each handler's bitcode, and its number in the library."""
    distinct = dict.fromkeys(portable.product.bitcode for portable in reals.program.portable.values())
    return {bitcode: number for number, bitcode in enumerate(distinct)}


def library(reals: Reals, fallback: Path, tell: Callable[[str], None]) -> Path:
    """Built once for each set of handlers."""
    code, portables = _distinct_code(reals), reals.program.portable.values()
    allocates = any(name.startswith(_ALLOCATOR) for portable in portables for name in portable.product.symbols)
    command = [*_compiler(allocates), "-shared", "-o", LIBRARY, "objects.o", "-lm"]

    def build(folder: Path) -> None:
        (folder / "objects.o").write_bytes(_object_file(code))
        more = []
        if allocates:
            (folder / "allocator.cc").write_text(_START_ALLOCATOR)
            source = metadata.distribution("numba").locate_file(_ALLOCATOR_SOURCE)
            more = ["-O2", "-DNDEBUG", "-fPIC", "-include", str(source), "allocator.cc"]
        supervise(command + more, folder, os.environ, lambda: None)

    try:
        identity = repr((code, command, loader.fingerprint([Path(__file__)])))
        return builds.built_once(identity, build, fallback, tell) / LIBRARY
    except Failure as failure:
        raise WslError(f"the Python objects do not link: {failure}") from None


def _compiler(allocates: bool) -> list[str]:
    if allocates or not (os.environ.get("CC") or shutil.which("cc")):
        return shlex.split(os.environ.get("CXX") or "c++")
    return shlex.split(os.environ.get("CC") or "cc")


def _object_file(code: dict[bytes, int]) -> bytes:
    """The code that the bundled kernels call, but independent of its address."""
    loader.target_machine()  # It sets LLVM up.
    context = llvm.create_context()
    modules = [llvm.parse_bitcode(bitcode, context) for bitcode in code]
    for number, module in enumerate(modules):
        module.get_function(loader.ENTRY).name = f"psaf_handler_{number}"
    for module in modules[1:]:
        modules[0].link_in(module)
    machine = llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(
        llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten(), opt=3, reloc="pic", codemodel="small"
    )
    return bytes(machine.emit_object(modules[0]))


def write_image(path: Path, reals: Reals, plan: Plan) -> None:
    """`psaf_image`, with the classes, constants and attributes that it points to."""
    numbers, classes = _distinct_code(reals), []
    for index in range(len(plan.descriptions)):
        if not (handler := reals.handlers.get(index)):
            classes += [-1, *[0] * 7]
            continue
        portable = reals.program.portable[index]
        is_reported = handler.has_finalize or handler.timers_at > handler.fields_size
        row: list[Any] = [numbers[portable.product.bitcode], portable.constants.words, handler.state_size]
        row += [handler.fields_size, handler.timers, handler.timers_at, handler.has_duration]
        classes += [*row, handler.timers_at * is_reported]
    attributes = [0 if column is None else column for column in reals.program.graph_attributes.columns()]
    initial_event = np.frombuffer(reals.program.initial_event, np.uint8)
    image = _Image([reals.event_size, initial_event, attributes, reals.warm_up, reals.largest_state, classes])
    header = struct.pack("=8s4q", b"PSAOBJ01", size_of(Call), len(plan.descriptions), image.words, len(image.pointers))
    with path.open("wb") as file:
        file.writelines([header, image.memory, np.array(image.pointers, np.int64).tobytes()])


class _Image:
    """Words of memory. In a record, a list or an array stands for a pointer to it, stored as the number of a word."""

    def __init__(self, root: Sequence[Any]) -> None:
        self.memory = bytearray()
        self.pointers: list[int] = []
        self._arrays: dict[int, int] = {}  # By `id`, since types share some.
        self._add_record(root)

    @property
    def words(self) -> int:
        return len(self.memory) // 8

    def _add_record(self, record: Sequence[Any]) -> int:
        first = self.words
        self.memory += bytes(8 * len(record))
        for place, value in enumerate(record, first):
            if isinstance(value, list | np.ndarray):
                self.pointers.append(place)
                value = self._add_record(value) if isinstance(value, list) else self._add_array(value)
            struct.pack_into("d" if isinstance(value, float) else "q", self.memory, 8 * place, value)
        return first

    def _add_array(self, array: np.ndarray[Any, Any]) -> int:
        if id(array) not in self._arrays:
            self._arrays[id(array)] = self.words
            self.memory += array.tobytes() + bytes(-array.nbytes % 8)
        return self._arrays[id(array)]
