"""The contenders of an experiment: each target, at each of its settings."""

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from importlib.util import find_spec
from itertools import product
from math import prod

from wsl.base.diagnostics import suggestion
from wsl.base.errors import WslError
from wsl.base.result import Value
from wsl.base.settings import RunSettings
from wsl.experiments.experiment import SWEEP_LIMIT, OptionValue, TargetEntry
from wsl.experiments.reading import Request
from wsl.experiments.wording import contender_label, plain
from wsl.launch.mpi import MISSING as MPI_MISSING
from wsl.translate.manifest import FILE_NAME
from wsl.translate.target import Target
from wsl.translate.targets import find_target

_RUN_FLAGS = ("workers", "ranks", "partition")  # Any other setting is one of the target's options.


@dataclass(frozen=True)
class Contender:
    name: str
    target: Target
    argument: str  # What `--target` must say.
    settings: Mapping[str, Value]

    @property
    def label(self) -> str:
        implied = {"ranks": 1, "partition": RunSettings.partition}
        return contender_label(self.name, {key: v for key, v in self.settings.items() if implied.get(key) != v})

    @property
    def options(self) -> dict[str, Value]:
        return {key: value for key, value in self.settings.items() if key not in _RUN_FLAGS}

    def flags(self) -> list[str]:
        flags = [f"--{key}={self.settings[key]}" for key in _RUN_FLAGS if key in self.settings]
        options = (f"--option={key}={plain(value)}" for key, value in self.options.items())
        return [f"--target={self.argument}", *flags, *options]


def contenders(request: Request) -> list[Contender]:
    """Refuses a target that cannot run here and a setting that it does not take, before anything has run."""
    found: list[Contender] = []
    for index, entry in enumerate(request.experiment.targets):
        try:
            for contender in _expanded(request, entry):
                if any((other.name, other.settings) == (contender.name, contender.settings) for other in found):
                    raise WslError(f"{contender.label} is listed twice. Remove one, or give it a name of its own.")
                found.append(contender)
        except WslError as error:
            raise request.document.error(("targets", index), str(error)) from None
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


def _expanded(request: Request, entry: TargetEntry) -> Iterator[Contender]:
    experiment, beside = request.experiment, request.folder / entry.target
    is_folder = os.path.isfile(beside / FILE_NAME)
    target = find_target(beside if is_folder else entry.target)
    argument = str(target.folder) if is_folder or os.path.isdir(entry.target) else target.name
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
    if target.bundled and axes.get("ranks", [1]) != [1] and not find_spec("mpi4py"):
        raise WslError(MPI_MISSING)
    for settings in _runnable(target, [dict(zip(axes, values, strict=True)) for values in product(*axes.values())]):
        contender = Contender(entry.name or target.name, target, argument, settings)
        target.check_options({name: plain(value) for name, value in contender.options.items()})
        yield contender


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
