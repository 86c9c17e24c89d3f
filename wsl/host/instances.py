"""Lays a workload's instances out in memory, and reads their figures back."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from wsl.host.behaviours import BehaviourTables
from wsl.language.workload import Workload
from wsl.native import Word, size_of, table
from wsl.native.layout import CACHE_LINE, dtype_of, offset_of
from wsl.runtime.control import Control
from wsl.runtime.objects.randomness import GOLDEN, mix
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
        rows = behaviours.rows
        self._state_words = -(-rows["state_size"][self.types] // WORD)
        outputs = rows["outputs"][self.types]
        words = HEADER_WORDS + self._state_words + outputs
        words[np.cumsum([len(ids) for ids in members if len(ids)], dtype=np.int64) - 1] += CACHE_LINE // WORD
        self._starts = np.cumsum(words) - words
        control.reserve(int(words.sum()) * WORD)
        self._memory = table(Word, int(words.sum()))
        self.addresses = np.zeros(workload.object_count, np.int64)
        self.addresses[self.ids] = self._memory.ctypes.data + self._starts * WORD

        self._set(offset_of(SimObject, "behaviour"), rows.ctypes.data + self.types.astype(np.int64) * rows.itemsize)
        self._set(self._standing_offset("bit"), rows["initial_bit"][self.types])
        channels = self._memory.view(dtype_of(Channel))
        sources = ranges(workload.channel_start[self.ids], outputs)
        targets = ranges(self._starts + HEADER_WORDS + self._state_words, outputs)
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

    def final_state_digests(self) -> NDArray[Word]:
        """What each object's state adds to the digest, in the order of `ids`: nothing, for a synthetic object."""
        words = np.where(self.behaviours.rows["handler"][self.types] != 0, self._state_words, 0)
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
