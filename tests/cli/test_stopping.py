"""SIGTERM, SIGHUP and --time-limit act as Ctrl-C does."""

import json
import signal
import subprocess
import sys
import time

import pytest
from commands import ROOT, command, command_line

import wsl
from wsl.base.stopping import interrupted_by_signals

ENDLESS = ROOT / "tests" / "cases" / "endless.wsl"
# It says when it runs, on the kernels and on SimPy.
ANNOUNCING = """EndTime 1e9;
    SimObject C {{ SimModel {tag} {{ Output 1; Lookahead 1; Object {{C}} {{
      Initialize [[ sim.schedule(1) ]];
      Execute [[
        sim.send(0, 1)
        if sim.now == {when}: open("running", "w").close()
      ]]; }} }} }}
    NetList {{ C c[2]; c[0] -> c[1]; c[1] -> c[0]; }}"""


def signalled(line, ending, folder, is_running):
    def as_from_a_shell():
        signal.signal(ending, signal.SIG_DFL)

    with subprocess.Popen(line, cwd=folder, stdout=subprocess.PIPE, preexec_fn=as_from_a_shell) as run:
        try:
            while run.poll() is None and not is_running():
                time.sleep(0.05)
            run.send_signal(ending)
            printed = run.communicate(timeout=120)[0]
        finally:
            run.kill()
    assert run.returncode == 130
    return printed


def assert_interrupted(printed):
    result = json.loads(printed)
    assert result["status"] == "interrupted"
    assert result["committed_events"] > 0
    return result


@pytest.mark.parametrize(("ending", "translated"), [(signal.SIGTERM, False), (signal.SIGHUP, True)])
def test_a_signal_keeps_the_record_and_the_trace(ending, translated, tmp_path):
    folder = tmp_path / "work"
    folder.mkdir()
    line = command_line("run", ENDLESS)
    if translated:
        line = [sys.executable, wsl.translate(ENDLESS, "sequential", tmp_path / "model.py")]
    line += ["--json", "--trace", "out.csv", "--work-rate", "1000"]
    printed = signalled(line, ending, folder, lambda: any(file.stat().st_size for file in folder.iterdir()))
    result = assert_interrupted(printed)
    assert [file.name for file in folder.iterdir()] == ["out.csv"]
    assert len((folder / "out.csv").read_text().splitlines()) - 1 == result["committed_events"]


@pytest.mark.parametrize(
    ("tag", "flags"), [("SimPy", "--target simpy"), ("Python", "--target lbts --ranks 2 --workers 1 --interpret")]
)
def test_a_signal_keeps_the_record_on_other_targets(tag, flags, tmp_path):
    pytest.importorskip("mpi4py" if "ranks" in flags else "simpy")
    (tmp_path / "model.wsl").write_text(ANNOUNCING.format(tag=tag, when=3000))
    line = command_line("run", "model.wsl", "--json", *flags.split())
    assert_interrupted(signalled(line, signal.SIGTERM, tmp_path, (tmp_path / "running").exists))


@pytest.mark.parametrize("flags", ["--trace out.csv", "--target simpy", "--target lbts --ranks 2 --workers 1"])
def test_the_time_limit_keeps_the_record(flags, tmp_path):
    if "ranks" in flags:
        pytest.importorskip("mpi4py")
    ended = command("run", ENDLESS, "--json", "--time-limit", 1, *flags.split(), cwd=tmp_path)
    assert ended.returncode == 130, ended.stderr
    assert_interrupted(ended.stdout)
    assert [file.name for file in tmp_path.iterdir()] == ["out.csv"] * ("trace" in flags)


def test_the_time_limit_ends_a_program():
    example = ROOT / "translators" / "common" / "example"
    assert wsl.run(ENDLESS, example, time_limit=0.1).status == "interrupted"


@pytest.mark.parametrize("target", ["sequential", "simpy"])
def test_a_run_within_its_time_limit_is_whole(target):
    assert wsl.run(ENDLESS, target, end_time=3, time_limit=1e30).status == "end-time"


@pytest.mark.parametrize("limit", [0, -1, float("nan"), "5"])
def test_a_bad_time_limit(limit):
    with pytest.raises(wsl.WslError, match=r"seconds above 0|time_limit must be a number"):
        wsl.run(ENDLESS, time_limit=limit)


def test_a_doubled_signal_interrupts_once_and_nohup_is_respected():
    before = signal.signal(signal.SIGHUP, signal.SIG_IGN)
    try:
        with interrupted_by_signals():
            signal.raise_signal(signal.SIGHUP)
            with pytest.raises(KeyboardInterrupt):
                signal.raise_signal(signal.SIGTERM)
            signal.raise_signal(signal.SIGTERM)
    finally:
        signal.signal(signal.SIGHUP, before)
    assert signal.getsignal(signal.SIGTERM) == signal.SIG_DFL
