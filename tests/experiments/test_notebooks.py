"""What a notebook passes to the API, and what it shows."""

import pickle
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from stand_in import MODEL, model, runs  # noqa: F401
from studies import record, repeated

import wsl


class Hopper(wsl.Object):
    lookahead = 1.0
    hops: int

    def initialize(self, sim: wsl.Sim):
        sim.send(0, 1.0)

    def execute(self, sim: wsl.Sim, event: wsl.Event):
        self.hops += 1
        sim.observe("weight", sim.edge(0, "weight"))
        sim.send(0, 1.0)


def test_a_networkx_graph_generates_what_its_file_does():
    graph = nx.les_miserables_graph()
    nx.write_graphml(graph, "graph.graphml")
    keys = {"population": np.int64(2), "delay": "weight"}
    given, read = (
        wsl.generate({"topology": each, **keys}) for each in (graph, {"type": "file", "path": "graph.graphml"})
    )
    assert given.instance_name(0) == "Napoleon"
    assert (given.types, given.channel_first.tolist()) == (read.types, read.channel_first.tolist())
    assert wsl.generate({"topology": nx.DiGraph([(0, 1), (1, 2)])}).channel_first.tolist() == [1, 2]
    with pytest.raises(wsl.WslError, match="at least two nodes"):
        wsl.generate({"topology": nx.Graph()})


def test_a_parsed_workload_is_swept_with_arrays_and_ranges_and_keeps_what_was_set(runs):
    workload = wsl.parse(MODEL, name="mine", parameters={"Work": 0.5}, end_time=3)
    sweep = {"N": np.geomspace(2, 8, 3)}
    results = wsl.bench(workload, sweep=sweep, seeds=range(2), targets=np.array(["lbts"]), repetitions=np.int64(1))
    assert [(each.workload.objects, each.seed) for each in results] == [(n, seed) for n in (2, 4, 8) for seed in (0, 1)]
    assert {(each.workload.parameters["Work"], each.workload.end_time) for each in results} == {(0.5, 3)}
    assert Path("mine-results/report.html").exists()
    assert "N=8" in results._repr_html_()


def test_workloads_and_graphs_that_are_described_alike_stay_apart(runs):
    quick = {"targets": "lbts", "repetitions": 1}
    alike = wsl.bench({"workload": [wsl.parse(MODEL, end_time=end) for end in (2, 3)]}, "a", **quick)
    graphs = {"topology": [nx.path_graph(4), nx.star_graph(3)]}
    swept = wsl.bench({"workload": {"population": 1, "end_time": 3}, "sweep": graphs}, "b", **quick)
    for one, other in (alike, swept):
        assert one.study.point != other.study.point
        assert one.digest != other.digest


def test_a_built_workload_is_benchmarked_and_resumed():
    def built():
        graph = nx.cycle_graph(5)
        nx.set_edge_attributes(graph, 2.5, "weight")
        return wsl.build(graph, Hopper, end_time=10)

    keys = {"targets": "sequential", "repetitions": 1}
    (result,) = wsl.bench(built(), "out", **keys)
    assert (result.study.verdict, result.digest) == ("verified", wsl.run(built()).digest)
    assert result.statistics["weight"].mean == 2.5
    assert wsl.bench(built(), "out", **keys) == [result]
    with pytest.raises(wsl.WslError, match="parameters worked in"):
        wsl.bench(built(), "out", sweep={"lookahead": [1, 2]})


def test_a_table_has_flat_rows_in_the_order_given_with_speedup_and_efficiency():
    slow = record("timewarp", 50, processed_events=4_000_000, kernel={"rollbacks": 3})
    wrong = record("lbts", 900, verdict="wrong")
    rows = wsl.table([slow, *repeated("sequential", 100), wrong, record("lbts", 7, point={"N": 1})])
    assert [row["speedup"] for row in rows] == pytest.approx([0.5, 0.99, 1, 1 / 0.99, None, None])
    assert (rows[0]["efficiency"], rows[0]["kernel.rollbacks"], rows[5]["point.N"]) == (0.25, 3, 1)
    assert len({tuple(row) for row in rows}) == 1
    assert all(isinstance(value, str | int | float | None) for row in rows for value in row.values())
    assert (wsl.table([]), len(wsl.table(slow))) == ([], 1)


def test_a_workload_and_a_result_show_as_short_tables_of_text():
    workload = wsl.parse(MODEL, name="<b>")
    assert repr(workload) == "<Workload <b>: 2 objects, 2 channels>"
    for shown in (workload._repr_html_(), record("<b>", 1234567.8)._repr_html_()):
        assert "&lt;b&gt;" in shown
        assert "<b>" not in shown
    assert "<td>1,234,568</td>" in shown


@pytest.mark.parametrize(
    "call",
    [
        lambda: wsl.load(5),
        lambda: wsl.load("phold", parameters=["N"]),
        lambda: wsl.load("phold", parameters={"N": [1, 2]}),
        lambda: wsl.load("phold", parameters={1: 2}),
        lambda: wsl.load("phold", end_time="soon"),
        lambda: wsl.parse(b"NetList {}"),
        lambda: wsl.parse(Path("model.wsl")),
        lambda: wsl.generate(nx.path_graph(3)),
        lambda: wsl.generate({"topology": [(0, 1)]}),
        lambda: wsl.generate({"topology": np.eye(3)}),
        lambda: wsl.generate("grid", 5),
        lambda: wsl.run(None),
        lambda: wsl.run("phold", ["lbts"]),
        lambda: wsl.run("phold", options="queue=heap"),
        lambda: wsl.run("phold", trace_range=(1, 2, 3)),
        lambda: wsl.translate({"objects": 3}, "lbts"),
        lambda: wsl.analyze("phold", cpus="2"),
        lambda: wsl.bench(5),
        lambda: wsl.bench("phold", shard=1),
        lambda: wsl.bench("phold", seeds=range(10**30)),
        lambda: wsl.bench("phold", sweep={"N": np.eye(2)}),
        lambda: wsl.bench("phold", sweep={1: [2]}),
        lambda: wsl.bench("phold", sweep=[1, 2]),
        lambda: wsl.bench("phold", targets=object()),
        lambda: wsl.table(5),
        lambda: wsl.table([{"digest": 1}]),
    ],
)
def test_a_wrong_type_is_bad_input(call):
    with pytest.raises(wsl.WslError):
        call()


def test_the_public_functions_can_be_sent_to_a_pool():
    assert pickle.loads(pickle.dumps(wsl.run)) is wsl.run
