"""What the speed benchmarks share: alternating runs, each in its own process, held to one digest."""

import json
import os
import statistics
import subprocess
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

HERE = Path(__file__).resolve().parent
TIMEOUT_SECONDS = 600

Record = dict[str, Any]


def wsl_run(*arguments: object) -> list[str]:
    return [sys.executable, "-m", "wsl", "run", "--json", *map(str, arguments)]


def record_of(command: Sequence[str]) -> Record:
    environment = os.environ | {"PYTHONPATH": str(HERE.parent)}
    done = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=TIMEOUT_SECONDS)
    if done.returncode:
        sys.exit(f"{' '.join(command)} failed:\n{done.stderr}")
    return json.loads(done.stdout)


def alternate(commands: Mapping[str, Sequence[str]], repetitions: int) -> dict[str, list[Record]]:
    """The records of commands that simulate the same events. Taking turns spreads the machine's noise over all."""
    records: dict[str, list[Record]] = {name: [] for name in commands}
    for _ in range(repetitions):
        for name, command in commands.items():
            records[name].append(record_of(command))
    digests = {name: {record["digest"] for record in runs} for name, runs in records.items()}
    if len(set.union(*digests.values())) != 1:
        sys.exit(f"The digests differ: {digests}")
    return records


def median(records: Sequence[Record], key: str = "events_per_second") -> float:
    return statistics.median(record[key] for record in records)
