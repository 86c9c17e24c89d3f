"""What the graphs of `Type name from FILE;` add to a net-list: channels, and attributes."""

from collections import defaultdict

import numpy as np
from numpy.typing import NDArray

from wsl.language.instances import Instances
from wsl.language.netlist import COUNT, FIRST, OFFSET, SIZE, TARGET, Rows
from wsl.language.workload import Attributes


class GraphChannels:
    """They come before any that a statement gives the same instance."""

    def __init__(self, instances: Instances) -> None:
        self._instances = instances
        self._graphs = [(declared, graph, graph.channels()) for declared, graph in instances.graphs.items()]

    def before(self, rows: Rows) -> Rows:
        if not self._graphs:
            return rows
        joined = np.empty((sum(len(channels.edges) for *_, channels in self._graphs) + len(rows), 5), np.int32)
        start = 0
        for declared, _, channels in self._graphs:
            own = joined[start : (start := start + len(channels.edges))]
            own[:, FIRST], own[:, TARGET] = declared.first + channels.senders, declared.first + channels.receivers
            own[:, COUNT], own[:, SIZE], own[:, OFFSET] = 1, 1, self._instances.offsets[declared.name]
        joined[start:] = rows
        return joined

    def attributes(self, channel_start: NDArray[np.int64]) -> tuple[Attributes, Attributes]:
        """By instance, and by channel."""
        of_nodes: dict[str, NDArray[np.float64]] = defaultdict(lambda: np.full(self._instances.count, np.nan))
        of_edges: dict[str, NDArray[np.float64]] = defaultdict(lambda: np.full(channel_start[-1], np.nan))
        for declared, graph, (senders, _, edges) in self._graphs:
            for name, values in graph.node_attributes.items():
                of_nodes[name][declared.first : declared.first + declared.count] = values
            if graph.edge_attributes:
                numbers = np.arange(len(senders)) - np.searchsorted(senders, senders)
                for name, values in graph.edge_attributes.items():
                    of_edges[name][channel_start[declared.first + senders] + numbers] = values[edges]
        for column in (*of_nodes.values(), *of_edges.values()):
            column.flags.writeable = False
        return dict(of_nodes), dict(of_edges)
