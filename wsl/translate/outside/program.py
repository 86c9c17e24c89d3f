"""Targets whose model is a folder that builds a program."""

import contextlib
import hashlib
import json
import math
import os
import shlex
import shutil
import tempfile
import time
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from wsl.base.errors import WslError
from wsl.base.files import cache_folder, replacing, resource
from wsl.base.result import Result
from wsl.base.settings import Prefer, Progress, RunSettings
from wsl.language.workload import Workload
from wsl.translate import manifest
from wsl.translate.outside import installation
from wsl.translate.outside.simulator import Simulator

if TYPE_CHECKING:
    from wsl.translate.outside.plan import Plan

_SECONDS_BEFORE_NOTICE = 1.0
_BUILT_MARK = ".built"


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
        is_new = not path.exists()
        if not is_new and not (path.is_dir() and ((path / FILE_NAME).exists() or not any(path.iterdir()))):
            raise WslError(f"{path}: this is neither an empty folder nor a translated model. Name a new folder.")
        try:
            # Every file is written before the first is renamed. Other files in the folder are the user's, and stay.
            with contextlib.ExitStack() as renames:
                write_workload(renames.enter_context(replacing(path / FILE_NAME)), plan, None, writes_figures=False)
                for name, (content, executable) in files.items():
                    _put(renames.enter_context(replacing(path / name)), content, executable)
        except BaseException:
            if is_new:
                shutil.rmtree(path, ignore_errors=True)
            raise

    def run(self, workload: Workload, settings: RunSettings, progress: Progress, began: float) -> Result:
        from wsl.translate.outside.process import Failure

        plan = self.plan_run(workload, settings, progress)
        with tempfile.TemporaryDirectory(prefix="psaf-") as scratch:
            try:
                folder = self._build(plan, Path(scratch, "build"), progress)
            except Failure as failure:
                raise WslError(f"the model does not build for {self.name}: {failure}") from None
            try:
                measured = self._execute(plan, folder, Path(scratch), progress)
            except (Failure, ValueError) as failure:
                measured = {"status": "failed", "error": f"{self.name} failed: {failure}"}
            except KeyboardInterrupt:
                measured = {"status": "interrupted"}
        return self.record(plan, measured, began)

    def _build(self, plan: "Plan", fallback: Path, progress: Progress) -> Path:
        """The sources do not depend on a synthetic workload, so one build serves them all."""
        from wsl.translate.outside.process import supervise

        files = self.sources(plan)
        identity = repr((files, self.manifest.build, installation.fingerprint(self.manifest.needs)))
        with _locked_folder(hashlib.sha256(identity.encode()).hexdigest()[:24], fallback) as folder:
            if _is_intact(folder):
                return folder
            progress.stage(f"Building the model for {self.name} (only once)")
            shutil.rmtree(folder, ignore_errors=True)
            for name, (content, executable) in files.items():
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                _put(folder / name, content, executable)
            if self.manifest.build:
                command = self._command(self.manifest.build, {"folder": folder})
                supervise(command, folder, installation.environment(self.manifest.needs), lambda: None)
            built = {str(path.relative_to(folder)): _hash(path) for path in folder.rglob("*") if path.is_file()}
            (folder / _BUILT_MARK).write_text(json.dumps(built))
            return folder

    def _execute(self, plan: "Plan", folder: Path, scratch: Path, progress: Progress) -> dict[str, Any]:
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
        figures = Figures(plan)
        for path in sorted(scratch.glob("figures-*")):
            with path.open(encoding="utf-8", errors="replace") as lines:
                figures.read(lines)
        for warning in figures.warnings:
            progress.warn(warning)
        return figures.fields() | {"work_rate": work_rate, "warnings": figures.warnings}

    def _command(self, template: str, values: Mapping[str, object]) -> list[str]:
        from wsl.translate.templates import command_line

        return command_line(template, self.folder / manifest.FILE_NAME, values)


@contextlib.contextmanager
def _locked_folder(key: str, fallback: Path) -> Iterator[Path]:
    """A folder in the cache that no other run is building in; `fallback` if the cache cannot be written."""
    from filelock import FileLock

    builds = cache_folder() / "builds"
    with contextlib.ExitStack() as held:
        try:
            builds.mkdir(parents=True, exist_ok=True)
            held.enter_context(FileLock(builds / f"{key}.lock"))
            folder = builds / key if os.access(builds, os.W_OK) else fallback
        except OSError:
            folder = fallback
        yield folder


def _is_intact(folder: Path) -> bool:
    """Whether a build ended here, and its files are as it left them."""
    try:
        built = json.loads((folder / _BUILT_MARK).read_text())
        return all(_hash(folder / name) == digest for name, digest in dict(built).items())
    except (OSError, TypeError, ValueError):
        return False


def _hash(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()


def _put(path: Path, content: bytes, executable: bool) -> None:
    path.write_bytes(content)
    if executable:
        path.chmod(path.stat().st_mode | 0o111)
