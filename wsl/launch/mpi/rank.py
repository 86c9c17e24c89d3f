"""The program that `spawn` starts on each rank."""

import json
import pickle
import sys
from pathlib import Path

import psutil

from wsl.base.errors import WslError
from wsl.base.files import replacing
from wsl.base.result import Result
from wsl.base.settings import Silent
from wsl.base.stopping import interrupted_by_signals
from wsl.launch.mpi.spawn import ANSWER, PROGRESS, REQUEST, STOP
from wsl.launch.programs import find_kernel
from wsl.launch.simulate import is_lead_process, simulate


class Relay(Silent):
    """Passes progress to the process that started the job, and stops the run if that one says so or is gone."""

    def __init__(self, folder: Path, parent: int) -> None:
        self._folder, self._parent = folder, parent

    def advance(self, events: int, fraction: float | None) -> None:
        if (self._folder / STOP).exists() or not self._parent_lives():
            raise KeyboardInterrupt
        (self._folder / PROGRESS).write_text(json.dumps([events, fraction]))

    def _parent_lives(self) -> bool:
        try:
            return bool(psutil.Process(self._parent).status() != psutil.STATUS_ZOMBIE)
        except psutil.NoSuchProcess:
            return False


def main(folder: Path) -> None:
    workload, kernel, settings, parent = pickle.loads((folder / REQUEST).read_bytes())
    progress = Relay(folder, parent) if is_lead_process() else Silent()
    answer: Result | WslError
    try:
        answer = simulate(workload, find_kernel(*kernel), settings, progress)
    except WslError as error:
        answer = WslError(str(error))
    if is_lead_process():
        with replacing(folder / ANSWER) as temporary:
            temporary.write_bytes(pickle.dumps(answer))


if __name__ == "__main__":
    with interrupted_by_signals():
        main(Path(sys.argv[1]))
