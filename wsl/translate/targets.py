"""Finds targets: a folder with a manifest, or a kernel's file. Each is shipped, at an entry point, or at a path."""

import contextlib
import os
import re
import shutil
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from wsl import kernels
from wsl.base import yamlfile
from wsl.base.diagnostics import suggestion
from wsl.base.errors import WslError
from wsl.base.files import StrPath, replacing, resource
from wsl.translate import own_kernels
from wsl.translate.manifest import FILE_NAME, Manifest
from wsl.translate.python_target import KernelTarget, PythonTarget
from wsl.translate.target import Target

if TYPE_CHECKING:
    from wsl.translate.statements import Statements

ENTRY_POINT_GROUP = "psaf.targets"
KERNEL_GROUP = "psaf.kernels"


def find_target(name: StrPath) -> Target:
    """The target of that name, letter case, `-` and `_` aside; or else the one in that folder or .py file."""
    text = os.fspath(name)
    if isinstance(name, str):
        for find_folders in (_shipped_folders, _installed_folders):
            for known, folder in find_folders().items():
                if _folded(known) == _folded(text):
                    return _load(known, folder)
        for known, module in _installed_kernels().items():
            if _folded(known) == _folded(text):
                return _kernel_target(module, known)
    folder = Path(os.path.abspath(text))
    if os.path.isfile(folder / FILE_NAME):
        return _load(folder.name, folder)
    if text.endswith(".py"):
        is_taken = _folded(folder.stem) in map(_folded, _names())  # Its results must not pass for that target's.
        return _kernel_target(text, folder.name if is_taken else folder.stem)
    if os.path.isfile(f"{text}.py"):
        raise WslError(f"there is no target '{text}'. For the kernel in {text}.py, give the file's whole name.")
    if text and os.path.isdir(folder):
        raise WslError(f"{text}: this folder has no {FILE_NAME}. Start a target with: wsl-translate --new-target NAME")
    names = _names()
    mend = suggestion(text, names) or f"The targets are: {', '.join(names)}."
    raise WslError(f"there is no target '{text}'. {mend}")


def all_targets(broken: Callable[[str, WslError], None] = lambda *_: None) -> list[Target]:
    """Bundled kernels first, in their own order. `broken` is told of an installed kernel that cannot be imported."""
    rank = {name: position for position, name in enumerate(kernels.NAMES)}
    folders = _installed_folders() | _shipped_folders()
    names = sorted(folders, key=lambda name: (rank.get(name, len(rank)), name))
    targets = [_load(name, folders[name]) for name in names]
    for name, module in sorted(_installed_kernels().items()):
        try:
            if _folded(name) not in map(_folded, folders):
                targets.append(_kernel_target(module, name))
        except WslError as error:
            broken(name, error)
    return targets


def _names() -> list[str]:
    return [*_shipped_folders(), *_installed_folders(), *_installed_kernels()]


def _folded(name: str) -> str:
    return re.sub("[-_]", "", name).casefold()


def _shipped_folders() -> dict[str, Path]:
    return {path.parent.name: path.parent for path in sorted(resource("translators").glob(f"*/{FILE_NAME}"))}


def _installed_folders() -> dict[str, Path]:
    """An entry point names the package whose folder is the target."""
    from importlib import metadata, util

    folders = {}
    for point in metadata.entry_points(group=ENTRY_POINT_GROUP):
        try:
            spec = util.find_spec(point.module)
        except ImportError:
            continue
        for location in (spec and spec.submodule_search_locations) or ():
            if os.path.isfile(Path(location, FILE_NAME)):
                folders[point.name] = Path(location)
    return folders


def _installed_kernels() -> dict[str, str]:
    """An entry point names the module that has the `KERNEL`."""
    from importlib import metadata

    return {point.name: point.module for point in metadata.entry_points(group=KERNEL_GROUP)}


def _kernel_target(address: str, name: str) -> KernelTarget:
    from wsl.launch.programs import find_kernel

    return KernelTarget(find_kernel(address, name))


def _load(name: str, folder: Path) -> Target:
    manifest = yamlfile.read(folder / FILE_NAME).validate(Manifest)
    if manifest.kernel:
        return KernelTarget(kernels.find(manifest.kernel), folder, manifest.factors)
    if manifest.run:
        from wsl.translate.outside.program import ProgramTarget

        return ProgramTarget(name, folder, manifest)
    from wsl.translate.outside.python_simulator import PythonSimulatorTarget

    return PythonSimulatorTarget(name, folder, manifest)


def target_of(model: "Statements") -> PythonTarget:
    """The target that runs a translated Python model. It needs no folder."""
    if model.simulate:
        from wsl.translate.outside.python_simulator import PythonSimulatorTarget

        return PythonSimulatorTarget(model.target, Path(), Manifest())
    if model.own_kernel:
        address, files = model.own_kernel
        return _kernel_target(own_kernels.unpacked(address, files) if files else address, model.target)
    return KernelTarget(kernels.find(model.target))


def new_target(path: StrPath) -> Path:
    """Start a target of the user's own, as a copy of a small one that works."""
    folder = Path(path)
    if not re.fullmatch(r"[^\W\d][\w-]*", folder.name):
        raise WslError(f"{path}: a target's name is a letter, then letters, digits, '-' or '_'.")
    if _folded(folder.name) in map(_folded, _shipped_folders()):
        raise WslError(f"{path}: PSAF has a target of that name. Choose another.")
    if os.path.lexists(folder):
        raise WslError(f"{path}: it exists already. Choose another name.")
    try:
        with contextlib.ExitStack() as renames:
            for example in resource("translators", "common", "example").iterdir():
                renames.enter_context(replacing(folder / example.name)).write_bytes(example.read_bytes())
    except BaseException:
        shutil.rmtree(folder, ignore_errors=True)
        raise
    return folder
