"""Real objects as classes, on graphs: from WSL, scripts and notebooks."""

import json
import random
import runpy
import shutil
import statistics
import subprocess
from pathlib import Path

import networkx
import pytest
from commands import ROOT, command, command_line, python, record

import wsl
from wsl.kernels import NAMES
from wsl.language import parse

MODELS = Path(__file__).parent / "models"
FLOOD = (MODELS / "flood.py").read_text()
BUILD = """
import networkx
graph = networkx.read_graphml("roads.graphml")
workload = wsl.build(graph, Router, parameters={"Patience": 20})
print(wsl.run(workload, "timewarp", workers=2).model_dump_json())
"""


@pytest.fixture
def graph(tmp_path, monkeypatch):
    """It lies in the current folder, with the flooding model."""
    monkeypatch.chdir(tmp_path)
    graph, chance = networkx.gnm_random_graph(60, 110, seed=4), random.Random(4)
    graph.remove_edges_from(list(graph.edges(59)))  # Its timer will fire.
    networkx.set_edge_attributes(graph, {edge: chance.randint(4, 24) / 8 for edge in graph.edges}, "weight")
    networkx.write_graphml(graph, "roads.graphml")
    for name in ("flood.py", "flood.wsl"):
        shutil.copy(MODELS / name, name)
    return graph


def from_wsl(target="sequential", **how):
    return wsl.run("flood.wsl", target, parameters={"Patience": 20}, **how)


def edit(old, new, file="flood.py"):
    text = Path(file).read_text()
    assert old in text
    Path(file).write_text(text.replace(old, new))


@pytest.mark.parametrize("target", NAMES)
def test_flooding_gives_dijkstras_distances(graph, target):
    distances = list(networkx.single_source_dijkstra_path_length(graph, 0).values())
    expected = len(distances), statistics.fmean(distances), statistics.stdev(distances), 0, max(distances)
    built = wsl.build(graph, runpy.run_path("flood.py")["Router"], parameters={"Patience": 20})
    plain, workers = from_wsl(), None if target == "sequential" else 2
    assert tuple(dict(plain.statistics["arrival"]).values()) == pytest.approx(expected, rel=1e-14)
    assert (plain.statistics["gave up"].count, plain.statistics["gave up"]["max"]) == (60 - len(distances), 20)
    for result in (from_wsl(target, workers=workers), wsl.run(built, target, workers=workers)):
        assert (result.digest, result.statistics, result.status) == (plain.digest, plain.statistics, "completed")
        assert result.reports == {"reached": len(distances)}


def test_on_ranks(graph):
    built, plain = (
        wsl.build("roads.graphml", runpy.run_path("flood.py")["Router"], parameters={"Patience": 20}),
        from_wsl(),
    )
    for result in (from_wsl("timewarp", ranks=2, workers=1), wsl.run(built, "timewarp", ranks=2, workers=1)):
        assert (result.digest, result.statistics) == (plain.digest, plain.statistics), result.error


def test_in_a_script_and_in_a_notebook(graph):
    import nbclient
    from nbformat.v4 import new_code_cell, new_notebook

    Path("script.py").write_text(FLOOD + BUILD)
    notebook = new_notebook(cells=[new_code_cell(cell) for cell in (*FLOOD.split("\n\n\n"), BUILD)])
    nbclient.execute(notebook, cwd=".", timeout=250)
    printed = "".join(output.text for output in notebook.cells[-1].outputs if output.get("name") == "stdout")
    plain = from_wsl().model_dump()
    for result in (record(python("script.py", cwd=".")), json.loads(printed)):
        assert (result["digest"], result["statistics"]) == (plain["digest"], plain["statistics"])


def test_mypy_understands_classes():
    files = [MODELS / "flood.py", *(ROOT / "workloads").glob("*.py")]
    ended = python("-m", "mypy", *files, cwd=ROOT)
    assert ended.returncode == 0, ended.stdout


def test_a_translated_model_needs_neither_file(graph):
    plain = from_wsl()
    wsl.translate("flood.wsl", "sequential", "model.py", parameters={"Patience": 20})
    for name in ("flood.py", "flood.wsl", "roads.graphml"):
        Path(name).unlink()
    result = record(python("model.py", "--json", cwd="."))
    assert (result["digest"], result["workload"]["hash"]) == (plain.digest, plain.workload.hash)


