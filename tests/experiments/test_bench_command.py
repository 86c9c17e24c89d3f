"""wsl-bench. Most tests put a quick stand-in in place of each run's process; the last starts real ones."""

import json
import re
from collections import Counter
from pathlib import Path

import jsonschema
import pytest
import reference
from commands import call
from stand_in import bench, model, records, runs  # noqa: F401

import wsl
from wsl.base.files import resource
from wsl.cli.bench import main
from wsl.experiments import store
from wsl.experiments.comparison import compare
from wsl.experiments.process import Ending
from wsl.experiments.reading import ready_experiments

SCHEMA = json.loads(resource("results", "result.schema.json").read_text())


def test_a_workload_alone_is_compared_on_four_kernels_in_turn(runs, capsys):
    assert call(main, "model.wsl") == 0
    order = [record["target"][0] for record in records("model-results")]
    assert "".join(order) == "shlt" + "hlts" + "ltsh"
    assert len(runs.calls) == 12 + 4  # Warm-ups are not stored.
    assert {each["work-rate"] for each in runs.calls} == {"1000.0"}
    printed = capsys.readouterr().out
    assert printed.split("\n")[0].split()[2:9] == [
        "events/s",
        "speedup",
        "efficiency",
        "windows",
        "barriers",
        "rollbacks",
        "memory",
    ]
    assert "All 12 runs were verified" in Path("model-results/report.html").read_text()


def test_every_axis_is_swept_but_only_where_it_applies(runs):
    text = """
    workload: model.wsl
    sweep: {N: [2, 3]}
    seeds: [1, 2]
    targets: [sequential, lbts, {target: Time-Warp, options: {checkpoint: [1, adaptive]}, ranks: 1}]
    options: {queue: heap}
    workers: [1, 2]
    ranks: [1, 2]
    repetitions: 1
    warmups: 0
    """
    assert bench(text) == 0
    found = records()
    assert Counter(record["target"] for record in found) == {"sequential": 4, "lbts": 16, "timewarp": 16}
    assert {record["options"]["queue"] for record in found} == {"heap"}
    assert {record["options"].get("checkpoint") for record in found} == {None, "1", "adaptive"}
    assert len({(record["workload"]["objects"], record["seed"], record["digest"]) for record in found}) == 4
    for record in found:
        jsonschema.validate(record, SCHEMA)


def test_generator_keys_are_swept_and_granularity_is_weighted_by_events(runs):
    grid = {"objects": 9, "topology": "grid", "iterations": 2, "granularity": {"mean": 1, "variance": 1}}
    results = wsl.bench(
        {"workload": grid, "sweep": {"topology.type": ["grid", "tree"]}}, "out", targets="lbts", repetitions=1
    )
    assert [result.study.point for result in results] == [{"topology.type": "grid"}, {"topology.type": "tree"}]
    assert [result.study.verdict for result in results] == ["verified"] * 2
    workload = wsl.generate(grid)
    events = reference.per_object(workload)["events"]
    work = sum(
        count * workload.types[kind].synthetic.granularity for count, kind in zip(events, workload.type_of, strict=True)
    )
    assert results[0].study.granularity_ms == pytest.approx(work / sum(events))


def test_wrong_and_failed_runs_are_recorded_and_the_study_goes_on(runs, capsys):
    runs.faults = {"horizon": {"digest": "0000000000000bad"}, "lbts": Ending(-11, "", "")}
    assert bench("{workload: model.wsl, repetitions: 1}") == 1
    found = records()
    assert [record["study"]["verdict"] for record in found] == ["verified", "wrong", "failed", "verified"]
    assert "signal 11" in found[2]["error"]
    jsonschema.validate(found[2], SCHEMA)
    assert "1 WRONG" in capsys.readouterr().out
    runs.calls.clear()
    assert call(main, "study.yaml", "-o", "out") == 1
    assert runs.calls == []


def test_without_a_sequential_digest_nothing_passes(runs):
    runs.faults = {"sequential": Ending(1, "", "", "It passed the time limit.")}
    assert bench("{workload: model.wsl, targets: lbts, repetitions: 1}") == 1
    assert records()[0]["study"]["verdict"] == "unverified"


def test_a_workload_that_the_baseline_refuses_is_bad_input(runs, capsys):
    runs.faults = {"sequential": Ending(2, "", "error: cannot compile it.")}
    assert call(main, "model.wsl", "-o", "out") == 2
    assert "cannot compile it" in capsys.readouterr().err
    assert records() == []


@pytest.mark.parametrize(("cut", "debris", "repeated"), [(1, b"", 0), (40, b"", 1), (40, bytes(40), 1)])
def test_resuming_keeps_the_calibration_and_any_record_that_is_whole(runs, cut, debris, repeated):
    assert bench("{workload: model.wsl, targets: lbts}") == 0
    file = Path("out/results.jsonl")
    old = records()
    file.write_bytes(file.read_bytes()[:-cut] + debris)
    assert call(main, "study.yaml", "-o", "out") == 0
    assert [record["study"]["run"] for record in records()] == [0, 1, 2]
    assert sum(record not in old for record in records()) == repeated
    assert {record["machine"]["work_rate"] for record in records()} == {1000}


