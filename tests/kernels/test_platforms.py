"""What can be checked of macOS and ARM64 from any machine."""

import re
import runpy
import time
from pathlib import Path

from commands import python

from wsl.runtime import system


def test_the_clock_on_macos_is_the_one_that_counts_nanoseconds(monkeypatch):
    monkeypatch.setattr(time, "CLOCK_UPTIME_RAW", 8, raising=False)
    monkeypatch.setattr("wsl.native.primitives.EXTERNAL", [])
    assert runpy.run_path(system.__file__)["MONOTONIC"] == 8


def test_the_clock_here_counts_nanoseconds():
    assert any(time.clock_gettime_ns(system.MONOTONIC) % 1000 for _ in range(100))


def test_a_kernel_assembles_for_arm64_and_pauses_as_it_waits(tmp_path):
    ended = python(Path(__file__).with_name("arm64.py"), "cmb", "aarch64-unknown-linux-gnu", cwd=tmp_path)
    assert ended.returncode == 0, ended.stderr
    assert re.search(r"^\s+isb$", ended.stdout, re.MULTILINE)
