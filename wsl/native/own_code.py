"""Compiled code from outside the package: a file of the user's, or an installed module."""

import importlib
import os
import re
import sys
import traceback
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import get_type_hints

from wsl.base.diagnostics import Source, SourceError
from wsl.base.errors import WslError
from wsl.base.files import read_text
from wsl.base.own_files import OwnFiles, digest_of, joint_hash
from wsl.native.layout import StructClass, fields_of, shape_of


@dataclass(frozen=True)
class OwnCode:
    address: str  # What `import_own` finds it by: a file's absolute path, or a module's name.
    key: str  # Changes with any of its files.
    files: Mapping[str, str] = field(compare=False)  # Their digests, by name from `folder`.
    folder: Path = field(compare=False)
    module: ModuleType = field(compare=False)
    modules: Mapping[str, ModuleType] = field(compare=False)  # It, and those beside it that it imports.

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """An exception that passed through its files becomes an error at its line."""
        with _blaming({str(self.folder / name) for name in self.files}):
            yield


_imported: dict[str, tuple[OwnCode, OwnFiles]] = {}


def import_own(address: str) -> OwnCode:
    """A file is imported anew if it has changed, or one that it imports or reads."""
    if not address.endswith(".py"):
        return _import_installed(address)
    path = Path(os.path.abspath(address))
    known = _imported.get(str(path))
    if known is None or known[1].changed():
        known = _imported[str(path)] = _import_file(path, address)
    return known[0]


def shown(file: str | Path) -> str:
    return os.path.relpath(file) if Path(file).is_relative_to(os.getcwd()) else str(file)


def error_at(file: str, line: int, reason: str, column: int = 0) -> WslError:
    try:
        text = read_text(file)
    except WslError:
        text = ""
    row = [*text.split("\n")[line - 1 : line], ""][0]
    column = column or len(row) - len(row.lstrip()) + 1
    return SourceError(Source(shown(file), text).at(line, column, reason))


def _import_file(path: Path, given: str) -> tuple[OwnCode, OwnFiles]:
    read_text(given)  # For its errors.
    # The name is not the file's, which may well be that of a library: calendar.py, queue.py.
    module = ModuleType(f"psaf_{joint_hash('', {str(path): ''})[:8]}_{path.stem.replace('.', '_')}")
    module.__file__ = str(path)
    own = OwnFiles(path.parent)
    with _blaming(None, path.parent), own:
        sys.modules[module.__name__] = module
        exec(compile(read_text(path), str(path), "exec"), vars(module))
        faults = _lay_out_structs(module)
    for fault in faults:
        raise error_at(*fault)
    modules = {module.__name__: module, **own.modules}
    # Compiled in, and they may come from elsewhere, such as the environment.
    constants = [(name, value) for name, value in vars(module).items() if isinstance(value, int | float)]
    return OwnCode(
        str(path), joint_hash(repr(constants), {"": own.key()}), dict(own.digests), path.parent, module, modules
    ), own


@cache  # As Python imports it only once.
def _import_installed(name: str) -> OwnCode:
    with _blaming(None):
        module = importlib.import_module(name)
    for fault in _lay_out_structs(module):
        raise error_at(*fault)
    root = sys.modules[name.partition(".")[0]]
    home = Path(str(root.__file__ or module.__file__))
    paths = sorted(home.parent.rglob("*.py")) if hasattr(root, "__path__") else [home]
    files = {str(path.relative_to(home.parent)): digest_of(path) or "" for path in paths}
    return OwnCode(name, joint_hash(name, files), files, home.parent, module, {})


def _lay_out_structs(module: ModuleType) -> list[tuple[str, int, str]]:
    """Now, while the names in their annotations can be found. Returns each fault's file, line and reason."""
    faults = []
    for struct in vars(module).values():
        if isinstance(struct, StructClass) and (fault := _fault_of(struct)):
            file = str(sys.modules[struct.__module__].__file__)
            text, (name, reason) = read_text(file), fault
            place = re.search(rf"^class {struct.__name__}\b" + (rf"(?s:.*?)^\s+{name}\s*:" if name else ""), text, re.M)
            faults.append((file, text.count("\n", 0, place.end()) + 1 if place else 1, reason))
    return faults


def _fault_of(struct: type) -> tuple[str, str] | None:
    """The field, if it is known, and what is wrong."""
    try:
        fields = fields_of(struct)
    except NameError as error:
        return "", f"{struct.__name__}: {error}."
    except TypeError as error:
        for name, hint in get_type_hints(struct, include_extras=True).items():
            try:
                shape_of(hint)
            except TypeError:
                return name, str(error)
        return "", str(error)
    for name in fields:
        if isinstance(getattr(struct, name, None), int | float | tuple):
            return name, f"a field starts at zero. Give '{name}' its value in __init__."
    return None


@contextmanager
def _blaming(files: set[str] | None, folder: Path | None = None) -> Iterator[None]:
    """Blames the innermost line among `files`; without them, among those directly in `folder`, or else any."""
    try:
        yield
    except (WslError, MemoryError):
        raise
    except (Exception, SystemExit) as error:
        if isinstance(error, SyntaxError) and error.filename:
            raise error_at(error.filename, error.lineno or 1, f"{error.msg}.", error.offset or 0) from error
        for frame in reversed(traceback.extract_tb(error.__traceback__)):
            if frame.filename in files if files is not None else folder in (None, Path(frame.filename).parent):
                reason = f"{type(error).__name__}: {error}".removesuffix(": ").removesuffix(".") + "."
                raise error_at(frame.filename, frame.lineno or 1, reason) from error
        raise
