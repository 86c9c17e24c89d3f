"""What every target offers, bundled or not."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from pydantic import BaseModel, ValidationError

from wsl.base.diagnostics import suggestion
from wsl.base.errors import WslError
from wsl.base.result import Result
from wsl.base.settings import Prefer, Progress, RunSettings

if TYPE_CHECKING:
    from wsl.language.workload import Workload


class Refused(WslError):
    """The target cannot run this workload faithfully."""


class Target(ABC):
    name: str
    folder: Path
    summary: str
    language: str  # What the simulator is written in.
    bundled: bool
    parallel: bool  # Whether it takes more than one worker,
    distributed: bool  # and more than one rank.
    tags: tuple[str, ...]  # Of the real descriptions that it runs, best first.
    options: type[BaseModel]
    factors: Mapping[str, str]  # What the report says of its design.

    def missing(self) -> str | None:
        """Why it cannot run here and what to install, or None if it can."""
        return None

    def require_installed(self) -> None:
        if reason := self.missing():
            raise WslError(f"{self.name} cannot run here: {reason}")

    def kernel_statement(self) -> str:
        """What a Python model must say of its kernel, beyond the name."""
        return ""

    def trials(self) -> dict[str, RunSettings]:
        """By name, the smallest runs that between them use each of its modes."""
        return {"2 workers": RunSettings(workers=2)} if self.parallel else {"sequential": RunSettings()}

    @abstractmethod
    def default_output(self, stem: str) -> Path:
        """Where `write` puts the model of a workload named `stem` unless the user says."""

    @abstractmethod
    def write(self, workload: "Workload", path: Path, seed: int, prefer: Prefer) -> None:
        """Write the translated model, whole or not at all. `seed` and `prefer` become its defaults."""

    @abstractmethod
    def run(self, workload: "Workload", settings: RunSettings, progress: Progress, began: float) -> Result:
        """Translate, build and run. Set-up is timed from `began`, a reading of `time.perf_counter`."""

    def check_options(self, given: Mapping[str, object]) -> BaseModel:
        """The options with defaults filled in. In their names `-` is `_`."""
        known = self.options.model_fields
        values = {name.replace("-", "_"): value for name, value in given.items()}
        for name in sorted(values.keys() - known.keys()):
            mend = suggestion(name, known) or (f"It has: {', '.join(known)}." if known else "It takes none.")
            raise WslError(f"{self.name} has no option '{name}'. {mend}")
        try:
            return self.options.model_validate(values)
        except ValidationError as error:
            problems = (f"{'.'.join(map(str, each['loc'][:1]))}: {each['msg']}" for each in error.errors())
            raise WslError(f"bad option for {self.name}: {'; '.join(problems)}.") from None

    def check_descriptions(self, workload: "Workload") -> None:
        """Refuse a workload with instances of a type that has no description for this target."""
        for declared in workload.declarations:
            object_type = workload.types[declared.type_index]
            if object_type.description(self.tags) is None:
                tags = ", ".join(real.tag for real in object_type.reals)
                raise Refused(
                    f"{workload.source}: {self.name} cannot run {object_type.name}, described only for {tags}. "
                    f"Add a SimModel tagged {' or '.join(['Synthetic', *self.tags])}."
                )
