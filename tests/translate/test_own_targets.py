"""A user's own target: starting, finding, building, running and verifying it."""

import os
import re
import shutil
import signal
import subprocess
import sys
import time

import psutil
import pytest
from commands import ROOT, call, command, record
from translate_support import CONFORMANCE, DIGESTS

import wsl
from wsl.base.machine import usable_cores
from wsl.cli.run import main as run_command
from wsl.translate.targets import find_target, new_target

TORUS = CONFORMANCE / "torus.wsl"

needs_c = pytest.mark.skipif(not (shutil.which("cc") and shutil.which("make")), reason="needs make and a C compiler")


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def scripted(folder, script, manifest=""):
    """A target whose simulator is a shell script."""
    folder.mkdir()
    (folder / "run.sh").write_text(script)
    (folder / "target.yaml").write_text("run: sh {{ folder }}/run.sh" + manifest)
    return folder


@needs_c
def test_verify_names_the_first_object_that_differs(tmp_path):
    assert command("translate", "--new-target", "mine", cwd=tmp_path).stdout == "mine\n"
    edit(tmp_path / "mine" / "model.c", "    push(added);", "    if (send->receiver != 1)\n        push(added);")
    ended = command("translate", "--verify", "mine", cwd=tmp_path)
    assert ended.returncode == 1 and ended.stdout.endswith("\nFailed.\n")
    assert re.search(r"differs +sequential +zero-delay-chain.wsl\n.*is relay\[0\] \(id 1\): 0 events", ended.stdout)


