"""What a workload imports or reads of the user's own files is never stale, and is part of what identifies it."""

import json
import os
import shutil
import sys
from pathlib import Path

import pytest
from commands import ROOT, call, command, python, record

import wsl
from wsl.base.own_files import OwnFiles
from wsl.cli import bench

CASE = (ROOT / "tests" / "cases" / "imports-config.wsl").read_text()
QUICK = "--targets", "sequential", "--repetitions", 1, "--warmups", 0, "--work-rate", 1000


def reading(expression, imports="import numpy, os, pathlib", finalize="state.x"):
    text = CASE.replace("import config", f"{imports}; RATE = float({expression})").replace("config.RATE", "RATE")
    return text.replace('"rate used", state.x', f'"rate used", {finalize}')


def put(path, text):
    """An edit that keeps the file's time, as one within a second does."""
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)
    os.utime(path, (1e9, 1e9))
    return path


def rate(workload="models/model.wsl", *target, **settings):
    return wsl.run(workload, *target, **settings).reports["rate used"]


def stored(folder="out"):
    return [json.loads(line) for line in Path(folder, "results.jsonl").read_text().splitlines()]


@pytest.fixture(autouse=True)
def _in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    put("models/model.wsl", CASE)
    put("models/config.py", "RATE = 1.0")


@pytest.mark.parametrize("way", ["compiled", "interpreted", "simpy"])
def test_an_edited_module_runs_as_edited(way):
    put("models/model.wsl", CASE.replace("Python", "SimPy") if way == "simpy" else CASE)
    settings = {"target": "simpy" if way == "simpy" else "sequential", "interpret": way == "interpreted"}
    before = wsl.run("models/model.wsl", **settings)
    put("models/config.py", "RATE = 25.")
    after = wsl.run("models/model.wsl", **settings)
    assert (before.reports, after.reports) == ({"rate used": 1}, {"rate used": 25})
    assert before.workload.hash != after.workload.hash
    assert list(after.workload.files) == ["config.py"]
    assert "config" not in sys.modules


def test_what_a_module_imports_and_reads_counts_too():
    put("models/config.py", "from tables.rates import RATE")
    put("models/tables/rates.py", "import pathlib\nRATE = float(pathlib.Path(__file__).with_name('r').read_text())")
    for value in (2, 3):
        put("models/tables/r", str(value))
        result = wsl.run("models/model.wsl")
        assert result.reports == {"rate used": value}
    assert list(result.workload.files) == ["config.py", "tables/r", "tables/rates.py"]


def test_a_module_that_the_caller_has_imported_is_read_afresh_and_left_alone(monkeypatch):
    monkeypatch.syspath_prepend("models")
    monkeypatch.setattr(sys, "dont_write_bytecode", False)
    import config

    try:
        put("models/config.py", "RATE = 25.")
        assert rate() == 25
        assert (sys.modules["config"], config.RATE) == (config, 1)
    finally:
        del sys.modules["config"]


@pytest.mark.parametrize(
    "expression",
    [
        "open('rate.txt').read()",
        "numpy.loadtxt('rate.txt')",
        "pathlib.Path('rate.txt').read_text() if os.path.exists('rate.txt') else 0",
    ],
)
@pytest.mark.filterwarnings("ignore")
def test_paths_start_at_the_workload_and_then_at_the_current_folder(expression, tmp_path):
    put("models/model.wsl", reading(expression))
    put("rate.txt", "2")
    first = wsl.run("models/model.wsl")
    put("models/rate.txt", "3")
    second = wsl.run("models/model.wsl")
    assert (first.reports["rate used"], second.reports["rate used"]) == (2, 3)
    assert list(first.workload.files) == list(second.workload.files) == ["rate.txt"]
    assert first.workload.hash != second.workload.hash
    assert Path.cwd() == tmp_path


def test_imports_fall_back_on_the_current_folder_and_new_files_go_there():
    Path("models/config.py").rename("config.py")
    put("models/model.wsl", CASE.replace("Finalize [[", "Finalize [[ f = open('log.txt', 'w'); f.close();"))
    assert rate() == 1
    assert Path("log.txt").exists()


def test_libraries_are_not_the_users_and_cannot_be_shadowed():
    put("models/colorsys.py", "raise SystemExit")
    with OwnFiles("models") as own:
        import colorsys  # noqa: F401

        import networkx  # noqa: F401
    assert own.digests == {}
    assert wsl.run("mm1", end_time=1).workload.hash == wsl.load("mm1").text_hash


def test_a_translated_model_finds_the_files_of_its_workload_or_those_beside_it():
    wsl.translate("models/model.wsl", "sequential", "made/model.py")
    put("models/config.py", "RATE = 25.")
    assert record(python("made/model.py", "--json", cwd="."))["reports"] == {"rate used": 25}
    shutil.rmtree("models")
    put("made/config.py", "RATE = 1.0")
    assert record(python("made/model.py", "--json", cwd="."))["reports"] == {"rate used": 1}


def test_ranks_import_what_was_edited():
    pytest.importorskip("mpi4py")
    put("models/config.py", "RATE = 25.")
    result = wsl.run("models/model.wsl", "lbts", ranks=2, workers=1)
    assert (result.reports, list(result.workload.files)) == ({"rate used": 25}, ["config.py"])


@pytest.mark.parametrize(
    ("text", "file", "content"),
    [
        (CASE, "models/config.py", "RATE = {}."),
        (reading("numpy.loadtxt('../data/rate.txt')"), "data/rate.txt", "{}"),
        (reading("0", finalize="float(numpy.loadtxt('late.txt'))"), "models/late.txt", "{}"),
    ],
    ids=["imported", "read", "read by Finalize"],
)
def test_a_study_keeps_the_files_and_notices_an_edit(text, file, content, capsys):
    put("models/model.wsl", text)
    put(file, content.format(25))
    assert call(bench.main, "models/model.wsl", "-o", "out", *QUICK) == 0
    (run,) = stored()
    assert (run["reports"], run["study"]["verdict"]) == ({"rate used": 25}, "verified")
    assert run["workload"]["hash"] == wsl.run("models/model.wsl").workload.hash

    put(file, content.format(26))
    assert call(bench.main, "models/model.wsl", "-o", "out", *QUICK, "--dry-run") == 0
    assert "1 run (the workload or the target's code has changed)" in capsys.readouterr().err
    Path(file).unlink()
    (copy,) = Path("out/inputs").rglob("model.wsl")
    assert rate(copy) == 25


def test_a_run_that_reads_something_else_than_the_study_kept_is_not_verified(tmp_path):
    counter = put("count.txt", "1")
    grow = f"import pathlib; p = pathlib.Path({str(counter.resolve())!r}); n = p.read_text(); p.write_text(n + '0')"
    put("models/model.wsl", reading("1", imports=grow))
    ended = command("bench", "models/model.wsl", "-o", "out", *QUICK, cwd=tmp_path)
    assert (ended.returncode, stored()[0]["study"]["verdict"]) == (1, "unverified")
    assert "count.txt" in ended.stderr
