"""The first phase: from the input to a network with the asked sources, sinks and cycles, or to a refusal."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, Protocol

import networkx as nx

from wsl.base.diagnostics import Source
from wsl.base.files import read_text
from wsl.base.machine import available_memory
from wsl.language import limits
from wsl.swg import dense, orient
from wsl.swg.config import TYPES_TAKING, Config, Topology, Unmet
from wsl.swg.graphfile import parse_graph
from wsl.swg.network import Network, Role
from wsl.swg.notation import wsl_names
from wsl.swg.orient import Wanted
from wsl.swg.shapes import build_shape, irregular

_BYTES_PER_OBJECT, _BYTES_PER_EDGE = 1500, 500  # Rounded up from the peak of a grid with 100,000 objects.


class Attempt(Protocol):
    def __call__(self, sources: Wanted, sinks: Wanted) -> Network: ...


def build_network(config: Config, folder: Path) -> Network:
    """`folder` is where the path of a graph file starts."""
    topology = config.topology
    for key, types in TYPES_TAKING.items():
        if getattr(topology, key) is not None and topology.type not in types:
            raise Unmet(f"topology.{key}", f"'{key}' applies only to {' and '.join(types)}.", "Remove it.")
    if topology.type == "file":
        return _from_file(config, folder)
    if config.objects is None:
        raise Unmet("objects", "'objects' is missing.", "Add an 'objects:' key.")
    objects = config.objects
    sources, sinks, cyclic = _wanted(config, objects)
    if topology.type == "complete":
        return dense.complete(objects, sources.count, sinks.count, cyclic=cyclic)
    _check_memory(topology, objects)
    if topology.type == "random":
        return dense.random_graph(objects, sources.count, sinks.count, topology.edges, config.seed, cyclic=cyclic)

    def attempt(sources: Wanted, sinks: Wanted) -> Network:
        shape = build_shape(topology, objects, sources.count, sinks.count, config.seed)
        return (orient.with_cycles if cyclic else orient.without_cycles)(shape, sources, sinks, config.seed)

    return _exactly(attempt, sources, sinks, f"a {topology.type} topology of {objects} objects")


def _wanted(config: Config, objects: int) -> tuple[Wanted, Wanted, bool]:
    """The sources, the sinks and whether there are cycles, with defaults filled in."""
    topology = config.topology
    closed = config.population > 0 and topology.cycles is not False
    sources = 0 if closed and config.sources is None else config.sources
    sinks = 0 if closed and config.sinks is None else config.sinks
    cyclic = 0 in (sources, sinks) if topology.cycles is None else topology.cycles
    if sources == 0 and not config.population:
        raise Unmet("sources", "with no source, nothing would happen.", "Set sources: 1, or give a population.")
    if 0 in (sources, sinks) and not cyclic:
        key = "sources" if sources == 0 else "sinks"
        raise Unmet(key, f"a graph without cycles has {key}.", f"Set {key}: 1, or cycles: true.")
    room = objects - 2 * cyclic  # A cycle takes two relays.
    least_sources, least_sinks = (1 if count is None else count for count in (sources, sinks))
    if least_sources + least_sinks > room:
        raise Unmet(
            "objects",
            f"{objects} objects are too few for {least_sources} sources{', a cycle' * cyclic} and {least_sinks} sinks.",
            f"The nearest that can hold them is objects: {least_sources + least_sinks + 2 * cyclic}.",
        )
    usual_sources = usual_sinks = max(1, objects // 10)
    if topology.type == "tree":  # The root and the leaves of a full tree.
        usual_sources = 1
        usual_sinks = max(1, objects - -(-(objects - 1) // (topology.branching or 2)) - least_sources + 1)
    source_count = min(usual_sources, room - least_sinks) if sources is None else sources
    sink_count = min(usual_sinks, room - source_count) if sinks is None else sinks
    return Wanted(source_count, sources is not None), Wanted(sink_count, sinks is not None), cyclic


def _exactly(attempt: Attempt, sources: Wanted, sinks: Wanted, what: str) -> Network:
    network = attempt(sources, sinks)
    found = network.terminals
    if sources.allows(found[0]) and sinks.allows(found[1]):
        return network
    key = "sinks" if sources.allows(found[0]) else "sources"
    asked = " and ".join(
        f"{each.count} {name}" for each, name in [(sources, "sources"), (sinks, "sinks")] if each.exact
    )
    hint = "Leave out sources and sinks, and numbers that fit are chosen."
    for retry in range(5):
        # The search goes another way when its aim changes, so offer only numbers that it has met as asked.
        aim = [
            count - (count * retry // 50 if count < each.count else 0)
            for count, each in zip(found, (sources, sinks), strict=True)
        ]
        found = attempt(Wanted(aim[0], exact=True), Wanted(aim[1], exact=True)).terminals
        if list(found) == aim:
            hint = f"The nearest that can be built is sources: {found[0]}, sinks: {found[1]}."
            break
    raise Unmet(key, f"found no way to connect {asked} in {what}.", hint)


def _check_memory(topology: Topology, objects: int) -> None:
    edges = topology.edges or objects * min(topology.neighbours or topology.links or 2, objects)
    needed, limit = (
        objects * _BYTES_PER_OBJECT + edges * _BYTES_PER_EDGE,
        limits.MEMORY_SHARE * available_memory(),
    )
    if needed > limit:
        raise Unmet(
            "topology.edges" if topology.edges else "objects",
            f"this graph would take about {needed / 2**30:.1f} GiB to build, past the limit of 80% of free memory.",
            f"About {limit / needed:.1%} of its size would fit.",
        )


def _from_file(config: Config, folder: Path) -> Network:
    if config.topology.path is None:
        raise Unmet("topology", "the file topology has no 'path'.", "Write {type: file, path: graph.graphml}.")
    path = folder / config.topology.path
    labelled = parse_graph(Source(str(path), read_text(path)))
    if config.objects not in (None, len(labelled)):
        raise Unmet("objects", f"the graph has {len(labelled)} nodes.", f"Set objects: {len(labelled)}, or remove it.")
    graph = nx.convert_node_labels_to_integers(labelled)
    only_circulating = (
        config.population and config.topology.cycles is not False and not (config.sources or config.sinks)
    )
    if graph.is_directed() or only_circulating:
        network = _as_given(graph, config)
    else:
        if not nx.is_connected(graph):
            raise Unmet(
                "topology.path",
                f"the graph is in {nx.number_connected_components(graph)} separate pieces.",
                "Join them, or give a population in place of sources and sinks.",
            )
        graph.remove_edges_from(list(nx.selfloop_edges(graph)))
        sources, sinks, cyclic = _wanted(config, len(graph))
        direct = orient.with_cycles if cyclic else orient.without_cycles
        network = _exactly(partial(direct, irregular(graph), seed=config.seed), sources, sinks, "this graph")
    return replace(network, names=wsl_names(labelled))


def _as_given(given: "nx.Graph[int]", config: Config) -> Network:
    """Every edge is a channel, so the graph itself settles the sources, the sinks and the cycles."""
    graph, nodes = nx.DiGraph(given), range(len(given))
    roles = [Role.SINK if not graph.succ[node] else Role.RELAY if graph.pred[node] else Role.SOURCE for node in nodes]
    network = Network(
        roles=roles,
        targets=[list(graph.succ[node]) for node in nodes],
        cyclic=not nx.is_directed_acyclic_graph(graph),
        trapping=bool(out_of_reach(graph.reverse(copy=False))),
        order=irregular(nx.Graph(given)).order,
    )
    asked = {"sources": config.sources, "sinks": config.sinks, "topology.cycles": config.topology.cycles}
    for (key, value), actual in zip(asked.items(), (*network.terminals, network.cyclic), strict=True):
        if value not in (None, actual):
            setting = f"{key.removeprefix('topology.')}: {str(actual).lower()}"
            raise Unmet(key, f"the edges in the file settle '{key}'.", f"Set {setting}, or remove it.")
    if not config.population and (idle := out_of_reach(graph)):
        raise Unmet("population", f"no source reaches {idle} of the objects.", "Set population: 1 to start them.")
    return network


def out_of_reach(graph: "nx.DiGraph[Any]") -> int:
    """How many nodes cannot be reached from those with no edge in."""
    return len(graph) - sum(map(len, nx.bfs_layers(graph, [node for node in graph if not graph.pred[node]])))
