"""A study's folder: `study.json` says what was asked, and `results.jsonl` gains one line per measured run.

No line is ever changed or removed. When a study grows, its manifest is replaced, and says which lines count.
"""

import json
import os
import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path
from typing import Any, Literal, TypeVar

from pydantic import Field, ValidationError

from wsl.base import locks
from wsl.base.errors import WslError
from wsl.base.files import read_text, write_text
from wsl.base.result import Record, Result, Value
from wsl.experiments.profile import Profile

RESULTS = "results.jsonl"
MANIFEST = "study.json"
REPORT = "report.html"
FIGURES = "report-figures"
INPUTS = "inputs"
TWINS = "twins"
EARLIER = "earlier"  # The manifests of what the study was before, by id.

Stored = TypeVar("Stored", bound=Record)


class PointEntry(Record):
    values: dict[str, Value]
    file: str  # The copy of the workload that was run, from the study's folder.
    profile: Profile


class CellEntry(Record):
    key: str
    point: int
    name: str
    settings: dict[str, Value]


class Calibration(Record):
    """What was measured of a machine."""

    work_rate: float
    memory: dict[int, float]  # Seconds for a load, by the bytes among which it falls.
    messages: dict[str, float]  # Seconds between "threads" and between "ranks".


class Manifest(Record):
    format: Literal[1] = 1
    id: str  # Changes with the runs that are asked for.
    title: str
    description: str | None = None
    experiment: dict[str, Any]
    command: str | None = None
    runs: int  # Measured runs, over all shards, without those that `precision` adds.
    points: list[PointEntry]
    targets: dict[str, dict[str, str]]  # What each target says of itself, by factor.
    cells: list[CellEntry] | None = None  # By point, and then by contender. None: every stored run counts.
    seeds: list[int] = Field(default_factory=list)
    most_repetitions: int = 0
    machines: dict[str, Calibration] = Field(default_factory=dict)


@dataclass(frozen=True)
class Contents:
    manifest: Manifest | None
    results: list[Result]  # Those that the manifest asks for.
    cut_short: bool = False  # Whether an unfinished last line was left out.
    others: list[Result] = field(default_factory=list)


def run_number(cell: int, contenders: int, seed: int, seeds: int, repetition: int, repetitions: int) -> int:
    """By point, seed, repetition and contender. `seed` is an index."""
    point, contender = divmod(cell, contenders)
    return ((point * seeds + seed) * repetitions + repetition) * contenders + contender


def read(path: Path, manifest: Manifest | None = None) -> Contents:
    """What a folder holds, for its own manifest or another. A file such as `wsl-run --json` prints will do too."""
    file = path / RESULTS if path.is_dir() else path
    if not file.exists():
        raise WslError(f"{path}: there is no {RESULTS} here. Name a folder that wsl-bench wrote.")
    *lines, unfinished = read_text(file).split("\n")
    whole = _is_json(unfinished)
    numbered = enumerate([*lines, unfinished] if whole else lines, start=1)
    results = [_parse(Result, line, f"{file}:{number}") for number, line in numbered if line.strip()]
    manifest = manifest or (_read_manifest(file.with_name(MANIFEST)) if file.name == RESULTS else None)
    asked, others = _sorted_out(results, manifest) if manifest and manifest.cells else (results, [])
    return Contents(manifest, asked, bool(unfinished.strip()) and not whole, others)


def _sorted_out(results: list[Result], manifest: Manifest) -> tuple[list[Result], list[Result]]:
    """The latest record of each run that is asked for, numbered and labelled as the study now is; and the rest."""
    cells = {cell.key: (index, cell) for index, cell in enumerate(manifest.cells or [])}
    seeds = {seed: index for index, seed in enumerate(manifest.seeds)}
    contenders, repetitions = len(cells) // len(manifest.points), manifest.most_repetitions
    latest: dict[int, tuple[int, Result]] = {}
    for line, result in enumerate(results):
        if not (study := result.study):
            latest[-1 - line] = line, result
        elif study.key in cells and result.seed in seeds and study.repetition < repetitions:
            index, cell = cells[study.key]
            number = run_number(index, contenders, seeds[result.seed], len(seeds), study.repetition, repetitions)
            labels = {"point": manifest.points[cell.point].values, "name": cell.name, "settings": cell.settings}
            study = study.model_copy(update={"id": manifest.id, "run": number, **labels})
            latest[number] = line, result.model_copy(update={"study": study})
    asked = dict(sorted(latest.values(), key=lambda entry: entry[0]))
    return list(asked.values()), [result for line, result in enumerate(results) if line not in asked]