def test_an_edit_to_either_file_changes_the_hash(graph):
    first = from_wsl(interpret=True)
    assert (set(first.workload.files), first.digest) == ({"flood.py", "roads.graphml"}, from_wsl().digest)
    edit("hops + 1", "hops + 2")
    second = from_wsl()
    networkx.write_graphml(graph.subgraph(range(30)), "roads.graphml")
    results = first, second, from_wsl()
    assert len({each.workload.hash for each in results}) == len({each.digest for each in results}) == 3


def test_gephis_table_of_nodes_is_among_the_files(graph):
    Path("map-nodes.csv").write_text("Id,Height\na,1\nb,2\nalone,3\n")
    Path("map-edges.csv").write_text("Source,Target,Type,weight\na,b,Directed,1\n")
    workload = wsl.load("flood.wsl", parameters={"Network": "map-edges.csv"})
    assert (workload.object_count, set(workload.files)) == (3, {"flood.py", "map-edges.csv", "map-nodes.csv"})


def test_a_study_keeps_the_class_and_each_graph(graph):
    networkx.write_graphml(graph.subgraph(range(30)), "small.graphml")
    sweep = "Network=roads.graphml,small.graphml"
    ended = command(
        "bench", "flood.wsl", "--sweep", sweep, "--target=sequential", "--repetitions=1", "-o", "out", cwd="."
    )
    assert ended.returncode == 0, ended.stderr
    results = [json.loads(line) for line in Path("out/results.jsonl").read_text().splitlines()]
    assert {(each["workload"]["objects"], each["study"]["verdict"]) for each in results} == {
        (60, "verified"),
        (30, "verified"),
    }
    assert {path.name for path in Path("out/inputs").glob("*/*")} == {
        "flood.py",
        "flood.wsl",
        "roads.graphml",
        "small.graphml",
    }


def test_a_breakpoint_stops_in_the_authors_file(graph):
    edit("            sim.schedule(0.0)", "            breakpoint()\n            sim.schedule(0.0)")
    line = command_line("run", "flood.wsl", "--interpret", "--json")
    ended = subprocess.run(line, input="p sim.index + 4100, self\nc\n", capture_output=True, text=True, timeout=200)
    assert record(ended)["status"] == "completed"
    assert "flood.py(16)" in ended.stderr and "(4100, state(reached=False))" in ended.stderr


def test_checking_runs_nothing(graph):
    edit("import wsl\n", "import wsl\nopen('ran', 'w')\n")
    assert wsl.load("flood.wsl").object_count == 60
    assert not Path("ran").exists()


@pytest.mark.parametrize(
    ("file", "old", "new", "words"),
    [
        ("flood.wsl", ":Router", ":Ruoter", "flood.wsl:3:44: .*has no class 'Ruoter'(?s:.*)Did you mean 'Router'"),
        ("flood.wsl", "flood.py", "flod.py", "flood.wsl:3:44: .*no file 'flod.py'(?s:.*)Did you mean 'flood.py'"),
        ("flood.wsl", "roads.graphml", "road.graphml", "flood.wsl:4:.*no file 'road.graphml'"),
        ("flood.wsl", "Class", "Output 2; Class", "Router has Output 2(?s:.*)Output any"),
        ("flood.wsl", "= 100", "= Network + 1", "Network is a string"),
        ("flood.py", "self.reached = True", "self.seen = True", "flood.py:22:13: .*Router has no field 'seen'"),
        ("flood.py", "self.reached = True", "self.Patience = 1", "flood.py:22:13: .*is a constant"),
        ("flood.py", "event.hops +", "event.hop +", "flood.py:26:.*event has no field 'hop'"),
        ("flood.py", "reached: bool", "reached: str", "flood.py:11:5: .*cannot be stored"),
        ("flood.py", "lookahead = 0.5", "lookahead = len(open('x').read())", "flood.py:9:5: .*lookahead"),
        ("flood.py", "def finalize(self, ", "def finalize(", "flood.py:28:5: .*wrong form"),
        ("flood.py", "if sim.index == 0:", "if sim.index == 0", "flood.py:14:.*not valid Python"),
        ("flood.py", "import wsl\n", "import wsl; 1 / 0\n", "flood.py:1: Router: ZeroDivisionError"),
        ("flood.py", "self.reached = True", "self.reached = open('x')", "flood.py:22: Router: Numba cannot compile"),
        ("flood.py", ").hops =", ").hosp =", "flood.py:26: Router: .*there is no field 'hosp'"),
        ("flood.py", '"arrival"', "str(sim.id)", "flood.py:24: Router: the name for sim.observe must be known"),
    ],
)
def test_bad_input_is_refused_with_its_line(graph, file, old, new, words):
    edit(old, new, file)
    with pytest.raises(wsl.WslError, match=words):
        wsl.run("flood.wsl")


