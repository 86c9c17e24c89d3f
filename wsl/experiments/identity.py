"""What makes a stored run stand for a planned one: the same workload, target, settings and code.

Labels, limits and the rest of the study are no part of that, so a study can grow around its runs.
"""

import hashlib
import json
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from wsl.base.files import resource
from wsl.base.machine import usable_cores
from wsl.base.own_files import joint_hash
from wsl.base.settings import RunSettings
from wsl.experiments.contenders import Contender
from wsl.experiments.experiment import Experiment
from wsl.experiments.subjects import Subject
from wsl.experiments.wording import plain
from wsl.translate.python_target import KernelTarget
from wsl.translate.target import Target

PACKAGE = Path(__file__).resolve().parent.parent
_UNDER_KERNELS = "native", "runtime", "host", "real", "kit", "launch"
_UNDER_OTHERS = "native", "real", "translate/outside"
_SUFFIXES = ".py", ".j2", ".yaml", ".c", ".h", ".cc", ".cpp", ".hpp", ".ned", ".ini", ".mk"


def hashed(data: object) -> str:
    return hashlib.sha256(json.dumps(data, default=str, sort_keys=True).encode()).hexdigest()[:16]


def cell_keys(experiment: Experiment, subjects: Sequence[Subject], contenders: Sequence[Contender]) -> list[list[str]]:
    """By point and contender. One that is asked for twice under different labels is measured twice."""
    code = {target.name: _code(target) for target in {each.target.name: each.target for each in contenders}.values()}
    ways = [hashed([code[each.target.name], _own_code(each), _settings(each)]) for each in contenders]
    seen: Counter[str] = Counter()

    def key(subject: Subject, contender: Contender, way: str) -> str:
        work = subject.identity, experiment.prefer, experiment.work_rate
        seen[common := hashed([work, way, _known_workers(contender, subject)])] += 1
        return hashed([common, seen[common]])

    return [[key(subject, *each) for each in zip(contenders, ways, strict=True)] for subject in subjects]


def workers_of(contender: Contender, logical_processes: int | None) -> int:
    """As asked, or else as `wsl-run` would choose."""
    usual = min(usable_cores(), logical_processes or usable_cores()) if contender.target.parallel else 1
    return int(contender.settings.get("workers", usual))


def _known_workers(contender: Contender, subject: Subject) -> int | None:
    """None if they are left to a launcher or an outside simulator."""
    is_on_threads = isinstance(contender.target, KernelTarget) and contender.settings.get("ranks", 1) == 1
    is_known = is_on_threads or "workers" in contender.settings
    return workers_of(contender, subject.profile.logical_processes) if is_known else None


def _settings(contender: Contender) -> object:
    """With defaults filled in, so that naming a default changes nothing."""
    given = {name: value for name, value in contender.options.items() if name != "queue" or not contender.queue_copy}
    options = contender.target.check_options({name: plain(value) for name, value in given.items()})
    flags = contender.settings.get("ranks", 1), contender.settings.get("partition", RunSettings.partition)
    return contender.target.name, flags, options.model_dump(mode="json", warnings=False)


def _own_code(contender: Contender) -> list[str]:
    """What changes with any edit to the user's kernel, installed or not, or event list."""
    origin = contender.target.kernel.origin if isinstance(contender.target, KernelTarget) else None
    return [*([joint_hash("", origin.files)] if origin else []), *(copy.file for copy in contender.copies)]


def _code(target: Target) -> str:
    if isinstance(target, KernelTarget):
        modules = [kind.__module__ for kind in target.kernel.worker.__mro__]
        places = [
            *(PACKAGE / name for name in _UNDER_KERNELS),
            *_bundled_kernels([f"wsl.kernels.{target.name}", *modules]),
        ]
    else:
        places = [*(PACKAGE / name for name in _UNDER_OTHERS), resource("translators", "common", "c")]
    return hashed([hashlib.sha256(file.read_bytes()).hexdigest() for file in _sources([*places, target.folder])])


def _bundled_kernels(modules: Iterable[str]) -> list[Path]:
    """The files or folders of the bundled kernels among these modules, and of those that they import."""
    found: set[Path] = set()
    texts = list(modules)
    while texts:
        for name in re.findall(r"wsl\.kernels(?:\.| import )(\w+)", texts.pop()):
            places = {PACKAGE / "kernels" / name, PACKAGE / "kernels" / f"{name}.py"} - found
            found |= places
            texts += [file.read_text(encoding="utf-8") for file in _sources(places)]
    return sorted(found)


def _sources(places: Iterable[Path]) -> Iterator[Path]:
    """What a build or an editor leaves beside them does not count."""
    for place in places:
        for path in [place, *sorted(place.rglob("[!.]*"))]:
            if (path.suffix in _SUFFIXES or path.name == "Makefile") and path.is_file():
                yield path
