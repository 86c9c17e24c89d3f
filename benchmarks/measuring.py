"""What the speed benchmarks share: alternating runs, each in its own process, held to one digest."""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

HERE = Path(__file__).resolve().parent
TIMEOUT_SECONDS = 600
MOST_STOLEN = 0.04  # Of the cores' time.
TRIES = 12

Record = dict[str, Any]
T = TypeVar("T")


class Cost(NamedTuple):
    seconds: float
    cpu_seconds: float
    peak_mib: float


def wsl_command(*arguments: object) -> list[str]:
    return [sys.executable, "-m", "wsl", *map(str, arguments)]


def wsl_run(*arguments: object) -> list[str]:
    return wsl_command("run", "--json", *arguments)


def environment() -> dict[str, str]:
    """In which a command imports this checkout."""
    return os.environ | {"PYTHONPATH": str(HERE.parent)}


def measured(command: Sequence[str], folder: Path | None = None) -> tuple[str, Cost]:
    """What a whole command printed, and what it took."""
    with tempfile.TemporaryFile("w+") as printed, tempfile.TemporaryFile("w+") as said:
        began = time.perf_counter()
        with subprocess.Popen(command, cwd=folder, env=environment(), stdout=printed, stderr=said) as child:
            _, status, usage = os.wait4(child.pid, 0)
        seconds = time.perf_counter() - began
        printed.seek(0)
        said.seek(0)
        if status:
            sys.exit(f"{' '.join(command)} failed:\n{said.read()}")
        peak_mib = usage.ru_maxrss / (1 << 20 if sys.platform == "darwin" else 1 << 10)
        return printed.read(), Cost(seconds, usage.ru_utime + usage.ru_stime, peak_mib)


def median_cost(command: Sequence[str], folder: Path, repetitions: int) -> Cost:
    costs = [measured(command, folder)[1] for _ in range(repetitions)]
    return Cost(*map(statistics.median, zip(*costs, strict=True)))


def record_of(command: Sequence[str]) -> Record:
    done = subprocess.run(command, env=environment(), capture_output=True, text=True, timeout=TIMEOUT_SECONDS)
    if done.returncode:
        sys.exit(f"{' '.join(command)} failed:\n{done.stderr}")
    return json.loads(done.stdout)


def _core_ticks() -> tuple[int, int]:
    """Those that the host of a virtual machine has kept from it, and all. Only Linux says."""
    try:
        ticks = list(map(int, Path("/proc/stat").read_text().split(maxsplit=9)[1:9]))
    except OSError:
        return 0, 0
    return ticks[7], sum(ticks)


def undisturbed(measure: Callable[[], T]) -> T:
    """Measures again while the host takes the cores away. What was measured has no say in that."""
    tries = []
    while len(tries) < TRIES:
        before, figure = _core_ticks(), measure()
        stolen, ticks = (now - then for now, then in zip(_core_ticks(), before, strict=True))
        if stolen <= 1 + MOST_STOLEN * ticks:  # The count may tick over for next to nothing.
            return figure
        tries.append((stolen / ticks, figure))
    share, figure = min(tries, key=lambda each: each[0])
    print(f"BUSY HOST: it took {share:.0%} of the cores in the best of {TRIES} tries.", file=sys.stderr, flush=True)
    return figure


def alternate(commands: Mapping[str, Sequence[str]], repetitions: int) -> dict[str, list[Record]]:
    """The records of commands that simulate the same events. Taking turns spreads the machine's noise over all."""
    records: dict[str, list[Record]] = {name: [] for name in commands}
    for _ in range(repetitions):
        for name, command in commands.items():
            records[name].append(undisturbed(partial(record_of, command)))
    digests = {name: {record["digest"] for record in runs} for name, runs in records.items()}
    if len(set.union(*digests.values())) != 1:
        sys.exit(f"The digests differ: {digests}")
    return records


def median(records: Sequence[Record], key: str = "events_per_second") -> float:
    return statistics.median(record[key] for record in records)
