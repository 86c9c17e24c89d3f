"""The process that compiles one struct's `run` method, with all that it calls, to an object file."""

import gc
import pickle
import sys

from wsl.native import libraries, loader, lowering
from wsl.native.functions import SHELF


def compile_run(struct: type, stand_ins: dict[type, type]) -> bytes:
    SHELF.stand_ins = stand_ins
    lowering.declare_externals()
    libraries.load_numba()
    run = struct.run, (lowering.StructType(struct),)
    with SHELF.shared(loader.fingerprint(())):
        module = libraries.linked(SHELF.modules([run]))
    module.get_function(SHELF.piece(*run).symbol).name = loader.ENTRY
    return libraries.object_code(module)


def main() -> None:
    gc.disable()  # Collecting would take a good part of this short process's time.
    sys.stdout.buffer.write(compile_run(*pickle.load(sys.stdin.buffer)))
