"""Checks what a net-list asks for, and lays its instances and channels out in arrays."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wsl.base.diagnostics import counted
from wsl.language import limits
from wsl.language.expressions import Scope
from wsl.language.graph_channels import GraphChannels
from wsl.language.inputs import Inputs
from wsl.language.instances import Instances
from wsl.language.netlist import COUNT, FIRST, OFFSET, PLACEMENT, SELF, SIZE, TARGET, NetListRunner, Rows
from wsl.language.object_types import TypeTable
from wsl.language.objects import ANY_OUTPUTS
from wsl.language.syntax import Declare, NetList
from wsl.language.workload import UNPLACED, Attributes, Declaration

_BYTES_PER_INSTANCE = 40  # At the peak, while the arrays are built.
_BYTES_PER_CHANNEL = 32
_SURELY_FITS = 256 << 20
_USE_GROUPS = "One group channel, as in a -> node[*], reaches any number of instances."


@dataclass(frozen=True)
class Wiring:
    declarations: tuple[Declaration, ...]
    type_of: NDArray[np.int32]
    placement: NDArray[np.int32]
    channel_start: NDArray[np.int64]
    channel_first: NDArray[np.int32]
    channel_size: NDArray[np.int32]
    node_attributes: Attributes
    edge_attributes: Attributes


def wire(scope: Scope, table: TypeTable, net_list: NetList, processes: int | None, inputs: Inputs) -> Wiring:
    """The net-list's arrays. Raises every error found so far, in it or elsewhere."""
    problems = scope.problems
    instances = Instances(scope, table, (entry for entry in net_list.statements if isinstance(entry, Declare)), inputs)
    channel_count = _count_channels(instances, net_list)
    is_open = ANY_OUTPUTS in map(instances.outputs, instances.declarations)
    most_channels = _room_for_channels(instances) if is_open else channel_count
    runner = NetListRunner(scope, instances, processes, most_rows=most_channels + instances.count)
    from_graphs = GraphChannels(instances)
    rows = from_graphs.before(runner.run(net_list))
    if instances.count == 0:
        problems.raise_errors()
        problems.stop(net_list.offset, "the NetList has no instances", "Declare one, as in: Node node;")
    places = rows[:, SIZE] == PLACEMENT
    placements, channels = rows[places], rows[~places] if places.any() else rows
    del rows
    if is_open and (channels[:, COUNT].sum() > most_channels or (runner.cut_short and not problems.error_count)):
        message = f"there are more than {most_channels:,} channels, which is the limit or all that the memory holds"
        problems.stop(net_list.offset, message, _USE_GROUPS)
    outputs = _coverage(channels, instances.count)
    _check_outputs(instances, channels, outputs, runner)
    _check_inputs(instances, channels)
    _check_placed_once(instances, placements)
    problems.raise_errors()

    placement = np.full(instances.count, UNPLACED, np.int32)
    placement[_members(placements)] = np.repeat(placements[:, TARGET], placements[:, COUNT])
    senders = _members(channels)
    targets = np.repeat(channels[:, TARGET], channels[:, COUNT])
    np.copyto(targets, senders, where=targets == SELF)
    order = np.argsort(senders, kind="stable")
    del senders
    channel_start = np.concatenate(([0], np.cumsum(outputs)))
    wiring = Wiring(
        tuple(instances.declarations),
        instances.each((entry.type_index for entry in instances.declarations), np.int32),
        placement,
        channel_start,
        targets[order],
        np.repeat(channels[:, SIZE], channels[:, COUNT])[order],
        *from_graphs.attributes(channel_start),
    )
    for column in vars(wiring).values():
        if isinstance(column, np.ndarray):
            column.flags.writeable = False
    return wiring


def _count_channels(instances: Instances, net_list: NetList) -> int:
    """How many channels the instances must get, once that is known to be within the limits."""
    total = 0
    for entry in instances.declarations:
        total += entry.count * max(instances.outputs(entry) or 0, 0)
        if total > limits.CHANNELS:
            message = f"this makes {total:,} channels, past the limit of {limits.spelled(limits.CHANNELS)}"
            instances.problems.stop(instances.offsets[entry.name], message, _USE_GROUPS)
    needed = instances.count * _BYTES_PER_INSTANCE + total * _BYTES_PER_CHANNEL
    if needed > _SURELY_FITS:
        from wsl.base.machine import available_memory

        if needed > (allowed := limits.MEMORY_SHARE * available_memory()):
            message = (
                f"{counted(instances.count, 'instance')} and {counted(total, 'channel')} need about "
                f"{needed / 2**30:.1f} GiB, past the memory limit of {allowed / 2**30:.1f} GiB"
            )
            instances.problems.stop(net_list.offset, message, "Make the net-list smaller, or free some memory.")
    return total