@pytest.mark.parametrize("interpret", [False, True])
def test_a_missing_attribute_is_named(graph, interpret):
    edit('"weight"', '"wieght"', "flood.py")
    error = from_wsl(interpret=interpret).error
    assert error.startswith("flood.py:26: router[0]") and error.endswith("'wieght'. Did you mean 'weight'?")


RULES = """
import enum
RATE = 3
class Side(enum.IntEnum):
    LEFT = enum.auto()
    RIGHT = enum.auto()
def scaled(number, by=RATE):
    return 12 // (number - 7) * 0 + number * by
"""
HEIR = """
from __future__ import annotations
import math
import rules
from rules import Side
from wsl import Array, Event, Object
RATE = 100
twice = lambda number: 2 * number
class Note(Event):
    side: Side = Side.RIGHT
class Base(Object):
    Slots = 2
    Label = "plain"
    Room = Slots * len(Side)
    total: float = 0.5
    slots: Array[int] = Array(Room)
    def initialize(self, s):
        s.schedule(s.node("start"))
    def execute(self, sim, event: Note):
        self.total += event.side
class Heir(Base):
    @property
    def size(self):
        return len(self.slots)
    @staticmethod
    def root(number):
        return math.sqrt(number)
    def execute(self, s, e):
        super().execute(s, e)
        state = rules.scaled(self.Slots) + RATE + twice(self.size) + self.root(16) + Heir.Room
        s.observe(self.Label, self.total + state + s.now + s.outputs)
"""


@pytest.mark.parametrize("interpret", [False, True])
def test_inheritance_helpers_and_modules_beside(tmp_path, monkeypatch, interpret):
    monkeypatch.chdir(tmp_path)
    Path("rules.py").write_text(RULES)
    Path("heir.py").write_text(HEIR)
    graph = networkx.DiGraph({"a": ["b"]})
    networkx.set_node_attributes(graph, {"a": 1000, "b": 2000}, "start")
    networkx.write_graphml(graph, "pair.graphml")
    Path("m.wsl").write_text(
        """Parameter Slots = 3; Parameter Label = "x"; SimObject Sink { SimModel Synthetic {} }
        SimObject H { SimModel Python { Class "heir.py:Heir"; } }
        NetList { Sink sink; H h from "pair.graphml"; h[0] -> sink; }"""
    )
    result = wsl.run("m.wsl", parameters={"Label": "sum"}, interpret=interpret)
    common = 2.5 + 9 + 100 + 12 + 4 + 6
    assert (result.statistics["sum"].min, result.statistics["sum"].max) == (common + 1002, common + 2000)
    assert set(result.workload.files) == {"heir.py", "rules.py", "pair.graphml"}
    if interpret:
        assert wsl.run("m.wsl", parameters={"Slots": 7}, interpret=True).error.startswith("rules.py:8: h[0]")


def test_build_refuses_what_it_cannot_use(graph):
    router = runpy.run_path("flood.py")["Router"]
    with pytest.raises(wsl.WslError, match="Did you mean 'Patience'"):
        wsl.build(graph, router, parameters={"patience": 1})
    with pytest.raises(wsl.WslError, match="derives from"):
        wsl.build(graph, dict)
    with pytest.raises(wsl.WslError, match="at least one node"):
        wsl.build(networkx.Graph(), router)


def test_a_random_graph_has_its_size_and_follows_its_seed():
    text = "SimObject A {{ SimModel Python {{ Output any; }} }} NetList {{ A a from random_graph({}); }}"
    first, again, other, full = (parse(text.format(each)) for each in ("50, 99", "50, 99, 0", "50, 99, 1", "9, 36"))
    assert (first.object_count, len(first.channel_first), len(full.channel_first)) == (50, 198, 72)
    assert first.channel_first.tolist() == again.channel_first.tolist() != other.channel_first.tolist()
    with pytest.raises(wsl.WslError, match="at most 36 edges"):
        parse(text.format("9, 37"))


def test_a_class_on_a_graph_runs_on_simpy(graph):
    ours, theirs = (wsl.run("flood.wsl", target) for target in ("sequential", "simpy"))
    assert (theirs.digest, theirs.reports, theirs.statistics) == (ours.digest, ours.reports, ours.statistics)
