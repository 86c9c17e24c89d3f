"""The machine code of each primitive. Only a compiler's process imports it."""

import operator

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.imputils import RefType, iternext_impl
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import (
    lower_builtin,
)

from wsl.native import libraries, primitives
from wsl.native.layout import Int32, Shape, dtype_of
from wsl.native.lowering import (
    ATOMIC_METHODS,
    CHECKED,
    I32,
    I64,
    POINTER,
    SpanIterator,
    SpanType,
    StructType,
    load,
    require,
    store,
    struct_type,
    type_of,
)


def primitive(function, result, when=lambda *_: True):
    """Give `function` machine code: `emit(context, builder, argument types, *values)`, in place at each call.

    `result` is a type, or a function from the argument types to one. Integer arguments arrive as int64.
    """

    def define(emit):
        def typer(*kinds):
            if not when(*kinds):
                return None
            kinds = [types.int64 if _is_int(kind) else types.unliteral(kind) for kind in kinds]
            return (result if isinstance(result, types.Type) else result(*kinds))(*kinds)

        def lower(context, builder, signature, args):
            value = emit(context, builder, signature.args, *args)
            return context.get_dummy_value() if value is None else value

        template = {"key": function, "generic": lambda _self, kinds, _keywords: typer(*kinds)}
        infer_global(function, types.Function(type("Primitive", (AbstractTemplate,), template)))
        is_shared = function.__module__ in ("builtins", "_operator")  # Numba has its own for other types.
        for head in (StructType, SpanType) if is_shared else ():
            lower_builtin(function, head, types.VarArg(types.Any))(lower)
        if not is_shared:
            lower_builtin(function, types.VarArg(types.Any))(lower)
        return emit

    return define


def _is_int(kind):
    return isinstance(kind, types.Integer) and kind != types.uint64


def _structs(*kinds):
    return all(isinstance(kind, StructType) and kind == kinds[0] for kind in kinds)


def _indexed(span, index=types.int64, *_):
    return isinstance(span, SpanType) and _is_int(index)


def _element(context, builder, kind, span, index):
    if CHECKED:
        is_inside = builder.icmp_unsigned("<", index, builder.extract_value(span, 1))
        require(context, builder, is_inside, IndexError, "an index lies outside its span")
    offset = builder.mul(index, I64(kind.element.dtype.itemsize), flags=["nsw"])
    return kind.element, builder.gep(builder.extract_value(span, 0), [offset], True)


@primitive(operator.getitem, lambda span, _: type_of(span.element), _indexed)
def _get_item(context, builder, kinds, span, index):
    return load(context, builder, *_element(context, builder, kinds[0], span, index))


@primitive(operator.setitem, types.none, _indexed)
def _set_item(context, builder, kinds, span, index, value):
    store(context, builder, *_element(context, builder, kinds[0], span, index), value, kinds[2])


@lower_builtin("getiter", SpanType)
def _iterate(context, builder, signature, args):
    iterator = context.make_helper(builder, signature.return_type)
    iterator.span, iterator.index = args[0], cgutils.alloca_once_value(builder, I64(0))
    return iterator._getvalue()


@lower_builtin("iternext", SpanIterator)
@iternext_impl(RefType.UNTRACKED)
def _next_item(context, builder, signature, args, result):
    iterator = context.make_helper(builder, signature.args[0], args[0])
    index = builder.load(iterator.index)
    has_more = builder.icmp_signed("<", index, builder.extract_value(iterator.span, 1))
    result.set_valid(has_more)
    with builder.if_then(has_more):
        result.yield_(_get_item(context, builder, [signature.args[0].span], iterator.span, index))
        builder.store(builder.add(index, I64(1), flags=["nsw"]), iterator.index)


def _simple(function, result, emit, when=lambda *_: True):
    """A primitive that needs the builder and its values alone."""
    primitive(function, result, when)(lambda _context, builder, _kinds, *values: emit(builder, *values))


def _span(builder, address, length):
    return cgutils.make_anonymous_struct(builder, [builder.inttoptr(address, POINTER), length])


def _call_named(builder, name, result, *args):
    signature = ir.FunctionType(result, [arg.type for arg in args])
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), args)


def _instance(kind, *_):
    return struct_type(kind.struct)


