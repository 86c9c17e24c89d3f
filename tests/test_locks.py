"""Locks between processes, on file systems with `flock` and without."""

import errno
import fcntl
import os
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from wsl import WslError
from wsl.base import locks
from wsl.experiments import store
from wsl.native import loader
from wsl.translate.outside import builds

HOLDER = """
import errno, fcntl, pathlib, sys
from wsl.base.locks import locked
def refuse(*_): raise OSError(errno.ENOSYS, "Function not implemented")
if sys.argv[2] == "False": fcntl.flock = refuse
with locked(pathlib.Path(sys.argv[1]), 0):
    print(flush=True)
    input()
"""


@pytest.fixture
def no_flock(monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOSYS, os.strerror(errno.ENOSYS))

    monkeypatch.setattr(fcntl, "flock", refuse)


@pytest.fixture(params=[True, False], ids=["flock", "no flock"])
def has_flock(request):
    if not request.param:
        request.getfixturevalue("no_flock")
    return request.param


def test_a_wait_is_told_of_and_bounded_and_ends_when_the_holder_dies(tmp_path, has_flock, monkeypatch):
    monkeypatch.setattr(locks, "QUIET_SECONDS", 0)
    path, told = tmp_path / "x.lock", []
    line = [sys.executable, "-c", HOLDER, path, str(has_flock)]
    with subprocess.Popen(line, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        holder.stdout.readline()
        with pytest.raises(locks.LockHeld) as refusal, locks.locked(path, 0.2, told.append):
            pass
        holder.kill()
    assert len(told) == 1
    for words in (*told, str(refusal.value)):
        assert str(path) in words
        assert f"process {holder.pid} on {socket.gethostname()}" in words
    with locks.locked(path, 0):
        pass
    assert list(tmp_path.glob("*@*")) == []


def test_one_holds_it_at_a_time(tmp_path, has_flock, monkeypatch):
    monkeypatch.setattr(locks, "POLL_SECONDS", 0.002)
    counter = tmp_path / "count"
    counter.write_text("0")

    def add(_):
        with locks.locked(tmp_path / "x.lock", 100):
            count = int(counter.read_text())
            time.sleep(0.001)
            counter.write_text(str(count + 1))

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(add, range(40)))
    assert counter.read_text() == "40"


def test_a_study_locked_from_another_host_says_what_to_delete(tmp_path, no_flock):
    claim = tmp_path / ".lock@4321@node17@0"
    claim.touch()
    with pytest.raises(WslError, match=f"process 4321 on node17.*delete {claim}"), store.locked(tmp_path):
        pass
    claim.unlink()
    with store.locked(tmp_path):
        pass


def test_a_lock_on_the_cache_is_told_of_and_then_passed_by(tmp_path, no_flock, monkeypatch):
    monkeypatch.setattr(locks, "QUIET_SECONDS", 0)
    monkeypatch.setattr(loader, "LOCK_SECONDS", 0)
    (tmp_path / "code.lock@4321@node17@0").touch()
    told = []
    with loader.in_turn(tmp_path / "code.bin", told.append):
        assert "process 4321 on node17" in told[0]


def test_a_build_whose_folder_stays_locked_is_made_elsewhere(tmp_path, no_flock, monkeypatch):
    monkeypatch.setenv("PSAF_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(locks, "QUIET_SECONDS", 0)
    monkeypatch.setattr(builds, "_LOCK_SECONDS", 0)
    told = []
    cached = builds.built_once("model", lambda _: None, tmp_path / "elsewhere", told.append)
    cached.with_suffix(".lock@4321@node17@0").touch()
    assert builds.built_once("model", lambda _: None, tmp_path / "elsewhere", told.append) == tmp_path / "elsewhere"
    assert ["process 4321 on node17" in words for words in told] == [True]


def test_a_compiler_that_waits_is_heard(tmp_path, monkeypatch):
    (tmp_path / "waiting.py").write_text(f"import sys\ndef main(): print('{locks.WAITING} x', file=sys.stderr)")
    monkeypatch.syspath_prepend(tmp_path)
    told = []
    assert (loader.run_compiler("waiting", b"", told.append), told) == (b"", [f"{locks.WAITING} x"])
