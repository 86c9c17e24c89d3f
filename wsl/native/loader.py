"""Compiles a struct's `run` method once, keeps its machine code in the user's cache, and loads it."""

import contextlib
import ctypes
import hashlib
import inspect
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

import llvmlite.binding as llvm

from wsl.base import locks
from wsl.base.errors import WslError
from wsl.base.files import cache_folder, replacing
from wsl.base.processes import child_environment
from wsl.native.layout import Struct
from wsl.native.own_code import OwnCode, shown

ENTRY = "psaf_run"
BOUNDS_CHECK = "PSAF_BOUNDS_CHECK"  # Set it, and every index into a span is checked.
PACKAGE = Path(__file__).parents[1]
CHECKSUM_BYTES = 32
LOCK_SECONDS = 120
RESULT_WORDS = 64  # Room for whatever a `run` may return.
COMPILED_FOLDERS = "native", "runtime", "kit", "kernels"


class Raised(NamedTuple):
    """An exception out of compiled code."""

    error: Exception
    file: str
    line: int


class _ExceptionRecord(ctypes.Structure):
    """The start of Numba's record of a `raise`."""

    _fields_ = (("pickled", ctypes.c_void_p), ("size", ctypes.c_int32))


def raised_at(address: int) -> Raised:
    record = _ExceptionRecord.from_address(address)
    kind, arguments, place = pickle.loads(ctypes.string_at(record.pickled, record.size))
    error = kind(*(argument for argument in arguments or () if isinstance(argument, str | int | float)))
    _, file, line = place or ("", "", 0)
    return Raised(error, file, line)


class MachineCode:
    """A loaded `run` method. Calling it releases the GIL, and gives the exception that ended it, if one did."""

    def __init__(self, object_code: bytes, own_code: Iterable[OwnCode] = ()) -> None:
        self._own_files = {name: code.folder / name for code in own_code for name in code.files}
        self._engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), target_machine())
        self._engine.add_object_file(llvm.ObjectFileRef.from_data(object_code))
        self._engine.finalize_object()
        # Numba's convention: where to put the result, where to put an exception, then the arguments.
        prototype = ctypes.CFUNCTYPE(ctypes.c_int32, *[ctypes.c_void_p] * 3, use_errno=True)
        self.address: int = self._engine.get_function_address(ENTRY)
        self._function = prototype(self.address)

    def __call__(self, struct: Struct) -> Raised | None:
        result, exception = (ctypes.c_int64 * RESULT_WORDS)(), ctypes.c_int64()
        status = self._function(ctypes.byref(result), ctypes.byref(exception), struct.address)
        return self._placed(raised_at(exception.value)) if status > 0 else None

    def _placed(self, raised: Raised) -> Raised:
        """Copies of a user's file share machine code, which names the one that was compiled first."""
        file = Path(raised.file)
        names = [name for name in self._own_files if file.parts[-len(Path(name).parts) :] == Path(name).parts]
        if not names or file.is_relative_to(PACKAGE):
            return raised
        return raised._replace(file=shown(self._own_files[max(names, key=len)]))


class Request(NamedTuple):
    """What a compiler's process is asked for. Classes go by name, since it must import the user's code first."""

    struct: str
    stand_ins: tuple[tuple[str, str], ...]
    own_code: tuple[tuple[str, str], ...]  # Addresses and keys.


_loaded: dict[Request, MachineCode] = {}


def load(
    struct: type[Struct],
    announce: Callable[[], None],
    stand_ins: Mapping[type, type] | None = None,
    own_code: Sequence[OwnCode] = (),
    tell: Callable[[str], None] = lambda _: None,
) -> MachineCode:
    """`announce` is called if there is compiling to do, and `tell` if that waits long for another process.

    A field declared as a key of `stand_ins` holds its value.
    """
    request = Request(
        _findable(struct),
        tuple((_findable(base), _findable(used)) for base, used in (stand_ins or {}).items()),
        tuple((code.address, code.key) for code in own_code),
    )
    if request not in _loaded:
        # Not the names of the user's modules, which differ between copies of one file.
        classes = [kind.__qualname__ for kind in (struct, *(stand_ins or {}).values())]
        identity = hashlib.sha256(repr((classes, [key for _, key in request.own_code])).encode()).hexdigest()[:16]
        sources = [Path(inspect.getfile(struct))] if is_ours(struct) else []
        path = cache_folder() / "kernels" / f"{struct.__name__}-{fingerprint(sources)}-{identity}.bin"
        object_code = read_cached(path)
        if object_code is None:
            announce()
            with in_turn(path, tell):  # Of the ranks of a job, one compiles.
                object_code = read_cached(path) or _compile(request, path, tell)
        _loaded[request] = MachineCode(object_code, own_code)
    return _loaded[request]


