"""--trace and --timeline."""

import csv
import gzip
import json
from collections import Counter
from pathlib import Path

import pytest

import wsl
from wsl.cli import flags
from wsl.language import parse

PHOLD = wsl.load("phold", parameters={"N": 64}, end_time=10)


def rows_of(path):
    with (gzip.open if path.suffix == ".gz" else open)(path, "rt") as file:
        return list(csv.DictReader(file))


def events_of(path):
    return sorted((row["event"], row["object"], row["start"], row["end"], row["cause"]) for row in rows_of(path))


def test_a_trace_has_each_event_with_its_cause(tmp_path):
    workload = parse("""
        EndTime 7;
        SimObject A { SimModel Synthetic { Output 1; Population 1; Duration {0.5}; Delay {2}; } }
        SimObject B { SimModel Synthetic { Output 1; Delay {0}; } }
        NetList { A a; B b; a -> b; b -> a; }""")
    wsl.run(workload, trace=tmp_path / "t.csv")
    rows = rows_of(tmp_path / "t.csv")
    assert list(rows[0])[:4] == ["object", "start", "end", "seconds"]
    assert [[row[key] for key in ("object", "start", "end", "event", "cause", "horizon")] for row in rows[:3]] == [
        ["a", "1.0", "1.5", "0", "", "3.499999999"],
        ["b", "3.5", "3.5", "1", "0", "3.5"],
        ["a", "3.5", "4.0", "2", "1", "5.999999999"],
    ]


@pytest.mark.parametrize(("target", "ranks"), [("horizon", 1), ("lbts", 1), ("timewarp", 1), ("lbts", 2)])
def test_every_kernel_traces_the_same_events(tmp_path, target, ranks):
    if ranks > 1:
        pytest.importorskip("mpi4py")
    expected = wsl.run(PHOLD, trace=tmp_path / "one.csv")
    trace, timeline = tmp_path / "many.csv.gz", tmp_path / "timeline.json"
    result = wsl.run(PHOLD, target, workers=2 // ranks, ranks=ranks, trace=trace, timeline=timeline)
    assert result.digest == expected.digest
    assert events_of(trace) == events_of(tmp_path / "one.csv")
    by_worker = Counter(int(row["worker"]) for row in rows_of(trace))
    assert [by_worker[worker] for worker in range(2)] == [each["committed_events"] for each in result.per_worker]
    slices = [each for each in json.loads(timeline.read_text())["traceEvents"] if each["ph"] == "X"]
    kinds = Counter(each["cat"] for each in slices)
    assert kinds["event"] >= result.processed_events
    assert kinds["wait"] or target == "timewarp"
    rollbacks = result.kernel.get("rollbacks", 0)  # One slice holds all that follow from one straggler.
    assert min(rollbacks, 1) <= kinds["rollback"] <= rollbacks
    assert min(min(each["ts"], each["dur"]) for each in slices) >= 0


def test_a_range_leaves_its_end_out(tmp_path):
    workload = parse("EndTime 9; SimObject A { SimModel Synthetic { Input false; Population 1; } } NetList { A a; }")
    wsl.run(workload, trace=tmp_path / "t.csv", trace_range=flags.time_range("2:5"))
    assert [row["start"] for row in rows_of(tmp_path / "t.csv")] == ["2.0", "3.0", "4.0"]


def test_what_cannot_be_traced_is_refused_and_leaves_nothing(tmp_path):
    model = tmp_path / "m.wsl"
    model.write_text("SimObject A { SimModel Synthetic { IterationCount 1; } } NetList { A a; }")
    for settings, cause in [
        ({"trace": tmp_path / "t.csv", "timeline": model}, "would be lost"),
        ({"trace": tmp_path}, "a folder"),
        ({"trace": tmp_path / "t", "timeline": tmp_path / "t"}, "a file each"),
        ({"trace": tmp_path / "t", "trace_range": (3, 1)}, "end after it begins"),
    ]:
        with pytest.raises(wsl.WslError, match=cause):
            wsl.run(model, **settings)
    assert list(tmp_path.iterdir()) == [model]


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_a_full_disk_stops_the_run():
    with pytest.raises(wsl.WslError, match="No space left"):
        wsl.run(PHOLD, trace="/dev/full")