_simple(len, types.int64, lambda builder, span: builder.extract_value(span, 1), _indexed)
_simple(bool, types.boolean, cgutils.is_not_null, _structs)
_simple(operator.not_, types.boolean, cgutils.is_null, _structs)
_simple(operator.eq, types.boolean, lambda builder, a, b: builder.icmp_unsigned("==", a, b), _structs)
_simple(operator.ne, types.boolean, lambda builder, a, b: builder.icmp_unsigned("!=", a, b), _structs)
_simple(primitives.at, _instance, lambda builder, _, address: builder.inttoptr(address, POINTER))
_simple(primitives.signed, types.int64, lambda _, word: word)
_simple(primitives.bits_of, types.uint64, lambda builder, value: builder.bitcast(value, I64))
_simple(primitives.float_of, types.float64, lambda builder, bits: builder.bitcast(bits, ir.DoubleType()))
_simple(primitives.null, _instance, lambda *_: POINTER(None))
_simple(primitives.bytes_at, SpanType(Shape("scalar", np.uint8)), _span)
_simple(primitives.ints_at, SpanType(Shape("scalar", np.int64)), _span)
_simple(primitives.words_at, SpanType(Shape("scalar", np.uint64)), _span)
_simple(
    primitives.structs_at,
    lambda kind, *_: SpanType(Shape("inline", kind.struct)),
    lambda builder, _, address, length: _span(builder, address, length),
)
_simple(
    primitives.bit_length,
    types.int64,
    lambda builder, value: builder.sub(I64(64), builder.ctlz(value, cgutils.false_bit)),
)
primitive(primitives.size_of, types.int64)(lambda _c, _b, kinds, _: I64(dtype_of(kinds[0].struct).itemsize))


@primitive(primitives.address_of, types.int64)
def _address_of(_context, builder, kinds, memory):
    return builder.ptrtoint(builder.extract_value(memory, 0) if isinstance(kinds[0], SpanType) else memory, I64)


@primitive(primitives.part_of, lambda span, *_: span)
def _part_of(context, builder, kinds, span, first, length):
    if CHECKED:
        ends = builder.add(first, length)
        fits = builder.and_(
            *(builder.icmp_unsigned("<=", *pair) for pair in ((first, ends), (ends, builder.extract_value(span, 1))))
        )
        require(context, builder, fits, IndexError, "a part lies outside its span")
    offset = builder.mul(first, I64(kinds[0].element.dtype.itemsize))
    return cgutils.make_anonymous_struct(builder, [builder.gep(builder.extract_value(span, 0), [offset]), length])


class _VolatileLoad(ir.LoadInstr):
    def descr(self, parts):
        super().descr(parts)
        parts[-1] = parts[-1].replace("load", "load volatile", 1)


@primitive(primitives.read_word, types.uint64)
def _read_word(context, builder, kinds, words, index):
    word = _get_item(context, builder, kinds, words, index)
    word.__class__ = _VolatileLoad
    return word


@primitive(primitives.copy_bytes, types.none)
def _copy_bytes(_context, builder, _kinds, target, source, length):
    cgutils.raw_memcpy(builder, builder.inttoptr(target, POINTER), builder.inttoptr(source, POINTER), length, 1)


@primitive(primitives.clear_bytes, types.none)
def _clear_bytes(_context, builder, _kinds, target, length):
    cgutils.memset(builder, builder.inttoptr(target, POINTER), length, 0)


@primitive(primitives.prefetch, types.none)
def _prefetch(_context, builder, _kinds, address):
    _call_named(builder, "llvm.prefetch.p0", ir.VoidType(), builder.inttoptr(address, POINTER), I32(0), I32(3), I32(1))


@primitive(primitives.relax, types.none)
def _relax(_context, builder, _kinds):
    _call_named(builder, libraries.PAUSE, ir.VoidType())


@primitive(primitives.call, types.int64)
def _call(_context, builder, _kinds, function, *args):
    return builder.call(builder.inttoptr(function, ir.FunctionType(I64, [I64] * len(args)).as_pointer()), args)


def _atomic(builder, operation, cell, *values):
    cell = builder.bitcast(cell, I64.as_pointer())
    if operation == "load":
        return builder.load_atomic(cell, "acquire", 8)
    if operation == "store":
        builder.store_atomic(values[0], cell, "release", 8)
        return values[0]
    if operation == "replace":
        return builder.extract_value(builder.cmpxchg(cell, *values, "acq_rel", "acquire"), 1)
    return builder.atomic_rmw(operation, cell, values[0], "acq_rel")


def _atomic_operation(operation, result=types.int64):
    def function():
        pass

    _simple(function, result, lambda builder, *values: _atomic(builder, operation, *values))
    return function


_load, _store, _add, _swap = map(_atomic_operation, ("load", "store", "add", "xchg"))
_replace = _atomic_operation("replace", types.boolean)


class _AtomicMethods:
    def load(self):
        return _load(self)

    def store(self, value):
        _store(self, value)

    def add(self, amount):
        return _add(self, amount)

    def swap(self, value):
        return _swap(self, value)

    def replace(self, expected, value):
        return _replace(self, expected, value)


ATOMIC_METHODS.update(vars(_AtomicMethods))


def _declare(function):
    narrow = function.__annotations__["return"] == Int32

    def emit(builder, *args):
        value = _call_named(builder, function.__name__, I32 if narrow else I64, *args)
        return builder.sext(value, I64)

    _simple(function, types.int64, emit)


def declare_externals():
    """Call it once the code to compile has been imported."""
    while primitives.EXTERNAL:
        _declare(primitives.EXTERNAL.pop())
