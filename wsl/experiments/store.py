"""A study's folder: `study.json` says what was asked, and `results.jsonl` gains one line per measured run."""

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import Any, Literal, TypeVar

from filelock import FileLock, Timeout
from pydantic import ValidationError

from wsl.base.errors import WslError
from wsl.base.files import read_text, write_text
from wsl.base.result import Record, Result, Value
from wsl.experiments.profile import Profile

RESULTS = "results.jsonl"
MANIFEST = "study.json"
REPORT = "report.html"
INPUTS = "inputs"

Stored = TypeVar("Stored", bound=Record)


class PointEntry(Record):
    values: dict[str, Value]
    file: str  # The copy of the workload that was run, from the study's folder.
    profile: Profile


class Manifest(Record):
    format: Literal[1] = 1
    id: str  # A hash of `fingerprints`.
    fingerprints: dict[str, str]  # Of the experiment, the workloads and the simulators' code.
    title: str
    description: str | None = None
    experiment: dict[str, Any]
    command: str | None = None
    runs: int  # Measured runs, over all shards.
    points: list[PointEntry]
    targets: dict[str, dict[str, str]]  # What each target says of itself, by factor.


@dataclass(frozen=True)
class Contents:
    manifest: Manifest | None
    results: list[Result]
    cut_short: bool = False  # Whether an unfinished last line was left out.


def read(path: Path) -> Contents:
    """What a folder holds. A file of records, such as `wsl-run --json` prints, will do too."""
    file = path / RESULTS if path.is_dir() else path
    if not file.exists():
        raise WslError(f"{path}: there is no {RESULTS} here. Name a folder that wsl-bench wrote.")
    *lines, unfinished = read_text(file).split("\n")
    whole = _is_json(unfinished)
    numbered = enumerate([*lines, unfinished] if whole else lines, start=1)
    results = [_parse(Result, line, f"{file}:{number}") for number, line in numbered if line.strip()]
    manifest = _read_manifest(file.parent) if file.name == RESULTS else None
    return Contents(manifest, results, cut_short=bool(unfinished.strip()) and not whole)


def _is_json(text: str | bytes) -> bool:
    try:
        json.loads(text)
    except (ValueError, RecursionError):
        return False
    return True


def _read_manifest(folder: Path) -> Manifest | None:
    file = folder / MANIFEST
    return _parse(Manifest, read_text(file), str(file)) if file.exists() else None


def _parse(model: type[Stored], text: str, place: str) -> Stored:
    try:
        return model.model_validate_json(text)
    except ValidationError as error:
        problem = error.errors()[0]
        key = ".".join(map(str, problem["loc"]))
        if key == "format" and isinstance(problem["input"], int):
            raise WslError(f"{place}: this is format {problem['input']!r}, not 1. Use a newer PSAF.") from None
        cause = f"{key}: {problem['msg']}" if key else problem["msg"]
        raise WslError(f"{place}: this is not a record that wsl-bench wrote ({cause}). Mend or remove it.") from None


def resumable(folder: Path, manifest: Manifest) -> list[Result]:
    """The results of this study that the folder holds. Refuses one that holds another's."""
    if not (folder / RESULTS).exists():
        return []
    stored = read(folder)
    if all(result.study and result.study.id == manifest.id for result in stored.results):
        return stored.results
    old = stored.manifest.fingerprints if stored.manifest else manifest.fingerprints
    changed = [part for part, fingerprint in manifest.fingerprints.items() if old.get(part) != fingerprint]
    cause = (
        f"the {' and the '.join(changed)} changed since they were measured" if changed else "they do not belong here"
    )
    raise WslError(
        f"{folder}: it holds results of another study: {cause}. "
        "Name another folder with -o, or add --fresh to set the old results aside."
    )


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Make the folder, and keep other writers out of it. The lock ends with this process."""
    lock = FileLock(folder / ".lock", timeout=0)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock.acquire()
    except FileExistsError:
        raise WslError(f"{folder}: this is a file. Name a folder for the results.") from None
    except Timeout:
        raise WslError(f"{folder}: another wsl-bench is writing here. Give each its own folder with -o.") from None
    except OSError as error:
        raise WslError(f"{folder}: cannot keep results here: {error.strerror}. Name another folder with -o.") from None
    try:
        yield
    finally:
        lock.release()


def set_aside(folder: Path) -> Path | None:
    """Move the stored results into a new subfolder, which is returned."""
    if not (folder / RESULTS).exists() or not (folder / RESULTS).stat().st_size:
        return None
    archive = next(path for number in count(1) if not (path := folder / f"old-{number}").exists())
    archive.mkdir()
    for name in (RESULTS, MANIFEST, REPORT, "report-figures"):
        if (folder / name).exists():
            (folder / name).rename(archive / name)
    return archive


def begin(folder: Path, manifest: Manifest) -> list[Result]:
    """Ready the folder for this study, and return the results of it that are there already."""
    if (folder / MANIFEST).exists() and (folder / RESULTS).exists():
        _mend_last_line(folder / RESULTS)
    stored = resumable(folder, manifest)
    write_text(folder / MANIFEST, manifest.model_dump_json() + "\n")
    (folder / RESULTS).touch()
    _mend_last_line(folder / RESULTS)
    return stored


def _mend_last_line(path: Path) -> None:
    """End or drop a line that a crash left unfinished. A power cut can leave zeros there, which are not text."""
    with path.open("r+b") as file:
        data = file.read()
        unfinished = data.rpartition(b"\n")[2]
        if _is_json(unfinished):
            file.write(b"\n")
        else:
            file.truncate(len(data) - len(unfinished))


def append(folder: Path, result: Result) -> None:
    """Add a record, and return once it is on the disk."""
    line = json.dumps(json.loads(result.model_dump_json()), separators=(",", ":"))  # ASCII, so no cut splits a letter.
    try:
        with (folder / RESULTS).open("ab") as file:
            file.write(line.encode() + b"\n")
            file.flush()
            os.fsync(file.fileno())
    except OSError as error:
        raise WslError(
            f"{folder / RESULTS}: cannot add a result: {error.strerror}. Once that is mended, the same command resumes."
        ) from None
