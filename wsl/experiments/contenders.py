"""The contenders of an experiment: each target, at each of its settings."""

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from importlib.util import find_spec
from itertools import product
from math import prod
from pathlib import Path

from wsl.base.diagnostics import suggestion
from wsl.base.errors import WslError
from wsl.base.result import Value
from wsl.base.settings import Progress, RunSettings
from wsl.experiments.copies import Copy
from wsl.experiments.experiment import SWEEP_LIMIT, OptionValue, TargetEntry
from wsl.experiments.reading import Request
from wsl.experiments.wording import contender_label, plain
from wsl.launch.mpi import MISSING as MPI_MISSING
from wsl.launch.programs import find_queue
from wsl.translate.manifest import FILE_NAME
from wsl.translate.python_target import KernelTarget
from wsl.translate.target import Target
from wsl.translate.targets import find_target

_RUN_FLAGS = ("workers", "ranks", "partition")  # Any other setting is one of the target's options.


@dataclass(frozen=True)
class Contender:
    name: str
    target: Target
    argument: str  # What `--target` must say.
    settings: Mapping[str, Value]
    kernel_copy: Copy | None = None  # If they are the user's own files.
    queue_copy: Copy | None = None

    @property
    def label(self) -> str:
        implied = {"ranks": 1, "partition": RunSettings.partition}
        return contender_label(self.name, {key: v for key, v in self.settings.items() if implied.get(key) != v})

    @property
    def options(self) -> dict[str, Value]:
        return {key: value for key, value in self.settings.items() if key not in _RUN_FLAGS}

    @property
    def copies(self) -> list[Copy]:
        return [copy for copy in (self.kernel_copy, self.queue_copy) if copy]

    def options_in(self, study: Path) -> dict[str, Value]:
        """As its runs are given them."""
        return self.options | ({"queue": str(study / self.queue_copy.file)} if self.queue_copy else {})

    def flags(self, study: Path) -> list[str]:
        target = study / self.kernel_copy.file if self.kernel_copy else self.argument
        flags = [f"--{key}={self.settings[key]}" for key in _RUN_FLAGS if key in self.settings]
        options = (f"--option={key}={plain(value)}" for key, value in self.options_in(study).items())
        return [f"--target={target}", *flags, *options]


def contenders(request: Request, progress: Progress) -> list[Contender]:
    """Refuses a target that cannot run here and a setting that it does not take, before anything has run."""
    found: list[Contender] = []
    for index, entry in enumerate(request.experiment.targets):
        try:
            for contender in _expanded(request, entry, progress):
                if any((other.name, other.settings) == (contender.name, contender.settings) for other in found):
                    raise WslError(f"{contender.label} is listed twice. Remove one, or give it a name of its own.")
                found.append(contender)
        except WslError as error:
            raise request.document.error(("targets", index), str(error)) from None
    if not found:
        raise request.document.error(("targets",), "none of these targets is installed.", "Add one that is.")
    offered = {name for contender in found for name in contender.target.options.model_fields}
    for name in request.experiment.options:
        if name.replace("-", "_") not in offered:
            mend = suggestion(name, offered) or f"Their options are: {', '.join(sorted(offered)) or 'none'}."
            raise request.document.error(
                ("options", name), f"no target here has an option '{name}'.", mend, at_key=True
            )
    if request.experiment.ranks != [1] and not any(contender.target.distributed for contender in found):
        raise request.document.error(("ranks",), "no target here runs on MPI ranks.", "Remove the ranks.")
    return found


def _expanded(request: Request, entry: TargetEntry, progress: Progress) -> Iterator[Contender]:
    experiment, beside = request.experiment, request.folder / entry.target
    is_folder = os.path.isfile(beside / FILE_NAME)
    named = _from_its_folder(request, ("targets",), entry.target)
    target = find_target(beside if is_folder else named)
    is_own_kernel = isinstance(target, KernelTarget) and not target.bundled
    argument = str(target.folder) if not is_own_kernel and (is_folder or os.path.isdir(entry.target)) else target.name
    if entry.optional and target.missing():
        progress.warn(f"{target.name} is left out, since it is not installed. wsl-translate --list says what it needs.")
        return
    target.require_installed()
    axes: dict[str, Sequence[Value]] = {}
    for key, takes_more, own, shared in (
        ("workers", target.parallel, entry.workers, experiment.workers),
        ("ranks", target.distributed, entry.ranks, experiment.ranks),
    ):
        if not takes_more and own and own != [1]:
            raise WslError(f"{target.name} takes only 1 for {key}. Remove them from its entry.")
        if takes_more and (counts := own or shared):
            axes[key] = counts
    if target.parallel or target.distributed:
        axes["partition"] = experiment.partition
    shared_options = _spelled(experiment.options).items()
    axes |= {name: values for name, values in shared_options if name in target.options.model_fields}
    axes |= _spelled(entry.options)
    if prod(map(len, axes.values())) > SWEEP_LIMIT:
        raise WslError(f"{target.name} has more settings than the limit of {SWEEP_LIMIT:,}. Sweep fewer values.")
    if isinstance(target, KernelTarget) and axes.get("ranks", [1]) != [1] and not find_spec("mpi4py"):
        raise WslError(MPI_MISSING)
    for settings in _runnable(target, [dict(zip(axes, values, strict=True)) for values in product(*axes.values())]):
        contender = Contender(entry.name or target.name, target, argument, settings)
        options = {name: plain(value) for name, value in contender.options.items()}
        if isinstance(target, KernelTarget):
            if "queue" in options:
                keys = ("targets",) if "queue" in entry.options else ("options", "queue")
                options["queue"] = _from_its_folder(request, keys, options["queue"])
            queue = find_queue(target.kernel.read_options(options).queue, target.kernel)
            contender = replace(contender, kernel_copy=Copy.of(target.kernel.origin), queue_copy=Copy.of(queue.origin))
        target.check_options(options)
        yield contender


def _from_its_folder(request: Request, keys: tuple[str, ...], given: str) -> str:
    """A .py file is found from the experiment's folder if the experiment names it, and from here if a flag does."""
    return str(request.folder / given) if given.endswith(".py") and keys in request.document.places else given


def _runnable(target: Target, combinations: list[dict[str, Value]]) -> list[dict[str, Value]]:
    """Each mode of an outside simulator takes only the workers and ranks that it can run on."""
    modes = target.trials()
    runnable: list[dict[str, Value]] = []
    for settings in combinations:
        if mode := modes.get(str(settings.get("sync"))):
            if mode.ranks > 1 and settings.get("ranks", 1) == 1:
                if all(other.get("ranks", 1) == 1 for other in combinations):
                    raise WslError(f"{target.name} with sync={settings['sync']} needs 2 or more ranks.")
                continue
            settings |= {key: 1 for key in ("workers", "ranks") if getattr(mode, key) == 1}
        if settings not in runnable:
            runnable.append(settings)
    return runnable


def _spelled(options: Mapping[str, list[OptionValue]]) -> dict[str, list[OptionValue]]:
    return {name.replace("-", "_"): values for name, values in options.items()}
