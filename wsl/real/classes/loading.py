"""Brings a description's class to life. This runs the author's code, so it happens within the run's `OwnFiles`."""

import linecache
import os
import sys
from pathlib import Path
from types import ModuleType

from wsl.base.errors import WslError
from wsl.base.own_files import OwnFiles
from wsl.language.classes.authoring import Object
from wsl.language.classes.shape import Shape
from wsl.language.classes.written import TEXT
from wsl.language.objects import Real
from wsl.language.workload import Workload
from wsl.real.classes.gathering import Gathered, gather
from wsl.real.classes.lowering import Lines
from wsl.real.classes.snapshots import thaw


def gathered_class(real: Real, workload: Workload, own: OwnFiles, lines: Lines) -> Gathered:
    if "snapshot" in real.blocks:
        return thaw(real.blocks["snapshot"].text)
    lines.first_of(_path_of(real, own))
    kind = vars(run_file(real, own)).get(real.base)
    is_object = isinstance(kind, type) and issubclass(kind, Object)
    shape = Shape(kind, workload.parameters) if isinstance(kind, type) and is_object else None
    if shape is None or shape.fields() != real.state_fields:
        raise WslError(
            f"{real.file}: {real.base} has other fields when the file runs than when it was read. If a file has"
            " changed, load or translate the workload again; if not, give their sizes as plain constants."
        )
    return gather(shape)


def run_file(real: Real, own: OwnFiles) -> ModuleType:
    """It runs the text that was checked, which the file may no longer hold."""
    path, text = _path_of(real, own), real.blocks["class"].text
    if not os.path.isfile(path):
        linecache.cache[path] = len(text), None, text.splitlines(keepends=True), path
    if (folder := os.path.dirname(path)) not in sys.path[:1]:
        sys.path.insert(0, folder)
    name = f"psaf_class_{Path(path).stem}"
    module = sys.modules[name] = ModuleType(name)  # Dataclasses look there.
    vars(module).update({"__file__": path, TEXT: text})
    try:
        exec(compile(text, path, "exec", optimize=0), vars(module))
    finally:
        del sys.modules[name]
    return module


def _path_of(real: Real, own: OwnFiles) -> str:
    places = [os.path.normpath(os.path.join(folder, real.file)) for folder in own.folders]
    return next(filter(os.path.isfile, places), places[0])
