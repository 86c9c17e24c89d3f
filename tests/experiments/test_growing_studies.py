"""A study makes only the runs that its folder lacks, and loses none."""

import json
import shutil
import signal
import subprocess
import time
from collections import Counter
from pathlib import Path

import jsonschema
import pytest
import reference
from commands import call, command_line
from stand_in import MODEL, bench, model, records, runs  # noqa: F401

import wsl
from wsl.base.files import resource
from wsl.cli import report
from wsl.experiments import identity, store
from wsl.experiments.comparison import compare
from wsl.experiments.process import Ending
from wsl.experiments.ranges import expanded
from wsl.report import findings

RELEASED = Path(__file__).parent / "released"  # Written by 354e6f4, and never to be written again.
SMALL = "{workload: model.wsl, targets: [sequential, lbts], workers: 2, repetitions: 2, warmups: 0}"
LATE = Ending(1, "", "", "It passed the time limit.", is_late=True)


def grow(*flags, status=0):
    """The records that a command adds. It must leave the others as they are."""
    before = records() if Path("out/results.jsonl").exists() else []
    assert bench(SMALL, *flags) == status
    assert records()[: len(before)] == before
    return records()[len(before) :]


def comparison():
    (found,) = compare([store.read(Path("out"))])
    return found


def cautions():
    return " ".join(caution.text for caution in findings.cautions(comparison()))


@pytest.mark.parametrize(
    ("flags", "added"),
    [
        (["--targets=sequential,timewarp,lbts"], 2),
        (["--sweep=N=1..3"], 8),  # 2 is the workload's own.
        (["--seeds=0..2"], 8),
        (["--repetitions=5"], 6),
        (["--workers=1,2"], 2),
        (["--option=queue=auto,heap"], 4),  # As is auto.
        (["--end-time=5", "--set=Work=0", "--time-limit=900", "--warmups=2"], 0),
    ],
)
def test_a_wider_study_makes_only_what_is_missing(runs, flags, added):
    assert len(grow()) == 4
    assert len(grow(*flags)) == added
    assert [run.study.run for run in comparison().runs] == list(range(4 + added))
    assert {record["machine"]["work_rate"] for record in records()} == {1000}
    runs.calls.clear()
    assert grow(*flags) == grow() == runs.calls == []


def test_stored_runs_take_the_labels_of_the_study_as_it_now_is_and_serve_as_references(runs):
    grow()
    runs.calls.clear()
    grow("--targets=sequential,lbts,cmb")
    assert [each["target"] for each in runs.calls] == ["cmb"] * 2
    grow("--sweep=N=3,2")
    assert [(point.label, [len(cell.runs) for cell in point.cells]) for point in comparison().points] == [
        ("N=3", [2, 2]),
        ("N=2", [2, 2]),
    ]


def test_one_target_under_two_names_is_measured_twice(runs):
    assert bench("{workload: model.wsl, targets: [lbts, {target: lbts, name: again}], repetitions: 1}") == 0
    assert [cell.name for cell in comparison().cells] == ["lbts", "again"]


def test_runs_that_are_no_longer_asked_for_stay_stored(runs, capsys):
    grow("--sweep=N=2,3")
    assert grow("--targets=lbts") == []
    assert "Left out, but still stored: 6 runs (not asked for now)" in capsys.readouterr().err
    assert len(wsl.table("out")) == 2
    assert call(report.main, "out", "--all", "--format=csv") == 0
    assert len(capsys.readouterr().out.splitlines()) == 1 + 8
    assert grow("--sweep=N=2,3") == []
    assert len(grow("--sweep=N=2,3", "--targets=lbts")) == 0
    old = records()
    assert bench(SMALL, "--fresh") == 0
    assert (records("out/old-1"), len(records())) == (old, 4)


def test_a_changed_workload_invalidates_only_its_own_runs(runs, capsys):
    Path("other.wsl").write_text(MODEL + "// Another.")
    text = "{workload: [model.wsl, other.wsl], targets: lbts, repetitions: 1}"
    assert bench(text) == 0
    Path("other.wsl").write_text(MODEL.replace("N = 2", "N = 3"))
    assert bench(text) == 0
    assert "1 run (the workload or the target's code has changed)" in capsys.readouterr().err
    assert [record["workload"]["objects"] for record in records()] == [2, 2, 3]
    assert [run.result.workload.objects for run in comparison().runs] == [2, 3]


