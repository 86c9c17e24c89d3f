"""Whole commands under a cap on memory, on a full disk, with nowhere to write, and under a real Ctrl-C."""

import contextlib
import os
import resource
import signal
import subprocess
import sys
import time

import psutil
import pytest
from commands import ROOT, command, command_line, python

from wsl.base.processes import kill, with_descendants

STUDY = ROOT / "tests" / "experiments" / "format-1"
linux_only = pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces a cap on address space")


def workload(net, attributes="Output 1;"):
    return f"EndTime 999; SimObject A {{ SimModel Synthetic {{ Population 1; {attributes} }} }} NetList {{ {net} }}"


def capped(kind, most):
    return lambda: resource.setrlimit(kind, (most, most))


def within_two_gibibytes(*arguments, cwd):
    return command(*arguments, cwd=cwd, before=capped(resource.RLIMIT_AS, 2 << 30))


PAST_A_LIMIT = {
    "instances": ("check", workload("A a[50000001];"), "limit of 50 million"),
    "memory for a net-list": ("check", workload("A a[50000000]; a[*] -> self;"), "memory limit"),
    "braces": ("check", "NetList " + "{" * 10_000, "limit of 100"),
    "YAML nesting": ("gen --config", "objects: " + "[" * 10_000, "limit of 100"),
    "YAML size": ("gen --config", "#" * ((1 << 20) + 1), "limit of 1 MiB"),
    "memory for a graph": ("gen --config", "objects: 40000000\ntopology: grid", "80% of free memory"),
}


@linux_only
@pytest.mark.parametrize("case", PAST_A_LIMIT)
def test_a_refusal_names_the_limit_and_needs_little_memory(case, tmp_path):
    words, text, limit = PAST_A_LIMIT[case]
    (tmp_path / "input").write_text(text)
    ended = within_two_gibibytes(*words.split(), "input", cwd=tmp_path)
    assert (ended.returncode, limit in ended.stderr) == (2, True), ended.stderr


@linux_only
def test_a_file_past_a_gibibyte_is_refused(tmp_path):
    with (tmp_path / "sparse.wsl").open("wb") as file:
        file.truncate((1 << 30) + 1)
    ended = within_two_gibibytes("check", "sparse.wsl", cwd=tmp_path)
    assert (ended.returncode, "limit of 1 GiB" in ended.stderr) == (2, True)


@linux_only
def test_the_default_memory_limit_keeps_within_the_cap(tmp_path):
    (tmp_path / "a.wsl").write_text(workload("A a[8]; a[*] -> a[*], a[*];", "Output 2; EventSize 100000;"))
    ended = within_two_gibibytes("run", "a.wsl", cwd=tmp_path)
    assert (ended.returncode, "population grows" in ended.stderr) == (1, True), ended.stderr


WRITERS = {
    "gen": ["--config", "ring"],
    "import": ["not.bench"],
    "translate": ["phold"],
    "report": [STUDY, "--format", "csv"],
}


@pytest.mark.parametrize("name", WRITERS)
def test_a_failed_write_harms_nothing(name, tmp_path):
    (tmp_path / "not.bench").write_text("INPUT(a)\nOUTPUT(b)\nb = NOT(a)")
    (tmp_path / "old").write_text("kept")
    full = command(name, *WRITERS[name], "-o", "old", cwd=tmp_path, before=capped(resource.RLIMIT_FSIZE, 100))
    assert (full.returncode, "old: cannot write it" in full.stderr) == (2, True), full.stderr
    nowhere = command(name, *WRITERS[name], "-o", "old/new", cwd=tmp_path)  # Unlike a permission, this stops root too.
    assert (nowhere.returncode, "cannot write it" in nowhere.stderr) == (2, True), nowhere.stderr
    assert (sorted(os.listdir(tmp_path)), (tmp_path / "old").read_text()) == (["not.bench", "old"], "kept")


def test_the_analysis_survives_a_damaged_cache(tmp_path):
    def total():
        script = (
            "import numpy\nfrom wsl.analysis.jit import loop\nfrom summing import total\n"
            "print(loop(total)(numpy.arange(5)))"
        )
        return python("-c", script, cwd=tmp_path, PSAF_CACHE_DIR=tmp_path / "cache").stdout

    (tmp_path / "summing.py").write_text("def total(numbers):\n    return numbers[3] + numbers[4]\n")
    assert total() == "7\n"
    cached = sorted((tmp_path / "cache").rglob("*.nb?"))
    assert len(cached) == 2
    for file in cached:
        file.write_bytes(file.read_bytes()[:40])
        assert total() == "7\n"


ENDLESS = ["phold", "--end-time", "1e8"]
LONG = {
    "run": [*ENDLESS, "--target", "timewarp"],
    "bench": ENDLESS,
    "fit": ["mm1", "--end-time", "1e9"],
    "gen": ["--config", "grid", "--set", "objects=1000000"],
}


@pytest.mark.parametrize("name", LONG)
def test_ctrl_c_ends_a_command_and_all_that_it_started(name, tmp_path):
    def as_in_a_terminal():
        os.setsid()
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    line, piped = command_line(name, *LONG[name]), subprocess.PIPE
    with psutil.Popen(line, cwd=tmp_path, stdout=piped, stderr=piped, text=True, preexec_fn=as_in_a_terminal) as child:
        family = {child}
        try:
            while cpu_seconds(family) < 2.5 and child.poll() is None:
                time.sleep(0.05)
                family = with_descendants(family)
            os.killpg(child.pid, signal.SIGINT)
            said = child.communicate(timeout=30)[1]
            assert (child.returncode, "Traceback" in said) == (130, False), said
            psutil.wait_procs(family, timeout=2)
            assert [member for member in with_descendants(family) if member.status() != psutil.STATUS_ZOMBIE] == []
        finally:
            kill(family)
    assert not list(tmp_path.rglob(".*.tmp*"))


def cpu_seconds(family):
    total = 0
    for member in family:
        with contextlib.suppress(psutil.Error):
            total += sum(member.cpu_times()[:4])
    return total


def test_ctrl_c_while_a_command_still_imports_is_quiet(tmp_path):
    ended = python("-c", "import wsl.cli\nraise KeyboardInterrupt", cwd=tmp_path)
    assert (ended.returncode, ended.stderr) == (-signal.SIGINT, "Interrupted.\n")
