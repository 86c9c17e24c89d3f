"""Runs a build or a simulator to its end, within the memory limit, and leaves none of its processes behind."""

import signal
import subprocess
import tempfile
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import IO

import psutil

from wsl.base import processes
from wsl.base.sizes import size
from wsl.base.stopping import interrupted_by_signals

_POLL_SECONDS = 0.25
_SHOWN_BYTES = 3000


class Failure(Exception):
    """The command did not end well. The message says how, and what it printed."""


def supervise(
    command: Sequence[str],
    folder: Path,
    environment: Mapping[str, str],
    while_waiting: Callable[[], None],
    memory_limit: int | None = None,
) -> None:
    # By default a signal would end Python and leave the simulator running.
    with tempfile.TemporaryFile() as log, interrupted_by_signals():
        try:
            process = psutil.Popen(
                command, cwd=folder, env=environment, stdin=subprocess.DEVNULL, stdout=log, stderr=subprocess.STDOUT
            )
        except OSError as error:
            raise Failure(f"cannot start {command[0]}: {error.strerror}.") from None
        family: processes.Family = {process}
        try:
            while (status := _wait(process)) is None:
                family = processes.with_descendants(family)
                if memory_limit is not None and processes.resident_bytes(family) > memory_limit:
                    raise Failure(
                        f"it passed the memory limit of {size(memory_limit)}; perhaps the event population grows."
                        " Raise --max-memory, or end the run sooner."
                    )
                while_waiting()
        finally:
            processes.kill(processes.with_descendants(family))
            process.wait()
        if status:
            how = f"was ended by {signal.strsignal(-status)}" if status < 0 else f"ended with status {status}"
            raise Failure(f"{Path(command[0]).name} {how}.\n{_last_words(log)}".strip())


def _wait(process: psutil.Popen) -> int | None:
    try:
        return process.wait(_POLL_SECONDS) or 0
    except psutil.TimeoutExpired:
        return None


def _last_words(log: IO[bytes]) -> str:
    log.seek(max(0, log.seek(0, 2) - _SHOWN_BYTES))
    lines = [line for line in log.read().decode(errors="replace").splitlines() if line.strip()]
    # A compiler's first error matters most, and a simulator's last words.
    first_error = next((number for number, line in enumerate(lines) if "error" in line.lower()), len(lines) - 8)
    return "\n".join(f"  {line}" for line in lines[max(0, first_error) :][:12])
