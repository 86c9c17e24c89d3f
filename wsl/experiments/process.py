"""Runs one command in a process of its own, within a time and a memory limit, and leaves nothing running."""

import contextlib
import os
import signal
import subprocess
import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import psutil

from wsl.base import processes
from wsl.base.machine import available_memory
from wsl.base.sizes import size

_SECONDS_BETWEEN_CHECKS = 0.5  # Each check takes a core from the run for a moment.
_SECONDS_TO_STOP = 0.5
_MEMORY_SHARE = 0.9  # Above the 80% at which a bundled kernel stops by itself, with a better explanation.


@dataclass(frozen=True)
class Ending:
    status: int
    output: str
    errors: str
    stopped_for: str | None = None  # The limit that it passed,
    is_late: bool = False  # and whether that was the time limit.

    @property
    def cause(self) -> str:
        """Why it gave no result."""
        if self.stopped_for:
            return self.stopped_for
        if self.status < 0:
            return f"The process was ended by signal {-self.status} ({signal.strsignal(-self.status)})."
        said = "\n".join(self.errors.strip().splitlines()[-12:])
        return said.rpartition("\nerror: ")[2].removeprefix("error: ") or f"It exited with status {self.status}."


def run_limited(command: Sequence[str], environment: Mapping[str, str], seconds: float, memory: int | None) -> Ending:
    """The limits cover the process and all that it starts."""
    memory = memory or int(_MEMORY_SHARE * available_memory())
    deadline = time.monotonic() + seconds
    with (
        subprocess.Popen(
            command,
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            encoding="utf-8",
            errors="replace",
            start_new_session=True,  # Ctrl-C is for the study, which must not store a run that it cut short.
        ) as child,
        _guarded(child.pid),
    ):
        family = {psutil.Process(child.pid)}
        try:
            while True:
                try:
                    wait = min(_SECONDS_BETWEEN_CHECKS, max(deadline - time.monotonic(), 0))
                    output, errors = child.communicate(timeout=wait)
                    return Ending(child.returncode, output, errors)
                except subprocess.TimeoutExpired as waiting:
                    if (status := child.poll()) is not None and status < 0:  # What it started holds the pipes open.
                        return Ending(status, "", (waiting.stderr or b"").decode(errors="replace"))
                family = processes.with_descendants(family)
                if time.monotonic() >= deadline:
                    return Ending(1, "", "", f"It passed the time limit of {seconds:g} s (time_limit).", is_late=True)
                if processes.resident_bytes(family) > memory:
                    return Ending(1, "", "", f"It passed the memory limit of {size(memory)} (max_memory).")
        finally:
            _end(child, family)


@contextlib.contextmanager
def _guarded(group: int) -> Iterator[None]:
    """Ends the process group if this process dies, even by `kill -9`, so that it cannot disturb a resumed study."""
    on_closed_input = f"read _; kill -TERM -{group}; sleep 1; kill -KILL -{group}"
    nowhere = subprocess.DEVNULL
    with subprocess.Popen(
        ["/bin/sh", "-c", on_closed_input],
        stdin=subprocess.PIPE,
        stdout=nowhere,
        stderr=nowhere,
        start_new_session=True,
    ) as guard:
        try:
            yield
        finally:
            guard.kill()


def _end(child: "subprocess.Popen[str]", family: processes.Family) -> None:
    family = processes.with_descendants(family)
    if child.poll() is None:
        child.terminate()
        with contextlib.suppress(subprocess.TimeoutExpired):
            child.wait(_SECONDS_TO_STOP)
    processes.kill(family)
    with contextlib.suppress(OSError):
        os.killpg(child.pid, signal.SIGKILL)