def earlier(path: Path, contents: Contents) -> list[Contents]:
    """The runs that are no longer asked for, each with the study as it was when the run was made."""
    folder = (path if path.is_dir() else path.parent) / EARLIER
    manifests = {each.id: each for file in sorted(folder.glob("*.json")) if (each := _read_manifest(file))}
    return [*(Contents(manifest, []) for manifest in manifests.values()), Contents(None, contents.others)]


def _is_json(text: str | bytes) -> bool:
    try:
        json.loads(text)
    except (ValueError, RecursionError):
        return False
    return True


def _read_manifest(file: Path) -> Manifest | None:
    manifest = _parse(Manifest, read_text(file), str(file)) if file.exists() else None
    if manifest and manifest.cells:
        contenders = len(manifest.cells) // (len(manifest.points) or 1) or 1
        in_order = [point for point in range(len(manifest.points)) for _ in range(contenders)]
        if [cell.point for cell in {cell.key: cell for cell in manifest.cells}.values()] != in_order:
            raise WslError(f"{file}: its cells do not match its points. Remove it, and run wsl-bench again.")
    return manifest


def write_manifest(folder: Path, manifest: Manifest) -> None:
    write_text(folder / MANIFEST, manifest.model_dump_json() + "\n")


def _parse(model: type[Stored], text: str, place: str) -> Stored:
    try:
        return model.model_validate_json(text)
    except ValidationError as error:
        problem = error.errors()[0]
        key = ".".join(map(str, problem["loc"]))
        if key == "format" and isinstance(problem["input"], int):
            raise WslError(f"{place}: this is format {problem['input']!r}, not 1. Use a newer PSAF.") from None
        cause = f"{key}: {problem['msg']}" if key else problem["msg"]
        raise WslError(f"{place}: this is not a record that wsl-bench wrote ({cause}). Correct or remove it.") from None


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Make the folder, and keep other writers out of it. The lock ends with this process."""
    with ExitStack() as held:
        try:
            held.enter_context(locks.locked(folder / ".lock", 0))
        except FileExistsError:
            raise WslError(f"{folder}: this is a file. Name a folder for the results.") from None
        except locks.LockHeld as holder:
            mend = "Give each its own folder with -o."
            raise WslError(f"{folder}: another wsl-bench is writing here. {mend} {holder}") from None
        except OSError as error:
            mend = "Name another folder with -o."
            raise WslError(f"{folder}: cannot keep results here: {error.strerror}. {mend}") from None
        yield


def set_aside(folder: Path) -> Path | None:
    """Move the stored results into a new subfolder, which is returned."""
    if not (folder / RESULTS).exists() or not (folder / RESULTS).stat().st_size:
        return None
    archive = next(path for number in count(1) if not (path := folder / f"old-{number}").exists())
    archive.mkdir()
    for name in (RESULTS, MANIFEST, EARLIER, TWINS, REPORT, FIGURES):
        if (folder / name).exists():
            (folder / name).rename(archive / name)
    return archive


def begin(folder: Path, manifest: Manifest) -> Contents:
    """Ready the folder for this study, and return what it holds already. Each step leaves a folder that opens."""
    before, file = _read_manifest(folder / MANIFEST), folder / RESULTS
    if file.exists() and not before:
        read(folder)  # Lest the next step cut a file that is not ours.
    file.touch()
    _mend_last_line(file)
    manifest = manifest.model_copy(update={"machines": before.machines if before else {}})
    stored = read(folder, manifest)
    if before and before.id != manifest.id and (stored.results or stored.others):
        write_text(folder / EARLIER / f"{re.sub(r'[^0-9a-f]', '', before.id)}.json", read_text(folder / MANIFEST))
    write_manifest(folder, manifest)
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
            f"{folder / RESULTS}: cannot add a result: {error.strerror}. Once it can, the same command resumes."
        ) from None
