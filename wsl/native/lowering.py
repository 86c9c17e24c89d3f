"""Teaches Numba the vocabulary: structs, spans and the primitives. Only a compiler's process imports it."""

import inspect
import operator
import os
from functools import cache
from types import FunctionType

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils, errors
from numba.core.imputils import RefType, iternext_impl, lower_constant
from numba.core.typing.templates import AbstractTemplate, AttributeTemplate, infer_global
from numba.extending import (
    infer_getattr,
    lower_builtin,
    lower_cast,
    lower_getattr_generic,
    lower_setattr_generic,
    models,
    register_model,
    typeof_impl,
)

from wsl.base.diagnostics import suggestion
from wsl.native import libraries, loader, primitives
from wsl.native.functions import SHELF, Code
from wsl.native.layout import Int32, Shape, StructClass, dtype_of, fields_of, offset_of

I8, I32, I64 = ir.IntType(8), ir.IntType(32), ir.IntType(64)
POINTER = I8.as_pointer()
STAMP = types.UniTuple(types.int64, 2)
CHECKED = bool(os.environ.get(loader.BOUNDS_CHECK))


class StructType(types.Type):
    def __init__(self, struct):
        self.struct = struct
        super().__init__(loader.full_name(struct))

    @property
    def key(self):
        return self.struct

    def unify(self, _context, other):
        """So that `event and event.tick < end` is a bool."""
        return types.boolean if isinstance(other, types.Boolean) else None


class ClassType(types.Dummy):
    def __init__(self, struct):
        self.struct = struct
        super().__init__(f"type[{loader.full_name(struct)}]")


class SpanType(types.IterableType):
    def __init__(self, element):
        self.element = element
        if element.form in ("inline", "ref"):
            self.struct = element.of
        super().__init__(f"Span[{element.form} {element.of and loader.full_name(element.of)}]")

    @property
    def iterator_type(self):
        return SpanIterator(self)


class SpanIterator(types.SimpleIteratorType):
    def __init__(self, span):
        self.span = span
        super().__init__(f"iterator of {span}", type_of(span.element))


for _kind in (StructType, ClassType, Code):
    register_model(_kind)(models.OpaqueModel)
for _kind in (ClassType, Code):
    lower_constant(_kind)(lambda context, *_: context.get_dummy_value())
lower_cast(StructType, types.Boolean)(
    lambda _context, builder, _from, _to, struct: cgutils.is_not_null(builder, struct)
)
typeof_impl.register(StructClass)(lambda struct, _: ClassType(struct))
typeof_impl.register(FunctionType)(lambda function, _: Code(function) if function in primitives.COMPILED else None)


@register_model(SpanType)
class SpanModel(models.StructModel):
    def __init__(self, manager, kind):
        super().__init__(manager, kind, [("data", types.voidptr), ("length", types.int64)])


@register_model(SpanIterator)
class IteratorModel(models.StructModel):
    def __init__(self, manager, kind):
        super().__init__(manager, kind, [("span", kind.span), ("index", types.EphemeralPointer(types.int64))])


def struct_type(struct):
    return StructType(SHELF.stand_ins.get(struct, struct))


def type_of(shape):
    if shape.form == "scalar":
        return types.int64 if shape.of in (np.int32, np.uint8) else numba.from_dtype(np.dtype(shape.of))
    if shape.form == "span":
        return SpanType(shape.of)
    return STAMP if shape.form == "stamp" else struct_type(shape.of)


@cache
def _cell_type(shape):
    if shape.form != "scalar":
        return POINTER
    return ir.DoubleType() if shape.of is np.float64 else ir.IntType(8 * np.dtype(shape.of).itemsize)


def _mark(builder, access, field):
    """Tell LLVM that fields of different names never overlap, so that it can keep them in registers."""
    if field:
        node = builder.module.add_metadata
        kind = node([field, node(["fields"]), I64(0)])
        access.set_metadata("tbaa", node([kind, kind, I64(0)]))
    return access


