"""Lays a workload's instances out in memory, and reads their figures back."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wsl.host.behaviours import BehaviourTables
from wsl.language.workload import Workload
from wsl.native import Word, size_of, table
from wsl.native.layout import CACHE_LINE, dtype_of, offset_of
from wsl.runtime.control import Control
from wsl.runtime.objects.call import Handler
from wsl.runtime.objects.randomness import GOLDEN, mix
from wsl.runtime.objects.timers import Timers
from wsl.runtime.objects.world import Channel, SimObject, Standing

WORD = 8
HEADER_WORDS = size_of(SimObject) // WORD


def ranges(firsts: NDArray[Any], lengths: NDArray[Any]) -> NDArray[np.int64]:
    """The concatenation of `range(first, first + length)` for each pair."""
    offsets = np.cumsum(lengths, dtype=np.int64) - lengths
    joined: NDArray[np.int64] = np.repeat(firsts - offsets, lengths) + np.arange(lengths.sum(), dtype=np.int64)
    return joined


class ObjectTable:
    """The objects that this process holds: each LP's together, in id order, on cache lines of their own."""

    def __init__(
        self, workload: Workload, behaviours: BehaviourTables, members: list[NDArray[np.int32]], control: Control
    ) -> None:
        self.behaviours = behaviours
        self.members = members
        self.ids = np.concatenate(members)
        self.types = workload.type_of[self.ids]
        rows, own_rows = behaviours.rows, behaviours.row_of[self.ids]
        state_words = -(-rows["state_size"][self.types] // WORD)
        outputs = rows["outputs"][own_rows]
        words = outputs + HEADER_WORDS + state_words
        words[np.cumsum([len(ids) for ids in members if len(ids)], dtype=np.int64) - 1] += CACHE_LINE // WORD
        self._starts = np.cumsum(words) - words + outputs
        self.size = int(words.sum()) * WORD
        control.reserve(self.size)
        self._memory = table(Word, int(words.sum()))
        self.addresses = np.zeros(workload.object_count, np.int64)
        self.addresses[self.ids] = self._memory.ctypes.data + self._starts * WORD

        self._set(offset_of(SimObject, "behaviour"), rows.ctypes.data + own_rows.astype(np.int64) * rows.itemsize)
        self._set(self._standing_offset("bit"), rows["initial_bit"][self.types])
        channels = self._memory.view(dtype_of(Channel))
        sources = ranges(workload.channel_start[self.ids], outputs)
        targets = -ranges(1 - self._starts, outputs)
        channels["first"][targets] = workload.channel_first[sources]
        channels["size"][targets] = workload.channel_size[sources]

    def seed(self, seed: int) -> None:
        run_key = mix(np.array([seed], Word) + GOLDEN)
        self._set(offset_of(SimObject, "key"), mix(run_key + (self.ids + 1).astype(Word) * GOLDEN))

    def keys(self) -> NDArray[Word]:
        return self._memory[self._where(offset_of(SimObject, "key"), np.dtype(Word))]

    def standing(self, name: str) -> NDArray[Any]:
        """One field of every object's `Standing`, in the order of `ids`; of a stamp, the tick."""
        kind = dtype_of(Standing)[name].base
        values: NDArray[Any] = self._memory.view(kind)[self._where(self._standing_offset(name), kind)]
        return values

    def in_states(self, places: NDArray[Any], offsets: NDArray[Any] | int, struct: type) -> NDArray[Any]:
        """Copies of a struct of whole words, from the state bytes of the objects at these places of `ids`."""
        starts = self._starts[places] + HEADER_WORDS + offsets // WORD
        copies: NDArray[Any] = self._memory[starts[:, None] + np.arange(size_of(struct) // WORD)]
        return copies.view(dtype_of(struct))[:, 0]

    def last_ticks(self) -> NDArray[Any]:
        """Of each object's last event, void ones aside, in the order of `ids`."""
        ticks, (places, timers) = self.standing("last"), self._timers()
        passed = timers["next_event"] == self.standing("handled")[places] + 1
        ticks[places[passed]] = timers["last_tick"][passed]
        return ticks

    def still_waiting(self) -> NDArray[np.int32]:
        """The ids of the objects that have a timer set."""
        places, timers = self._timers()
        waiting: NDArray[np.int32] = self.ids[places[timers["size"] > 0]]
        return waiting

    def _timers(self) -> tuple[NDArray[Any], NDArray[Any]]:
        rows = self.behaviours.rows
        places = np.flatnonzero((rows["timers"] > 0)[self.types])
        return places, self.in_states(places, rows["timers_at"][self.types[places]], Timers)

    def final_state_digests(self, handlers: Mapping[int, Handler]) -> NDArray[Word]:
        """What each object's state adds to the digest, in the order of `ids`: nothing, for a synthetic object."""
        sizes = np.zeros(len(self.behaviours.rows), np.int64)
        sizes[list(handlers)] = [handler.fields_size for handler in handlers.values()]
        words = sizes[self.types] // WORD
        holders = np.repeat(np.arange(len(words)), words)
        places = ranges(np.zeros_like(words), words)
        keys = self.keys()[holders]
        values = self._memory[self._starts[holders] + HEADER_WORDS + places]
        digests = np.zeros(len(words), Word)
        np.add.at(digests, holders, mix(mix(keys - places.astype(Word) * GOLDEN) + values))
        return digests

    def _standing_offset(self, name: str) -> int:
        return offset_of(SimObject, "standing") + offset_of(Standing, name)

    def _where(self, offset: int, kind: np.dtype[Any]) -> NDArray[np.int64]:
        places: NDArray[np.int64] = (self._starts * WORD + offset) // kind.itemsize
        return places

    def _set(self, offset: int, values: NDArray[Any]) -> None:
        self._memory.view(values.dtype)[self._where(offset, values.dtype)] = values
