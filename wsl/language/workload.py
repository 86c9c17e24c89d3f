"""A checked workload: what translators and kernels read."""

from bisect import bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from wsl.base.diagnostics import Diagnostic, counted
from wsl.base.display import html_table
from wsl.language.objects import Block, ObjectType

UNPLACED = -1
_MOST_TYPES_SHOWN = 6

Attributes = Mapping[str, NDArray[np.float64]]  # NaN where there is no value.


@dataclass(frozen=True, slots=True)
class Declaration:
    """`Node node[N];` declares the ids from `first` to `first + count - 1`."""

    name: str
    type_index: int
    first: int
    count: int
    is_array: bool

    def instance_name(self, instance: int) -> str:
        return f"{self.name}[{instance - self.first}]" if self.is_array else self.name


def declaration_of(declarations: Sequence[Declaration], instance: int) -> Declaration:
    return declarations[bisect_right(declarations, instance, key=lambda entry: entry.first) - 1]


@dataclass(frozen=True, slots=True)
class Origin:
    """What a workload was read from, so that a study can read it again with other parameters."""

    text: str
    overrides: Mapping[str, float | str]


@dataclass(frozen=True, eq=False, repr=False)
class Workload:
    """Immutable. Instances and channels are rows of arrays, never one Python object each."""

    name: str
    source: str  # The file's name as errors should show it.
    text_hash: str  # SHA-256 of the text, in hex.
    parameters: Mapping[str, float | str]
    end_time: float | None
    ticks_per_unit: float
    logical_processes: int | None  # Stated, else the highest placement + 1, else None.
    types: tuple[ObjectType, ...]  # In file order.
    declarations: tuple[Declaration, ...]  # In id order.
    type_of: NDArray[np.int32]  # Per instance: an index into `types`.
    placement: NDArray[np.int32]  # Per instance: its LP, or UNPLACED.
    channel_start: NDArray[np.int64]  # Instance i has the channels from channel_start[i] up to channel_start[i + 1].
    channel_first: NDArray[np.int32]  # Per channel: the id of its first member,
    channel_size: NDArray[np.int32]  # and how many follow on from it; 1 unless it is a group.
    partition: Block | None = None  # Python that gives the `dbs` kernel its guarantees.
    warnings: tuple[Diagnostic, ...] = ()
    folders: tuple[Path, ...] = ()  # Where its paths and imports start, before the current folder.
    warm_up: float = 0.0  # Statistics leave out the samples from before this time.
    node_attributes: Attributes = field(default_factory=dict)  # Per instance,
    edge_attributes: Attributes = field(default_factory=dict)  # and per channel.
    files: Mapping[str, str] = field(default_factory=dict)  # The SHA-256 of each that it names: of classes and graphs.
    origin: Origin | None = None

    def __repr__(self) -> str:
        counts = counted(self.object_count, "object"), counted(len(self.channel_first), "channel")
        return f"<Workload {self.name}: {', '.join(counts)}>"

    def _repr_html_(self) -> str:
        counts = np.bincount(self.type_of, minlength=len(self.types)).tolist()
        kinds = [f"{kind.name} ({count:,})" for kind, count in zip(self.types, counts, strict=True) if count]
        rows = {
            "objects": self.object_count,
            "types": ", ".join(kinds[:_MOST_TYPES_SHOWN]) + ", ..." * (len(kinds) > _MOST_TYPES_SHOWN),
            "channels": len(self.channel_first),
            "logical processes": self.logical_processes,
            "end time": "none" if self.end_time is None else self.end_time,
            **{f"parameter {name}": value for name, value in self.parameters.items()},
        }
        return html_table(f"Workload {self.name}", [row for row in rows.items() if row[1] is not None])

    @property
    def object_count(self) -> int:
        return len(self.type_of)

    def instance_name(self, instance: int) -> str:
        """An instance as the net-list spells it, such as `node[3]`."""
        return declaration_of(self.declarations, instance).instance_name(instance)

    def channel_senders(self) -> NDArray[np.int32]:
        """Per channel: the id of the instance that sends on it."""
        return np.repeat(np.arange(self.object_count, dtype=np.int32), np.diff(self.channel_start))
