"""The Numba plumbing of queue fields. A queue, or an array of them, is its address."""

import operator
from typing import Any

import numba
from numba import types
from numba.core import cgutils, errors
from numba.core.imputils import RefType, iternext_impl
from numba.extending import intrinsic, lower_builtin, models, overload, overload_method, register_model

from wsl.native import at, lowering, size_of
from wsl.real.queues import Ring, add_slot, record_class, slot_of, take_slot

I64 = lowering.I64
OPTIONS = {"error_model": "numpy", "forceinline": True, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}


class Sequence(types.SimpleIterableType):
    def __init__(self, layout, item):
        self.layout, self.item = layout, item
        super().__init__(f"queue<{layout}>", Iterator(self, f"iterator of queue<{layout}>", item))


class QueueType(Sequence):
    def __init__(self, layout):
        self.slot, (self.capacity,) = layout["slots"].subdtype
        names = self.slot.names
        # The offset and the type of each number in a slot.
        self.parts = [(0, self.slot)] if names is None else [self.slot.fields[name][::-1] for name in names]
        self.parts = [(offset, numba.from_dtype(kind)) for offset, kind in self.parts]
        kinds = [kind for _, kind in self.parts]
        super().__init__(layout, types.BaseTuple.from_types(kinds, record_class(names, ())) if names else kinds[0])

    def cells(self, context, builder, queue, slot):
        start = builder.add(queue, builder.mul(slot, I64(self.slot.itemsize)))
        for offset, kind in self.parts:
            address = builder.add(start, I64(size_of(Ring) + offset))
            yield kind, builder.inttoptr(address, context.get_data_type(kind).as_pointer())

    def load(self, context, builder, queue, slot):
        values = [context.unpack_value(builder, *cell) for cell in self.cells(context, builder, queue, slot)]
        return context.make_tuple(builder, self.item, values) if self.slot.names else values[0]


class QueuesType(Sequence):
    def __init__(self, layout):
        super().__init__(layout, QueueType(layout.base))


class Iterator(types.SimpleIteratorType):
    def __init__(self, sequence, name, item):
        self.sequence = sequence
        super().__init__(name, item)


@register_model(QueueType)
@register_model(QueuesType)
class _AddressModel(models.PrimitiveModel):
    def __init__(self, manager, kind):
        super().__init__(manager, kind, I64)


@register_model(Iterator)
class _IteratorModel(models.StructModel):
    def __init__(self, manager, kind):
        super().__init__(manager, kind, [("address", types.int64), ("index", types.EphemeralPointer(types.int64))])


def queue_type(layout: Any) -> Any:
    return QueuesType(layout) if layout.shape else QueueType(layout)


@intrinsic
def _address(_, sequence):
    return types.int64(sequence), lambda _context, _builder, _signature, values: values[0]


@intrinsic
def _member(_, queues, index):
    def emit(_context, builder, _signature, values):
        return builder.add(values[0], builder.mul(values[1], I64(queues.layout.base.itemsize)))

    return queues.item(queues, types.int64), emit


@intrinsic
def _load(_, queue, slot):
    return queue.item(queue, types.int64), lambda context, builder, _, values: queue.load(context, builder, *values)


@intrinsic
def _store(_, queue, slot, item):
    def emit(context, builder, _signature, values):
        address, slot, given = values
        for (kind, cell), (key, source) in zip(
            queue.cells(context, builder, address, slot), _sources(queue, item), strict=True
        ):
            if isinstance(key, str):
                value = context.get_getattr(item, key)(context, builder, item, given, key)
            else:
                value = given if key is None else builder.extract_value(given, key)
            context.pack_value(builder, kind, context.cast(builder, value, source, kind), cell)
        return context.get_dummy_value()

    return types.none(queue, types.int64, item), emit


def _sources(queue, item):
    """Where in `item` each number of a slot comes from, and its type there. None if it does not fit."""
    names, found = queue.slot.names, None
    if names is None:
        found = [(None, item)]
    elif isinstance(item, types.Record | types.BaseNamedTuple):
        if isinstance(item, types.Record) and set(names) <= set(item.fields):
            found = [(name, item.typeof(name)) for name in names]
        elif set(names) <= set(item.fields):
            found = [(index, item[index]) for index in map(item.fields.index, names)]
    elif isinstance(item, types.BaseTuple) and len(item) == len(names):
        found = list(enumerate(item))
    return found if found and all(isinstance(kind, types.Number | types.Boolean) for _, kind in found) else None


@overload_method(QueueType, "append", jit_options=OPTIONS)
def _append(queue, item):
    if not _sources(queue, item):
        holds = f"records of {', '.join(queue.slot.names)}" if queue.slot.names else "numbers"
        raise errors.TypingError(f"<<this queue holds {holds}>>")
    capacity = queue.capacity
    return lambda queue, item: _store(queue, add_slot(at(Ring, _address(queue)), capacity), item)


@overload_method(QueueType, "popleft", jit_options=OPTIONS)
def _popleft(queue):
    capacity = queue.capacity
    return lambda queue: _load(queue, take_slot(at(Ring, _address(queue)), capacity))


@overload_method(QueueType, "clear", jit_options=OPTIONS)
def _clear(queue):
    def clear(queue):
        at(Ring, _address(queue)).length = 0

    return clear


@overload(len, jit_options=OPTIONS)
def _length(sequence):
    if isinstance(sequence, QueuesType):
        (count,) = sequence.layout.shape
        return lambda sequence: count
    return (lambda sequence: at(Ring, _address(sequence)).length) if isinstance(sequence, QueueType) else None


@overload(bool, jit_options=OPTIONS)
def _has_items(sequence):
    return (lambda sequence: len(sequence) > 0) if isinstance(sequence, Sequence) else None


@overload(operator.not_, jit_options=OPTIONS)
def _is_empty(sequence):
    return (lambda sequence: len(sequence) == 0) if isinstance(sequence, Sequence) else None


@overload(operator.getitem, jit_options=OPTIONS)
def _item(sequence, index):
    if not (isinstance(sequence, Sequence) and isinstance(index, types.Integer)):
        return None
    if isinstance(sequence, QueueType):
        capacity = sequence.capacity
        return lambda sequence, index: _load(sequence, slot_of(at(Ring, _address(sequence)), capacity, index))
    (count,) = sequence.layout.shape

    def member(sequence, index):
        if not -count <= index < count:
            raise IndexError("index is out of bounds")
        return _member(sequence, index + count if index < 0 else index)

    return member


@lower_builtin("getiter", Sequence)
def _iterate(context, builder, signature, values):
    iterator = context.make_helper(builder, signature.return_type)
    iterator.address, iterator.index = values[0], cgutils.alloca_once_value(builder, I64(0))
    return iterator._getvalue()


@lower_builtin("iternext", Iterator)
@iternext_impl(RefType.UNTRACKED)
def _next(context, builder, signature, values, result):
    iterator, kind = context.make_helper(builder, signature.args[0], values[0]), signature.args[0].sequence
    address, index = iterator.address, builder.load(iterator.index)
    if isinstance(kind, QueueType):
        ring = builder.inttoptr(address, I64.as_pointer())
        head, length = builder.load(ring), builder.load(builder.gep(ring, [I64(1)]))
        item = kind.load(context, builder, address, builder.urem(builder.add(head, index), I64(kind.capacity)))
    else:
        length = I64(kind.layout.shape[0])
        item = builder.add(address, builder.mul(index, I64(kind.layout.base.itemsize)))
    result.set_valid(builder.icmp_signed("<", index, length))
    result.yield_(item)
    builder.store(builder.add(index, I64(1)), iterator.index)
