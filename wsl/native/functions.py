"""Compiles each function once for each set of argument types, to a piece of IR that any program can link in."""

import contextlib
import hashlib
import inspect
import pickle
import sys
from typing import Any, NamedTuple

import llvmlite.binding as llvm
from numba import types
from numba.core import cgutils, errors
from numba.core.registry import cpu_target

from wsl.base.files import cache_folder
from wsl.native import libraries, loader, pipeline, screening
from wsl.native.layout import Stamp, StructClass
from wsl.native.numba_errors import boil_down

_REWORDINGS = (
    (r"(?:wsl\.[\w.]+|psaf_\w+)\.(?=[A-Z])|(?<=\[)(?:inline|ref|scalar) |numpy\.", ""),
    (r"UniTuple\(int64 x 2\)|Tuple\(int64, int\)|tuple\[int, int\]", "Stamp"),
    (r" = 4611686018427387904", " = TICK_LIMIT"),
    (r"(\w+) has no field or method '__call__'.*", r"it cannot call a class. Take a struct from self.pool.new(\1)"),
    (r"Cannot cast (\S+) to (\w+)", r"this is \1, where \2 is needed"),
    (r"\b(int|float)64\b", r"\1"),
    (r"Untyped global name 'super'.*", "it has no super(). Write Base.method(self, ...)"),
    (r"Untyped global name '(\w+)':.*'function'.*", r"'\1' is plain Python. Mark it with @kit.compiled"),
    (r"Untyped global name '(\w+)':.*", r"'\1' is no number, tuple, Struct class or compiled function"),
    (r"Cannot resolve setattr: \((\w+)\)\.(\w+) = .*", r"\1 has no field '\2' that can hold this"),
    (r"Cannot unify (\S+) and (\S+) for '(\w+)[.\d]*'.*", r"'\3' holds both \1 and \2, but can have only one type"),
    (r"Can't unify return type.*", "it returns values of different types. For no struct, return kit.null(Class)"),
    (r"NRT required but not enabled|.*[lL]ist\(.*", screening.NO_COLLECTIONS),
)


class Uncompilable(BaseException):
    """Of the user's own function. It is no `Exception`, so that it passes unchanged through those that call it."""

    def __init__(self, function, line, reason):
        code = function.__code__
        super().__init__(code.co_filename, line or code.co_firstlineno, f"Numba cannot compile this: {reason}")


def _is_users(function):
    return not function.__module__.startswith("wsl.") and not libraries.Library.counts_references


def _fits(kind, hint):
    """Whether a value of this type may stand where the package's own code has this annotation."""
    if isinstance(hint, StructClass):
        return not isinstance(kind, types.IterableType) and issubclass(getattr(kind, "struct", object), hint)
    if hint == Stamp:
        return isinstance(kind, types.BaseTuple) and len(kind) == 2 and all(_fits(part, int) for part in kind)
    return hint is not int or isinstance(kind, types.Integer | types.Boolean)


def _check_own(function, kinds, state):
    if any(isinstance(kind, types.Optional) for kind in state.typemap.values()):
        raise errors.TypingError(screening.NO_NONE)
    for base in getattr(kinds[0], "struct", object).__mro__ if kinds else ():
        if loader.is_ours(base) and inspect.isfunction(replaced := vars(base).get(function.__name__)):
            hint = replaced.__annotations__.get("return")
            if "." in function.__qualname__ and not _fits(state.return_type, hint):
                found = "None" if state.return_type == types.none else types.unliteral(state.return_type)
                wanted = "Stamp" if hint == Stamp else hint.__name__
                raise errors.TypingError(f"it returns {found}, where {replaced.__qualname__} returns {wanted}.")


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
        self.under_way = []  # For each function that is being compiled: its symbol, the calls lowered, and itself.

    @contextlib.contextmanager
    def shared(self, fingerprint):
        """Start from what earlier processes compiled, and add to it."""
        path = cache_folder() / "pieces" / f"{fingerprint}.bin"
        with loader.in_turn(path, lambda words: print(words, file=sys.stderr, flush=True)):
            if stored := loader.read_cached(path):
                self.lasting = pickle.loads(stored)
            known = len(self.lasting)
            try:
                yield
            finally:
                if len(self.lasting) > known and not loader.sources_have_changed():
                    loader.write_cached(path, pickle.dumps(self.lasting))

    def piece(self, function, kinds):
        symbol = symbol_of(function, kinds)
        chosen = tuple(map(loader.full_name, self.stand_ins.values()))
        for shelf in (self.lasting, self.passing):
            if piece := shelf.get((symbol, ())) or shelf.get((symbol, chosen)):
                return piece
        if any(symbol == other for other, *_ in self.under_way):
            raise errors.TypingError(f"{function.__name__} calls itself, which compiled code cannot. Use a loop.")
        if _is_users(function) and (lack := screening.first_lack(function)):
            raise Uncompilable(function, *lack)
        self.under_way.append((symbol, calls := {}, function))
        try:
            state = pipeline.lowered(function, kinds, _is_users(function))
            if isinstance(state.return_type, types.Optional):
                raise errors.TypingError("Can't unify return type")
            if _is_users(function):
                _check_own(function, kinds, state)
            module = libraries.module_of(state.library)
        except Exception as error:
            if _is_users(function):
                raise Uncompilable(function, *boil_down(error, function.__code__.co_filename, _REWORDINGS)) from error
            raise
        finally:
            self.under_way.pop()
        module.get_function(state.cr.fndesc.mangled_name).name = symbol
        libraries.expose_only(module, symbol)
        libraries.tidy(module)
        if _is_users(function) and any(each.name.startswith(("Py", "numba_", "NRT_")) for each in module.functions):
            raise Uncompilable(function, 0, "it needs Python's objects, such as strings, lists or arrays.")
        structs = _structs_among(state.typemap.values())
        lasts = all(map(loader.is_ours, (function, *structs))) and all(self.piece(*call).lasts for call in calls)
        piece = Piece(symbol, state.return_type, module.as_bitcode(), tuple(calls), lasts)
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
        if SHELF.under_way and _is_users(SHELF.under_way[-1][2]) and loader.is_ours(self.function):
            for kind, (name, parameter) in zip(kinds, shape.parameters.items(), strict=True):
                if not _fits(kind, parameter.annotation):
                    raise errors.TypingError(
                        f"this call does not fit {self.function.__name__}{shape}: {name} is {kind}"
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
    # Numba's own call would clear two cells each time. The callee can as well raise straight into our caller's.
    with builder.goto_entry_block():
        cell = builder.alloca(shape.args[0].pointee)
    arguments = context.get_arg_packer(kinds).as_arguments(builder, values)
    status = builder.call(callee, [cell, builder.function.args[1], *arguments])
    with cgutils.if_unlikely(builder, builder.icmp_signed(">", status, status.type(0))):
        builder.ret(status)
    return context.get_returned_value(builder, piece.result, builder.load(cell))
