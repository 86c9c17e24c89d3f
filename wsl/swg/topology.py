"""The first phase: from the input to a network with the asked sources, sinks and cycles, or to a refusal."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from itertools import chain

from wsl.graphs import Graph
from wsl.swg import dense, orient, tight
from wsl.swg.config import TYPES_TAKING, Config, EdgeAttribute, Unmet
from wsl.swg.network import Network, check_memory
from wsl.swg.notation import wsl_names
from wsl.swg.orient import Wanted
from wsl.swg.shapes import Shape, build_shapes

Shapes = Callable[[int, int], Iterable[Shape]]  # Those that may hold so many sources and sinks, the usual one first.


def build_network(config: Config, graph: Graph | None) -> Network:
    """`graph` is what a file topology names."""
    topology = config.topology
    for key, types in TYPES_TAKING.items():
        if getattr(topology, key) is not None and topology.type not in types:
            raise Unmet(f"topology.{key}", f"'{key}' applies only to {' and '.join(types)}.", "Remove it.")
    if graph:
        return _from_file(config, graph)
    if config.objects is None:
        raise Unmet("objects", "'objects' is missing.", "Add an 'objects:' key.")
    objects = config.objects
    sources, sinks, cyclic = _wanted(config, objects)
    if topology.type == "complete":
        return dense.complete(objects, sources.count, sinks.count, cyclic=cyclic)
    edges = topology.edges or objects * min(topology.neighbours or topology.links or 2, objects)
    check_memory("topology.edges" if topology.edges else "objects", objects, edges)
    if topology.type == "random":
        return dense.random_graph(objects, sources.count, sinks.count, topology.edges, config.seed, cyclic=cyclic)
    shapes = partial(build_shapes, topology, objects, config.seed)
    return _exactly(shapes, sources, sinks, config.seed, cyclic, f"a {topology.type} topology of {objects} objects")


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


def _exactly(shapes: Shapes, sources: Wanted, sinks: Wanted, seed: int, cyclic: bool, what: str) -> Network:
    def nearest(sources: Wanted, sinks: Wanted, *, thorough: bool) -> Network:
        all_shapes = iter(shapes(sources.count, sinks.count))
        usual = next(all_shapes)
        best = (orient.with_cycles if cyclic else orient.without_cycles)(usual, sources, sinks, seed)
        others = (tight.attempts(shape, sources, sinks, seed, cyclic=cyclic) for shape in chain([usual], all_shapes))
        for network in chain([best], chain.from_iterable(others) if thorough else ()):
            if orient.meets(network, sources, sinks, cyclic=cyclic):
                return network
            if network.cyclic == cyclic and all(network.terminals):
                best = min(best, network, key=lambda each: sum(map(Wanted.miss, (sources, sinks), each.terminals)))
        return best

    network = nearest(sources, sinks, thorough=True)
    if orient.meets(network, sources, sinks, cyclic=cyclic):
        return network
    found = network.terminals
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
        found = nearest(Wanted(aim[0], exact=True), Wanted(aim[1], exact=True), thorough=retry < 2).terminals
        if list(found) == aim:
            hint = f"The nearest that can be built is sources: {found[0]}, sinks: {found[1]}."
            break
    raise Unmet(key, f"found no way to connect {asked} in {what}.", hint)


def _from_file(config: Config, graph: Graph) -> Network:
    from wsl.swg import graphfile  # SciPy is slow to import.

    count = len(graph.names)
    if config.objects not in (None, count):
        raise Unmet("objects", f"the graph has {count} nodes.", f"Set objects: {count}, or remove it.")
    only_circulating = (
        config.population and config.topology.cycles is not False and not (config.sources or config.sinks)
    )
    if graph.directed or only_circulating:
        network = graphfile.as_given(graph, config)
    else:
        shape = graphfile.shape_of(graph)
        sources, sinks, cyclic = _wanted(config, count)
        network = _exactly(lambda *_: [shape], sources, sinks, config.seed, cyclic, "this graph")
    delays = graphfile.delays(graph, config.delay, network) if isinstance(config.delay, EdgeAttribute) else None
    return replace(network, names=wsl_names(graph.names), delays=delays)
