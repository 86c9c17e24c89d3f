"""A kernel or an event list in a file of the user's works wherever a bundled one does."""

import json
import shutil
import sys
from pathlib import Path

import pytest
from commands import call, command, python, record
from own_samples import PHOLD, PHOLD_FLAGS, edit, scaffold

import wsl
from wsl.cli import bench, run, translate
from wsl.launch.programs import find_queue
from wsl.translate.targets import find_target


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def digest():
    return wsl.run("phold", **PHOLD).digest


@pytest.mark.parametrize("name", ["queue", "options", "node", "field", "none", "bounded-lag", "in/here.py"])
def test_a_scaffold_takes_any_name(name):
    assert call(translate.main, "--new-kernel", f"k/{name}") == call(translate.main, "--new-queue", f"q/{name}") == 0
    file = name.removesuffix(".py") + ".py"
    kernel = find_target(f"k/{file}").kernel
    assert (kernel.name, kernel.read_options({"share": "0.5"}).share) == (Path(file).stem, 0.5)
    assert find_queue(f"q/{file}", kernel).kind.__doc__ == "A skew heap."


@pytest.mark.parametrize(("name", "words"), [("mine", "exists already"), ("2nd", "a letter"), ("", "a letter")])
def test_a_scaffold_overwrites_nothing(name, words, capsys):
    Path("mine.py").write_text("precious")
    assert call(translate.main, "--new-kernel", name) == 2
    assert words in capsys.readouterr().err
    assert [path.read_text() for path in Path().iterdir()] == ["precious"]


def test_its_options_counters_and_real_objects(digest):
    mine = scaffold("kernel", "mine")
    whole = wsl.run("phold", mine, workers=2, **PHOLD)
    half = wsl.run("phold", "mine.py", workers=2, options={"share": 0.5}, **PHOLD)
    assert (whole.target, whole.digest, half.digest, half.options["share"]) == ("mine", digest, digest, 0.5)
    assert half.kernel["windows"] > whole.kernel["windows"] > 0
    real = wsl.run("cqn", mine, workers=2, end_time=50)
    assert "python" in real.workload.descriptions.values()
    assert real.digest == wsl.run("cqn", end_time=50).digest


def test_help_shows_its_options(capsys):
    scaffold("kernel", "mine")
    assert call(run.main, "-t", "mine.py", "--help") == 0
    assert "share=1.0" in capsys.readouterr().out.partition("--option for mine")[2]


def test_an_edit_recompiles_within_one_process():
    mine = scaffold("kernel", "mine")
    before = wsl.run("phold", mine, workers=2, **PHOLD)
    edit(mine, ("self.windows += 1", "self.windows += 2"))
    assert wsl.run("phold", mine, workers=2, **PHOLD).kernel["windows"] == 2 * before.kernel["windows"]


def test_on_ranks_with_an_event_list_that_is_named_like_a_library(digest, tmp_path):
    pytest.importorskip("mpi4py")
    scaffold("kernel", "mine"), scaffold("queue", "queue")
    flags = "--target=mine.py", "--option=queue=queue.py", "--ranks=2", "--workers=1", "--json"
    result = record(command("run", *PHOLD_FLAGS, *flags, cwd=tmp_path))
    assert (result["target"], result["ranks"], result["digest"]) == ("mine", 2, digest)


def test_a_translated_model_carries_the_kernel_and_its_files(digest, tmp_path):
    more = 'from helper import LUCK\n\nLUCK += open("../odd.bin", "rb").read()[0]\n\n\nclass Options'
    mine = scaffold("kernel", "a/b/mine", ("class Options", more), ('{"windows": self.windows}', '{"luck": LUCK}'))
    Path("a/b/helper.py").write_text("LUCK = 7  # '''\"\"\"\\\r\n")
    Path("a/odd.bin").write_bytes(b"\xff\0")
    with pytest.raises(wsl.WslError, match="would replace"):
        wsl.translate("phold", mine, "a/b/helper.py")
    model = wsl.translate("phold", mine, **PHOLD)
    shutil.rmtree("a")
    result = record(python(model, "--workers=1", "--json", cwd=tmp_path))
    assert (model.name, result["digest"], result["kernel"]["luck"]) == ("phold_mine.py", digest, 262)


def test_an_entry_point_names_it(digest, tmp_path, monkeypatch, capsys):
    scaffold("kernel", "site-packages/lagging")
    (info := Path("site-packages/lagging-1.dist-info")).mkdir()
    (info / "METADATA").write_text("Name: lagging\nVersion: 1\n")
    (info / "entry_points.txt").write_text("[psaf.kernels]\nbounded-lag = lagging\nbroken = no_such_module\n")
    monkeypatch.syspath_prepend(tmp_path / "site-packages")
    assert call(translate.main, "--list") == 0
    rows = {line.split()[0]: line.split()[1:3] for line in capsys.readouterr().out.splitlines() if line.strip()}
    assert (rows["bounded-lag"], rows["broken"][0]) == (["yes", "Conservative"], "no")
    model = wsl.translate("phold", "BoundedLag", **PHOLD)
    result = record(python(model, "--json", cwd=tmp_path, PYTHONPATH=":".join(sys.path)))
    assert (result["target"], result["digest"]) == ("bounded-lag", digest)


def test_a_study_runs_its_copies_and_knows_an_edit(capsys):
    ours = scaffold("kernel", "plans/mine").rename("plans/lbts.py")
    queue = scaffold("queue", "plans/queue")
    Path("plans/e.yaml").write_text(
        "{workload: phold, set: {N: 16}, end_time: 5, repetitions: 1, warmups: 0, workers: 2,"
        " targets: [{target: lbts.py, options: {queue: queue.py}}]}"
    )
    (result,) = wsl.bench("plans/e.yaml", "out")
    assert (result.target, result.options["queue"]) == ("lbts.py", "queue.py")
    assert (result.study.verdict, result.study.prediction) == ("verified", None)
    assert set(json.loads(Path("out/study.json").read_text())["targets"]["lbts.py"]) == {
        "language",
        "timing_model",
        "compiler",
    }
    assert len(wsl.bench("plans/e.yaml", "out")) == 1
    for original in (ours, queue):
        (copy,) = Path("out").glob(f"inputs/*/{original.name}")
        assert copy.read_text() == original.read_text() and str(copy) in result.machine.command
        original.write_text(copy.read_text() + "# An edit.\n")
        assert call(bench.main, "plans/e.yaml", "-o", "out", "--dry-run") == 0
        assert "1 measured run to make" in capsys.readouterr().out
        original.write_text(copy.read_text())


def test_a_flag_or_an_argument_names_its_file_from_here():
    Path("plans").mkdir()
    Path("plans/e.yaml").write_text("{workload: phold, set: {N: 16}, end_time: 5, repetitions: 1, warmups: 0}")
    mine, queue = scaffold("kernel", "mine"), scaffold("queue", "queue")
    (result,) = wsl.bench("plans/e.yaml", "out", targets=[mine], options={"queue": queue})
    assert result.study.verdict == "verified"
    assert wsl.run("phold", mine, options={"queue": queue}, **PHOLD).digest == result.digest