def test_shards_make_every_run_once_and_merge_into_one_study(runs):
    Path("study.yaml").write_text(
        "{workload: model.wsl, sweep: {N: [2, 3]}, targets: [sequential, lbts], repetitions: 2}"
    )
    for shard in range(1, 6):
        assert call(main, "study.yaml", "--shard", f"{shard}/5") == 0
    folders = sorted(Path().glob("study-results-*-of-5"))
    assert sorted(len(records(folder)) for folder in folders) == [0, 2, 2, 2, 2]
    (merged,) = compare([store.read(folder) for folder in folders])
    assert [run.study.run for run in merged.runs] == list(range(8))


def test_a_dry_run_shows_the_plan_and_writes_nothing(runs, capsys):
    flags = ["--dry-run", "--set=N=7", "--sweep=Work=0,1,2", "--workers=1,2"]
    assert bench("{workload: model.wsl, sweep: {N: [2, 3]}, set: {Work: 1}}", *flags) == 0
    assert "63 measured runs" in capsys.readouterr().out
    assert runs.calls == []
    assert not Path("out").exists()


def test_two_studies_cannot_write_to_one_folder(runs, capsys):
    with store.locked(Path("out")):
        assert call(main, "model.wsl", "-o", "out") == 2
    assert "another wsl-bench is writing here" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("repetition: 5", "study.yaml:2:1: error: unknown key 'repetition'"),
        ("repetitions: 0", "study.yaml:2:14"),
        ("workers: [1, 1]", "same value twice"),
        ("workers: []", "empty"),
        (
            "targets: [lbts, timewrap]",
            "study.yaml:2:17: error: there is no target 'timewrap'. Did you mean 'timewarp'?",
        ),
        ("targets: [lbts, LBTS]", "listed twice"),
        ("targets: [{target: sequential, workers: 2}]", "takes only 1"),
        ("targets: [{target: lbts, options: {queue: pile}}]", "queue"),
        ("options: {checkpont: 1}", "Did you mean 'checkpoint'?"),
        ("sweep: {M: [1, 2]}", "study.yaml:2:9"),
        ("sweep: {workers: [1, 2]}", "key of its own"),
        ("sweep: {checkpoint: [1, 2]}", "options:"),
        ("sweep: {N: [1, many]}", "takes a number"),
        ("sweep: {N: [1, 2.5]}", "at N=2.5"),
        ("sweep: {N: [1]}\nset: {N: 2}", "both set and swept"),
        ("max_memory: lots", "500M"),
        ("seeds: 5..1", "study.yaml:2:8: error: seeds: the range 5..1 ends before it begins"),
        ("seeds: 1..1e12", "at most 1,000 values"),
        ("seeds: [1..3, 3]", "same value twice"),
        ("sweep: {N: 0..8*2}", "never grows"),
        ("sweep: {N: 1..8+0}", "never grows"),
        ("sweep: {N: 1...8}", "sweep.N"),
        ("sweep: {Work: 0.1..0.5}", "needs a step"),
        ("precision: 3", "such as 3% or 0.03"),
        ("max_repetitions: 9", "Add precision"),
        ("end_time: 8 / M", "study.yaml:2:11"),
        ("repetitions: 1_000_000", "limit of 1,000,000"),
    ],
)
def test_a_bad_experiment_is_refused_before_anything_runs(runs, capsys, text, message):
    assert bench(f"workload: model.wsl\n{text}\n") == 2
    assert message in capsys.readouterr().err
    assert not Path("out").exists()


@pytest.mark.parametrize("name", ready_experiments())
def test_a_ready_experiment_can_be_planned(name, capsys):
    status = call(main, name, "--dry-run")
    printed = capsys.readouterr()
    if "cannot run here" in printed.err:
        pytest.skip(printed.err)
    assert status == 0, printed.err
    assert "measured runs to make" in printed.out


def test_an_optional_target_is_left_out_where_it_is_not_installed(runs, capsys):
    Path("absent").mkdir()
    Path("absent/target.yaml").write_text("{run: ./model, needs: {programs: [no-such-program]}}")
    assert bench("{workload: model.wsl, targets: [lbts, {target: absent, optional: true}], repetitions: 1}") == 0
    assert "absent is left out" in capsys.readouterr().err
    assert bench("{workload: model.wsl, targets: [lbts, absent]}") == 2


def test_an_end_time_may_follow_the_sweep(runs):
    assert bench("{workload: model.wsl, sweep: {N: [2, 4]}, end_time: 1 + 8 / N, targets: lbts, repetitions: 1}") == 0
    assert [record["workload"]["end_time"] for record in records()] == [5, 3]


def test_each_mode_of_an_outside_target_gets_only_the_workers_and_ranks_that_it_takes(capsys):
    Path("studies/mine").mkdir(parents=True)
    modes = "{alone: {}, threaded: {workers: true}, spread: {ranks: true}}"
    Path("studies/mine/target.yaml").write_text(f"{{run: ./model, modes: {modes}}}")
    Path("studies/modes.yaml").write_text(
        "{workload: ../model.wsl, targets: mine, options: {sync: [alone, threaded, spread]}, workers: [1, 2]}"
    )
    assert call(main, "studies/modes.yaml", "--dry-run") == 2
    assert "sync=spread needs 2 or more ranks" in capsys.readouterr().err
    assert call(main, "studies/modes.yaml", "--dry-run", "--ranks=1,2") == 0
    assert sorted(re.findall(r"mine \((.*)\)", capsys.readouterr().out)) == [
        "1 worker, 2 ranks, sync=spread",
        "1 worker, sync=alone",
        "1 worker, sync=threaded",
        "2 workers, sync=threaded",
    ]
