"""The Numba plumbing of real objects: compiles units to object code, in a process of its own."""

import ast
import gc
import inspect
import operator
import pickle
import re
import sys
import warnings

import llvmlite.binding as llvm
import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils, ir_utils
from numba.extending import intrinsic, models, overload, overload_attribute, overload_method, register_model
from numba.np.arrayobj import populate_array

from wsl.runtime.native import at, copy_bytes, loader, lowering
from wsl.runtime.native.layout import offset_of
from wsl.runtime.native.primitives import Atomic
from wsl.runtime.objects.call import Call, Send
from wsl.runtime.real.code import FILE, PROVIDED
from wsl.runtime.real.constants import INITIAL_EVENT, LINE_SHIFT
from wsl.runtime.real.numba_errors import refusal_for
from wsl.runtime.real.sim import FAILED, Sim, Stopped
from wsl.runtime.real.unit import ENTRY

AUTHOR_OPTIONS = {"boundscheck": True, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
OWN_OPTIONS = lowering.OPTIONS | {"forceinline": True, "_nrt": True}
DEEPEST_RECURSION = 200
ADDRESS = re.compile(r'^(@"?numba\.dynamic\.globals\S*) = .*', re.MULTILINE)
RECURSIVE_CALL = re.compile(r'^(@"?\.numba\.unresolved\$([^" ]*)"?) = .*', re.MULTILINE)
I32, I64, POINTER = lowering.I32, lowering.I64, lowering.POINTER


class SimType(types.Type):
    """The address of the `Call`, with the methods of `Sim`."""


register_model(SimType)(models.OpaqueModel)
SIM = SimType("sim")
types.boolean.bitwidth = 8  # Numba needs this for an array of bool in a record, and lacks it.


@intrinsic
def call_of(_, sim):
    return lowering.struct_type(Call)(sim), lambda _context, _builder, _signature, values: values[0]


def reader(kind):
    """A function from an address to the record or number there."""

    def emit(context, builder, _signature, values):
        if isinstance(kind, types.Record):
            return builder.inttoptr(values[0], context.get_value_type(kind))
        return context.unpack_value(
            builder, kind, builder.inttoptr(values[0], context.get_data_type(kind).as_pointer())
        )

    return intrinsic(lambda _, address: (kind(types.int64), emit))


def array_reader(kind):
    """A function from an address and a shape to the array there."""

    def emit(context, builder, _signature, values):
        array = context.make_array(kind)(context, builder)
        shape = cgutils.unpack_tuple(builder, values[1])
        strides = [I64(context.get_abi_sizeof(context.get_data_type(kind.dtype)))]
        for length in shape[:0:-1]:
            strides.insert(0, builder.mul(strides[0], length))
        data = builder.inttoptr(values[0], array.data.type)
        populate_array(array, data=data, shape=shape, strides=strides, itemsize=strides[-1], meminfo=None)
        return array._getvalue()

    return intrinsic(lambda _, address, shape: (kind(types.int64, types.UniTuple(types.int64, kind.ndim)), emit))


def own(function):
    """Compile one of our functions for the author's code to call. Its arguments' literal values are ignored."""
    overload(function, jit_options=OWN_OPTIONS)(lowering.always(function))
    return function


word_at = reader(types.int64)


@own
def constant_word(sim, index):
    return word_at(call_of(sim).constants + 8 * index)


@own
def _enter(sim, depth):
    if depth > DEEPEST_RECURSION:
        raise RecursionError("helpers call each other more than 200 deep")
    return constant_word(sim, LINE_SHIFT)


@own
def _mark(sim, shift, line):
    call_of(sim).line = shift + line


@own
def _resumed(result, sim, line):
    call_of(sim).line = line
    return result


@own
def _poll(sim):
    if at(Atomic, call_of(sim).stop).load():
        raise Stopped


@own
def _as_float(number):
    return number * 1.0


@overload(float, jit_options=OWN_OPTIONS)
def _float_of_bool(truth):
    return (lambda truth: truth * 1.0) if isinstance(truth, types.Boolean) else None


def _keep_store(statement, _lives, lives_and_aliases, *_):
    """In a function with a comprehension, Numba would drop `state.slots[i] = x`, taking the array for a dead local."""
    lives_and_aliases.add(statement.target.name)
    return statement


ir_utils.remove_dead_extensions[numba.core.ir.SetItem] = _keep_store


def _power(base, exponent):
    """Numba's own gives 0 for `2 ** -1`."""


@overload(_power, jit_options={"forceinline": True})
def _choose_power(base, exponent):
    def of_integers(base, exponent):
        if exponent < 0:
            raise ValueError("an int cannot be raised to a negative int. Make the base a float")
        return base**exponent

    both_whole = isinstance(base, types.Integer) and isinstance(exponent, types.Integer)
    return of_integers if both_whole else lambda base, exponent: base**exponent


def define_sim(event_layout):
    """Give `sim` its methods. All the units of a workload have the same event."""
    event_at, size = reader(numba.from_dtype(event_layout)), event_layout.itemsize
    floats_at = array_reader(types.float64[::1])

    def new_event(self, address):
        copy_bytes(address, constant_word(self, INITIAL_EVENT), size)
        return event_at(address)

    members = vars(Sim) | {
        "_call": property(lambda self: call_of(self)),
        "_event_size": property(lambda self: size),
        "_send_at": lambda self, address: at(Send, address),
        "_new_event": new_event,
        "_floats_at": lambda self, address, length: floats_at(address, (length,)),
    }
    for name, member in members.items():
        if isinstance(member, property):
            overload_attribute(SimType, name, jit_options=OWN_OPTIONS)(lowering.always(member.fget))
        elif inspect.isfunction(member) and not name.startswith("__"):
            overload_method(SimType, name, jit_options=OWN_OPTIONS)(lowering.always(member))


class RowsType(types.Type):
    """A list of lists of different lengths: the address of its words in the record of constants."""

    def __init__(self, row):
        self.row = row
        super().__init__(f"list of {row}")


@register_model(RowsType)
class RowsModel(models.PrimitiveModel):
    def __init__(self, manager, kind):
        super().__init__(manager, kind, I64)


def retyper(source, target):
    """A function that gives the same bits another type."""
    return intrinsic(lambda _, value: (target(source), lambda _context, _builder, _signature, values: values[0]))


@overload(len, jit_options=OWN_OPTIONS)
def _row_count(rows):
    if isinstance(rows, RowsType):
        address_of_rows = retyper(rows, types.int64)
        return lambda rows: word_at(address_of_rows(rows) + 16)


@overload(operator.getitem, jit_options=OWN_OPTIONS)
def _row(rows, index):
    if not (isinstance(rows, RowsType) and isinstance(index, types.Integer)):
        return None
    address_of_rows, row_at = retyper(rows, types.int64), array_reader(rows.row)
    size = rows.row.dtype.bitwidth // 8

    def row(rows, index):
        if not -len(rows) <= index < len(rows):
            raise IndexError("index is out of bounds")
        address = address_of_rows(rows)
        bounds = word_at(address + 8) + 8 * (index + len(rows) if index < 0 else index)
        return row_at(word_at(address) + size * word_at(bounds), (word_at(bounds + 8) - word_at(bounds),))

    return row


def fetcher(slot):
    """A function from `sim` to one of its constants."""
    element, word = numba.from_dtype(np.dtype(slot.kind)), slot.word
    if slot.dimensions == 0:
        number_at = reader(element)
        return own(lambda sim: number_at(call_of(sim).constants + 8 * word))
    table = types.Array(element, slot.dimensions, "C", readonly=True)
    if slot.ragged:
        rows_at = retyper(types.int64, RowsType(table))
        return own(lambda sim: rows_at(call_of(sim).constants + 8 * word))
    table_at = array_reader(table)
    shape_at = reader(types.UniTuple(types.int64, slot.dimensions))
    return own(lambda sim: table_at(constant_word(sim, word), shape_at(call_of(sim).constants + 8 * word + 8)))


def namespace_for(unit):
    state_at, event_at = (reader(numba.from_dtype(layout)) for layout in (unit.state, unit.event))
    provided = (lambda sim: sim, lambda sim: state_at(call_of(sim).state), lambda sim: event_at(call_of(sim).event))
    fetchers = dict(zip(PROVIDED, map(own, provided), strict=True)) | {name: fetcher(slot) for name, slot in unit.slots}
    names = {function.__name__: function for function in (_enter, _mark, _resumed, _poll, _as_float, _power)}
    names |= {f"_fetch_{name}": function for name, function in fetchers.items()} | {"__name__": __name__}
    exec("\n".join(unit.definitions), names)
    exec(compile(ast.fix_missing_locations(ast.Module(list(unit.functions), [])), FILE, "exec", optimize=0), names)
    return names


def handler_module(inner_name):
    """The C function that kernels call. After an exception, `detail` is the address of Numba's record of it."""
    module = ir.Module()
    inner = ir.Function(module, ir.FunctionType(I32, [POINTER, POINTER, POINTER, I64]), inner_name)
    handler = ir.Function(module, ir.FunctionType(I64, [POINTER, I64]), loader.ENTRY)
    builder = ir.IRBuilder(handler.append_basic_block())
    result, exception = builder.alloca(I64), builder.alloca(I64)
    builder.store(I64(0), exception)
    outputs = [builder.bitcast(cell, POINTER) for cell in (result, exception)]
    status = builder.call(inner, [*outputs, *handler.args])
    with builder.if_then(builder.icmp_signed(">", status, I32(0)), likely=False):
        detail = builder.gep(handler.args[0], [I64(offset_of(Call, "detail"))])
        builder.store(builder.load(exception), builder.bitcast(detail, I64.as_pointer()))
        builder.ret(I64(FAILED))
    builder.ret(I64(0))
    return llvm.parse_assembly(str(module))


def self_contained(result, dispatchers):
    """A compiled function's module, without what Numba leaves to be filled in by this process."""
    module = lowering.module_of(result)
    called_back = {match[2] for match in RECURSIVE_CALL.finditer(str(module))}
    for helper in (helper for dispatcher in dispatchers for helper in dispatcher.overloads.values()):
        if helper.fndesc.mangled_name in called_back:
            module.link_in(lowering.module_of(helper))
    text = RECURSIVE_CALL.sub(r'\1 = constant ptr @"\2"', str(module))
    # Addresses are mostly unused. As outside symbols, the others are refused when the code is loaded.
    return llvm.parse_assembly(ADDRESS.sub(r"\1 = external global ptr", text))


def compile_unit(unit):
    """The object code and the outside symbols that it needs, or a `Refusal`."""
    try:
        names = namespace_for(unit)
        for function in unit.functions:
            names[function.name] = numba.njit(names[function.name], **AUTHOR_OPTIONS)
        names[ENTRY].compile((SIM, types.int64))
    except Exception as error:
        return refusal_for(error, unit.functions[0].lineno)
    (result,) = names[ENTRY].overloads.values()
    module = self_contained(result, [names[function.name] for function in unit.functions])
    module.link_in(handler_module(result.fndesc.mangled_name))
    object_code = lowering.object_code(module)
    outside = [value.name for value in (*module.functions, *module.global_variables) if value.is_declaration]
    return object_code, [name for name in outside if not name.startswith("llvm.")]


if __name__ == "__main__":
    gc.disable()
    units = pickle.load(sys.stdin.buffer)
    results, sys.stdout = sys.stdout.buffer, sys.stderr  # An author's import may print.
    warnings.simplefilter("ignore")
    lowering.register_everything()
    define_sim(units[0].event)
    pickle.dump(list(map(compile_unit, units)), results)
