"""Targets whose model is one Python file. `wsl-run` executes the very text that `wsl-translate` writes."""

import time
from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pydantic import BaseModel

from wsl.base.files import keep_input, resource, write_text
from wsl.base.result import Result
from wsl.base.settings import Prefer, Progress, RunSettings
from wsl.translate import own_kernels
from wsl.translate.target import Target

if TYPE_CHECKING:
    from wsl.kit import Kernel
    from wsl.language.workload import Workload
    from wsl.translate.statements import Statements


class PythonTarget(Target):
    def default_output(self, stem: str) -> Path:
        return Path(f"{stem}_{self.name.replace('.', '_')}.py")

    def source(self, workload: "Workload", seed: int, prefer: Prefer, home: Path | None = None) -> str:
        from wsl.translate.python_source import PythonSource
        from wsl.translate.templates import render

        self.check_descriptions(workload)
        python = PythonSource(workload, home)
        return render(self.folder, "model.py.j2", python=python, target=self, seed=seed, prefer=prefer)

    def write(self, workload: "Workload", path: Path, seed: int, prefer: Prefer) -> None:
        write_text(path, self.source(workload, seed, prefer, path.resolve().parent))

    def run(self, workload: "Workload", settings: RunSettings, progress: Progress, began: float) -> Result:
        names: dict[str, Any] = {"__name__": "translated_model"}
        exec(compile(self.source(workload, settings.seed, settings.prefer), "<translated model>", "exec"), names)
        model = names["model"]
        return self.run_model(model, replace(model.workload(), folders=workload.folders), settings, progress, began)

    @abstractmethod
    def run_model(
        self, model: "Statements", workload: "Workload", settings: RunSettings, progress: Progress, began: float
    ) -> Result:
        """Run a translated model, of which `workload` is the workload."""


class KernelTarget(PythonTarget):
    """A kernel, bundled or the user's own."""

    language = "Python, compiled by Numba"

    def __init__(self, kernel: "Kernel", folder: Path | None = None, factors: Mapping[str, str] | None = None) -> None:
        self.kernel, self.bundled = kernel, kernel.origin is None
        self.name, self.factors = kernel.name, factors or {}
        self.folder = folder or resource("translators", "common", "own")
        self.summary, self.tags, self.options = self.kernel.summary, tuple(self.kernel.tags), self.kernel.options
        self.parallel, self.distributed = self.kernel.parallel, self.kernel.distributed

    def kernel_statement(self) -> str:
        from wsl.translate.python_source import kernel_call

        if not (code := self.kernel.origin):
            return ""
        if own_kernels.is_file(code):
            return kernel_call(Path(code.address).name, own_kernels.packed(code))
        return kernel_call(code.address, {})

    def write(self, workload: "Workload", path: Path, seed: int, prefer: Prefer) -> None:
        for original in own_kernels.originals(self.kernel.origin).values() if self.kernel.origin else ():
            keep_input(original, path)
        super().write(workload, path, seed, prefer)

    def check_options(self, given: Mapping[str, object]) -> BaseModel:
        from wsl.launch.programs import find_queue

        options = self.kernel.read_options(given)
        find_queue(options.queue, self.kernel)
        return options

    def run_model(
        self, model: "Statements", workload: "Workload", settings: RunSettings, progress: Progress, began: float
    ) -> Result:
        from wsl.launch.simulate import simulate

        translating = time.perf_counter() - began
        result = simulate(workload, self.kernel, settings, progress)
        return result.model_copy(update={"setup_seconds": translating + (result.setup_seconds or 0.0)})
