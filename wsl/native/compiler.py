"""The process that compiles one struct's `run` method, with all that it calls, to an object file."""

import gc
import pickle
import pkgutil
import sys

from wsl.base.errors import WslError
from wsl.native import intrinsics, libraries, loader, lowering
from wsl.native.functions import SHELF, Uncompilable
from wsl.native.numba_errors import boil_down
from wsl.native.own_code import error_at, import_own


def program_of(struct, stand_ins):
    """The IR of its `run`, with all that it calls. If it has a `_main`, that is called instead, and calls `run`."""
    SHELF.stand_ins = stand_ins
    intrinsics.declare_externals()
    libraries.load_numba(whole=False)
    run = getattr(struct, "_main", struct.run), (lowering.StructType(struct),)
    with SHELF.shared(loader.fingerprint(())):
        module = libraries.linked(SHELF.modules([run]))
    module.get_function(SHELF.piece(*run).symbol).name = loader.ENTRY
    return module


def answer(request: loader.Request) -> bytes | WslError:
    for address, key in request.own_code:
        code = import_own(address)
        if code.key != key:
            return WslError(f"{address}: it or one of its constants changed as it was compiled. Run the command again.")
        sys.modules.update(code.modules)
    find = pkgutil.resolve_name
    try:
        stand_ins = {find(base): find(used) for base, used in request.stand_ins}
        return libraries.object_code(program_of(find(request.struct), stand_ins))
    except Uncompilable as refusal:
        return error_at(*refusal.args)
    except Exception as error:
        if not request.own_code:
            raise
        files = " or ".join(address for address, _ in request.own_code)
        return WslError(f"{files}: PSAF's own code cannot use what this defines: {boil_down(error, files, ())[1]}")


def main() -> None:
    gc.disable()  # Collecting would take a good part of this short process's time.
    results, sys.stdout = sys.stdout.buffer, sys.stderr  # An author's import may print.
    pickle.dump(answer(pickle.load(sys.stdin.buffer)), results)
