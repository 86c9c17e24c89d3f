"""What each reader makes of a file, and when it will not guess."""

import bz2
import lzma
import math
import random
import re

import fuzzing
import networkx as nx
import numpy as np
import pytest
from graph_samples import EDGES, NAMES, SAMPLES

from wsl import WslError
from wsl.base.diagnostics import Source
from wsl.graphs import FORMATS, building, parse_graph, read_graph
from wsl.language import limits


def parsed(text, name="graph.txt", format=None):
    return parse_graph(Source(name, text), format)


def edges_of(graph):
    return [(graph.names[start], graph.names[end]) for start, end in zip(graph.sources, graph.targets, strict=True)]


def drawn(graph):
    return " ".join(f"{start}{'>' if graph.directed else '-'}{end}" for start, end in edges_of(graph))


@pytest.mark.parametrize("pack", [str.encode, lambda text: bz2.compress(text.replace("\n", "\r\n").encode("utf-16"))])
@pytest.mark.parametrize("sample", SAMPLES)
def test_every_format_gives_the_same_graph(tmp_path, sample, pack):
    format, directed, text = SAMPLES[sample]
    (tmp_path / "graph").write_bytes(pack(text))
    for graph in (read_graph(tmp_path / "graph"), read_graph(tmp_path / "graph", format)):
        weights = graph.edge_attributes.get("weight", graph.edge_attributes.get("Weight"))
        ends = [pair if directed else tuple(sorted(pair)) for pair in edges_of(graph)]
        assert (graph.format, graph.directed, list(graph.names)) == (format, directed, NAMES)
        assert sorted(zip(ends, weights, strict=True)) == list(EDGES.items())


@pytest.mark.parametrize(
    ("text", "edges", "note"),
    [
        ("3 1\n3\n\n1\n", "1-3", ""),
        ("3 3\n2 3\n3\n\n", None, ""),
        ("a: b, c\nb: a\nc:\n", "a>b a>c b>a", ""),
        ("a b c\nb a\nc a\n", "a-b a-c", ""),
        ("a -> b, c\nb -> d\n", "a>b a>c b>d", ""),
        ("a -> b\nb -- c\n", "a>b b>c c>b", "mixes directions"),
        ("a b\nb c 2\n", "a-b b-c", ""),
        ("x y\na b\nb c\n", "x-y a-b b-c", "If it is a header"),
        ("a,b\n#c,d\nb,e\n", "a-b b-e", "1 comment could be edges, the first on line 2"),
        ('"#c",d\nd,"e,\nf"\n', "#c-d d-e,\nf", ""),
        ("f\u00fcr a\na fu\u0308r\n", "für-a a-für", ""),
        ("007 7\n7 7.0\n", "007-7 7-7.0", ""),
        ("a b 1,200\nb c 3,400\n", "a-b b-c", "not numbers are left out: 'column 3'"),
        ("a b c\n0 1 0\n0 0 1\n0 0 0\n", "a>b b>c", ""),
        ("0 1 0\n1 0 1\n0 1 0\n", "1-2 2-3", ""),
        ("% bip unweighted\n% 3 2 1\n1 1\n2 1\n", "left 1-right 1 left 2-right 1", "states 3 edges but holds 2"),
        ("p edge 3 5\ne 1 2\n", "1-2", "states 5 edges but holds 1"),
        ("p tw 3 2\n1 2\n2 3\n", "1-2 2-3", ""),
        ("%%MatrixMarket matrix coordinate pattern general\n2 3 1\n2 3\n", "2-5", "not square"),
        ("%%MatrixMarket matrix coordinate pattern symmetric\n%3 3 1\n3 1\n", "3-1", ""),
        ('Roads\n*Vertices 3\n1 "a b"\n*Arcslist\n1 2 3\n*Edges\n2 3\n', "a b>2 a b>3 2>3 3>2", "text above"),
        ("*Vertices 3 1\n*Matrix\n0 2 2\n*Partition p\n*Vertices 3\n1\n", "1-3", "'*partition'"),
        ("digraph { a:p:n -> {b; c} -> d; subgraph s {e} x, y -> subgraph s }", "a>b a>c b>d c>d x>e y>e", ""),
        ('graph { "a" + "\\"b" -- <<i>c</i>> // d -- e\n } graph { f }', 'a"b-<i>c</i>', "several graphs"),
        ('Creator "me" graph [ node [ id 1 v 1e3 ] node [ id 2 ] edge [ source 1 target 2 ] ]', "1-2", ""),
        (
            '<graphml><graph edgedefault="directed"><edge source="b" target="a" directed="false"/>'
            '<node id="a"/><node id="b"/><edge source="a" target="c"/></graph></graphml>',
            "b>a a>c a>b",
            "add 1 node",
        ),
    ],
)
def test_the_forms_that_files_take(text, edges, note):
    graph = parsed(text, "graph.txt" if edges else "graph.graph")
    assert drawn(graph) == (edges or "1>2 1>3 2>3")
    assert note in " ".join(graph.notes) if note else not graph.notes