@pytest.mark.parametrize(
    ("file", "remade"),
    [
        ("kernels/timewarp/history.py", {"timewarp", "probabilistic"}),
        ("kernels/sequential.py", {"sequential"}),
        ("runtime/pool.py", {"sequential", "lbts", "timewarp", "probabilistic"}),
    ],
)
def test_a_changed_kernel_invalidates_only_its_own_runs_and_those_of_its_heirs(runs, monkeypatch, file, remade):
    for folder in ("kernels", "runtime"):
        shutil.copytree(identity.PACKAGE / folder, Path("wsl-copy", folder))
    monkeypatch.setattr(identity, "PACKAGE", Path("wsl-copy"))
    flags = "--targets=sequential,lbts,timewarp,probabilistic", "--repetitions=1"
    grow(*flags)
    with Path("wsl-copy", file).open("a") as source:
        source.write("# An edit.\n")
    assert {record["target"] for record in grow(*flags)} == remade


def test_another_work_rate_is_other_work(runs):
    grow()
    assert len(grow("--work-rate=5")) == 4
    assert {run.result.machine.work_rate for run in comparison().runs} == {5}


def test_the_report_says_which_comparisons_were_not_interleaved(runs):
    grow()
    grow("--repetitions=3", "--sweep=N=2,3")
    assert "interleaved" not in cautions()
    grow("--repetitions=4", "--sweep=N=2..4", "--targets=sequential,lbts,cmb")
    assert "Not interleaved: cmb against sequential and lbts, in 3 of 4 runs, at N=2 or 3." in cautions()
    assert "the targets took turns" not in Path("out/report.html").read_text()
    grow("--repetitions=4", "--sweep=N=2..4", "--targets=sequential,lbts,cmb,dbs")
    assert "; dbs against sequential, lbts and cmb." in cautions()


def test_a_higher_limit_makes_again_only_the_runs_that_passed_it(runs):
    def slow(given, seconds):
        return LATE if given["set"] == "N=3.0" and seconds < 20 else {}

    runs.faults = {"sequential": slow}  # So lbts has nothing to be checked against.
    first = grow("--sweep=N=2,3", "--time-limit=12", status=1)
    assert Counter(record["study"]["verdict"] for record in first) == {"verified": 4, "failed": 2, "unverified": 2}
    assert grow("--sweep=N=2,3", "--time-limit=12", status=1) == grow("--sweep=N=2,3", "--time-limit=5", status=1) == []
    assert [record["study"]["point"] for record in grow("--sweep=N=2,3")] == [{"N": 3}] * 4
    assert "All 8 runs were verified" in Path("out/report.html").read_text()


def test_each_limit_answers_only_for_itself(runs):
    runs.faults = {"lbts": {"status": "failed", "error": "The run reached the memory limit of 1.0 MiB."}}
    grow("--max-memory=1M", status=1)
    runs.faults = {}
    assert grow("--max-memory=1M", "--time-limit=900", status=1) == []
    assert len(grow("--max-memory=2M")) == 2


def test_retry_makes_failed_runs_again_but_never_a_wrong_one(runs):
    runs.faults = {"lbts": Ending(-11, "", ""), "cmb": {"digest": "0000000000000bad"}}
    targets = "--targets=sequential,lbts,cmb"
    grow(targets, status=1)
    runs.faults = {}
    assert grow(targets, status=1) == []
    assert [record["target"] for record in grow(targets, "--retry", status=1)] == ["lbts"] * 2
    assert Counter(run.study.verdict for run in comparison().runs) == {"verified": 4, "wrong": 2}


def noisy_at_three(runs):
    """By 5% either way, so that n runs give an interval of about 0.05 t / sqrt(n - 1)."""
    turns = Counter()

    def rate(given, _):
        turns[given["set"]] += 1
        return {"events_per_second": 1000 * (1.05 if given["set"] == "N=3.0" else 1) ** (-1) ** turns[given["set"]]}

    runs.faults = {"lbts": rate, "sequential": {"events_per_second": 1000}}


def test_precision_repeats_a_point_until_it_is_tight_or_the_most_is_reached(runs):
    def counts():
        return [len(cell.runs) for cell in comparison().cells]

    noisy_at_three(runs)
    grow("--sweep=N=2,3", "--precision=3%", "--max-repetitions=6")
    assert counts() == [2, 2, 6, 6]
    assert "The precision of 3% was not reached in 6 repetitions for lbts at N=3." in cautions()
    grow("--sweep=N=2,3", "--precision=3%")
    assert counts() == [2, 2, 14, 14]
    assert comparison().cells[3].rate.mean.factor <= 1.03
    assert "precision" not in cautions()
    assert grow("--sweep=N=2,3", "--precision=0.03") == []


