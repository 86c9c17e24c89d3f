"""The cache of machine code, tried on the smallest compiled program."""

import subprocess
import sys

import pytest

from wsl import WslError
from wsl.base.processes import child_environment
from wsl.native import loader
from wsl.runtime.objects.work import SAMPLE_TURNS

PROGRAM = """
from wsl.runtime.control import Control
from wsl.native.loader import load
from wsl.runtime.objects.work import Calibration, WorkLoop
import sys
calibration = Calibration()
calibration.loop = WorkLoop(Control(0))
assert load(Calibration, lambda: print("compiling"))(calibration) is None
assert "numba" not in sys.modules
print(calibration.loop.value)
"""


def expected_value():
    value = 0x9E3779B97F4A7C15
    for _ in range(SAMPLE_TURNS):
        value = (value ^ value >> 29) * 0xBF58476D1CE4E5B9 % 2**64
    return str(value)


def start(cache):
    environment = child_environment() | {"PSAF_CACHE_DIR": str(cache)}
    return subprocess.Popen([sys.executable, "-c", PROGRAM], env=environment, stdout=subprocess.PIPE, text=True)


def said(process):
    return process.communicate(timeout=200)[0].split()


def test_two_first_runs_then_a_warm_one_then_a_damaged_cache(tmp_path):
    value = expected_value()
    assert [said(process)[-1] for process in [start(tmp_path), start(tmp_path)]] == [value, value]
    (cached,) = (tmp_path / "kernels").iterdir()
    assert said(start(tmp_path)) == [value]
    damaged = bytearray(cached.read_bytes())
    damaged[200] ^= 1
    cached.write_bytes(damaged)
    assert said(start(tmp_path)) == ["compiling", value]
    assert said(start(tmp_path)) == [value]


def test_a_cache_that_cannot_be_written_only_costs_time(tmp_path):
    (tmp_path / "file").touch()
    assert said(start(tmp_path / "file" / "cache")) == ["compiling", expected_value()]


def test_code_from_upgraded_sources_is_refused(monkeypatch):
    monkeypatch.setattr(loader, "_IMPORTED_SOURCES", b"those of an earlier release")
    with pytest.raises(WslError, match="Start it again"):
        loader.run_compiler("json.tool", b"{}")
