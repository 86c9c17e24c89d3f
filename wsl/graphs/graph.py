"""What every reader gives."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wsl.base.diagnostics import counted
from wsl.graphs.formats import FORMATS

Nodes = NDArray[np.int32]
Values = NDArray[np.float64]


class Channels(NamedTuple):
    senders: Nodes
    receivers: Nodes
    edges: NDArray[np.intp]  # Which edge each came from, to look up its attributes.


@dataclass(frozen=True, kw_only=True, eq=False)
class Graph:
    """Nodes are numbered from 0 in the file's order. Loops and repeated edges are kept.

    A graph with edges of both kinds is directed, and has each undirected edge once in each direction.
    """

    format: str  # A key of FORMATS.
    names: Sequence[str]  # Distinct.
    sources: Nodes  # Per edge.
    targets: Nodes
    directed: bool
    node_attributes: Mapping[str, Values] = field(default_factory=dict)  # NaN where one has no value.
    edge_attributes: Mapping[str, Values] = field(default_factory=dict)
    notes: Sequence[str] = ()  # What was left out, or looks wrong.

    @property
    def summary(self) -> str:
        counts = f"{counted(len(self.names), 'node')}, {counted(len(self.sources), 'edge')}"
        return f"{FORMATS[self.format].title}: {counts}, {'directed' if self.directed else 'undirected'}"

    def repeated_edges(self) -> int:
        """How many join the same nodes as an earlier one, in the same direction if there is one."""
        ends = (self.sources, self.targets) if self.directed else np.sort([self.sources, self.targets], axis=0)
        return int(np.count_nonzero(np.diff(np.sort(pair_keys(*ends))) == 0))

    def channels(self) -> Channels:
        """Each pair of sender and receiver once, in order of sender and then of receiver.

        An undirected edge goes both ways. Of repeated edges the first counts, or the first written that way round.
        """
        senders, receivers = self.sources, self.targets
        if not self.directed:
            senders, receivers = np.concatenate([senders, receivers]), np.concatenate([receivers, senders])
        first = np.unique(pair_keys(senders, receivers), return_index=True)[1]
        return Channels(senders[first], receivers[first], first % max(len(self.sources), 1))


def pair_keys(sources: Nodes, targets: Nodes) -> NDArray[np.int64]:
    """One number for each ordered pair, which sorts as the pair does."""
    return sources.astype(np.int64) << 32 | targets


def mirrored(sources: Nodes, targets: Nodes) -> NDArray[np.bool_]:
    """Per edge: whether there is one the other way round."""
    keys, wanted = np.sort(pair_keys(sources, targets)), pair_keys(targets, sources)
    return np.asarray(keys[np.searchsorted(keys, wanted) % max(len(keys), 1)] == wanted)