def _room_for_channels(instances: Instances) -> int:
    from wsl.base.machine import available_memory

    room = limits.MEMORY_SHARE * available_memory() - instances.count * _BYTES_PER_INSTANCE
    return min(limits.CHANNELS, int(max(room, _SURELY_FITS)) // (2 * _BYTES_PER_CHANNEL))


def _members(rows: Rows) -> NDArray[np.int32]:
    """The ids in each row's range, row after row."""
    counts = rows[:, COUNT]
    members = np.repeat(rows[:, FIRST] - (np.cumsum(counts, dtype=np.int32) - counts), counts)
    members += np.arange(len(members), dtype=np.int32)
    return members


def _coverage(rows: Rows, instance_count: int) -> NDArray[np.int64]:
    """For each instance, how many rows apply to it."""
    change = np.bincount(rows[:, FIRST], minlength=instance_count + 1)
    change -= np.bincount(rows[:, FIRST] + rows[:, COUNT], minlength=instance_count + 1)
    return np.cumsum(change[:-1])


def _offsets_for(rows: Rows, instance: int) -> NDArray[np.int32]:
    """Where the rows that apply to one instance were written."""
    return rows[(rows[:, FIRST] <= instance) & (instance < rows[:, FIRST] + rows[:, COUNT]), OFFSET]


def _first_of_each_declaration(instances: Instances, faulty: NDArray[np.bool_]) -> Iterator[tuple[int, str]]:
    """The first faulty instance of each declaration, and words for the others."""
    ids = np.flatnonzero(faulty)
    index = 0
    while index < len(ids):
        declared = instances.declaration_of(int(ids[index]))
        following = int(np.searchsorted(ids, declared.first + declared.count))
        others = following - index - 1
        yield int(ids[index]), f" (and so for {others:,} more of '{declared.name}')" if others else ""
        index = following


def _check_outputs(instances: Instances, channels: Rows, found: NDArray[np.int64], runner: NetListRunner) -> None:
    wanted_by_declaration = map(instances.outputs, instances.declarations)
    wanted = instances.each((-1 if count is None else count for count in wanted_by_declaration), np.int32)
    too_many, too_few = (found > wanted) & (wanted >= 0), (found < wanted) & (not runner.cut_short)
    for faulty in (too_many, too_few):
        for instance, others in _first_of_each_declaration(instances, faulty):
            declared = instances.declaration_of(instance)
            name, kind = instances.name(instance), instances.table.types[declared.type_index].name
            has = ("at least " if runner.cut_short else "") + counted(int(found[instance]), "channel")
            message = f"{name} has {has}, but {kind} has Output {wanted[instance]}{others}"
            if declared in instances.graphs:
                hint = "A real object with 'Output any;' fits every graph. For synthetic ones, use wsl-import."
                instances.problems.error(instances.offsets[declared.name], message, hint)
            elif faulty is too_many:
                offset = int(_offsets_for(channels, instance)[wanted[instance]])
                instances.problems.error(offset, message, "Remove a channel, or raise Output.")
            elif declared.name not in runner.doubtful:
                hint = f"Add channels with '{name} -> ...;', or lower Output."
                instances.problems.error(instances.offsets[declared.name], message, hint)


def _check_inputs(instances: Instances, channels: Rows) -> None:
    closed = ~instances.each(map(instances.takes_input, instances.declarations), np.bool_)
    if not closed.any():
        return
    first, count, target, size, offset = channels.T
    to_itself = (target == SELF) | ((target == first) & (count == 1) & (size == 1))
    faulty = np.flatnonzero(closed[target] & ~to_itself & (count > 0))  # A group is all of one type.
    for row in faulty[np.unique(offset[faulty], return_index=True)[1]]:
        senders, receivers = range(first[row], first[row] + count[row]), range(target[row], target[row] + size[row])
        sender, receiver = next((a, b) for a in senders for b in receivers if a != b)
        message = f"{instances.name(sender)} cannot send to {instances.name(receiver)}, which has Input false"
        instances.problems.error(int(offset[row]), message, "Send elsewhere, or give it Input true.")


def _check_placed_once(instances: Instances, placements: Rows) -> None:
    if len(placements) < 2:
        return
    for instance, others in _first_of_each_declaration(instances, _coverage(placements, instances.count) > 1):
        earlier, later = map(int, _offsets_for(placements, instance)[:2])
        line = instances.problems.source.line_of(earlier)
        message = f"{instances.name(instance)} is placed twice, first on line {line}{others}"
        instances.problems.error(later, message, "Keep one placement.")
