"""Starts `mpiexec` for a run that asks for ranks, and watches it through files in a private folder."""

import contextlib
import importlib.util
import json
import os
import pickle
import re
import shlex
import shutil
import signal
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path

from wsl.base.errors import WslError
from wsl.base.processes import child_environment
from wsl.base.result import Result
from wsl.base.settings import Progress, RunSettings
from wsl.language.workload import Workload
from wsl.launch.cores import whereabouts
from wsl.launch.mpi import MISSING

LAUNCHER_VARIABLE = "PSAF_MPIEXEC"
REQUEST, ANSWER, PROGRESS, STOP, LOG = "request", "answer", "progress", "stop", "log"
WATCH_SECONDS = 0.1
LOG_LINES = 12
# Left alone, Open MPI 4 and 5 and MVAPICH bind a rank, with all its threads, to one core.
UNBOUND = {
    "OMPI_MCA_hwloc_base_binding_policy": "none",
    "PRTE_MCA_hwloc_default_binding_policy": "none",
    "MV2_ENABLE_AFFINITY": "0",
}
# More ranks than cores get a warning from us, where Open MPI would refuse them.
OVERSUBSCRIBED = {"OMPI_MCA_rmaps_base_oversubscribe": "1", "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe"}


class RankLost(Exception):
    """The job ended without an answer."""


def run_on_ranks(workload: Workload, kernel: tuple[str, str], settings: RunSettings, progress: Progress) -> Result:
    """`kernel` is what `find_kernel` takes."""
    mpiexec = launcher()
    with tempfile.TemporaryDirectory(prefix="psaf-") as name:
        folder = Path(name)
        (folder / REQUEST).write_bytes(pickle.dumps((workload, kernel, settings, os.getpid(), whereabouts().machine)))
        command = [*mpiexec, "-n", str(settings.ranks), sys.executable, "-P", "-m", "wsl.launch.mpi.rank", name]
        with (folder / LOG).open("wb") as log:
            # In a session of its own it misses the terminal's Ctrl-C, which would lose the figures so far.
            job = subprocess.Popen(
                command,
                env=_defaults_for(mpiexec) | child_environment(),
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                start_new_session=True,
            )
        try:
            _watch(job, folder, progress)
        finally:
            if job.poll() is None:
                os.killpg(job.pid, signal.SIGTERM)
                job.wait()
        if not (folder / ANSWER).exists():
            lines = [line for line in (folder / LOG).read_text(errors="replace").splitlines() if line.strip("= ")]
            said = "\n".join(lines[-LOG_LINES:])
            if not (folder / PROGRESS).exists():
                said += f"\nIf none started: {mpiexec[0]} must belong to the library that mpi4py loads (MPI4PY_LIBMPI)."
            raise RankLost(f"An MPI rank died, or never started: mpiexec ended with status {job.returncode}.\n{said}")
        answer: Result | WslError = pickle.loads((folder / ANSWER).read_bytes())
    if isinstance(answer, WslError):
        raise answer
    return answer


def launcher() -> list[str]:
    if importlib.util.find_spec("mpi4py") is None:
        raise WslError(MISSING)
    words = shlex.split(os.environ.get(LAUNCHER_VARIABLE, "")) or ["mpiexec"]
    # An MPI library from a wheel puts its launcher beside Python, and mpi4py prefers that library.
    program = shutil.which(words[0], path=sysconfig.get_path("scripts")) or shutil.which(words[0])
    if program is None:
        raise WslError(
            f"Cannot find {words[0]}. Install an MPI library (pip install mpich), or set {LAUNCHER_VARIABLE}."
        )
    return [program, *words[1:]]


def _defaults_for(mpiexec: list[str]) -> dict[str, str]:
    """None for a user who places the ranks."""
    places = any(re.match(r"--?(bind|map|cpu|rankfile|rf$)", word) for word in mpiexec[1:])
    return {} if places else UNBOUND | OVERSUBSCRIBED


def _watch(job: "subprocess.Popen[bytes]", folder: Path, progress: Progress) -> None:
    while job.poll() is None:
        try:
            with contextlib.suppress(subprocess.TimeoutExpired):
                job.wait(WATCH_SECONDS)
            with contextlib.suppress(OSError, ValueError):
                progress.advance(*json.loads((folder / PROGRESS).read_text()))
        except KeyboardInterrupt:
            if (folder / STOP).exists() or not (folder / PROGRESS).exists():
                raise  # Nothing has run yet, or the user insists.
            (folder / STOP).touch()
