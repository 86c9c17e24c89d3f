"""Finds a kernel and its event list, bundled or the user's own, and compiles the two together."""

import inspect
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import dataclass, replace
from pathlib import Path
from types import FunctionType

from wsl import kernels
from wsl.base.diagnostics import suggestion
from wsl.base.errors import WslError
from wsl.base.machine import usable_cores
from wsl.base.settings import Progress
from wsl.kit import Kernel, Options, Queue, Worker
from wsl.native import loader
from wsl.native.layout import fields_of
from wsl.native.own_code import OwnCode, error_at, import_own
from wsl.runtime.queues.heap import Heap
from wsl.runtime.queues.ladder import Ladder
from wsl.runtime.queues.slices import Slices

QUEUES: dict[str, type[Queue]] = {"slices": Slices, "ladder": Ladder, "heap": Heap}
AUTO = "auto"


@dataclass(frozen=True)
class EventList:
    name: str  # As the option gives it.
    kind: type[Queue]
    origin: OwnCode | None = None


def find_kernel(address: str, name: str = "") -> Kernel:
    """`address` is a bundled kernel's name, a .py file, or a module."""
    if address in kernels.NAMES:
        return kernels.find(address)
    code = import_own(address)
    kernel = getattr(code.module, "KERNEL", None)
    if not (isinstance(kernel, Kernel) and isinstance(kernel.worker, type) and issubclass(kernel.worker, Worker)):
        if hasattr(code.module, "QUEUE") and kernel is None:
            raise WslError(f"{address}: this is an event list, not a kernel. Give it as --option queue={address}")
        raise WslError(f"{address}: this is no kernel. It must end with a line like: KERNEL = kit.Kernel(MyWorker)")
    if not (isinstance(kernel.options, type) and issubclass(kernel.options, Options)):
        raise WslError(f"{address}: a kernel's options must be a subclass of kit.Options.")
    _require(address, kernel.worker, Worker, "run")
    return replace(kernel, name=name or Path(address).stem, origin=code)


def address_of(kernel: Kernel) -> str:
    return kernel.origin.address if kernel.origin else kernel.name


def find_queue(name: str, kernel: Kernel, slices_pay: bool = False) -> EventList:
    if name == AUTO:
        name = "slices" if kernel.by_object and slices_pay else "ladder"
    if name in QUEUES:
        return EventList(name, QUEUES[name])
    if not name.endswith(".py"):
        mend = suggestion(name, [AUTO, *QUEUES]) or f"Choose {', '.join(QUEUES)} or {AUTO}, or name a .py file."
        raise WslError(f"Option queue cannot be '{name}'. {mend}")
    code = import_own(name)
    kind = getattr(code.module, "QUEUE", None)
    if not (isinstance(kind, type) and issubclass(kind, Queue)):
        raise WslError(f"{name}: this is no event list. It must end with a line like: QUEUE = MyQueue")
    _require(name, kind, Queue, "insert", "first", "remove_first")
    return EventList(name, kind, code)


def compile_kernel(kernel: Kernel, queue: EventList, progress: Progress) -> loader.MachineCode:
    words = f"Compiling the {kernel.name} kernel, with queue={queue.name} (only once)"
    own_code = [each.origin for each in (kernel, queue) if each.origin]
    return loader.load(kernel.worker, lambda: progress.stage(words), {Queue: queue.kind}, own_code, progress.stage)


def compile_kernels(programs: Iterable[tuple[Kernel, EventList]], progress: Progress) -> None:
    """Side by side and beforehand, so that no run's time limit goes on it."""
    distinct = {(kernel.worker, queue.kind): (kernel, queue) for kernel, queue in programs}
    pool = ThreadPoolExecutor(usable_cores())
    try:
        for compiling in as_completed([pool.submit(compile_kernel, *each, progress) for each in distinct.values()]):
            compiling.result()
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def _require(address: str, kind: type, base: type, *methods: str) -> None:
    for method in methods:
        if getattr(kind, method) is getattr(base, method):
            raise WslError(f"{address}: {kind.__name__} needs a method `{method}`.")
    if "<" in kind.__qualname__:
        raise WslError(f"{address}: define {kind.__name__} at the top of the file, not in a function.")
    for name, own in inspect.getmembers(kind, inspect.isfunction):
        if not loader.is_ours(own):
            _check_override(kind, name, own)


def _check_override(kind: type, name: str, own: FunctionType) -> None:
    """PSAF calls these, so the compiler would find the fault in PSAF's code, or the run only at its end."""
    place = own.__code__.co_filename, own.__code__.co_firstlineno
    if name == "__init__" and name not in own.__code__.co_names:
        raise error_at(*place, "__init__ must call super().__init__(setup).")
    if name in fields_of(kind):
        raise error_at(*place, f"'{name}' is a field of {kind.__name__}. Give the method another name.")
    base = next((base for base in kind.__mro__ if loader.is_ours(base) and name in vars(base)), object)
    if inspect.isfunction(theirs := vars(base).get(name)):
        parameters = list(inspect.signature(theirs).parameters)
        try:
            inspect.signature(own).bind(*parameters)
        except TypeError:
            reason = f"this replaces {base.__name__}.{name}({', '.join(parameters)}), so it needs those arguments."
            raise error_at(*place, reason) from None
