"""Compiles a struct's `run` method once, keeps its machine code in the user's cache, and loads it."""

import contextlib
import ctypes
import hashlib
import inspect
import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Iterable
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import llvmlite.binding as llvm

from wsl.base.errors import WslError
from wsl.base.files import cache_folder, replacing
from wsl.base.processes import child_environment
from wsl.native.layout import Struct

ENTRY = "psaf_run"
BOUNDS_CHECK = "PSAF_BOUNDS_CHECK"  # Set it, and every index into a span is checked.
PACKAGE = Path(__file__).parents[1]
CHECKSUM_BYTES = 32
COMPILED_FOLDERS = "native", "runtime", "kit", "kernels"


class MachineCode:
    """A loaded `run` method. Calling it releases the GIL, and says whether it ended without an exception."""

    def __init__(self, object_code: bytes) -> None:
        self._engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), target_machine())
        self._engine.add_object_file(llvm.ObjectFileRef.from_data(object_code))
        self._engine.finalize_object()
        # Numba's convention: where to put the result, where to put an exception, then the arguments.
        prototype = ctypes.CFUNCTYPE(ctypes.c_int32, *[ctypes.c_void_p] * 3, use_errno=True)
        self.address: int = self._engine.get_function_address(ENTRY)
        self._function = prototype(self.address)

    def __call__(self, struct: Struct) -> bool:
        result, exception = ctypes.c_int64(), ctypes.c_int64()
        return bool(self._function(ctypes.byref(result), ctypes.byref(exception), struct.address) <= 0)


_loaded: dict[type[Struct], MachineCode] = {}


def load(struct: type[Struct], announce: Callable[[], None]) -> MachineCode:
    """`announce` is called if there is compiling to do."""
    if struct not in _loaded:
        path = cache_folder() / "kernels" / f"{struct.__name__}-{fingerprint([Path(inspect.getfile(struct))])}.bin"
        object_code = read_cached(path)
        if object_code is None:
            announce()
            object_code = run_compiler("wsl.native.compiler", stdin=pickle.dumps((struct, {})))
            write_cached(path, object_code)
        _loaded[struct] = MachineCode(object_code)
    return _loaded[struct]


def full_name(definition: Any) -> str:
    return f"{definition.__module__}.{definition.__qualname__}"


def is_ours(definition: Any) -> bool:
    """Whether a class or function is the package's own, and so can be found again by its name."""
    name = full_name(definition)
    return name.startswith(("wsl.", "builtins.")) and "<" not in name


@cache
def _host() -> tuple[str, str]:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    return llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten()


def target_machine() -> llvm.TargetMachine:
    cpu, features = _host()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    return target.create_target_machine(cpu=cpu, features=features, opt=3, codemodel="jitdefault", jit=True)


def fingerprint(own_sources: Iterable[Path]) -> str:
    """Covers all that the machine code depends on: the sources, the compiler and the processor."""
    sources = [source for folder in COMPILED_FOLDERS for source in (PACKAGE / folder).rglob("*.py")]
    sources.append(PACKAGE / "language" / "objects.py")
    digest = hashlib.sha256(repr((_host(), version("numba"), os.environ.get(BOUNDS_CHECK))).encode())
    for source in sorted({*sources, *own_sources}):
        digest.update(source.read_bytes())
    return digest.hexdigest()[:24]


def read_cached(path: Path) -> bytes | None:
    """None if the file is missing or damaged: damaged machine code must never run."""
    try:
        stored = path.read_bytes()
    except OSError:
        return None
    checksum, object_code = stored[:CHECKSUM_BYTES], stored[CHECKSUM_BYTES:]
    return object_code if hashlib.sha256(object_code).digest() == checksum else None


def write_cached(path: Path, object_code: bytes) -> None:
    # A cache that cannot be written only costs time.
    with contextlib.suppress(WslError), replacing(path) as temporary:
        temporary.write_bytes(hashlib.sha256(object_code).digest() + object_code)


def run_compiler(module: str, stdin: bytes) -> bytes:
    command = [sys.executable, "-P", "-c", f"import os, sys, {module} as it; it.main(); sys.__stdout__.flush(); os._exit(0)"]
    environment = {name: value for name, value in child_environment().items() if not name.startswith("NUMBA_")}
    compiler = subprocess.run(command, env=environment, input=stdin, capture_output=True, check=False)
    if compiler.returncode:
        said = compiler.stderr.decode(errors="replace")
        raise RuntimeError(f"Numba could not compile this:\n{said}")
    return compiler.stdout
