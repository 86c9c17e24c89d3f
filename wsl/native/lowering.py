"""All the Numba plumbing: teaches Numba the vocabulary, and compiles one method to an object file.

Runs as a process of its own (see `loader`), so a run with a warm cache never imports Numba.
"""

import gc
import importlib
import inspect
import operator
import os
import platform
import re
import sys
from functools import cache

import llvmlite.binding as llvm
import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.imputils import lower_constant
from numba.core.typing.templates import AbstractTemplate, AttributeTemplate, infer_global
from numba.extending import (
    infer_getattr,
    lower_builtin,
    lower_getattr_generic,
    lower_setattr_generic,
    models,
    overload,
    overload_method,
    register_model,
    typeof_impl,
)

from wsl.native import loader, primitives
from wsl.native.layout import Int32, Shape, Struct, StructClass, dtype_of, fields_of, offset_of

OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
I8, I32, I64 = ir.IntType(8), ir.IntType(32), ir.IntType(64)
POINTER = I8.as_pointer()
STAMP = types.UniTuple(types.int64, 2)


class StructType(types.Type):
    def __init__(self, struct):
        self.struct = struct
        super().__init__(struct.__name__)


class ClassType(types.Dummy):
    def __init__(self, struct):
        self.struct = struct
        super().__init__(f"type[{struct.__name__}]")


class SpanType(types.Type):
    def __init__(self, element):
        self.element = element
        super().__init__(f"Span[{element.form} {element.of.__name__}]")


register_model(ClassType)(models.OpaqueModel)
typeof_impl.register(StructClass)(lambda struct, _: ClassType(struct))
lower_constant(ClassType)(lambda context, *_: context.get_dummy_value())


@register_model(SpanType)
class SpanModel(models.StructModel):
    def __init__(self, manager, kind):
        super().__init__(manager, kind, [("data", types.voidptr), ("length", types.int64)])


@cache
def struct_type(struct):
    """Each struct has a type class of its own, because Numba attaches methods to type classes."""
    kind = type(f"{struct.__name__}Type", (StructType,), {})
    register_model(kind)(models.OpaqueModel)
    return kind(struct)


def type_of(shape):
    if shape.form == "scalar":
        return types.int64 if shape.of in (np.int32, np.uint8) else numba.from_dtype(np.dtype(shape.of))
    if shape.form == "span":
        return SpanType(shape.of)
    return STAMP if shape.form == "stamp" else struct_type(shape.of)


def _stored_type(shape):
    return numba.from_dtype(shape.dtype) if shape.form == "scalar" else type_of(shape)


def load(context, builder, shape, pointer):
    if shape.form == "inline":
        return pointer
    stored = _stored_type(shape)
    value = context.unpack_value(builder, stored, builder.bitcast(pointer, context.get_data_type(stored).as_pointer()))
    return context.cast(builder, value, stored, type_of(shape))


def store(context, builder, shape, pointer, value, kind):
    if shape.form == "inline":
        cgutils.raw_memcpy(builder, pointer, value, I64(shape.dtype.itemsize), 1, align=8)
        return
    stored = _stored_type(shape)
    cell = builder.bitcast(pointer, context.get_data_type(stored).as_pointer())
    context.pack_value(builder, stored, context.cast(builder, value, kind, stored), cell)


@infer_getattr
class Fields(AttributeTemplate):
    key = StructType

    def generic_resolve(self, kind, name):
        shape = fields_of(kind.struct).get(name)
        return shape and type_of(shape)


def _field(builder, kind, struct, name):
    return fields_of(kind.struct)[name], builder.gep(struct, [I64(offset_of(kind.struct, name))], True)


@lower_getattr_generic(StructType)
def _get_field(context, builder, kind, struct, name):
    return load(context, builder, *_field(builder, kind, struct, name))


@lower_setattr_generic(StructType)
def _set_field(context, builder, signature, args, name):
    store(context, builder, *_field(builder, signature.args[0], args[0], name), args[1], signature.args[1])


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
    if os.environ.get(loader.BOUNDS_CHECK):
        with cgutils.if_unlikely(builder, builder.icmp_unsigned(">=", index, builder.extract_value(span, 1))):
            context.call_conv.return_user_exc(builder, IndexError)
    offset = builder.mul(index, I64(kind.element.dtype.itemsize), flags=["nsw"])
    return kind.element, builder.gep(builder.extract_value(span, 0), [offset], True)


