"""Puts a `Workload` together again from the statements of a translated Python model."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from wsl.language.objects import ANY_OUTPUTS, ObjectType, Real, Synthetic
from wsl.language.workload import Declaration, Workload
from wsl.translate.netlist import StatementReader, unpack, unpack_floats
from wsl.translate.notation import restored_fields

FORMAT = 1  # Of translated models.


class Assembly:
    """Its methods are the statements of `wsl.model.Model`."""

    def __init__(self) -> None:
        self._type_numbers: dict[str, int] = {}
        self._synthetics: dict[str, Synthetic] = {}
        self._reals: dict[str, tuple[Real, ...]] = {}
        self._declarations: list[Declaration] = []
        self._object_count = 0
        self._channels: list[tuple[str, ...]] = []
        self._placements: list[tuple[str, int]] = []
        self._packed: dict[str, str] = {}
        self._attributes: dict[str, Any] = {"node_attributes": {}, "edge_attributes": {}}

    def synthetic(self, type_name: str, /, **attributes: Any) -> None:
        self._type_numbers.setdefault(type_name, len(self._type_numbers))
        self._synthetics[type_name] = Synthetic(**restored_fields(attributes))

    def real(self, type_name: str, /, **attributes: Any) -> None:
        self._type_numbers.setdefault(type_name, len(self._type_numbers))
        self._reals[type_name] = (*self._reals.get(type_name, ()), Real(**restored_fields(attributes)))

    def declare(self, type_name: str, name: str, length: int | None = None) -> None:
        count = 1 if length is None else length
        type_number = self._type_numbers[type_name]
        self._declarations.append(Declaration(name, type_number, self._object_count, count, length is not None))
        self._object_count += count

    def connect(self, *statement: str) -> None:
        self._channels.append(statement)

    def place(self, instances: str, logical_process: int) -> None:
        self._placements.append((instances, logical_process))

    def packed(self, **arrays: str) -> None:
        self._packed.update(arrays)

    def attribute(self, owner: str, name: str, values: str) -> None:
        self._attributes[f"{owner}_attributes"][name] = unpack_floats(values)

    def workload(self, facts: Mapping[str, Any]) -> Workload:
        reader, packed, declarations = StatementReader(self._declarations), self._packed, self._declarations
        if "counts" in packed:
            counts, first, size = (unpack(packed[name]) for name in ("counts", "first", "size"))
        else:
            counts, first, size = reader.channels(self._channels)
        type_numbers = np.array([declared.type_index for declared in declarations], np.int32)
        arrays: dict[str, Any] = {
            "type_of": np.repeat(type_numbers, [declared.count for declared in declarations]),
            "placement": unpack(packed["placement"]) if "placement" in packed else reader.placement(self._placements),
            "channel_start": np.concatenate(([0], np.cumsum(counts, dtype=np.int64))),
            "channel_first": first,
            "channel_size": size,
        }
        for array in arrays.values():
            array.flags.writeable = False
        arrays |= self._attributes
        types = (ObjectType(name, self._synthetics.get(name), self._reals.get(name, ())) for name in self._type_numbers)
        workload = Workload(types=tuple(types), declarations=tuple(declarations), **arrays, **restored_fields(facts))
        _check_shape(workload)
        return workload


def _check_shape(workload: Workload) -> None:
    """Kernels index these arrays unchecked, so a model edited by hand must not get past here with a wrong one."""
    counts = np.diff(workload.channel_start)
    if not len(counts) == len(workload.placement) == workload.object_count:
        raise ValueError("its net-list is for another number of instances")
    if len(workload.channel_first) and (workload.channel_first + workload.channel_size).max() > workload.object_count:
        raise ValueError("a channel leads to no instance")
    for attributes, length in ((workload.node_attributes, len(counts)), (workload.edge_attributes, counts.sum())):
        if any(len(values) != length for values in attributes.values()):
            raise ValueError("its attributes are for another net-list")
    outputs = np.array([(each.synthetic or each.reals[0]).outputs for each in workload.types], np.int64)
    stated = outputs[workload.type_of]
    for instance in np.flatnonzero((counts != stated) & (stated != ANY_OUTPUTS))[:1].tolist():
        wanted = stated[instance]
        raise ValueError(f"{workload.instance_name(instance)} has {counts[instance]} channels for {wanted} outputs")
