"""wsl-bench. Most tests put a quick stand-in in place of each run's process; the last starts real ones."""

import json
import re
import signal
import subprocess
import time
from collections import Counter
from pathlib import Path

import jsonschema
import pytest
import reference
from commands import call, command_line

import wsl
from wsl.base.files import resource
from wsl.base.machine import describe_machine
from wsl.cli.bench import main
from wsl.experiments import runner, store, study
from wsl.experiments.comparison import compare
from wsl.experiments.process import Ending
from wsl.experiments.reading import ready_experiments
from wsl.launch.record import describe_workload
from wsl.report import rendering

SCHEMA = json.loads(resource("results", "result.schema.json").read_text())
MODEL = """
Parameter N = 2;
Parameter Work = 0;
EndTime 5;
SimObject Node { SimModel Synthetic { Output 1; Population 1; Delay {EXPONENTIAL + 0.1}; Granularity Work; } }
NetList { Node node[N]; node[*] -> node[*]; }
"""


class StandIn:
    """Answers a `wsl-run` command line from the reference reading. `faults` spoils a target's runs."""

    def __init__(self):
        self.calls = []
        self.faults = {}

    def __call__(self, line, environment, seconds, memory):
        if "analyze" in line:
            forecast = {"target": "lbts", "workers": 2, "speedup": 1.23, "speedup_bound": 1.98}
            return Ending(0, json.dumps({"forecasts": [forecast]}), "")
        file, *flags = line[line.index("run") + 1 :]
        pairs = [flag.removeprefix("--").partition("=")[::2] for flag in flags]
        given = dict(pairs)
        self.calls.append(given)
        fault = self.faults.get(given["target"], {})
        if isinstance(fault, Ending):
            return fault
        settings, options = (
            dict(value.split("=") for key, value in pairs if key == kind) for kind in ("set", "option")
        )
        workload = wsl.load(
            file, parameters=settings, end_time=float(given["end-time"]) if "end-time" in given else None
        )
        result = wsl.Result(
            target=given["target"],
            workers=given.get("workers", 1),
            ranks=given.get("ranks", 1),
            seed=given["seed"],
            options=options,
            workload=describe_workload(workload, [kind.synthetic for kind in workload.types]),
            events_per_second=1000 + len(self.calls),
            per_object=reference.per_object(workload) if "per-object" in given else None,
            machine=describe_machine(float(given["work-rate"])),
            **reference.run(workload, int(given["seed"])) | fault,
        )
        return Ending(0, result.model_dump_json() + "\n", "")


@pytest.fixture(autouse=True)
def model(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("model.wsl").write_text(MODEL)


@pytest.fixture
def runs(monkeypatch):
    stand_in = StandIn()
    rates = iter(range(1000, 2000))
    monkeypatch.setattr(runner, "run_limited", stand_in)
    monkeypatch.setattr(study, "compile_kernels", lambda *_: None)
    monkeypatch.setattr(study, "calibrate", lambda: float(next(rates)))
    monkeypatch.setattr(rendering, "_drawn", lambda *_, **__: {"svg": b""})
    return stand_in


def records(folder="out"):
    return [json.loads(line) for line in Path(folder, "results.jsonl").read_text().splitlines()]


def bench(text, *flags):
    Path("study.yaml").write_text(text)
    return call(main, "study.yaml", "-o", "out", *flags)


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


@pytest.mark.parametrize(
    ("flags", "text", "changed"), [([], MODEL + "// edited", "workload"), (["--seed=5"], MODEL, "experiment")]
)
def test_a_changed_study_is_never_mixed_with_the_old(runs, capsys, flags, text, changed):
    assert call(main, "model.wsl", "-o", "out", "-t", "lbts") == 0
    old = records()
    Path("model.wsl").write_text(text)
    assert call(main, "model.wsl", "-o", "out", "-t", "lbts", *flags) == 2
    assert f"the {changed} changed" in capsys.readouterr().err
    assert records() == old
    assert call(main, "model.wsl", "-o", "out", "-t", "lbts", "--fresh", *flags) == 0
    assert records("out/old-1") == old
    assert records()[0]["study"]["id"] != old[0]["study"]["id"]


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


def start_and_signal(line, stored, number):
    """Start a study, and send it a signal once so many runs are stored."""
    file = Path("out/results.jsonl")
    with subprocess.Popen(line, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)) as process:
        while process.poll() is None and not (file.exists() and file.read_bytes().count(b"\n") >= stored):
            time.sleep(0.02)
        process.send_signal(number)
    return process.returncode


def test_a_study_that_is_interrupted_killed_and_cut_short_resumes_with_every_run_once():
    line = command_line("bench", "model.wsl", "-o", "out", "--targets=sequential,lbts", "--workers=2", "--warmups=0")
    assert start_and_signal(line, 1, signal.SIGINT) == 130
    assert start_and_signal(line, 3, signal.SIGKILL) == -signal.SIGKILL
    *kept, last = Path("out/results.jsonl").read_text().splitlines(keepends=True)
    Path("out/results.jsonl").write_text("".join(kept) + last[: len(last) // 2])

    subprocess.run(line, check=True)
    assert Path("out/results.jsonl").read_text().startswith("".join(kept))
    found = records()
    assert sorted((record["target"], record["study"]["repetition"]) for record in found) == [
        (target, repetition) for target in ("lbts", "sequential") for repetition in range(3)
    ]
    for record in found:
        jsonschema.validate(record, SCHEMA)
        assert record["digest"] == reference.run(wsl.load("model.wsl"))["digest"]
    assert "All 6 runs were verified" in Path("out/report.html").read_text()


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
