"""Loads each unit's machine code, compiling those that the cache lacks."""

import ctypes
import json
import pickle
from collections.abc import Callable, Iterable
from dataclasses import replace
from hashlib import sha256
from pathlib import Path
from typing import NamedTuple

import llvmlite.binding as llvm

from wsl.base.errors import WslError
from wsl.base.files import cache_folder
from wsl.base.own_files import OwnFiles
from wsl.native import loader
from wsl.real.code import Refusal
from wsl.real.unit import Product, Unit, cannot_compile

_loaded: dict[str, "Loaded"] = {}


class Loaded(NamedTuple):
    code: loader.MachineCode
    product: Product


def load_units(units: Iterable[Unit], own: OwnFiles, tell: Callable[[str], None]) -> dict[str, Loaded | Refusal]:
    """By each unit's identity: its handler, or why it has none."""
    wanted = {unit.identity: unit for unit in units}
    toolchain = loader.fingerprint(Path(__file__).parent.glob("*.py"))
    paths = {
        identity: cache_folder() / "objects" / f"{toolchain}-{sha256(identity.encode()).hexdigest()[:32]}.bin"
        for identity in wanted
        if identity not in _loaded
    }
    products = {identity: _unpacked(data) for identity, path in paths.items() if (data := loader.read_cached(path))}
    refusals: dict[str, Refusal] = {}
    if missing := [identity for identity in paths if identity not in products]:
        tell("Compiling the real objects (once only)")
        answers = _compile([wanted[identity] for identity in missing], own, tell)
        for identity, answer in zip(missing, answers, strict=True):
            if isinstance(answer, Refusal):
                refusals[identity] = answer
            else:
                products[identity] = answer
                loader.write_cached(paths[identity], _packed(answer))
    for identity, product in products.items():
        if absent := _absent(product.symbols):
            line = product.symbols[absent] or wanted[identity].functions[0].lineno
            refusals[identity] = cannot_compile(line, f"it needs '{absent}', which cached code cannot call.")
        else:
            _loaded[identity] = Loaded(loader.MachineCode(product.object_code), product)
    return {identity: refusals.get(identity) or _loaded[identity] for identity in wanted}


def _packed(product: Product) -> bytes:
    return json.dumps([product.symbols, len(product.bitcode)]).encode() + b"\n" + product.bitcode + product.object_code


def _unpacked(data: bytes) -> Product:
    header, _, code = data.partition(b"\n")
    symbols, size = json.loads(header)
    return Product(code[size:], code[:size], symbols)


def _compile(units: list[Unit], own: OwnFiles, tell: Callable[[str], None]) -> list[Product | Refusal]:
    imports_own = any(unit.own_files for unit in units)
    if imports_own:  # The compiler's process must find them as this one did.
        same = f"OwnFiles(*{own.folders!r}, search_path={own.search_path!r})"
        opening = f"from wsl.base.own_files import OwnFiles; {same}.__enter__(); del OwnFiles"
        units = [replace(units[0], definitions=(opening, *units[0].definitions)), *units[1:]]
    answers = pickle.loads(loader.run_compiler("wsl.real.compiler", pickle.dumps(units), tell))
    if imports_own and (changed := own.changed()):
        raise WslError(f"{changed[0]} changed while the real objects were compiled. Run the command again.")
    return list(answers)


def _absent(symbols: Iterable[str]) -> str | None:
    """A symbol that this process lacks; LLVM would abort on it. Numba is imported only for code that needs it."""
    process = ctypes.CDLL(None)
    if foreign := [symbol for symbol in symbols if not hasattr(process, symbol)]:
        from numba.core.registry import cpu_target
        from numba.core.runtime.nrt import rtsys

        rtsys.initialize(cpu_target.target_context)
    return next((symbol for symbol in foreign if not llvm.address_of_symbol(symbol)), None)


def exception_at(address: int) -> BaseException:
    return loader.raised_at(address).error