@pytest.mark.parametrize(
    ("text", "readings"),
    [
        (
            "3 3\n2 3\n1 3\n1 2\n",
            {"metis": "1-2 1-3 2-3", "counted-list": "2-3 1-3 1-2", "edge-list": "3-3 2-3 1-3 1-2"},
        ),
        ("0 1 1\n1 0 1\n1 1 0\n", {"adjacency-matrix": "1-2 1-3 2-3", "edge-list": "0-1 1-0 1-1"}),
        ("1 2 3\n2 1 3\n3 1 2\n", {"adjacency-list": "1-2 1-3 2-3", "edge-list": "1-2 2-1 3-1"}),
        ("3 2\n0 1\n1 2\n", {"counted-list": "0-1 1-2", "edge-list": "3-2 0-1 1-2"}),
        ("who,whom\na,b\nb,c\n", {"edge-table": "a-b b-c", "edge-list": "who-whom a-b b-c"}),
    ],
)
def test_a_doubt_is_refused_until_a_flag_or_the_ending_settles_it(text, readings):
    with pytest.raises(WslError, match="this could be") as refusal:
        parsed(text)
    assert set(re.findall(r"--format ([\w-]+)", str(refusal.value))) == set(readings)
    for format, edges in readings.items():
        assert drawn(parsed(text, format=format)) == edges
        for ending in FORMATS[format].endings:
            assert drawn(parsed(text, f"graph{ending}.xz")) == edges


def test_graphs_as_networkx_writes_them_are_read_right_or_asked_about():
    read = 0
    for seed in range(120):
        rng = random.Random(seed)
        graph = nx.gnp_random_graph(rng.randrange(3, 12), rng.uniform(0.2, 0.9), seed)
        lines = [" ".join(str(other + 1) for other in graph[node]) for node in graph]
        texts = {
            "metis": "\n".join([f"{len(graph)} {graph.number_of_edges()}", *lines]),
            "edge-list": "\n".join(f"{start} {end} {rng.randrange(1, 9)}" for start, end in graph.edges),
            "adjacency-list": "\n".join(nx.generate_adjlist(graph)),
            "adjacency-matrix": "\n".join(" ".join(map(str, row)) for row in nx.to_numpy_array(graph, dtype=int)),
        }
        for format, text in texts.items() if graph.number_of_edges() > 1 else ():
            try:
                found = parsed(text)
            except WslError as error:
                assert f"--format {format}" in str(error), text
            else:
                assert (found.format, len(found.sources)) == (format, graph.number_of_edges()), text
                read += 1
    assert read > 400


