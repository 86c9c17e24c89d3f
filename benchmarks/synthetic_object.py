"""What an event costs in the outside targets' synthetic object, beside the bundled kernels' own.

    python benchmarks/synthetic_object.py [REPETITIONS]

Each object passes one event to itself, so psaf.h can run under a driver with no queue, and `sequential` has little
to sort. That little is still in our figure. It cancels in the last row: what a large payload adds to a small one.
Target: psaf.h costs at most 10% more than ours, in each row.
"""

import shutil
import sys
import tempfile
from pathlib import Path

import measuring

from wsl.base.files import resource

WORKLOAD = """
Parameter Size = 8;
Parameter N = 1;
SimObject Node {
  SimModel Synthetic {
    Output 2; Distribution {UNIFORM}; Population 1; EventSize Size; StateSize 8;
    Delay {EXPONENTIAL(0.1) + 0.9}; Interval {EXPONENTIAL(0.1) + 0.9};
  }
}
NetList { Node node[N]; node[*] -> self, self; }
"""
CASES = {"8 bytes": (8, 256, 5_000_000), "64 KiB": (65536, 4, 60_000)}  # Payload, objects and events.
ALLOWED = 1.1


def nanoseconds(folder: Path, size: int, objects: int, events: int, repetitions: int) -> list[float]:
    """For each event: in psaf.h, and in the faster of our queues."""
    flags = [folder / "model.wsl", f"--set=Size={size}", f"--set=N={objects}", f"--end-time={events / objects}"]
    commands = {
        "psaf.h": measuring.wsl_run(*flags, "--target", folder / "bare"),
        "default": measuring.wsl_run(*flags),
        "heap": measuring.wsl_run(*flags, "--option=queue=heap"),
    }
    outside, *ours = (1e9 / measuring.median(runs) for runs in measuring.alternate(commands, repetitions).values())
    return [outside, min(ours)]


def main(repetitions: int, folder: Path) -> bool:
    (folder / "model.wsl").write_text(WORKLOAD)
    shutil.copytree(resource("translators", "common", "example"), folder / "bare")
    shutil.copyfile(measuring.HERE / "no_queue.c", folder / "bare" / "model.c")
    rows = {name: nanoseconds(folder, *case, repetitions) for name, case in CASES.items()}
    rows["difference"] = [large - small for small, large in zip(*rows.values(), strict=True)]
    print(f"Nanoseconds for each event. Medians of {repetitions} alternating runs, with equal digests.")
    print(f"{'payload':<12}{'psaf.h':>10}{'ours':>10}{'ratio':>8}")
    for name, (outside, ours) in rows.items():
        print(f"{name:<12}{outside:>10,.1f}{ours:>10,.1f}{outside / ours:>8.2f}")
    return all(outside <= ALLOWED * ours for outside, ours in rows.values())


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(0 if main(int(sys.argv[1]) if len(sys.argv) > 1 else 3, Path(scratch)) else "The target is missed.")
