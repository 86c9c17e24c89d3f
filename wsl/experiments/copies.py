"""A study runs its own copies of the user's kernels and event lists, so that an edit cannot change it under way."""

from dataclasses import dataclass
from pathlib import Path
from typing import Self

from wsl.base.own_files import joint_hash
from wsl.experiments.inputs import Input, keep_copies
from wsl.experiments.store import INPUTS
from wsl.native.own_code import OwnCode
from wsl.translate.own_kernels import is_file, originals, room_for


@dataclass(frozen=True)
class Copy:
    file: str  # From the study's folder. It changes with any of the inputs.
    inputs: dict[str, Input]

    @classmethod
    def of(cls, code: OwnCode | None) -> Self | None:
        if code is None or not is_file(code):
            return None
        file = f"{INPUTS}/{joint_hash('', code.files)[:12]}/{room_for(code.files)}{Path(code.address).name}"
        return cls(file, {name: Input(path, code.files[name]) for name, path in originals(code).items()})

    def keep(self, study: Path) -> None:
        keep_copies(self.inputs, (study / self.file).parent)