def _cells(builder, shape, pointer):
    if shape.form not in ("span", "stamp"):
        return [(pointer, _cell_type(shape))]
    return [(pointer, POINTER if shape.form == "span" else I64), (builder.gep(pointer, [I64(8)], True), I64)]


def load(context, builder, shape, pointer, field=None):
    if shape.form == "inline":
        return pointer
    cells = _cells(builder, shape, pointer)
    parts = [_mark(builder, builder.load(builder.bitcast(at, kind.as_pointer())), field) for at, kind in cells]
    if len(parts) == 2:
        return (cgutils.pack_array if shape.form == "stamp" else cgutils.make_anonymous_struct)(builder, parts)
    if shape.of is np.bool_:
        return builder.icmp_unsigned("!=", parts[0], I8(0))
    widen = {np.int32: builder.sext, np.uint8: builder.zext}.get(shape.of)
    return widen(parts[0], I64) if widen else parts[0]


def store(context, builder, shape, pointer, value, kind, field=None):
    if shape.form == "inline":
        cgutils.raw_memcpy(builder, pointer, value, I64(shape.dtype.itemsize), 1, align=8)
        return
    value, cells = context.cast(builder, value, kind, type_of(shape)), _cells(builder, shape, pointer)
    parts = cgutils.unpack_tuple(builder, value, 2) if len(cells) == 2 else [value]
    for part, (at, cell) in zip(parts, cells, strict=True):
        if part.type != cell:
            part = (builder.zext if shape.of is np.bool_ else builder.trunc)(part, cell)
        _mark(builder, builder.store(part, builder.bitcast(at, cell.as_pointer())), field)


def _method(struct, name):
    member = inspect.getattr_static(struct, name, None)
    if inspect.isfunction(member):
        return ATOMIC_METHODS[name] if struct is primitives.Atomic else member
    hint = f"Declare a field in the class, as `{name}: int`, and a constant outside it."
    hint += f" {suggestion(name, {*fields_of(struct), *dir(struct)} - {name})}"
    raise errors.TypingError(f"{struct.__name__} has no field or method '{name}'. {hint}")


@infer_getattr
class Members(AttributeTemplate):
    key = StructType

    def generic_resolve(self, kind, name):
        shape = fields_of(kind.struct).get(name)
        return type_of(shape) if shape else Code(_method(kind.struct, name), kind)


@infer_getattr
class InheritedMethods(AttributeTemplate):
    """`Base.method(self)`, since Numba has no `super()`."""

    key = ClassType

    def generic_resolve(self, kind, name):
        return Code(_method(kind.struct, name))


def _require(context, builder, holds, error, words):
    with cgutils.if_unlikely(builder, builder.not_(holds)):
        context.call_conv.return_user_exc(builder, error, (words,), getattr(builder, "place", None), "")


def _field(context, builder, kind, struct, name):
    if CHECKED:
        words = f"it uses '{name}' of a null {kind.struct.__name__}"
        _require(context, builder, cgutils.is_not_null(builder, struct), ValueError, words)
    return fields_of(kind.struct)[name], builder.gep(struct, [I64(offset_of(kind.struct, name))], True)


@lower_getattr_generic(StructType)
def _get_field(context, builder, kind, struct, name):
    if name not in fields_of(kind.struct):
        return struct
    return load(context, builder, *_field(context, builder, kind, struct, name), name)


@lower_setattr_generic(StructType)
def _set_field(context, builder, signature, args, name):
    shape, pointer = _field(context, builder, signature.args[0], args[0], name)
    store(context, builder, shape, pointer, args[1], signature.args[1], name)


lower_getattr_generic(ClassType)(lambda context, *_: context.get_dummy_value())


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
        _require(context, builder, is_inside, IndexError, "an index lies outside its span")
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
        _require(context, builder, fits, IndexError, "a part lies outside its span")
    offset = builder.mul(first, I64(kinds[0].element.dtype.itemsize))
    return cgutils.make_anonymous_struct(builder, [builder.gep(builder.extract_value(span, 0), [offset]), length])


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


ATOMIC_METHODS = vars(_AtomicMethods)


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