@needs_c
def test_an_entry_point(tmp_path):
    (new_target(tmp_path / "my_simulator") / "__init__.py").touch()
    (info := tmp_path / "my_simulator-1.0.dist-info").mkdir()
    (info / "METADATA").write_text("Name: my-simulator\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text("[psaf.targets]\nquick = my_simulator\n")
    ended = command("run", TORUS, "--target", "Quick", "--json", cwd=ROOT, PYTHONPATH=f"{ROOT}{os.pathsep}{tmp_path}")
    assert (record(ended)["target"], record(ended)["digest"]) == ("quick", DIGESTS["torus.wsl"])


@needs_c
def test_builds_are_cached_and_a_damaged_or_unwritable_cache_is_survived(tmp_path, monkeypatch):
    monkeypatch.setenv("PSAF_CACHE_DIR", str(tmp_path / "a cache's $HOME"))
    target = new_target(tmp_path / "mine")
    edit(target / "Makefile", "-O3", "-O0")
    wsl.run(TORUS, target)
    [program] = tmp_path.glob("*/builds/*/model")
    built = program.stat().st_mtime_ns
    assert wsl.run(CONFORMANCE / "coarse-ticks.wsl", target).digest == DIGESTS["coarse-ticks.wsl"]
    assert program.stat().st_mtime_ns == built
    program.write_bytes(b"damaged")
    assert wsl.run(TORUS, target).digest == DIGESTS["torus.wsl"]
    monkeypatch.setenv("PSAF_CACHE_DIR", str(program / "not a folder"))
    assert wsl.run(TORUS, target).digest == DIGESTS["torus.wsl"]


def test_the_python_example_of_the_page(tmp_path):
    page = (ROOT / "docs" / "new-targets.md").read_text()
    (tmp_path / "target.yaml").write_text("summary: A heap in Python.")
    (tmp_path / "model.py.j2").write_text(re.search(r"```jinja\n(.*?)```", page, re.DOTALL)[1])
    assert wsl.run(TORUS, tmp_path).digest == DIGESTS["torus.wsl"]
    (tmp_path / "target.yaml").write_text(re.search(r"```yaml\n(.*?)```", page, re.DOTALL)[1])
    assert find_target(tmp_path).distributed


@pytest.mark.parametrize("name", ["ross", "Time-Warp", "a b", "", "taken"])
def test_bad_names_for_a_new_target(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "taken").write_text("mine")
    with pytest.raises(wsl.WslError):
        new_target(name)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_translating_again_keeps_the_users_files(tmp_path):
    (tmp_path / "Makefile").write_text("mine")
    with pytest.raises(wsl.WslError, match="Name a new folder"):
        wsl.translate(TORUS, "ross", tmp_path)
    folder = wsl.translate(TORUS, "ross", tmp_path / "model")
    (folder / "notes.txt").write_text("mine")
    data = (folder / "workload.bin").read_bytes()
    wsl.translate(TORUS, "ross", folder, seed=1)
    assert (folder / "workload.bin").read_bytes() != data
    assert (folder / "notes.txt").read_text() == (tmp_path / "Makefile").read_text() == "mine"


@pytest.mark.parametrize(
    ("script", "cause"),
    [
        ("echo out of buffers; exit 3", "status 3.\n  out of buffers"),
        ("kill -SEGV $$", "Segmentation fault"),
        ("true", "psaf_close"),
        ("echo run_seconds 1 > figures-0", "reported cell[0] 0 times"),
        ("echo object 999 1 1 1 0 > figures-0", "makes no sense"),
        ("echo fault 999 1 depth > figures-0", "makes no sense"),
    ],
)
def test_a_simulator_that_goes_wrong_fails_the_run(script, cause, tmp_path):
    result = wsl.run(TORUS, scripted(tmp_path / "mine", script))
    assert (result.status, result.digest) == ("failed", None)
    assert cause in result.error


def test_a_mode_states_its_extra_threads(tmp_path, capsys):
    target = scripted(tmp_path / "mine", "true", "\nmodes: {threads: {workers: true, extra_threads: 1}}")
    call(run_command, TORUS, "--target", target, "--workers", usable_cores(), "--json")
    printed, said = capsys.readouterr()
    assert wsl.Result.model_validate_json(printed).extra_threads == 1
    assert f"runs {usable_cores() + 1} threads on" in said


def test_an_option_stays_one_word(tmp_path):
    manifest = " {{ label }}\noptions: {label: {default: x}}"
    target = scripted(tmp_path / "mine", 'echo "$# [$1]"; exit 1', manifest)
    assert "1 [a'; touch $HOME {{ b }}]" in wsl.run(TORUS, target, options={"label": "a'; touch $HOME {{ b }}"}).error


@pytest.mark.parametrize(
    ("manifest", "cause"),
    [
        ("\nbuld: make", "Did you mean 'build'?"),
        (" {{ nothing }}", "'nothing' is undefined"),
        ("\nrefuse: [{when: 1 +, why: x}]", "target.yaml: in '1 +'"),
        ("\nbuild: no-such-program", "cannot start no-such-program"),
        ("\noptions: {ranks: {default: 1}}", "cannot be called 'ranks'"),
        ("\noptions: {a: {default: x, least: 1}}", "only a number"),
    ],
)
def test_a_bad_manifest(manifest, cause, tmp_path):
    with pytest.raises(wsl.WslError, match=re.escape(cause)):
        wsl.run(TORUS, scripted(tmp_path / "mine", "true", manifest))


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_an_interrupted_run_leaves_no_process(ending, tmp_path):
    target = scripted(tmp_path / "mine", f"sleep 100 & echo $! > '{tmp_path}/pid'; wait")
    arguments = [sys.executable, "-m", "wsl", "run", TORUS, "--target", target, "--json"]
    with subprocess.Popen(
        arguments, cwd=ROOT, stdout=subprocess.PIPE, preexec_fn=lambda: signal.signal(ending, signal.SIG_DFL)
    ) as run:
        while run.poll() is None and not ((tmp_path / "pid").exists() and (tmp_path / "pid").read_text()):
            time.sleep(0.05)
        sleeper = psutil.Process(int((tmp_path / "pid").read_text()))
        run.send_signal(ending)
        assert wsl.Result.model_validate_json(run.communicate(timeout=60)[0]).status == "interrupted"
    assert run.returncode == 130
    assert not sleeper.is_running() or sleeper.status() == psutil.STATUS_ZOMBIE
