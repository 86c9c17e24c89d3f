"""Targets whose model is a folder that builds a program."""

import contextlib
import math
import os
import shlex
import shutil
import tempfile
import time
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from wsl.base.errors import WslError
from wsl.base.files import replacing, resource
from wsl.base.result import Result
from wsl.base.settings import Prefer, Progress, RunSettings
from wsl.language.workload import Workload
from wsl.translate import manifest
from wsl.translate.outside import builds, installation
from wsl.translate.outside.simulator import Simulator

if TYPE_CHECKING:
    from wsl.translate.outside.plan import Plan
    from wsl.translate.outside.reals import Reals
    from wsl.translate.statements import Statements

_SECONDS_BEFORE_NOTICE = 1.0
_OBJECTS_SOURCE = "objects.py"


class ProgramTarget(Simulator):
    def default_output(self, stem: str) -> Path:
        return Path(f"{stem}_{self.name}")

    def sources(self, plan: "Plan") -> dict[Path, tuple[bytes, bool]]:
        """The model's files but for its data, each with whether it is executable. They are the shared headers and
        all that the target's folder holds, with `.j2` files rendered."""
        from wsl.translate.outside.pasted import Pasted
        from wsl.translate.templates import render

        values = {"workload": plan.workload, "descriptions": plan.descriptions, "pasted": Pasted(plan), **plan.facts}
        files = {}
        for folder in (resource("translators", "common", "c"), self.folder):
            for path in sorted(folder.rglob("*")):
                name = path.relative_to(folder)
                hidden = any(part.startswith((".", "__")) for part in name.parts)
                if hidden or not path.is_file() or name == Path(manifest.FILE_NAME):
                    continue
                executable = bool(path.stat().st_mode & 0o100)
                if name.suffix == ".j2":
                    text = render(folder, name.as_posix(), **values)
                    files[name.with_suffix("")] = text.encode(errors="backslashreplace"), executable
                else:
                    files[name] = path.read_bytes(), executable
        return files

    def write(self, workload: Workload, path: Path, seed: int, prefer: Prefer) -> None:
        from wsl.translate.outside.workload_file import FILE_NAME, write_workload

        plan = self.plan_translation(workload, seed, prefer)
        files = self.sources(plan)
        if plan.in_python:
            files[Path(_OBJECTS_SOURCE)] = self._objects_source(plan, path.resolve()).encode(), False
        is_new = not path.exists()
        if not is_new and not (path.is_dir() and ((path / FILE_NAME).exists() or not any(path.iterdir()))):
            raise WslError(f"{path}: this is neither an empty folder nor a translated model. Name a new folder.")
        try:
            # Every file is written before the first is renamed. Other files in the folder are the user's, and stay.
            with contextlib.ExitStack() as renames:
                write_workload(renames.enter_context(replacing(path / FILE_NAME)), plan, None, writes_figures=False)
                for name, (content, executable) in files.items():
                    _put(renames.enter_context(replacing(path / name)), content, executable)
            if (path / _OBJECTS_SOURCE).exists():  # They were compiled for the workload that was here before.
                (path / "objects.bin").unlink(missing_ok=True)
        except BaseException:
            if is_new:
                shutil.rmtree(path, ignore_errors=True)
            raise

    def _objects_source(self, plan: "Plan", home: Path) -> str:
        """Compiling runs the workload's own code, which a translation never does. So it leaves this for the build."""
        from wsl.translate.python_source import PythonSource
        from wsl.translate.templates import render

        python, settings = PythonSource(plan.workload, home), plan.settings
        values = {"python": python, "target": self, "seed": settings.seed, "prefer": settings.prefer}
        return render(self.folder, "common/objects.py.j2", **values)

    def run(self, workload: Workload, settings: RunSettings, progress: Progress, began: float) -> Result:
        from wsl.translate.outside.process import Failure

        plan = self.plan_run(workload, settings, progress)
        plan, reals = self._compile(plan, progress) if plan.in_python else (plan, None)
        with tempfile.TemporaryDirectory(prefix="psaf-") as scratch:
            if reals:
                from wsl.translate.outside import linking

                # A link, since a folder for temporary files may forbid running code.
                library = linking.library(reals, Path(scratch, "link"), progress.stage)
                Path(scratch, linking.LIBRARY).symlink_to(library.absolute())
                linking.write_image(Path(scratch, linking.IMAGE), reals, plan)
            try:
                folder = self._build(plan, Path(scratch, "build"), progress)
            except Failure as failure:
                raise WslError(f"the model does not build for {self.name}: {failure}") from None
            try:
                measured = self._execute(plan, reals, folder, Path(scratch), progress)
            except (Failure, ValueError) as failure:
                measured = {"status": "failed", "error": f"{self.name} failed: {failure}"}
            except KeyboardInterrupt:
                measured = {"status": "interrupted"}
        return self.record(plan, measured | {"files": reals.program.own.digests if reals else {}}, began, progress)

    def _build(self, plan: "Plan", fallback: Path, progress: Progress) -> Path:
        """The sources depend only on a workload's descriptions in C, so one build serves all that have none."""
        from wsl.translate.outside.process import supervise

        files = self.sources(plan)

        def build(folder: Path) -> None:
            progress.stage(f"Building the model for {self.name} (only once)")
            for name, (content, executable) in files.items():
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                _put(folder / name, content, executable)
            if self.manifest.build:
                command = self._command(self.manifest.build, {"folder": folder})
                supervise(command, folder, installation.environment(self.manifest.needs), lambda: None)

        needs = [self.manifest.needs, *(mode.needs for mode in self.manifest.modes.values())]
        identity = repr((files, self.manifest.build, *map(installation.fingerprint, needs)))
        return builds.built_once(identity, build, fallback, progress.stage)

    def _compile(self, plan: "Plan", progress: Progress) -> tuple["Plan", "Reals"]:
        """The Python objects, and the plan with their true sizes."""
        from wsl.translate.outside.linking import unlinkable
        from wsl.translate.outside.reals import Reals

        if plan.settings.interpret:
            raise WslError(f"{self.name} runs real objects compiled. For --interpret, use sequential or simpy.")
        reals = Reals(plan, False, progress)
        if why := unlinkable(reals, plan):
            raise self._refusal(plan, why)
        sized = plan.with_python_sizes(reals.event_size, reals.largest_state)
        self._apply_refusals(sized)
        return sized, reals

    def _execute(
        self, plan: "Plan", reals: "Reals | None", folder: Path, scratch: Path, progress: Progress
    ) -> dict[str, Any]:
        from wsl.base.machine import available_memory
        from wsl.translate.outside.figures import Figures
        from wsl.translate.outside.process import supervise
        from wsl.translate.outside.workload_file import FILE_NAME, write_workload

        work_rate = plan.settings.work_rate
        if work_rate is None and plan.has_work:
            from wsl.runtime.objects.work import calibrate

            work_rate = calibrate()
        write_workload(scratch / FILE_NAME, plan, work_rate, writes_figures=True)
        launcher = shlex.split(os.environ.get("MPIEXEC") or "mpiexec")
        command = self._command(self.manifest.run or "", self.variables(plan) | {"folder": folder, "mpiexec": launcher})
        notice_due: float | None = time.monotonic() + _SECONDS_BEFORE_NOTICE
        deadline = time.monotonic() + (plan.settings.time_limit or math.inf)

        def watch() -> None:
            nonlocal notice_due
            if time.monotonic() > deadline:
                raise KeyboardInterrupt
            if notice_due and time.monotonic() > notice_due:
                notice_due = None
                progress.stage(f"Running on {self.name}")

        limit = plan.settings.max_memory or int(0.8 * available_memory())
        supervise(command, scratch, installation.environment(self.manifest.needs), watch, limit)
        figures = Figures(plan, reals)
        for path in sorted(scratch.glob("figures-*")):
            with path.open(encoding="utf-8", errors="replace") as lines:
                figures.read(lines)
        return figures.fields() | {"work_rate": work_rate, "warnings": figures.warnings}

    def _command(self, template: str, values: Mapping[str, object]) -> list[str]:
        from wsl.translate.templates import command_line

        return command_line(template, self.folder / manifest.FILE_NAME, values)


def compile_objects(model: "Statements", folder: Path, progress: Progress) -> None:
    """What a translated folder's objects.py does."""
    from wsl.translate.outside import linking

    target = ProgramTarget(model.target, folder, manifest.Manifest())
    plan = target.plan_translation(model.workload(), model.seed, model.prefer)
    plan, reals = target._compile(plan, progress)
    with tempfile.TemporaryDirectory(prefix="psaf-") as scratch, contextlib.ExitStack() as renames:
        library = linking.library(reals, Path(scratch, "link"), progress.stage)
        linking.write_image(renames.enter_context(replacing(folder / linking.IMAGE)), reals, plan)
        shutil.copy(library, renames.enter_context(replacing(folder / linking.LIBRARY)))


def _put(path: Path, content: bytes, executable: bool) -> None:
    path.write_bytes(content)
    if executable:
        path.chmod(path.stat().st_mode | 0o111)