def _compile(request: Request, path: Path, tell: Callable[[str], None]) -> bytes:
    answer: bytes | WslError = pickle.loads(run_compiler("wsl.native.compiler", pickle.dumps(request), tell))
    if isinstance(answer, WslError):
        raise answer
    write_cached(path, answer)
    return answer


@contextlib.contextmanager
def in_turn(path: Path, tell: Callable[[str], None]) -> Iterator[None]:
    """Keep other processes from making this file of the cache meanwhile. That only saves work, so it may fail."""
    with contextlib.ExitStack() as held:
        with contextlib.suppress(OSError, locks.LockHeld):
            held.enter_context(locks.locked(path.with_suffix(".lock"), LOCK_SECONDS, tell))
        yield


def _findable(kind: type) -> str:
    return f"{kind.__module__}:{kind.__qualname__}"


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
    features = llvm.get_host_cpu_features()
    if features.get("avx512f") and not features.get("avx512vbmi2"):  # It slows the clock of those before Ice Lake.
        features.update({name: False for name in features if name.startswith(("avx512", "avx10", "evex"))})
    if features.get("sse2"):
        llvm.set_option("psaf", "-x86-branches-within-32B-boundaries")  # Skylake decodes the others slowly.
        llvm.set_option("psaf", "-x86-cmov-converter=false")  # Where we avoid a branch, it cannot be predicted.
    return llvm.get_host_cpu_name(), features.flatten()


def target_machine() -> llvm.TargetMachine:
    cpu, features = _host()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    return target.create_target_machine(cpu=cpu, features=features, opt=3, codemodel="jitdefault", jit=True)


def _sources_digest() -> bytes:
    sources = [source for folder in COMPILED_FOLDERS for source in (PACKAGE / folder).rglob("*.py")]
    sources.append(PACKAGE / "language" / "objects.py")
    return hashlib.sha256(b"".join(source.read_bytes() for source in sorted(sources))).digest()


_IMPORTED_SOURCES = _sources_digest()


def sources_have_changed() -> bool:
    """As by an upgrade. Code compiled from the new ones would not fit the structs that this process has laid out."""
    return _sources_digest() != _IMPORTED_SOURCES


def fingerprint(own_sources: Iterable[Path]) -> str:
    """Covers all that the machine code depends on: the sources, the compiler and the processor."""
    digest = hashlib.sha256(repr((_host(), version("numba"), os.environ.get(BOUNDS_CHECK))).encode())
    digest.update(_IMPORTED_SOURCES)
    for source in sorted(own_sources):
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


def run_compiler(module: str, stdin: bytes, tell: Callable[[str], None] = lambda _: None) -> bytes:
    # It leaves without tidying up, which would take longer than a small compilation.
    program = f"import os, sys, {module} as compiler; compiler.main(); sys.__stdout__.flush(); os._exit(0)"
    command = [sys.executable, "-P", "-c", program]
    environment = {name: value for name, value in child_environment().items() if not name.startswith("NUMBA_")}
    with _overheard(tell) as (errors, said):
        compiler = subprocess.run(
            command, env=environment, input=stdin, stdout=subprocess.PIPE, stderr=errors, check=False
        )
    if sources_have_changed():
        raise WslError("PSAF's own files have changed since this program started. Start it again.")
    if compiler.returncode:
        raise RuntimeError("\n".join(["Numba could not compile this:", *said]))
    return compiler.stdout


@contextlib.contextmanager
def _overheard(tell: Callable[[str], None]) -> Iterator[tuple[int, list[str]]]:
    """A pipe for a compiler's standard error, and its lines. One that says it waits for a lock is told at once."""
    reading, writing = os.pipe()
    said: list[str] = []

    def listen() -> None:
        with open(reading, encoding="utf-8", errors="replace") as lines:
            for line in lines:
                (tell if line.startswith(locks.WAITING) else said.append)(line.rstrip("\n"))

    listener = threading.Thread(target=listen, daemon=True)
    listener.start()
    try:
        yield writing, said
    finally:
        os.close(writing)
    listener.join()
