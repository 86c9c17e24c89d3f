"""Locks between processes, whose waits are bounded and name the holder, on file systems with or without `flock`."""

import contextlib
import errno
import fcntl
import os
import random
import re
import secrets
import socket
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import psutil

from wsl.base.errors import WslError

WAITING = "Waiting for the lock"
QUIET_SECONDS = 10.0
POLL_SECONDS = 0.05
_NO_FLOCK = (errno.ENOSYS, errno.ENOLCK, errno.ENOTSUP, errno.EOPNOTSUPP)  # As on Lustre and NFS, by their mounts.
_HOLDER = re.compile(r"(?P<pid>\d+)@(?P<host>[\w.-]*)")


class LockHeld(WslError):
    """The wait is over, and another process still has the lock."""


@contextlib.contextmanager
def locked(path: Path, seconds: float, tell: Callable[[str], None] = lambda _: None) -> Iterator[None]:
    """Hold the lock `path`, waiting at most `seconds` for it. A long wait is told of, once.

    Raises `LockHeld`, or OSError if its folder cannot be made or written.
    """
    path.parent.mkdir(parents=True, exist_ok=True)
    began, told = time.monotonic(), False
    while True:
        with contextlib.ExitStack() as held:
            try:
                obstacle = _flock(path, held)
            except OSError as error:
                if error.errno not in _NO_FLOCK:
                    raise
                obstacle = _claim(path, held)
                seconds = max(seconds, 10 * POLL_SECONDS)  # Two that claim at once both step back.
            if obstacle is None:
                yield
                return
        waited = time.monotonic() - began
        if waited >= seconds:
            raise LockHeld(f"The lock {path} is held by {obstacle}")
        if waited >= QUIET_SECONDS and not told:
            tell(f"{WAITING} {path}, for at most {seconds:g} s. It is held by {obstacle}")
            told = True
        time.sleep(POLL_SECONDS * random.SystemRandom().uniform(0.5, 1.5))


def _flock(path: Path, held: contextlib.ExitStack) -> str | None:
    """Take the lock, or say who has it. The system frees it when its process ends."""
    while True:
        file = os.open(path, os.O_RDWR | os.O_CREAT | os.O_NOFOLLOW, 0o666)
        held.callback(os.close, file)
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            return f"{_described(_HOLDER.match(os.read(file, 512).decode(errors='replace')))}."
        with contextlib.suppress(FileNotFoundError):
            if os.path.samestat(os.fstat(file), path.stat()):  # Else its last holder has just removed this file.
                break
    held.callback(_remove, path)
    with contextlib.suppress(OSError):
        os.ftruncate(file, 0)
        os.write(file, f"{os.getpid()}@{_host()}".encode())
    return None


def _claim(path: Path, held: contextlib.ExitStack) -> str | None:
    """Without `flock`, each process leaves a file with its own name, and has the lock if it then finds no other.

    So clearing away a dead process's claim can never remove a live one's.
    """
    own = path.with_name(f"{path.name}@{os.getpid()}@{_host()}@{secrets.token_hex(4)}")
    own.touch(exist_ok=False)
    held.callback(_remove, own)
    for other in sorted(path.parent.iterdir()):
        if other == own or not other.name.startswith(f"{path.name}@"):
            continue
        holder = _HOLDER.match(other.name, len(path.name) + 1)
        if not (holder and holder["host"] == _host() and _has_ended(int(holder["pid"]))):
            return f"{_described(holder)}. If that has ended, delete {other}"
        _remove(other)
    return None


def _has_ended(pid: int) -> bool:
    try:
        return bool(psutil.Process(pid).status() == psutil.STATUS_ZOMBIE)
    except psutil.Error as error:
        return isinstance(error, psutil.NoSuchProcess)


def _host() -> str:
    return re.sub(r"[^\w.-]", "_", socket.gethostname())


def _described(holder: re.Match[str] | None) -> str:
    return f"process {holder['pid']} on {holder['host']}" if holder else "another process"


def _remove(path: Path) -> None:
    with contextlib.suppress(OSError):
        path.unlink()
