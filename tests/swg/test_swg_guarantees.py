"""The generator's promises, checked on the workload as the language reads it back."""

import itertools
import math
import re

import networkx as nx
import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from layouts import feasible

from wsl import WslError, generate
from wsl.swg import build, exact
from wsl.swg.shapes import Shape

SHAPES = ["grid", "tree", "complete", "random", "torus", "ring", "small-world", "scale-free"]
quick = settings(derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck))


def objects_of(workload):
    return [workload.types[index].synthetic for index in workload.type_of]


def graph_of(workload):
    graph = nx.empty_graph(workload.object_count, nx.DiGraph)
    channels = zip(workload.channel_senders(), workload.channel_first, workload.channel_size, strict=True)
    graph.add_edges_from((int(sender), to) for sender, first, size in channels for to in range(first, first + size))
    return graph


def is_edge_of(shape, objects, one, other):
    if shape == "ring":
        return (one - other) % objects in (1, objects - 1)
    columns = math.ceil(math.sqrt(objects))
    if shape == "torus":
        columns = next(count for count in range(columns, objects + 1) if objects % count == 0)
    rows = math.ceil(objects / columns)
    down, across = abs(one // columns - other // columns), abs(one % columns - other % columns)
    if shape == "torus":
        down, across = min(down, rows - down), min(across, columns - across)
    return down + across == 1


def assert_promises(config):
    workload = generate(config)
    graph, objects, shape = graph_of(workload), objects_of(workload), config["topology"]["type"]
    sources = [index for index, each in enumerate(objects) if not each.input]
    sinks = [index for index, each in enumerate(objects) if not each.outputs]
    assert len(objects) == config["objects"]
    assert len(sources) == config.get("sources", len(sources))
    assert len(sinks) == config.get("sinks", len(sinks))
    assert len(workload.channel_first) == config["topology"].get("edges", len(workload.channel_first))
    assert not set(sources) & set(sinks)
    assert all(objects[source].iteration_count == 100 for source in sources)
    assert nx.is_directed_acyclic_graph(graph) != config["topology"]["cycles"]
    assert nx.number_of_selfloops(graph) == 0
    if sources:
        assert sum(map(len, nx.bfs_layers(graph, sources))) == len(objects)
    if sinks:
        assert sum(map(len, nx.bfs_layers(graph.reverse(), sinks))) == len(objects)
    assert (workload.end_time is None) == bool(sinks)
    if shape == "tree":
        assert nx.is_forest(graph.to_undirected())
    if shape in ("grid", "torus", "ring"):
        assert all(is_edge_of(shape, len(objects), *edge) for edge in graph.edges)
    if shape == "complete":
        pairs = math.comb(len(objects), 2) - math.comb(len(sources), 2) - math.comb(len(sinks), 2)
        assert graph.to_undirected().number_of_edges() == pairs


@st.composite
def requests(draw):
    objects = draw(st.integers(2, 14) | st.integers(2, 130))
    shape = draw(st.sampled_from(SHAPES))
    config = {"seed": draw(st.integers(0, 99)), "objects": objects, "population": draw(st.sampled_from([0, 0, 0, 1]))}
    config["topology"] = {"type": shape, "cycles": draw(st.booleans())}
    for key in ("sources", "sinks"):
        if draw(st.integers(0, 5)):
            config[key] = draw(st.integers(0, objects // 5 + 1) | st.integers(1, objects * 2 // 3))
    if shape == "random" and draw(st.booleans()):
        config["topology"]["edges"] = draw(st.integers(1, objects * 5))
    if shape == "tree" and draw(st.booleans()):
        config["topology"]["branching"] = draw(st.integers(2, 5))
    return config


@settings(quick, max_examples=150)
@given(requests())
def test_a_request_is_met_or_refused_with_numbers_that_can_be(config):
    for _ in range(5):
        try:
            return assert_promises(config)
        except WslError as error:
            mend = re.findall(r"(objects|sources|sinks|edges): (\d+)", str(error).splitlines()[-1])
            assert mend, error
            for key, value in mend:
                (config["topology"] if key == "edges" else config)[key] = int(value)
    pytest.fail(f"still refused: {config}")


@pytest.mark.parametrize("shape", ["grid", "tree", "complete", "random"])
@pytest.mark.parametrize("cycles", [False, True])
def test_ordinary_requests_are_never_refused(shape, cycles):
    for objects, sources, sinks in [(7, 1, 1), (20, 2, 3), (50, 10, 1), (50, 1, 20), (101, 10, 10), (64, 20, 20)]:
        topology = {"type": shape, "cycles": cycles}
        assert_promises({"objects": objects, "sources": sources, "sinks": sinks, "topology": topology})


def request(shape, objects, sources, sinks, cycles, **topology):
    counts = {key: count for key, count in [("sources", sources), ("sinks", sinks)] if count is not None}
    return {
        "objects": objects,
        "population": int(sources == 0),
        "topology": {"type": shape, "cycles": cycles, **topology},
        **counts,
    }


@pytest.mark.parametrize("cycles", [False, True])
@pytest.mark.parametrize(
    ("shape", "topology", "graphs"),
    [
        ("ring", {}, [nx.cycle_graph(6)]),
        ("grid", {}, [nx.grid_2d_graph(2, 3)]),
        ("tree", {}, list(nx.nonisomorphic_trees(6))),
        ("tree", {"branching": 2}, [tree for tree in nx.nonisomorphic_trees(6) if max(dict(tree.degree).values()) < 4]),
    ],
)
def test_every_feasible_count_is_met(shape, topology, graphs, cycles):
    counts = set().union(*(feasible(graph, cycles) for graph in graphs))
    assert len(counts) > 7
    for sources, sinks in counts:
        assert_promises(request(shape, 6, sources, sinks, cycles, **topology))


@pytest.mark.parametrize("cycles", [False, True])
def test_the_integer_program_solves_just_the_feasible_counts(cycles):
    graph = nx.Graph([(0, 1), (1, 2), (2, 0), (2, 3), (3, 4), (3, 5)])
    counts = itertools.product(range(not cycles, 6), repeat=2)
    solved = {(s, t) for s, t in counts if exact.solve(Shape(graph), range(s, s + 1), range(t, t + 1), cyclic=cycles)}
    assert solved == feasible(graph, cycles)


@pytest.mark.parametrize(
    "asked",
    [
        # The least dominating set of this grid has 24 nodes, and the least connected one 39.
        ("grid", 100, 1, 61, False),
        ("grid", 100, 61, 1, True),
        ("grid", 100, None, 76, False),
        ("grid", 100, 0, 75, True),
        ("grid", 900, 1, 580, False),
        ("torus", 400, 80, 320, False),
        ("ring", 300, 100, 200, False),
        ("ring", 300, 150, 0, True),
        ("tree", 200, 1, 197, True),
        ("tree", 200, 0, 198, True),
    ],
)
def test_counts_at_the_edge_of_what_a_shape_holds_are_met(asked):
    assert_promises(request(*asked))


def test_a_tree_holds_as_many_sinks_as_its_branching_allows():
    assert_promises(request("tree", 60, 6, 36, False, branching=2))


@pytest.mark.parametrize("shape", SHAPES)
def test_objects_and_topology_are_enough(shape):
    for objects in (2, 3, 30):
        assert generate({"objects": objects, "topology": shape}).object_count == objects


@pytest.mark.filterwarnings("ignore:.*work per event on one")
@settings(quick, max_examples=25)
@given(st.sampled_from(["grid", "complete"]), st.floats(3, 1e4), st.floats(0.15, 8), st.integers(0, 99))
def test_drawn_values_have_the_asked_mean_and_variance(shape, mean, spread, seed):
    asked = {"mean": mean, "variance": max(1, (mean * spread) ** 2)}
    objects = objects_of(generate({"objects": 200, "topology": shape, "granularity": asked}, seed=seed))
    values = np.array([each.granularity for each in objects])
    assert values.min() >= 0
    assert (values.mean(), values.var()) == pytest.approx((asked["mean"], asked["variance"]), rel=1e-3)


@pytest.mark.parametrize("shape", ["grid", "complete"])
def test_the_papers_very_uneven_granularity_sizes_and_io(shape):
    config = {
        "objects": 1000,
        "topology": shape,
        "granularity": {"mean": 0.01, "variance": 0.05},
        "event_size": {"mean": 5, "variance": 1},
        "state_size": 10,
        "io": {"percent": 10, "read": {"mean": 10, "variance": 5}, "write": 7},
    }
    with pytest.warns(UserWarning, match="variance of 0.05 puts 7.% of all the objects' work per event on one"):
        objects = objects_of(generate(config))
    granularity, sizes = np.array([(each.granularity, each.event_size) for each in objects]).T
    assert (granularity.mean(), granularity.var()) == pytest.approx((0.01, 0.05), rel=1e-3)
    assert sizes.mean() == pytest.approx(5, rel=0.01)
    assert sizes.var() == pytest.approx(1, rel=0.1)
    assert {each.state_size for each in objects} == {10}
    reads = [each.file_input for each in objects if each.file_output == 7]
    assert len(reads) == 100
    assert np.mean(reads) == pytest.approx(10, rel=0.01)


@pytest.mark.filterwarnings("ignore:.*work per event on one")
def test_a_variance_out_of_reach_keeps_the_mean_and_warns():
    with pytest.warns(UserWarning, match="granularity has variance 0.0009, not 0.05"):
        workload = generate({"objects": 10, "topology": "grid", "granularity": {"mean": 0.01, "variance": 0.05}})
    assert sum(each.granularity for each in objects_of(workload)) == pytest.approx(0.1)


@pytest.mark.parametrize("shape", ["grid", "tree", "scale-free", "complete"])
def test_skew_puts_the_load_on_few_objects_and_one_lp(shape):
    config = {"objects": 200, "topology": shape, "logical_processes": 10, "granularity": 2, "skew": {"load": 90}}
    workload = generate(config)
    granularity = np.array([each.granularity for each in objects_of(workload)])
    assert granularity.mean() == pytest.approx(2, rel=1e-4)
    assert np.sort(granularity)[-20:].sum() == pytest.approx(360, rel=1e-4)
    assert list(np.bincount(workload.placement)) == [20] * 10
    if shape != "complete":
        assert granularity[workload.placement == 0].sum() == pytest.approx(360, rel=1e-4)


@pytest.mark.parametrize(("shape", "fan_out"), list(itertools.product(["torus", "complete"], [0.5, 1, 2, 2.5])))
def test_every_draw_fires_about_fan_out_channels(shape, fan_out):
    workload = generate({"objects": 121, "topology": shape, "population": 3, "end_time": 5, "fan_out": fan_out})
    draws = (np.arange(1000) + 0.37) / 1000
    for each in (kind.synthetic for kind in workload.types):
        assert each.population == 3
        lists = each.channel_intervals or [[(0, 1)]]
        fired = sum(((low <= draws) & (draws < high)).astype(int) for one in lists for low, high in one)
        assert set(fired) <= {math.floor(fan_out), math.ceil(fan_out)}
        assert fired.mean() == pytest.approx(fan_out, abs=0.01)


def test_a_complete_graph_grows_no_faster_than_its_objects():
    config = {"topology": "complete", "logical_processes": 8, "granularity": {"mean": 1, "variance": 1}}
    assert len(build({**config, "objects": 50_000}).text) < 5 * len(build({**config, "objects": 5000}).text) < 500_000
    assert len(generate({**config, "objects": 5000}).channel_first) < 40 * 5000
