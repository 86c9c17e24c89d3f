"""The cache of what has been built for outside simulators."""

import contextlib
import hashlib
import json
import os
import shutil
from collections.abc import Callable, Iterator
from pathlib import Path

from wsl.base import locks
from wsl.base.files import cache_folder

_BUILT_MARK = ".built"
_LOCK_SECONDS = 120


def built_once(identity: str, build: Callable[[Path], None], fallback: Path, tell: Callable[[str], None]) -> Path:
    """A folder that `build` has filled, now or in an earlier run with this `identity`."""
    with _locked_folder(hashlib.sha256(identity.encode()).hexdigest()[:24], fallback, tell) as folder:
        if not _is_intact(folder):
            shutil.rmtree(folder, ignore_errors=True)
            folder.mkdir(parents=True, exist_ok=True)
            build(folder)
            built = {str(path.relative_to(folder)): _hash(path) for path in folder.rglob("*") if path.is_file()}
            (folder / _BUILT_MARK).write_text(json.dumps(built))
        return folder


@contextlib.contextmanager
def _locked_folder(key: str, fallback: Path, tell: Callable[[str], None]) -> Iterator[Path]:
    """A folder in the cache that no other run builds in; `fallback` if the cache cannot be written, or stays locked."""
    builds = cache_folder() / "builds"
    with contextlib.ExitStack() as held:
        try:
            held.enter_context(locks.locked(builds / f"{key}.lock", _LOCK_SECONDS, tell))
            folder = builds / key if os.access(builds, os.W_OK) else fallback
        except (OSError, locks.LockHeld):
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