def test_a_round_that_precision_began_is_completed_and_a_failing_target_is_not_repeated(runs):
    noisy_at_three(runs)
    runs.faults["cmb"] = Ending(-11, "", "")
    flags = "--set=N=3", "--precision=1%", "--max-repetitions=4", "--targets=sequential,lbts,cmb"
    assert Counter(record["target"] for record in grow(*flags, status=1)) == {"sequential": 4, "lbts": 4, "cmb": 2}
    file = Path("out/results.jsonl")
    file.write_text("".join(file.read_text().splitlines(keepends=True)[:-1]))
    assert len(grow(*flags, "--precision=90%", status=1)) == 1


def test_with_precision_a_shard_takes_whole_points(runs):
    assert {each["study"]["point"]["N"] for each in grow("--sweep=N=1..3", "--precision=9%", "--shard=2/2")} == {3}


def test_a_twin_is_fitted_once_for_all_end_times_and_kept_as_the_study_grows(runs, capsys):
    text = "{workload: model.wsl, end_time: [2, 4], twin: true, targets: sequential, repetitions: 2}"
    assert bench(text, "--dry-run") == 0
    assert "8 measured runs" in capsys.readouterr().out
    assert bench(text) == bench(text, "--repetitions=3") == 0
    assert Counter(each["target"] for each in runs.calls)["fit"] == 1
    assert Counter((each["workload"]["name"], each["workload"]["end_time"]) for each in records()) == {
        (name, end): 3 for name in ("model", "model-twin") for end in (2, 4)
    }
    assert [[cell.point["model"] for cell in pair] for pair in comparison().twin_pairs] == [["real", "twin"]] * 2
    assert "Twin / real" in Path("out/report.html").read_text()


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("1..4", [1, 2, 3, 4]),
        ("0..100+20", [0, 20, 40, 60, 80, 100]),
        ("8..100*2", [8, 16, 32, 64]),
        ("0..0.3+0.1", [0, 0.1, 0.2, 0.3]),
        ("1e-3 .. 1e+0 * 10", [0.001, 0.01, 0.1, 1]),
        ("-1..1", [-1, 0, 1]),
        ("1_000..1_001", [1000, 1001]),
        ("../1..3.graphml", ["../1..3.graphml"]),
    ],
)
def test_a_range_holds_exactly_the_numbers_that_one_would_write(text, values):
    assert repr(expanded(text)) == repr(values)


def test_a_folder_of_the_released_version_opens_whole_before_and_after_it_grows(runs, capsys):
    shutil.copytree(RELEASED, "out")

    def shown(*flags):
        capsys.readouterr()
        assert call(report.main, "out", "--format=md", *flags) == 0
        return capsys.readouterr().out

    alone = shown()
    assert "All 8 runs were verified" in alone
    assert "Predicted speedup" in alone
    assert len(grow()) == 4  # The kernels have changed since.
    assert "All 8 runs" not in shown()
    assert {line for line in alone.splitlines() if line.startswith("|")} <= set(shown("--all").splitlines())


def start_and_signal(line, stored, number):
    """Start a study, and send it a signal once so many runs are stored."""
    file = Path("out/results.jsonl")
    with subprocess.Popen(line, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)) as process:
        while process.poll() is None and not (file.exists() and file.read_bytes().count(b"\n") >= stored):
            time.sleep(0.02)
        process.send_signal(number)
    return process.returncode


def test_a_study_that_is_interrupted_and_killed_as_it_grows_ends_with_every_run_once():
    flags = "--workers=2", "--warmups=0"
    Path("study.yaml").write_text("{workload: model.wsl, predict: false}")
    assert start_and_signal(command_line("bench", "study.yaml", "-o", "out", "-t", "sequential", *flags), 1, 2) == 130
    line = command_line("bench", "study.yaml", "-o", "out", "--targets=lbts,sequential", *flags)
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
        jsonschema.validate(record, json.loads(resource("results", "result.schema.json").read_text()))
        assert record["digest"] == reference.run(wsl.load("model.wsl"))["digest"]
    page = Path("out/report.html").read_text()
    assert "All 6 runs were verified" in page
    assert "not reported" not in page
