"""Compiles each function once for each set of argument types, to a piece of IR that any program can link in."""

import contextlib
import hashlib
import inspect
import pickle
from typing import Any, NamedTuple

import filelock
import llvmlite.binding as llvm
from numba import types
from numba.core import cgutils, compiler, errors, lowering, typed_passes, untyped_passes
from numba.core.compiler_lock import global_compiler_lock
from numba.core.compiler_machinery import PassManager, register_pass
from numba.core.registry import cpu_target

from wsl.base.files import cache_folder
from wsl.native import libraries, loader, primitives

LOCK_SECONDS = 120


class Piece(NamedTuple):
    symbol: str
    result: Any
    bitcode: bytes
    calls: tuple  # The function and argument types of each.
    lasts: bool  # It depends on the package's own code alone.


class Shelf:
    """The pieces of one process. Those that last are handed on to later processes."""

    def __init__(self):
        self.lasting, self.passing = {}, {}  # By symbol and by the stand-ins that the piece was compiled with.
        self.stand_ins = {}  # For a struct that fields are declared with, the subclass that they hold.
        self.has_arrays = False  # Whether NumPy's arrays may be passed around, which takes Numba's reference counts.
        self.under_way = []  # For each function that is being compiled: its symbol, and the calls lowered so far.

    @contextlib.contextmanager
    def shared(self, fingerprint):
        """Start from what earlier processes compiled, and add to it. The lock only saves work, so it may fail."""
        path = cache_folder() / "pieces" / f"{fingerprint}.bin"
        with contextlib.ExitStack() as held:
            with contextlib.suppress(OSError, NotImplementedError):
                held.enter_context(filelock.FileLock(path.with_suffix(".lock"), timeout=LOCK_SECONDS))
            if stored := loader.read_cached(path):
                self.lasting = pickle.loads(stored)
            known = len(self.lasting)
            try:
                yield
            finally:
                if len(self.lasting) > known:
                    loader.write_cached(path, pickle.dumps(self.lasting))

    def piece(self, function, kinds):
        symbol = symbol_of(function, kinds)
        chosen = tuple(map(loader.full_name, self.stand_ins.values()))
        for shelf in (self.lasting, self.passing):
            if piece := shelf.get((symbol, ())) or shelf.get((symbol, chosen)):
                return piece
        if any(symbol == other for other, _ in self.under_way):
            raise errors.TypingError(f"{function.__name__} calls itself, which compiled code cannot. Use a loop.")
        self.under_way.append((symbol, calls := {}))
        try:
            state = _compile(function, kinds)
        finally:
            self.under_way.pop()
        module = libraries.module_of(state.library)
        module.get_function(state.cr.fndesc.mangled_name).name = symbol
        bitcode = libraries.optimise(module, symbol, 1).as_bitcode()
        structs = _structs_among(state.typemap.values())
        lasts = all(map(loader.is_ours, (function, *structs))) and all(self.piece(*call).lasts for call in calls)
        piece = Piece(symbol, state.return_type, bitcode, tuple(calls), lasts)
        is_bound = not (structs - _structs_among(kinds)).isdisjoint(self.stand_ins.values())
        (self.lasting if piece.lasts else self.passing)[symbol, chosen if is_bound else ()] = piece
        return piece

    def modules(self, calls):
        """The pieces of these calls, and of all that they lead to."""
        reached = list(calls)
        for call in reached:
            piece = self.piece(*call)
            reached += [call for call in piece.calls if call not in reached]
            yield llvm.parse_bitcode(piece.bitcode)


SHELF = Shelf()
CALLED_FROM_OUTSIDE = {}  # By functions that Numba compiled in its usual way.


def symbol_of(function, kinds):
    name = loader.full_name(function) if loader.is_ours(function) else id(function)
    return f"{function.__name__}.{hashlib.sha256(repr((name, kinds)).encode()).hexdigest()[:16]}"


def _structs_among(kinds):
    return {kind.struct for kind in kinds if hasattr(kind, "struct")}


class Code(types.Callable, types.Opaque):
    """A compiled function, or a method together with its receiver, which is then its value."""

    def __init__(self, function, receiver=None):
        self.function, self.receiver = function, receiver
        super().__init__(f"{function.__qualname__} of {receiver}" if receiver else function.__qualname__)

    @property
    def key(self):
        return self.function, self.receiver

    def get_call_signatures(self):
        return (), True

    def get_impl_key(self, signature):
        return self.function

    def get_call_type(self, context, args, kws):
        shape = inspect.signature(self.function)
        if self.receiver:
            shape = shape.replace(parameters=list(shape.parameters.values())[1:])
        try:
            given = shape.bind(*args, **dict(kws)).arguments
        except TypeError as error:
            raise errors.TypingError(f"this call does not fit {self.function.__name__}{shape}: {error}") from None
        kinds = tuple(
            types.unliteral(given[name] if name in given else context.resolve_value_type(parameter.default))
            for name, parameter in shape.parameters.items()
        )
        call = self.function, (self.receiver, *kinds) if self.receiver else kinds
        result = SHELF.piece(*call).result
        if call not in _callable:
            _callable.add(call)
            cpu_target.target_context.insert_func_defn([(lambda c, b, _, values: emit_call(c, b, call, values), *call)])
        return result(*kinds).replace(pysig=shape, recvr=self.receiver)


_callable = set()


def emit_call(context, builder, call, values):
    (SHELF.under_way[-1][1] if SHELF.under_way else CALLED_FROM_OUTSIDE)[call] = None
    piece, kinds, convention = SHELF.piece(*call), call[1], context.call_conv
    shape = convention.get_function_type(piece.result, kinds)
    callee = cgutils.get_or_insert_function(builder.module, shape, piece.symbol)
    status, result = convention.call_function(builder, callee, piece.result, kinds, values)
    with cgutils.if_unlikely(builder, status.is_error):
        convention.return_status_propagate(builder, status)
    return result


class _Lower(lowering.Lower):
    def pre_lower(self):
        super().pre_lower()
        if self.func_ir.func_id.func in primitives.RARE:
            self.function.attributes.add("noinline")

    def lower_inst(self, instruction):
        self.builder.place = instruction.loc  # For a failed check to name.
        super().lower_inst(instruction)


@register_pass(mutates_CFG=True, analysis_only=False)
class _Lowering(typed_passes.NativeLowering):
    _name = "psaf_lowering"
    lowering_class = _Lower


class _Pipeline(compiler.CompilerBase):
    """Of Numba's passes, the few that code without arrays, closures or objects needs."""

    def define_pipelines(self):
        passes = PassManager("nopython")
        for step in (
            untyped_passes.TranslateByteCode,
            untyped_passes.FixupArgs,
            untyped_passes.IRProcessing,
            untyped_passes.GenericRewrites,
            untyped_passes.ReconstructSSA,
            typed_passes.NopythonTypeInference,
            typed_passes.PreLowerStripPhis,
            typed_passes.IRLegalization,
            _Lowering,
        ):
            passes.add_pass(step, step.name())
        passes.finalize()
        return [passes]


def _compile(function, kinds):
    flags = compiler.Flags()
    flags.error_model, flags.nrt, flags.forceinline = "numpy", SHELF.has_arrays, function not in primitives.RARE
    flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
    with global_compiler_lock:
        pipeline = _Pipeline(cpu_target.typing_context, cpu_target.target_context, None, kinds, None, flags, {})
        pipeline.compile_extra(function)
    return pipeline.state