def test_attributes_are_arrays_with_gaps():
    graph = parsed('digraph { node [size=2]; a [x=.5, label="A"]; edge [len=3]; a -> b; b -> c [len=4, cost=-1] }')
    np.testing.assert_equal(dict(graph.node_attributes), {"size": [2, 2, 2], "x": [0.5, math.nan, math.nan]})
    np.testing.assert_equal(dict(graph.edge_attributes), {"len": [3, 4], "cost": [math.nan, -1]})
    assert graph.notes == ["graph.txt: node attributes that are not numbers are left out: 'label'."]
    graph = parsed("2 1 110 2\n9 5 6 2\n8 3 4 1\n", "two.graph")
    np.testing.assert_equal(dict(graph.node_attributes), {"size": [9, 8], "weight1": [5, 3], "weight2": [6, 4]})
    graph = parsed(
        '<graphml><key id="k" for="node" attr.name="up" attr.type="boolean"><default>true</default></key>'
        '<graph><node id="a"/><node id="b"><data key="k">false</data></node></graph></graphml>'
    )
    np.testing.assert_equal(dict(graph.node_attributes), {"up": [1, 0]})


def test_gephis_table_of_nodes_is_read_with_its_edges(tmp_path):
    (tmp_path / "map [Nodes].csv").write_text("Id,Label,Height\nb,Bay,3\nz,Zoo,\na,Alp,9\n")
    (tmp_path / "map [Edges].csv").write_text("Source,Target,Type\na,b,Undirected\n")
    graph = read_graph(tmp_path / "map [Edges].csv")
    assert (graph.names, drawn(graph)) == (["b", "z", "a"], "a-b")
    np.testing.assert_equal(dict(graph.node_attributes), {"Height": [3, math.nan, 9]})
    with pytest.raises(WslError, match="a table of nodes"):
        read_graph(tmp_path / "map [Nodes].csv")


def test_channels_go_both_ways_once_in_order():
    graph = parsed("from to km\nb c 1\na b 2\nc b 3\nb c 4\na a 5\n")
    senders, receivers, edges = graph.channels()
    found = zip(senders.tolist(), receivers.tolist(), graph.edge_attributes["km"][edges].tolist(), strict=True)
    assert list(found) == [(0, 1, 1), (0, 2, 2), (1, 0, 3), (2, 0, 2), (2, 2, 5)]
    assert graph.repeated_edges() == 2


def test_a_file_of_many_batches(tmp_path):
    count = 40_000
    text = "".join(f"n{node} n{node + 1} {node}\n" + "# a remark\n" * (node % 9999 == 0) for node in range(count))
    (tmp_path / "path.xz").write_bytes(lzma.compress(text.encode(), preset=0))
    graph = read_graph(tmp_path / "path.xz")
    assert graph.names == [f"n{node}" for node in range(count + 1)]
    np.testing.assert_equal([graph.sources, graph.targets - 1, graph.edge_attributes["weight"]], [range(count)] * 3)


