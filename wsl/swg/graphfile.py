"""What the generator takes from a graph file: its channels as they stand, or its shape, and its delays."""

from itertools import chain, pairwise
from pathlib import Path
from typing import TypeVar

import networkx as nx
import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csgraph, csr_array

from wsl.base.diagnostics import counted, suggestion
from wsl.base.errors import WslError
from wsl.graphs import Graph
from wsl.graphs.building import listed
from wsl.graphs.graph import Nodes, pair_keys
from wsl.swg.config import LONGEST_TIME, Config, Unmet
from wsl.swg.network import Network, Role, check_memory
from wsl.swg.shapes import Shape

_Item = TypeVar("_Item")


def check_fits(graph: Graph, path: Path) -> None:
    if len(graph.names) < 2 or not len(graph.sources):
        message = f"the graph needs at least two nodes and an edge, and is {graph.summary}"
        raise WslError(f"{path}: {message}. Is it the right file?")
    try:
        check_memory("", len(graph.names), len(graph.sources))
    except Unmet as unmet:
        raise WslError(f"{path}: {unmet.message} {unmet.hint}") from None


def as_given(graph: Graph, config: Config) -> Network:
    """Every edge is a channel, so the graph itself settles the sources, the sinks and the cycles."""
    count, (senders, receivers, edges) = len(graph.names), graph.channels()
    outputs, inputs = np.bincount(senders, minlength=count), np.bincount(receivers, minlength=count)
    rank = edges  # The order of a node's channels decides a run's digest, so it must stay as it is.
    if not graph.directed:
        # First to earlier nodes, then in the file's order. In a list, the edges written the other way round come last.
        is_last = (graph.sources[edges] != senders) & (graph.format not in ("graphml", "gml"))
        rank = np.select([receivers < senders, is_last], [receivers - count, receivers + len(graph.sources)], edges)
    components = csgraph.connected_components(_matrix(count, senders, receivers), connection="strong")[0]
    network = Network(
        roles=[
            Role.SINK if not out else Role.RELAY if into else Role.SOURCE
            for out, into in np.c_[outputs, inputs].tolist()
        ],
        targets=_grouped(receivers[np.lexsort((rank, senders))].tolist(), outputs),
        cyclic=bool(components < count or (senders == receivers).any()),
        trapping=bool(_unreached(count, receivers, senders)),
        order=_neighbourly_order(graph),
    )
    asked = {"sources": config.sources, "sinks": config.sinks, "topology.cycles": config.topology.cycles}
    for (key, value), actual in zip(asked.items(), (*network.terminals, network.cyclic), strict=True):
        if value not in (None, actual):
            setting = f"{key.removeprefix('topology.')}: {str(actual).lower()}"
            raise Unmet(key, f"the edges in the file settle '{key}'.", f"Set {setting}, or remove it.")
    if not config.population and (idle := _unreached(count, senders, receivers)):
        raise Unmet("population", f"no source reaches {idle} of the objects.", "Set population: 1 to start them.")
    return network


def shape_of(graph: Graph) -> Shape:
    count = len(graph.names)
    pieces = csgraph.connected_components(_matrix(count, graph.sources, graph.targets), directed=False)[0]
    if pieces > 1:
        hint = "Join them, or give a population in place of sources and sinks."
        raise Unmet("topology.path", f"the graph is in {pieces} separate pieces.", hint)
    ends = np.sort(np.c_[graph.sources, graph.targets][graph.sources != graph.targets])
    joined: nx.Graph[int] = nx.empty_graph(count)
    joined.add_edges_from(zip(*ends[np.argsort(ends[:, 0], kind="stable")].T.tolist(), strict=True))
    return Shape(joined, order=_neighbourly_order(graph))


def out_of_reach(graph: Graph) -> int:
    """How many nodes of a directed graph cannot be reached from those with no edge in."""
    return _unreached(len(graph.names), graph.sources, graph.targets)


def delays(graph: Graph, attribute: str, network: Network) -> list[list[float]]:
    """Per node: the attribute of each channel's edge. Its name may be in another letter case."""
    names = {name.casefold(): name for name in graph.edge_attributes} | {name: name for name in graph.edge_attributes}
    if (name := names.get(attribute, names.get(attribute.casefold()))) is None:
        known = f"Its edges have {listed(graph.edge_attributes) or 'none'}."
        message = f"'{attribute}' is neither a distribution nor a numeric attribute of the edges."
        raise Unmet("delay", message, suggestion(attribute, graph.edge_attributes) or known)
    outputs = np.array([len(targets) for targets in network.targets])
    senders = np.repeat(np.arange(len(outputs), dtype=np.int32), outputs)
    receivers = np.fromiter(chain.from_iterable(network.targets), np.int32)
    channels = graph.channels()
    edges = channels.edges[np.searchsorted(pair_keys(*channels[:2]), pair_keys(senders, receivers))]
    values = graph.edge_attributes[name][edges]
    if (wrong := ~((values >= 0) & (values <= LONGEST_TIME))).any():
        at, others = int(wrong.argmax()), int(wrong.sum()) - 1
        edge = f"the edge from '{graph.names[senders[at]][:40]}' to '{graph.names[receivers[at]][:40]}'"
        has = f"has no '{name}'" if np.isnan(values[at]) else f"has the {name} {values[at]:g}"
        more = f", and {counted(others, 'more channel')} can take no delay either" * bool(others)
        raise Unmet("delay", f"{edge} {has}{more}.", f"A delay lies between 0 and {LONGEST_TIME:g}.")
    if not values.any():
        raise Unmet("delay", f"every edge's '{name}' is 0, so no time would pass.", "Choose another attribute.")
    return _grouped(values.tolist(), outputs)


def _grouped(values: list[_Item], counts: NDArray[np.intp]) -> list[list[_Item]]:
    return [values[start:end] for start, end in pairwise([0, *np.cumsum(counts).tolist()])]


def _matrix(count: int, senders: NDArray[np.integer], receivers: NDArray[np.integer]) -> csr_array:
    return csr_array((np.ones(len(senders), np.bool_), (senders, receivers)), shape=(count, count))


def _neighbourly_order(graph: Graph) -> list[int]:
    """Reverse Cuthill-McKee, of the graph without its directions."""
    return list(csgraph.reverse_cuthill_mckee(_matrix(len(graph.names), graph.sources, graph.targets)).tolist())


def _unreached(count: int, senders: Nodes, receivers: Nodes) -> int:
    """One more node is joined to all that have no edge in, and the search starts there."""
    starts = np.flatnonzero(np.bincount(receivers, minlength=count) == 0)
    matrix = _matrix(count + 1, np.append(senders, np.full_like(starts, count)), np.append(receivers, starts))
    return count + 1 - len(csgraph.breadth_first_order(matrix, count, return_predecessors=False))
