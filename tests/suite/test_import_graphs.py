import random

import fuzzing
import networkx as nx
import pytest

from wsl import WslError, generate
from wsl.importers import import_file
from wsl.language import parse

EDGES = [("gate", "mill"), ("gate", "für"), ("mill", "für"), ("für", "depot")]
DIRECTED = {
    "graphml": "\n".join(nx.generate_graphml(nx.DiGraph(EDGES))),
    "gml": "\n".join(nx.generate_gml(nx.DiGraph(EDGES))),
    "arrows": "".join(f"{start} -> {end}\n" for start, end in EDGES),
    "marked": "# Directed graph\n" + "".join(f"{start}\t{end}\t2.5\n" for start, end in EDGES),
    "table": "# directed\nRoads\nLength;Target;Source\n"
    + "".join(f'1,5;"{end}";{start}\n;;\n' for start, end in EDGES),
}


def imported(folder, text, encoding="utf-8", **overrides):
    (folder / "graph.txt").write_bytes(text.encode(encoding))
    return parse(import_file(folder / "graph.txt", overrides=overrides).text)


def channels(workload):
    pairs = zip(workload.channel_senders(), workload.channel_first, strict=True)
    return {(workload.instance_name(sender), workload.instance_name(receiver)) for sender, receiver in pairs}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
@pytest.mark.parametrize("kind", DIRECTED)
def test_a_directed_graph_keeps_its_names_and_edges(tmp_path, kind, encoding):
    workload = imported(tmp_path, DIRECTED[kind].replace("\n", "\r\n"), encoding)
    assert channels(workload) == set(EDGES)
    assert [not workload.types[index].synthetic.input for index in workload.type_of] == [True, False, False, False]
    assert workload.end_time is None


def test_an_undirected_graph_circulates_a_population_both_ways(tmp_path):
    workload = imported(tmp_path, "a b\nb c {'weight': 2}\nx,y\n", granularity="0.5")
    assert channels(workload) == {pair for edge in ("ab", "bc", "xy") for pair in (tuple(edge), tuple(edge[::-1]))}
    assert {(kind.synthetic.population, kind.synthetic.granularity) for kind in workload.types} == {(1, 0.5)}
    assert workload.end_time == 100


def test_names_in_a_table_may_hold_anything(tmp_path):
    workload = imported(tmp_path, 'from,to\nNew York,"a,\nb"\n<!-- c -->,d\te\u0301\nx,New York\n')
    assert {("New_York", "a__b"), ("n_____c____", "d_é"), ("x", "New_York")} < channels(workload)
    assert workload.object_count == 5


def test_labels_stay_names(tmp_path):
    graph = nx.path_graph(["self", "a-b", "a_b", "7", "x; } //\n", "", "NetList", "²"])
    workload = imported(tmp_path, "\n".join(nx.generate_graphml(graph)))
    assert (workload.object_count, len(channels(workload))) == (8, 14)


def test_the_order_of_channels_is_stable(tmp_path):
    (tmp_path / "graph.txt").write_text("a b\nc d\nd b\nb e\nb c\n")
    assert "b -> a, e, c, d;" in import_file(tmp_path / "graph.txt").text


def test_names_keep_their_marks(tmp_path):
    assert channels(imported(tmp_path, "दिल्ली -> \u037a\n")) == {("दिल्ली", "n_")}


@pytest.mark.parametrize("overrides", [{}, {"sources": 1, "sinks": 1}])
def test_delays_come_from_an_edge_attribute(tmp_path, overrides):
    lengths = {"ab": 300, "ac": 0.5, "bc": 100, "cd": 1e-5}
    text = "From,To,Length (km)\n" + "".join(f"{a},{b},{length}\n" for (a, b), length in lengths.items())
    workload = imported(tmp_path, text, delay="length (KM)", **overrides)
    for sender, kind in enumerate(workload.type_of):
        receivers = workload.channel_first[workload.channel_start[sender] : workload.channel_start[sender + 1]]
        wanted = [lengths["".join(sorted(map(workload.instance_name, (sender, to))))] for to in receivers]
        assert [delay.parameters[0] for delay in workload.types[kind].synthetic.delays][: len(wanted)] == wanted
    assert workload.end_time == (None if overrides else 10_000)