@primitive(operator.getitem, lambda span, _: type_of(span.element), _indexed)
def _get_item(context, builder, kinds, span, index):
    return load(context, builder, *_element(context, builder, kinds[0], span, index))


@primitive(operator.setitem, types.none, _indexed)
def _set_item(context, builder, kinds, span, index, value):
    store(context, builder, *_element(context, builder, kinds[0], span, index), value, kinds[2])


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
_simple(primitives.null, _instance, lambda *_: POINTER(None))
_simple(primitives.bytes_at, SpanType(Shape("scalar", np.uint8)), _span)
_simple(primitives.ints_at, SpanType(Shape("scalar", np.int64)), _span)
_simple(primitives.floats_at, SpanType(Shape("scalar", np.float64)), _span)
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


@primitive(primitives.copy_bytes, types.none)
def _copy_bytes(_context, builder, _kinds, target, source, length):
    cgutils.raw_memcpy(builder, builder.inttoptr(target, POINTER), builder.inttoptr(source, POINTER), length, 1)


@primitive(primitives.prefetch, types.none)
def _prefetch(_context, builder, _kinds, address):
    _call_named(builder, "llvm.prefetch.p0", ir.VoidType(), builder.inttoptr(address, POINTER), I32(0), I32(3), I32(1))


@primitive(primitives.relax, types.none)
def _relax(_context, builder, _kinds):
    if platform.machine() == "x86_64":
        _call_named(builder, "llvm.x86.sse2.pause", ir.VoidType())


@primitive(primitives.call, types.int64)
def _call(_context, builder, _kinds, function, *args):
    return builder.call(builder.inttoptr(function, ir.FunctionType(I64, [I64, I64]).as_pointer()), args)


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
ATOMIC_METHODS = {
    "load": lambda self: _load(self),
    "store": lambda self, value: _store(self, value),
    "add": lambda self, amount: _add(self, amount),
    "swap": lambda self, value: _swap(self, value),
    "replace": lambda self, expected, value: _replace(self, expected, value),
}


def _declare(function):
    narrow = function.__annotations__["return"] == Int32

    def emit(builder, *args):
        value = _call_named(builder, function.__name__, I32 if narrow else I64, *args)
        return builder.sext(value, I64)

    _simple(function, types.int64, emit)


def always(function):
    def select(*_args, **_kwargs):
        return function

    select.__signature__ = inspect.signature(function)
    return select


def register_everything():
    for function in primitives.EXTERNAL:
        _declare(function)
    for function in primitives.COMPILED:
        overload(function, jit_options=OPTIONS | {"forceinline": True})(always(function))
    for struct in Struct.classes:
        methods = dict(inspect.getmembers(struct, inspect.isfunction))
        for name, method in (ATOMIC_METHODS if struct is primitives.Atomic else methods).items():
            if not name.startswith("__"):
                options = OPTIONS | {"forceinline": method not in primitives.RARE}
                overload_method(type(struct_type(struct)), name, jit_options=options)(always(method))


def compile_run(struct):
    """Object code for `struct.run`, as the one exported function."""
    register_everything()
    dispatcher = numba.njit(struct.run, **OPTIONS)
    dispatcher.compile((struct_type(struct),))
    (result,) = dispatcher.overloads.values()
    module = module_of(result)
    module.get_function(result.fndesc.mangled_name).name = loader.ENTRY
    return object_code(module)


def module_of(result):
    # Numba ran unoptimised, since it would optimise every callee again in each caller. One pass does it all.
    # Its "leave me alone" marks become a harmless one, since a group of attributes may not be empty.
    marks = re.compile(r"^(attributes .*?)noinline (?:(.*?)optnone )?", re.MULTILINE)
    return llvm.parse_assembly(marks.sub(r"\1nounwind \2", result.library.get_llvm_str()))


def object_code(module):
    """Optimise a module, of which only `loader.ENTRY` stays visible."""
    for value in (*module.functions, *module.global_variables):
        if not value.is_declaration and value.name != loader.ENTRY:
            value.linkage = "internal"
    machine = loader.target_machine()
    passes = llvm.create_pass_builder(machine, llvm.create_pipeline_tuning_options(speed_level=3))
    passes.getModulePassManager().run(module, passes)
    return machine.emit_object(module)


if __name__ == "__main__":
    gc.disable()  # Collecting would take a good part of this short process's time.
    module_name, class_name = sys.argv[1:]
    sys.stdout.buffer.write(compile_run(getattr(importlib.import_module(module_name), class_name)))
