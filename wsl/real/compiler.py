"""The Numba plumbing of real objects: compiles units to object code, in a process of its own."""

import ast
import gc
import inspect
import operator
import pickle
import re
import sys
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import llvmlite.binding as llvm
import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils, ir_utils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, intrinsic, lower_getattr_generic, models, overload, register_model
from numba.np.arrayobj import populate_array

from wsl.native import at, compiled, copy_bytes, intrinsics, libraries, loader, lowering, read_word, words_at
from wsl.native.functions import CALLED_FROM_OUTSIDE, SHELF, Code, emit_call
from wsl.native.layout import offset_of
from wsl.real.code import ALIASES, FILE, PROVIDED, Refusal
from wsl.real.compiled_queues import queue_type
from wsl.real.constants import INITIAL_EVENT, LINE_SHIFT, Slot
from wsl.real.origins import Origins
from wsl.real.queues import record_class
from wsl.real.records import Layout, queues_of
from wsl.real.refusals import refusal_for
from wsl.real.sim import FAILED, Sim, Stopped, Tally
from wsl.real.unit import ENTRY, Product, Unit
from wsl.runtime.objects.call import Call, Send

Compiled = Callable[..., Any]  # For compiled code to call.

AUTHOR_OPTIONS: Any = {"boundscheck": True, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
OWN_OPTIONS: Any = {"error_model": "numpy", "forceinline": True, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
DEEPEST_RECURSION = 200
INLINING_THRESHOLD = 1500  # LLVM's own is 250, which a short helper's checks of bounds use up.
ADDRESS = re.compile(r'^(@"?numba\.dynamic\.globals\S*) = .*', re.MULTILINE)
RECURSIVE_CALL = re.compile(r'^(@"?\.numba\.unresolved\$([^" ]*)"?) = .*', re.MULTILINE)
# Inlined, the counting of references to our arrays, which have no owner, folds away.
NEVER_INLINED = re.compile(r"^(attributes .*?)noinline", re.MULTILINE)
# Only Numba's wrappers for Python call these, to rebuild an exception's arguments. They would need Python's library.
UNWRAPPER = re.compile(r'^(define [^\n]*@"?__excinfo_unwrap_args[^\n]*\n).*?^}', re.MULTILINE | re.DOTALL)
I32, I64, POINTER = lowering.I32, lowering.I64, lowering.POINTER


class SimType(types.Type):
    """The address of the `Call`, with the methods of `Sim`."""


register_model(SimType)(models.OpaqueModel)
SIM = SimType("sim")
# Numba needs this for an array of bool in a record, and lacks it.
types.boolean.bitwidth = 8  # type: ignore[attr-defined]


def _same_bits(_context: Any, _builder: Any, _signature: Any, values: Sequence[ir.Value]) -> Any:
    return values[0]


call_of: Compiled = intrinsic(lambda _, sim: (lowering.struct_type(Call)(sim), _same_bits))


def reader(kind: Any) -> Compiled:
    """A function from an address to the record or number there."""

    def emit(context: Any, builder: ir.IRBuilder, _signature: Any, values: Sequence[ir.Value]) -> Any:
        if isinstance(kind, types.Record):
            return builder.inttoptr(values[0], context.get_value_type(kind))
        return context.unpack_value(
            builder, kind, builder.inttoptr(values[0], context.get_data_type(kind).as_pointer())
        )

    return intrinsic(lambda _, address: (kind(types.int64), emit))


def array_reader(kind: Any) -> Compiled:
    """A function from an address and a shape to the array there."""

    def emit(context: Any, builder: ir.IRBuilder, _signature: Any, values: Sequence[ir.Value]) -> Any:
        array = context.make_array(kind)(context, builder)
        shape = cgutils.unpack_tuple(builder, values[1])
        strides = [I64(context.get_abi_sizeof(context.get_data_type(kind.dtype)))]
        for length in shape[:0:-1]:
            strides.insert(0, builder.mul(strides[0], length))
        data = builder.inttoptr(values[0], array.data.type)
        populate_array(array, data=data, shape=shape, strides=strides, itemsize=strides[-1], meminfo=None)
        return array._getvalue()

    return intrinsic(lambda _, address, shape: (kind(types.int64, types.UniTuple(types.int64, kind.ndim)), emit))


word_at = reader(types.int64)


@compiled
def constant_word(sim: Any, index: int) -> Any:
    return word_at(call_of(sim).constants + 8 * index)


@compiled
def _enter(sim: Any, depth: int) -> Any:
    if depth > DEEPEST_RECURSION:
        raise RecursionError("helpers call each other more than 200 deep")
    return constant_word(sim, LINE_SHIFT)


@compiled
def _mark(sim: Any, shift: int, line: int) -> None:
    call_of(sim).line = shift + line


@compiled
def _resumed(result: Any, sim: Any, line: int) -> Any:
    call_of(sim).line = line
    return result


@compiled
def _poll(sim: Any) -> None:
    if read_word(words_at(call_of(sim).stop, 1), 0):
        raise Stopped


@compiled
def _as_float(number: float) -> float:
    return number * 1.0


@overload(float, jit_options=OWN_OPTIONS)
def _float_of_bool(truth: Any) -> Compiled | None:
    def as_float(truth: Any) -> Any:  # Numba wants the same parameters, annotations included.
        return truth * 1.0

    return as_float if isinstance(truth, types.Boolean) else None


def _keep_store(statement: Any, _lives: set[str], lives_and_aliases: set[str], *_: Any) -> Any:
    """In a function with a comprehension, Numba would drop `state.slots[i] = x`, taking the array for a dead local."""
    lives_and_aliases.add(statement.target.name)
    return statement


ir_utils.remove_dead_extensions[numba.core.ir.SetItem] = _keep_store


def _power(base: Any, exponent: Any) -> Any:
    """Numba's own gives 0 for `2 ** -1`."""


@overload(_power, jit_options={"forceinline": True})
def _choose_power(base: Any, exponent: Any) -> Compiled:
    def of_integers(base: Any, exponent: Any) -> Any:
        if exponent < 0:
            raise ValueError("an int cannot be raised to a negative int. Make the base a float")
        return base**exponent

    def of_others(base: Any, exponent: Any) -> Any:
        return base**exponent

    both_whole = isinstance(base, types.Integer) and isinstance(exponent, types.Integer)
    return of_integers if both_whole else of_others


def _call_of(sim: Any) -> Any:
    return call_of(sim)


def _send_at(_sim: Any, address: int) -> Send:
    return at(Send, address)


def _tally_at(_sim: Any, address: int) -> Tally:
    return at(Tally, address)


def define_sim(event_layout: np.dtype[Any]) -> None:
    """Give `sim` its methods. All the units of a workload have the same event."""
    event_at, size = reader(numba.from_dtype(event_layout)), event_layout.itemsize
    floats_at, int32_at = array_reader(types.float64[::1]), reader(types.int32)

    def new_event(self: Any, address: int) -> Any:
        copy_bytes(address, constant_word(self, INITIAL_EVENT), size)
        return event_at(address)

    members = vars(Sim) | {
        "_call": property(_call_of),
        "_event_size": property(lambda self: size),
        "_send_at": _send_at,
        "_new_event": new_event,
        "_tally_at": _tally_at,
        "_int_at": lambda self, address: word_at(address),
        "_int32_at": lambda self, address: int32_at(address),
        "_floats_at": lambda self, address, length: floats_at(address, (length,)),
    }

    @infer_getattr
    class Members(AttributeTemplate):
        key = SimType

        def generic_resolve(self, kind: SimType, name: str) -> Any:  # type: ignore[override]
            if isinstance(member := members.get(name), property):
                return SHELF.piece(member.fget, (kind,)).result
            return Code(member, kind) if inspect.isfunction(member) else None

    def get(context: Any, builder: ir.IRBuilder, kind: SimType, sim: ir.Value, name: str) -> Any:
        member = members[name]
        return emit_call(context, builder, (member.fget, (kind,)), [sim]) if isinstance(member, property) else sim

    lower_getattr_generic(SimType)(get)


class RowsType(types.Type):
    """A list of lists of different lengths: the address of its words in the record of constants."""

    def __init__(self, row: Any) -> None:
        self.row = row
        super().__init__(f"list of {row}")


@register_model(RowsType)
class RowsModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: RowsType) -> None:
        super().__init__(manager, kind, I64)  # type: ignore[no-untyped-call]


def retyper(source: Any, target: Any) -> Compiled:
    """A function that gives the same bits another type."""
    return intrinsic(lambda _, value: (target(source), _same_bits))


@overload(len, jit_options=OWN_OPTIONS)
def _row_count(rows: Any) -> Compiled | None:
    if not isinstance(rows, RowsType):
        return None
    address_of_rows = retyper(rows, types.int64)

    def count(rows: Any) -> Any:
        return word_at(address_of_rows(rows) + 16)

    return count


@overload(operator.getitem, jit_options=OWN_OPTIONS)
def _row(rows: Any, index: Any) -> Compiled | None:
    if not (isinstance(rows, RowsType) and isinstance(index, types.Integer)):
        return None
    address_of_rows, row_at = retyper(rows, types.int64), array_reader(rows.row)
    size = rows.row.dtype.bitwidth // 8

    def row(rows: Any, index: Any) -> Any:
        if not -len(rows) <= index < len(rows):
            raise IndexError("index is out of bounds")
        address = address_of_rows(rows)
        bounds = word_at(address + 8) + 8 * (index + len(rows) if index < 0 else index)
        return row_at(word_at(address) + size * word_at(bounds), (word_at(bounds + 8) - word_at(bounds),))

    return row


def fetcher(slot: Slot) -> Compiled:
    """A function from `sim` to one of its constants."""
    element, word = numba.from_dtype(np.dtype(slot.kind)), slot.word
    if slot.dimensions == 0:
        number_at = reader(element)
        return compiled(lambda sim: number_at(call_of(sim).constants + 8 * word))
    table = types.Array(element, slot.dimensions, "C", readonly=True)
    if slot.ragged:
        rows_at = retyper(types.int64, RowsType(table))
        return compiled(lambda sim: rows_at(call_of(sim).constants + 8 * word))
    table_at = array_reader(table)
    shape_at = reader(types.UniTuple(types.int64, slot.dimensions))
    return compiled(lambda sim: table_at(constant_word(sim, word), shape_at(call_of(sim).constants + 8 * word + 8)))


def queue_fetcher(layout: Layout, offset: int) -> Compiled:
    queue_at = retyper(types.int64, queue_type(layout))
    return compiled(lambda sim: queue_at(call_of(sim).state + offset))


def record_type(layout: Layout) -> Any:
    """It lacks the queues, which are fetched apart."""
    fields = {name: entry for name, entry in (layout.fields or {}).items() if name not in queues_of(layout)}
    columns = {"formats": [entry[0] for entry in fields.values()], "offsets": [entry[1] for entry in fields.values()]}
    shape: Any = {"names": list(fields), **columns, "itemsize": layout.itemsize}
    return numba.from_dtype(np.dtype(shape))


def namespace_for(unit: Unit) -> dict[str, Any]:
    state_at, event_at = (reader(record_type(layout)) for layout in (unit.state, unit.event))
    provided = (lambda sim: sim, lambda sim: state_at(call_of(sim).state), lambda sim: event_at(call_of(sim).event))
    fetchers = dict(zip(PROVIDED, map(compiled, provided), strict=True)) | {
        name: fetcher(slot) for name, slot in unit.slots
    }
    fetchers |= {alias: fetchers[name] for alias, name in ALIASES.items()}
    names: dict[str, Any] = {
        function.__name__: function for function in (_enter, _mark, _resumed, _poll, _as_float, _power)
    }
    names |= {f"_fetch_{name}": function for name, function in fetchers.items()} | {"__name__": __name__}
    names |= {f"_queue_{name}": queue_fetcher(*entry) for name, entry in queues_of(unit.state).items()}
    names["_record_class"] = record_class
    exec("\n".join(unit.definitions), names)
    exec(compile(ast.fix_missing_locations(ast.Module(list(unit.functions), [])), FILE, "exec", optimize=0), names)
    return names


def handler_module(inner_name: str) -> llvm.ModuleRef:
    """The C function that kernels call. After an exception, `detail` is the address of Numba's record of it."""
    module = ir.Module()
    inner = ir.Function(module, ir.FunctionType(I32, [POINTER, POINTER, POINTER, I64]), inner_name)
    handler = ir.Function(module, ir.FunctionType(I64, [POINTER, I64]), loader.ENTRY)
    handler.args[0].add_attribute("noalias")  # No store to a state or an event changes the `Call`.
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


def self_contained(result: Any, dispatchers: Sequence[Any]) -> llvm.ModuleRef:
    """A compiled function's module, without what Numba leaves to be filled in by this process."""
    helpers = [helper.library for dispatcher in dispatchers for helper in dispatcher.overloads.values()]
    module = libraries.linked(
        [libraries.module_of(result.library, *set(helpers) - {result.library}), *SHELF.modules(CALLED_FROM_OUTSIDE)]
    )
    text = RECURSIVE_CALL.sub(r'\1 = constant ptr @"\2"', NEVER_INLINED.sub(r"\1nounwind", str(module)))
    text = UNWRAPPER.sub(r"\1unreachable\n}", text)
    # Addresses are mostly unused. As outside symbols, the others are refused when the code is loaded.
    return llvm.parse_assembly(ADDRESS.sub(r"\1 = external global ptr", text))


def compile_unit(unit: Unit) -> Product | Refusal:
    origins = Origins()
    try:
        names = namespace_for(unit)
        for function in unit.functions:
            names[function.name] = numba.njit(names[function.name], **AUTHOR_OPTIONS)
        with origins.watching():
            names[ENTRY].compile((SIM, types.int64))
    except Exception as error:
        return refusal_for(error, unit.functions)
    (result,) = names[ENTRY].overloads.values()
    module = self_contained(result, [names[function.name] for function in unit.functions])
    module.link_in(handler_module(result.fndesc.mangled_name))
    unoptimised = str(module)
    object_code = libraries.object_code(module)
    outside = [value.name for value in (*module.functions, *module.global_variables) if value.is_declaration]
    lines = origins.lines([name for name in outside if not name.startswith("llvm.")], unoptimised)
    return Product(object_code, module.as_bitcode(), lines)


def main() -> None:
    gc.disable()
    units = pickle.load(sys.stdin.buffer)
    results, sys.stdout = sys.stdout.buffer, sys.stderr  # An author's import may print.
    warnings.simplefilter("ignore")
    llvm.set_option("psaf", f"-inline-threshold={INLINING_THRESHOLD}")
    libraries.load_numba(whole=True)
    intrinsics.declare_externals()
    define_sim(units[0].event)
    with SHELF.shared(loader.fingerprint(Path(__file__).parent.glob("*.py"))):
        answers = list(map(compile_unit, units))
    pickle.dump(answers, results)