MARKET = "%%MatrixMarket matrix coordinate real general\n"


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        ("a.txt", "Dear all,\nhere is the graph that you asked for.\n", "2:1: error: this line is not an edge"),
        ("a.txt", "a -> b -> c\n", "one arrow a line"),
        ("a.txt", '{"nodes": [], "links": []}', "this is JSON"),
        ("a.txt", '<?xml version="1.0"?><svg/>', "neither GraphML nor GEXF"),
        ("a.txt", "SimObject A { SimModel Synthetic {} }\n", "a workload already"),
        ("a.csv", "from,to\na,b\nb,c,d\n", "3:1: error: this row has more cells"),
        ("a.csv", 'from,to\na,"b\nb,c\n', "2:1: error: a quotation mark"),
        ("a.csv", "Source,Target,Type\na,b,Directed\nb,c,Sideways\n", "3:1: error: this edge's type"),
        ("a.graph", "4 6\n2 3 4\n1 3 4\n1 2 4\n", "2:1: error: node 1 lists 4, which does not list it"),
        ("a.txt", "4 6\n2 3 4\n1 3 4\n1 2\n", "could be METIS or an edge list"),
        ("a.csv", ",a,b,c\na,0,#REF!,0\nb,0,0,2\nc,3,0,0\n", "not a square matrix"),
        ("a.csv", "Roads\nid,A,B,C\na,0,1,0\nb,0,0,2\nc,3,0,0\n", "not a square matrix"),
        ("a.csv", "Target,Type,Weight\na,Directed,1\n", "where the edges start"),
        ("a.txt", "% mine\n" + MARKET + "2 2 1\n1 2 1\n", "before its banner"),
        ("a.graph", "3 2\n2\n1 4\n2\n", "3:1: error: '4' is not a node"),
        ("a.graph", "2 1\n2\n\n1\n", "4:1: error: the header states 2 nodes"),
        ("a.col", "p edge 2 1\ne 1 3\n", "2:1: error: '3' is not a node"),
        ("a.mtx", MARKET + "2 2 2\n1 2 1\n", "states 2 entries, but holds 1"),
        ("a.mtx", MARKET + "2 2 1\n1 2 1,5\n", "3:1: error: this line is not an entry"),
        ("a.mtx", MARKET + "% two\n2 2 1\n1 3 1\n", "4:1: error: not valid Matrix Market"),
        ("a.net", "*Vertices 2\n*Matrix\n0 1 1\n", "3 entries, not 2 times 2"),
        ("a.dot", "graph {\n a -> b }", "2:4: error: not valid DOT"),
        ("a.dot", "graph {" + "{" * 500, "limit of 100"),
        ("a.col", "p edge 99999999999 1\ne 1 2\n", "limit of 50 million"),
        ("a.net", "*Vertices 99999999999\n", "limit of 50 million"),
        ("a.mtx", MARKET + "99999999999 99999999999 1\n1 2 1\n", "limit of 50 million"),
        ("a.mtx", MARKET + "9 9 99999999999\n1 2 1\n", "but holds 1"),
        ("a.graph", "99999999999 1\n2\n1\n", "limit of 50 million"),
        ("a.dot", "digraph { subgraph s {" + " ".join(map(str, range(23_000))) + "} -> subgraph s }", "500 million"),
    ],
    ids=lambda value: value[:20],
)
def test_a_refusal_gives_place_and_cause(name, text, expected):
    with pytest.raises(WslError, match=expected):
        parsed(text, name)


def test_the_limits_are_the_languages():
    assert (building.MOST_NODES, building.MOST_EDGES) == (limits.INSTANCES, limits.CHANNELS)


def damaged(rng, text):
    for _ in range(rng.randrange(1, 4)):
        at, other = rng.randrange(len(text) + 1), rng.randrange(len(text) + 1)
        pieces = [*'<>[]"{};:,#%*-\n\t 09²', "", "", "->", "1e999", "nan", "9" * 25, text[other : other + 20]]
        text = text[:at] + rng.choice(pieces) + text[at + rng.choice([0, 1, 1, 3, 9, 40, 999]) :]
    return text


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("sample", SAMPLES)
def test_damaged_files_give_a_sound_graph_or_a_refusal(sample):
    rng, outcomes = random.Random(sample), set()
    for _ in range(100 * fuzzing.SCALE):
        text = damaged(rng, SAMPLES[sample][2])
        try:
            graph = parsed(text, format=rng.choice([None, None, SAMPLES[sample][0], rng.choice([*FORMATS])]))
        except WslError:
            outcomes.add(False)
            continue
        outcomes.add(True)
        names = graph.names[:1000]
        assert len(set(names)) == len(names), text
        assert all(0 <= end < len(graph.names) for end in [*graph.sources, *graph.targets]), text
        assert {len(graph.sources), *map(len, graph.edge_attributes.values())} == {len(graph.targets)}, text
        assert {*map(len, graph.node_attributes.values())} <= {len(graph.names)}, text
    assert outcomes == {True, False}
