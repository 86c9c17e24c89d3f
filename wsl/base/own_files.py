"""The user's own files that some code imports or reads.

    own = OwnFiles(folder)
    with own:
        import config
    own.digests  # {"config.py": "9f86d0..."}

Within `with`, imports and relative paths start at the folders, and then at the current one, where new files go too.
Each `OwnFiles` imports the user's modules afresh from their source, and the rest of the process never sees them.
"""

import hashlib
import os
import sys
import sysconfig
import threading
from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from pathlib import Path
from types import CodeType, FrameType, ModuleType
from typing import Any, Self

_NEVER_OWN = {"site-packages", "dist-packages", "__pycache__"}
_USES_OF_PATHS = {"open", "os.listdir", "os.scandir", "os.mkdir", "sqlite3.connect"}  # Python's audit events.
_plain_stat = os.stat
_thread = threading.local()  # Its `own` is the OwnFiles that it is within.


def digest_of(path: str | Path) -> str | None:
    """A file's SHA-256, or None if it cannot be read."""
    try:
        with open(path, "rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return None


def joint_hash(text_hash: str, digests: Mapping[str, str]) -> str:
    """The hash of a text together with its files."""
    return hashlib.sha256(repr((text_hash, sorted(digests.items()))).encode()).hexdigest() if digests else text_hash


class OwnFiles:
    def __init__(self, *folders: str | Path, search_path: Sequence[str] = ()) -> None:
        """Another process finds the same files with this one's `folders` and `search_path`."""
        self.folders = list(dict.fromkeys([*map(os.path.abspath, folders), os.getcwd()]))
        self.search_path = list(search_path or [*map(os.path.abspath, folders), *sys.path, os.getcwd()])
        self.digests: dict[str, str] = {}  # By the name under which a copy beside the code would be found.
        self.modules: dict[str, ModuleType] = {}
        self._current = os.getcwd()
        self._paths: dict[str, str] = {}  # By name.
        self._seen: set[str] = set()
        self._imported: set[str] = set()
        self._roots = [os.path.abspath(entry) for entry in self.search_path]
        self._used_roots: list[str] = []
        self._libraries = _library_folders(tuple(sys.path))
        self._hidden = [name for name, module in list(sys.modules.items()) if self._is_own_module(name, module)]
        for entry in list(sys.path_importer_cache):  # Python remembers what each folder held.
            if not os.path.isabs(entry) or self._is_own(entry):
                del sys.path_importer_cache[entry]

    def __enter__(self) -> Self:
        _listen()
        hidden = {name: sys.modules.pop(name) for name in (*self._hidden, *self.modules) if name in sys.modules}
        self._outside = hidden, sys.path, os.stat, os.getcwd(), getattr(_thread, "own", None)
        sys.modules.update(self.modules)
        sys.path, os.stat = self.search_path, _stat
        sys.meta_path.insert(sys.meta_path.index(PathFinder), self)
        os.chdir(self.folders[0] if os.path.isdir(self.folders[0]) else self._current)
        _thread.own = self
        return self

    def __exit__(self, *_: object) -> None:
        self.search_path = sys.path
        hidden, sys.path, os.stat, folder, _thread.own = self._outside
        os.chdir(folder)
        sys.meta_path.remove(self)
        self.modules = {name: sys.modules.pop(name) for name in sorted(self._imported) if name in sys.modules}
        sys.modules.update(hidden)

    def key(self) -> str:
        """Changes with anything that a compiler may have taken from these files."""
        constants = [  # They may come from elsewhere, such as the environment.
            (title, name, value)
            for title, module in self.modules.items()
            for name, value in vars(module).items()
            if isinstance(value, int | float | str) and not name.startswith("__")
        ]
        return joint_hash(repr(constants), self.digests) if self.digests else ""

    def changed(self) -> list[str]:
        """The names of the files that are no longer as they were read."""
        return [name for name, digest in self.digests.items() if digest_of(self._paths[name]) != digest]

    def locate(self, name: str, digest: str) -> Path | None:
        """The file behind an entry of `digests`, perhaps another process's."""
        return next((Path(root, name) for root in self._roots if digest_of(Path(root, name)) == digest), None)

    def find_spec(self, name: str, path: Sequence[str] | None = None, _target: object = None, /) -> ModuleSpec | None:
        """For Python's import system."""
        if name in sys.stdlib_module_names:  # A `queue.py` beside the code must not break the libraries.
            return PathFinder.find_spec(name, [entry for entry in sys.path if not self._is_own(entry)])
        if path is None:  # The code may have added relative folders.
            path = [os.path.join(self._base_of(entry), entry) for entry in sys.path]
        spec = PathFinder.find_spec(name, path)
        places = [spec.origin] if spec and spec.origin else list(spec.submodule_search_locations or ()) if spec else []
        if spec is None or not any(map(self._is_own, places)):
            return None
        self._imported.add(name)
        if spec.origin:
            root = str(Path(spec.origin).parents[name.count(".") + (spec.submodule_search_locations is not None)])
            if root in self._roots and root not in self._used_roots:
                self._used_roots.append(root)
            self._note(spec.origin)
            if isinstance(spec.loader, SourceFileLoader):
                spec.loader = _SourceOnly(name, spec.origin)
        return spec

    def _use(self, given: object, reading: bool, writing: bool) -> None:
        """The code is about to use a path: go to the folder that has it, and note what is read."""
        if not isinstance(given, str | bytes | os.PathLike):
            return
        path = os.fsdecode(given)
        _thread.own = None
        try:
            if not os.path.isabs(path) and len(self.folders) > 1 and os.getcwd() in self.folders:
                os.chdir(self._current if writing else self._base_of(path))
            if reading and not self._is_library_loading():
                self._note(path)
            elif writing:
                self._seen.add(os.path.abspath(path))
        finally:
            _thread.own = self

    def _base_of(self, path: str) -> str:
        return next((each for each in self.folders if os.path.lexists(os.path.join(each, path))), self._current)

    def _note(self, given: str) -> None:
        path = os.path.abspath(given)
        if path in self._seen or not self._is_own(path) or not os.path.isfile(path):
            return
        self._seen.add(path)
        if digest := digest_of(path):
            roots = [self.folders[0], *self._used_roots]
            root = next((each for each in roots if Path(path).is_relative_to(each)), self.folders[0])
            if not os.path.isabs(given) and os.getcwd() in self.folders:
                root = os.getcwd()
            name = os.path.relpath(path, root)
            name = os.path.relpath(path, self.folders[0]) if name in self.digests else name
            self.digests[name], self._paths[name] = digest, path

    def _is_own(self, path: str) -> bool:
        path = os.path.join(os.path.abspath(path), "")
        return not path.startswith(self._libraries) and _NEVER_OWN.isdisjoint(path.split(os.sep))

    def _is_own_module(self, name: str, module: object) -> bool:
        spec = vars(module).get("__spec__") if type(module) is ModuleType and name != "__main__" else None
        if spec is None or (spec.origin and not spec.has_location):
            return False
        if spec.origin:
            return isinstance(spec.loader, SourceFileLoader) and self._is_own(spec.origin)
        try:
            return any(map(self._is_own, spec.submodule_search_locations or ()))
        except KeyError:  # Its parent package is gone.
            return False

    def _is_library_loading(self) -> bool:
        """What a library reads as it is imported, such as its font cache, is not the user's."""
        frame: FrameType | None = sys._getframe()
        while frame and frame.f_code.co_name != "<module>":
            frame = frame.f_back
        importer = frame.f_back.f_code.co_filename if frame and frame.f_back else ""
        return frame is not None and "importlib" in importer and not self._is_own(frame.f_code.co_filename)


class _SourceOnly(SourceFileLoader):
    """Python trusts its bytecode if the source has the same size and was saved in the same second."""

    def get_code(self, fullname: str) -> CodeType:
        return self.source_to_code(self.get_data(self.path), self.path)


@cache
def _library_folders(search_path: Iterable[str]) -> tuple[str, ...]:
    standard = [sysconfig.get_path("stdlib"), sysconfig.get_path("platstdlib"), os.path.dirname(os.__file__)]
    elsewhere = [Path(entry) for entry in search_path if _NEVER_OWN.isdisjoint(Path(entry).parts)]
    installed = {  # As by `pip install --target`.
        str(entry / line.partition(",")[0].partition("/")[0])
        for entry in elsewhere
        for listing in entry.glob("*.dist-info/RECORD")
        for line in listing.read_text(errors="replace").splitlines()
        if line[:1].isidentifier()
    }
    folders = [*standard, *installed, str(Path(__file__).parents[1]), "/proc", "/sys"]
    return tuple(
        os.path.join(spelling(each), "") for each in folders for spelling in (os.path.abspath, os.path.realpath)
    )


@cache
def _listen() -> None:
    def hear(event: str, arguments: tuple[Any, ...]) -> None:
        if event in _USES_OF_PATHS and (own := getattr(_thread, "own", None)):
            flags = arguments[2] if event == "open" else 0
            writing = event == "os.mkdir" or bool(flags & os.O_CREAT)
            own._use(arguments[0], event in ("open", "sqlite3.connect") and not writing, writing)

    sys.addaudithook(hear)


def _stat(path: Any, **more: Any) -> os.stat_result:
    """Python has no audit event for asking whether a file exists."""
    if own := getattr(_thread, "own", None):
        own._use(path, reading=False, writing=False)
    return _plain_stat(path, **more)
