"""One run may crash, hang or eat memory. It is stopped with its cause, and leaves no process."""

import os
import subprocess
import sys
import time

import psutil

from wsl.experiments.process import run_limited

SPAWN = (
    "import os, subprocess, sys, time\n"
    "child = subprocess.Popen([sys.executable, '-c', {child!r}])\n"
    "open({file!r}, 'w').write(str(child.pid))\n"
)
SLEEP = "import time; time.sleep(100)"


def run(code, seconds=60, memory=1 << 30):
    return run_limited([sys.executable, "-c", code], os.environ, seconds, memory)


def has_ended(pid):
    for _ in range(200):
        try:
            if psutil.Process(pid).status() == psutil.STATUS_ZOMBIE:
                return True
        except psutil.NoSuchProcess:
            return True
        time.sleep(0.05)
    return False


def test_a_hang_ends_at_the_time_limit():
    assert "time limit of 0.2 s" in run(SLEEP, seconds=0.2).cause


def test_the_memory_limit_covers_what_a_run_starts(tmp_path):
    file = tmp_path / "pid"
    code = SPAWN.format(child=f"held = b'x' * 200_000_000; {SLEEP}", file=str(file)) + SLEEP
    assert "memory limit of 100.0 MiB" in run(code, memory=100 << 20).cause
    assert has_ended(int(file.read_text()))


def test_a_crash_names_its_signal_and_leaves_no_orphan(tmp_path):
    file = tmp_path / "pid"
    assert "signal 9" in run(SPAWN.format(child=SLEEP, file=str(file)) + "os.kill(os.getpid(), 9)").cause
    assert has_ended(int(file.read_text()))


def test_an_error_is_the_cause_without_the_warnings_before_it():
    assert run(r"import sys; sys.exit('warning: slow\nerror: no cycle\n  Mend it.')").cause == "no cycle\n  Mend it."


def test_a_run_does_not_outlive_a_killed_study(tmp_path):
    file = tmp_path / "pid"
    child = SPAWN.format(child=SLEEP, file=str(file)) + f"time.sleep(0.5); os.kill(os.getppid(), 9); {SLEEP}"
    study = (
        "import sys; from wsl.experiments.process import run_limited\n"
        f"run_limited([sys.executable, '-c', {child!r}], {{}}, 60, 1 << 30)"
    )
    assert subprocess.run([sys.executable, "-c", study], timeout=60).returncode == -9
    assert has_ended(int(file.read_text()))
