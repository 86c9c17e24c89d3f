"""The program that `spawn` starts on each rank."""

import json
import pickle
import sys
from pathlib import Path

import psutil

from wsl.base.errors import WslError
from wsl.base.files import replacing
from wsl.base.launchers import launched_as
from wsl.base.result import Result
from wsl.base.settings import Silent
from wsl.base.stopping import interrupted_by_signals
from wsl.launch.cores import whereabouts
from wsl.launch.mpi.spawn import ANSWER, PROGRESS, REQUEST, STOP
from wsl.launch.programs import find_kernel
from wsl.launch.simulate import simulate


class Relay(Silent):
    """Passes progress to the process that started the job, and stops the run if that one says so or is gone."""

    def __init__(self, folder: Path, parent: int | None) -> None:
        """`parent` is None if that process is on another machine."""
        self._folder, self._parent = folder, parent

    def advance(self, events: int, fraction: float | None) -> None:
        if (self._folder / STOP).exists() or not self._parent_lives():
            raise KeyboardInterrupt
        (self._folder / PROGRESS).write_text(json.dumps([events, fraction]))

    def _parent_lives(self) -> bool:
        try:
            return self._parent is None or psutil.Process(self._parent).status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False


def main(folder: Path) -> None:
    here, launch = whereabouts(), launched_as()
    try:
        workload, kernel, settings, parent, parents_machine = pickle.loads((folder / REQUEST).read_bytes())
    except FileNotFoundError:
        sys.exit(f"A rank on {here.host} cannot see {folder}. Set TMPDIR to a folder that all the hosts share.")
    if launch.size != settings.ranks:  # Else it would start ranks of its own, without end.
        said = f"says {launch}" if launch.variable else "sets none of the variables that PSAF knows"
        sys.exit(f"The launcher was asked for {settings.ranks} ranks, but {said}.")
    is_lead = launch.rank == 0
    progress = Relay(folder, parent if parents_machine == here.machine else None) if is_lead else Silent()
    answer: Result | WslError
    try:
        answer = simulate(workload, find_kernel(*kernel), settings, progress)
    except WslError as error:
        answer = WslError(str(error))
    if is_lead:
        with replacing(folder / ANSWER) as temporary:
            temporary.write_bytes(pickle.dumps(answer))


if __name__ == "__main__":
    with interrupted_by_signals():
        main(Path(sys.argv[1]))