def test_a_graph_too_large_for_the_memory_is_refused_unexpanded(tmp_path, monkeypatch):
    monkeypatch.setattr("wsl.swg.network.available_memory", lambda: 1 << 30)
    with pytest.raises(WslError, match="80% of free memory"):
        imported(tmp_path, "p edge 50000000 1\ne 1 2\n")


def test_a_generator_input_names_the_format(tmp_path):
    (tmp_path / "lists.txt").write_text("1 2 3 4\n2 3\n3 4\n")
    (tmp_path / "in.yaml").write_text("population: 1\ntopology: {type: file, path: lists.txt, format: adjacency-list}")
    assert len(channels(generate(tmp_path / "in.yaml"))) == 10


def test_a_graph_file_as_the_generators_topology(tmp_path):
    graph = nx.karate_club_graph()
    nx.write_edgelist(graph, tmp_path / "club.edges")
    (tmp_path / "club.yaml").write_text("sources: 3\nsinks: 5\ntopology: {type: file, path: club.edges}")
    used = nx.DiGraph((int(start[1:]), int(end[1:])) for start, end in channels(generate(tmp_path / "club.yaml")))
    assert all(graph.has_edge(*edge) for edge in used.edges)
    assert nx.is_directed_acyclic_graph(used)
    assert (len(used), *([d for _, d in degrees].count(0) for degrees in (used.in_degree, used.out_degree))) == (
        34,
        3,
        5,
    )


@pytest.mark.parametrize(
    ("text", "overrides", "expected"),
    [
        ("a b\nthis is prose\n", {}, "graph.txt:2:1: error: this line is not an edge"),
        ("digraph { a; b }", {}, "at least two nodes and an edge, and is DOT: 2 nodes, 0 edges"),
        ("a b 1\n", {"delay": "wieght"}, "Did you mean 'weight'"),
        ("a b\n", {"delay": "km"}, "Its edges have none"),
        ("a b 1\n", {"delay": "UNIFORM(2, 1)"}, "delay: "),
        ("a -> b 1\nb -> c -2\n", {"delay": "weight"}, "from 'b' to 'c' has the weight -2"),
        ("a -> b 1\nb -> c\n", {"delay": "weight"}, "from 'b' to 'c' has no 'weight'"),
        ("a b 0\n", {"delay": "weight"}, "no time would pass"),
        ("", {}, "at least two nodes"),
        ("<graphml>\n<graph>", {}, "graph.txt:2:8: error: not valid XML"),
        ("<html></html>", {}, "a web page"),
        ('<!DOCTYPE a [<!ENTITY b "c">]><a/>', {}, "entities are not read"),
        ("graph [\n node [ id 0 ]\n edge [ source 0 target 5 ] ]", {}, "undefined target"),
        ("a b\nc d\n", {"sources": 1}, "2 separate pieces"),
        ("a -> b\n", {"sinks": 2}, "Set sinks: 1"),
        ("a -> b\nb -> a\n", {"population": 0}, "no source reaches 2"),
    ],
)
def test_refusals(tmp_path, text, overrides, expected):
    with pytest.raises(WslError, match=expected):
        imported(tmp_path, text, **overrides)


@pytest.mark.parametrize("kind", DIRECTED)
def test_damaged_graphs_give_a_workload_or_a_refusal(tmp_path, kind):
    rng, text, outcomes = random.Random(2), DIRECTED[kind], set()
    for _ in range(40 * fuzzing.SCALE):
        at = rng.randrange(len(text))
        damaged = text[:at] + rng.choice([*'<>[]"{;,#-\n 0', ""]) + text[at + rng.randrange(9) :]
        try:
            outcomes.add(imported(tmp_path, damaged).object_count > 1)
        except WslError:
            outcomes.add(False)
    assert outcomes == {True, False}
