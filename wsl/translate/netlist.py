"""A workload's channels and placements as short statements, or packed where no pattern shortens them; and back.

A statement names instances as WSL does, with `i` for the sender's index: `("node[0..8]", "node[i+1]", "sink")`.
"""

import base64
import re
import zlib
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wsl.language.workload import UNPLACED, Declaration, Workload, declaration_of

Integers = NDArray[np.int32]
Channels = tuple[Integers, Integers, Integers]  # Per instance, how many; per channel, its first member and its size.

_MOST_STATEMENTS = 5_000  # Past these nobody reads them, and Python is slow to compile them.
_MOST_DESTINATIONS = 25_000
_REFERENCE = re.compile(r"([^[]+)(?:\[(?:(\*)|(\d+)(?:\.\.(\d+))?|(i)([+-]\d+)?)\])?")


def channel_statements(workload: Workload) -> list[list[str]] | None:
    """One statement for each run of senders that are wired alike; None if there would be too many."""
    counts = np.diff(workload.channel_start)
    starts, steps = _alike_senders(workload, counts)
    ends = np.append(starts[1:], workload.object_count)
    sending = counts[starts] > 0
    if np.count_nonzero(sending) > _MOST_STATEMENTS or counts[starts].sum() > _MOST_DESTINATIONS:
        return None
    statements = []
    for start, end in zip(starts[sending].tolist(), ends[sending].tolist(), strict=True):
        statement = [_spell(workload, start, end - start)]
        for channel in range(workload.channel_start[start], workload.channel_start[start + 1]):
            first, size = int(workload.channel_first[channel]), int(workload.channel_size[channel])
            if end - start > 1 and steps[channel + counts[start]]:
                statement.append(_spell_moving(workload, start, first))
            else:
                statement.append(_spell(workload, first, size))
        statements.append(statement)
    return statements


def _alike_senders(workload: Workload, counts: NDArray[np.int64]) -> tuple[NDArray[np.intp], Integers]:
    """Where runs start; and per channel, how far its destination moved from the previous sender's: in a run, 0 or 1."""
    first, size, senders = workload.channel_first, workload.channel_size, workload.channel_senders()
    opens_array = _declaration_starts(workload)
    previous = np.maximum(np.arange(len(first)) - counts[senders], 0)
    steps = first - first[previous]
    follows = (size == size[previous]) & ((steps == 0) | ((steps == 1) & (size == 1) & ~opens_array[first]))

    joins = ~opens_array & (counts == np.roll(counts, 1))
    joins[senders[~follows]] = False
    turns = np.zeros_like(joins)
    turns[senders[steps != steps[previous]]] = True
    return np.flatnonzero(~joins | (turns & np.roll(joins, 1))), steps


def placement_statements(workload: Workload) -> list[tuple[str, int]] | None:
    """One statement for each run of instances on one LP; None if there would be too many."""
    placement = workload.placement
    starts = np.flatnonzero(_declaration_starts(workload) | (placement != np.roll(placement, 1)))
    counts = np.diff(starts, append=workload.object_count)
    placed = placement[starts] != UNPLACED
    if np.count_nonzero(placed) > _MOST_STATEMENTS:
        return None
    runs = zip(starts[placed].tolist(), counts[placed].tolist(), strict=True)
    return [(_spell(workload, start, count), int(placement[start])) for start, count in runs]


def _declaration_starts(workload: Workload) -> NDArray[np.bool_]:
    starts = np.zeros(workload.object_count, np.bool_)
    starts[[declared.first for declared in workload.declarations if declared.count]] = True
    return starts


def _spell(workload: Workload, first: int, count: int) -> str:
    if count == 1:
        return workload.instance_name(first)
    declared = declaration_of(workload.declarations, first)
    index = first - declared.first
    return f"{declared.name}[*]" if count == declared.count else f"{declared.name}[{index}..{index + count - 1}]"


def _spell_moving(workload: Workload, sender: int, receiver: int) -> str:
    if sender == receiver:
        return "self"
    declared = declaration_of(workload.declarations, receiver)
    offset = (receiver - declared.first) - (sender - declaration_of(workload.declarations, sender).first)
    return f"{declared.name}[i{offset:+}]" if offset else f"{declared.name}[i]"


class StatementReader:
    def __init__(self, declarations: Sequence[Declaration]) -> None:
        self._declared = {declared.name: declared for declared in declarations}
        self._object_count = sum(declared.count for declared in declarations)

    def channels(self, statements: Iterable[Sequence[str]]) -> Channels:
        resolved = [(self._senders(senders), destinations) for senders, *destinations in statements]
        counts = np.zeros(self._object_count, np.int32)
        for (_, ids), destinations in resolved:
            counts[ids.start : ids.stop] += len(destinations)
        next_channel = np.cumsum(counts, dtype=np.int64) - counts
        first, size = np.empty((2, int(counts.sum())), np.int32)
        for (declared, ids), destinations in resolved:
            channels = next_channel[ids.start : ids.stop]
            indices = np.arange(ids.start - declared.first, ids.stop - declared.first, dtype=np.int32)
            for destination in destinations:
                spelled = f"{declared.name}[i]" if destination == "self" else destination
                _, first[channels], size[channels] = self._resolve(spelled, indices)
                channels += 1
        return counts, first, size

    def placement(self, statements: Iterable[tuple[str, int]]) -> Integers:
        placement = np.full(self._object_count, UNPLACED, np.int32)
        for instances, process in statements:
            _, ids = self._senders(instances)
            placement[ids.start : ids.stop] = process
        return placement

    def _senders(self, text: str) -> tuple[Declaration, range]:
        declared, first, count = self._resolve(text, None)
        return declared, range(first, first + count)

    def _resolve(self, text: str, indices: Integers | None) -> tuple[Declaration, Any, int]:
        """The declaration that `text` names, its first id (one per sender if it uses `i`), and how many ids."""
        match = _REFERENCE.fullmatch(text)
        if not match or match[1] not in self._declared or (match[5] and indices is None):
            raise ValueError(f"{text!r} names no instance")
        name, every, low, high, moving, offset = match.groups()
        declared = self._declared[name]
        first: Any
        if moving and indices is not None:
            moved = indices + int(offset or 0)
            least, most, first, count = moved[0], moved[-1], declared.first + moved, 1
        else:
            least = int(low or 0)
            most = declared.count - 1 if every else int(high or least)
            first, count = declared.first + least, most - least + 1
        if not 0 <= least <= most < declared.count:
            raise ValueError(f"{text!r} reaches outside {name}")
        return declared, first, count


def pack(values: NDArray[Any]) -> str:
    """Lines of Base64 for zlib for the little-endian 32-bit differences between neighbours."""
    differences = np.diff(values.astype(np.int32), prepend=np.int32(0)).astype("<i4")
    return _encoded(differences.tobytes())


def unpack(text: str) -> Integers:
    return np.cumsum(np.frombuffer(_decoded(text), "<i4"), dtype=np.int32)


def pack_floats(values: NDArray[np.float64]) -> str:
    return _encoded(values.astype("<f8").tobytes())


def unpack_floats(text: str) -> NDArray[np.float64]:
    return np.frombuffer(_decoded(text), "<f8")


def _encoded(data: bytes) -> str:
    return base64.encodebytes(zlib.compress(data, 1)).decode()


def _decoded(text: str) -> bytes:
    try:
        return zlib.decompress(base64.b64decode(text))
    except zlib.error as error:
        raise ValueError("its packed net-list is damaged") from error
