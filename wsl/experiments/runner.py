"""Makes one run of a study, as `wsl-run` in a process of its own. Whatever becomes of it, there is a record."""

import os
import shlex
import sys
from dataclasses import dataclass
from pathlib import Path

from pydantic import ValidationError

from wsl.base.diagnostics import printable
from wsl.base.errors import WslError
from wsl.base.machine import describe_machine
from wsl.base.own_files import joint_hash
from wsl.base.processes import child_environment
from wsl.base.result import Result, WorkloadInfo
from wsl.base.settings import Prefer
from wsl.experiments.contenders import Contender
from wsl.experiments.experiment import Experiment
from wsl.experiments.identity import workers_of
from wsl.experiments.process import Ending, run_limited
from wsl.experiments.subjects import Subject
from wsl.launch.record import describe_workload

_BAD_INPUT = 2
_PROBE_SECONDS = 600


@dataclass(frozen=True)
class Job:
    subject: Subject
    contender: Contender
    seed: int
    prefer: Prefer
    per_object: bool = False


@dataclass(frozen=True)
class Outcome:
    result: Result
    refused: bool  # Whether the target would not take the workload at all.
    limits: dict[str, float]  # The one that it passed, if any. A `max_memory` of 0 is the default.


@dataclass(frozen=True)
class Runner:
    experiment: Experiment
    folder: Path
    work_rate: float  # One for the whole study, so that every target does the same work.

    def run(self, job: Job) -> Outcome:
        arguments = self._arguments(job)
        ending = self._start("run", arguments)
        result = _record(ending) or self._failure(job, ending.cause)
        if ending.status and result.status != "failed":
            result = result.model_copy(update={"status": "failed", "error": ending.cause})
        machine = result.machine.model_copy(update={"command": printable(shlex.join(["wsl-run", *arguments]))})
        workload = _as_original(result.workload, job.subject)
        options = dict(result.options)
        if copy := job.contender.queue_copy:  # By the name that the user knows.
            options["queue"] = job.contender.settings.get("queue", Path(copy.file).name)
        result = result.model_copy(update={"machine": machine, "workload": workload, "options": options})
        limits: dict[str, float] = {}
        if ending.is_late:
            limits["time_limit"] = self.experiment.time_limit
        elif "memory limit" in (result.error or ""):
            limits["max_memory"] = self.experiment.max_memory or 0
        return Outcome(result, ending.status == _BAD_INPUT, limits)

    def probe(self, arguments: list[str]) -> Result | None:
        """A short run that is no part of the study, and so is not held to its limits."""
        words = _command("run", [*arguments, f"--work-rate={self.work_rate!r}", "--json"])
        return _record(run_limited(words, child_environment(), _PROBE_SECONDS, None))

    def analyze(self, job: Job, flags: list[str]) -> str:
        """What `wsl-analyze --json` prints for the job's workload; nothing if it fails."""
        return self._start("analyze", [*self._workload_arguments(job), *flags, "--json"]).output

    def _start(self, command: str, arguments: list[str]) -> Ending:
        words = _command(command, arguments)
        return run_limited(words, child_environment(), self.experiment.time_limit, self.experiment.max_memory)

    def _workload_arguments(self, job: Job) -> list[str]:
        return [
            *_workload_words(self.folder, job.subject),
            f"--seed={job.seed}",
            f"--prefer={job.prefer}",
            f"--work-rate={self.work_rate!r}",
        ]

    def _arguments(self, job: Job) -> list[str]:
        file, *flags = self._workload_arguments(job)
        return [
            file,
            *job.contender.flags(self.folder),
            *flags,
            *([f"--max-memory={self.experiment.max_memory}"] if self.experiment.max_memory else []),
            *(["--per-object"] if job.per_object else []),
            "--json",
        ]

    def _failure(self, job: Job, cause: str) -> Result:
        """The record of a run that gave none."""
        workload, target, settings = job.subject.load(self.folder), job.contender.target, job.contender.settings
        descriptions = [kind.description(target.tags, job.prefer) or kind.reals[0] for kind in workload.types]
        given = job.contender.options_in(self.folder)
        return Result(
            target=target.name,
            workers=workers_of(job.contender, workload.logical_processes),
            ranks=int(settings.get("ranks", 1)),
            seed=job.seed,
            options=target.check_options(given).model_dump(mode="json", warnings=False),
            workload=describe_workload(workload, descriptions),
            status="failed",
            error=cause,
            machine=describe_machine(self.work_rate),
        )


def fit_twin(experiment: Experiment, folder: Path, subject: Subject, file: Path) -> None:
    flags = [f"--output={file}", f"--seed={experiment.seeds[0]}", "--workers=1"]
    words = _command("fit", [*_workload_words(folder, subject), *flags])
    ending = run_limited(words, child_environment(), experiment.time_limit, experiment.max_memory)
    if not file.exists():
        raise WslError(f"{subject.name}: no twin could be fitted. {ending.cause}")


def _command(name: str, arguments: list[str]) -> list[str]:
    return [sys.executable, "-P", "-m", "wsl", name, *arguments]


def _workload_words(folder: Path, subject: Subject) -> list[str]:
    return [os.path.join(os.curdir, folder, subject.file), *subject.flags()]  # Lest a name with a `-` be a flag.


def _record(ending: Ending) -> Result | None:
    try:
        return Result.model_validate_json(ending.output.rstrip("\n").rpartition("\n")[2])
    except ValidationError:
        return None


def _as_original(ran: WorkloadInfo, subject: Subject) -> WorkloadInfo:
    """A run names files from where its copy is. Its hash must not depend on that, nor on how far it got."""
    if not subject.inputs or subject.strays(ran):
        return ran
    return ran.model_copy(update={"hash": joint_hash(subject.text_hash, subject.digests), "files": subject.digests})
