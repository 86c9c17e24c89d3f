"""Loads each unit's machine code, compiling those that the cache lacks."""

import ctypes
import json
import pickle
from collections.abc import Callable, Iterable
from dataclasses import replace
from hashlib import sha256
from pathlib import Path

import llvmlite.binding as llvm

from wsl.base.errors import WslError
from wsl.base.files import cache_folder
from wsl.base.own_files import OwnFiles
from wsl.native import loader
from wsl.real.code import Refusal
from wsl.real.unit import Unit, cannot_compile

_loaded: dict[str, loader.MachineCode] = {}


def load_units(units: Iterable[Unit], own: OwnFiles, announce: Callable[[], None]) -> dict[str, int | Refusal]:
    """By each unit's identity: its handler's address, or why it has none."""
    wanted = {unit.identity: unit for unit in units}
    toolchain = loader.fingerprint(Path(__file__).parent.glob("*.py"))
    paths = {
        identity: cache_folder() / "objects" / f"{toolchain}-{sha256(identity.encode()).hexdigest()[:32]}.bin"
        for identity in wanted
        if identity not in _loaded
    }
    stored = {identity: loader.read_cached(path) for identity, path in paths.items()}
    refusals: dict[str, int | Refusal] = {}
    if missing := [identity for identity, found in stored.items() if found is None]:
        announce()
        answers = _compile([wanted[identity] for identity in missing], own)
        for identity, answer in zip(missing, answers, strict=True):
            if isinstance(answer, Refusal):
                refusals[identity] = answer
            else:
                stored[identity] = data = json.dumps(answer[1]).encode() + b"\n" + answer[0]
                loader.write_cached(paths[identity], data)
    for identity, found in stored.items():
        if found:
            symbols, _, object_code = found.partition(b"\n")
            if absent := _absent(json.loads(symbols)):
                reason = f"it needs '{absent}', which cached code cannot call."
                refusals[identity] = cannot_compile(wanted[identity].functions[0].lineno, reason)
            else:
                _loaded[identity] = loader.MachineCode(object_code)
    return {identity: refusals.get(identity) or _loaded[identity].address for identity in wanted}


def _compile(units: list[Unit], own: OwnFiles) -> list[tuple[bytes, list[str]] | Refusal]:
    imports_own = any(unit.own_files for unit in units)
    if imports_own:  # The compiler's process must find them as this one did.
        same = f"OwnFiles(*{own.folders!r}, search_path={own.search_path!r})"
        opening = f"from wsl.base.own_files import OwnFiles; {same}.__enter__(); del OwnFiles"
        units = [replace(units[0], definitions=(opening, *units[0].definitions)), *units[1:]]
    answers = pickle.loads(loader.run_compiler("wsl.real.compiler", stdin=pickle.dumps(units)))
    if imports_own and (changed := own.changed()):
        raise WslError(f"{changed[0]} changed while the real objects were compiled. Run the command again.")
    return list(answers)


def _absent(symbols: list[str]) -> str | None:
    """A symbol that this process lacks; LLVM would abort on it. Numba is imported only for code that needs it."""
    process = ctypes.CDLL(None)
    if foreign := [symbol for symbol in symbols if not hasattr(process, symbol)]:
        from numba.core.registry import cpu_target
        from numba.core.runtime.nrt import rtsys

        rtsys.initialize(cpu_target.target_context)
    return next((symbol for symbol in foreign if not llvm.address_of_symbol(symbol)), None)


def exception_at(address: int) -> BaseException:
    return loader.raised_at(address).error
