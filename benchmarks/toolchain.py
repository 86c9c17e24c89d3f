"""Time and memory of wsl-gen, wsl-check and wsl-translate on large generated workloads.

    python benchmarks/toolchain.py [REPETITIONS]

Targets: on a grid of 100,000 distinct objects, each command takes under 20 s and 1.5 GiB, and at most 12 times what
it takes on 10,000. On a complete graph, file and memory grow no faster than the objects.
"""

import sys
import tempfile
from pathlib import Path

from measuring import median_cost, wsl_command

CASES = [("grid", 10_000), ("grid", 100_000), ("complete", 500), ("complete", 5_000)]
COMMANDS = {
    "gen": ["--config", "input.yaml"],
    "check": ["input.wsl"],
    "translate": ["input.wsl", "--target", "horizon", "-o", "model.py"],
}
INPUT = """\
objects: {objects}
sources: {tenth}
sinks: {tenth}
logical_processes: 10
topology: {topology}
granularity: {{mean: 0.01, variance: 0.0001}}
event_size: {{mean: 64, variance: 100}}
state_size: {{mean: 256, variance: 1000}}
io: {{percent: 10, read: {{mean: 10, variance: 5}}, write: {{mean: 10, variance: 5}}}}
"""
MEBIBYTE = 1 << 20


def main(repetitions: int) -> None:
    print(f"Medians of {repetitions}. Growth is the time over that of a tenth of the objects.")
    print(f"{'topology':<9}{'objects':>8}  {'command':<10}{'seconds':>8}{'growth':>8}{'peak MiB':>10}{'file MiB':>10}")
    smaller: dict[tuple[str, str], float] = {}
    for topology, objects in CASES:
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            (folder / "input.yaml").write_text(INPUT.format(objects=objects, tenth=objects // 10, topology=topology))
            for command in COMMANDS:
                seconds, _, memory = median_cost(wsl_command(command, *COMMANDS[command]), folder, repetitions)
                growth = seconds / smaller.setdefault((topology, command), seconds)
                size = (folder / ("model.py" if command == "translate" else "input.wsl")).stat().st_size / MEBIBYTE
                figures = f"{seconds:>8.2f}{growth:>8.1f}{memory:>10.0f}{size:>10.2f}"
                print(f"{topology:<9}{objects:>8,}  {command:<10}{figures}", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 3)
