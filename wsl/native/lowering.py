"""Teaches Numba the types of the vocabulary: structs and spans. Only a compiler's process imports it."""

import inspect
import os
from functools import cache
from types import FunctionType

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils, errors
from numba.core.imputils import lower_constant
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    infer_getattr,
    lower_cast,
    lower_getattr_generic,
    lower_setattr_generic,
    models,
    register_model,
    typeof_impl,
)

from wsl.base.diagnostics import suggestion
from wsl.native import loader, primitives
from wsl.native.functions import SHELF, Code
from wsl.native.layout import StructClass, fields_of, offset_of

I8, I32, I64 = ir.IntType(8), ir.IntType(32), ir.IntType(64)
POINTER = I8.as_pointer()
STAMP = types.UniTuple(types.int64, 2)
ATOMIC_METHODS = {}  # `intrinsics` defines them.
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


def require(context, builder, holds, error, words):
    with cgutils.if_unlikely(builder, builder.not_(holds)):
        context.call_conv.return_user_exc(builder, error, (words,), getattr(builder, "place", None), "")


def _field(context, builder, kind, struct, name):
    if CHECKED:
        words = f"it uses '{name}' of a null {kind.struct.__name__}"
        require(context, builder, cgutils.is_not_null(builder, struct), ValueError, words)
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
