"""The kernels' speed and memory against their targets.

    python benchmarks/kernels.py [--repetitions N] [small large horizon coarse tight million start cliffs]

S and Y are the rates of phold_slices.c and phold_yardstick.c, C loops for PHOLD alone, in the same run.
"""

import argparse
import subprocess
import tempfile
import time
from pathlib import Path

from measuring import HERE, Record, alternate, median, record_of, wsl_run

from wsl.runtime.objects.work import calibrate

GROUPS = "small", "large", "horizon", "coarse", "tight", "million", "start", "cliffs"
FOUR = ("sequential", "horizon", "lbts", "timewarp")
OF_S = {"sequential": 0.7, "lbts": 1.3, "timewarp": 0.7}
CLIFF = """
Parameter State = 8;
Parameter Payload = 8;
SimObject Node {{
  SimModel Synthetic {{
    Output 3; Distribution {{UNIFORM}} {{ {{{{0, 0.25}}}} {{{{0.25, 0.5}}}} {{{{0.5, 1}}}} }};
    Delay {{{delays}}}; Interval {{{interval}}}; Population {population}; StateSize State; EventSize Payload;
  }}
}}
NetList {{ Node node[1024]; node[*] -> node[*], {second}, self; }}
"""
USUAL = {"delays": "EXPONENTIAL(0.9) + 0.1", "interval": "EXPONENTIAL(1)", "population": 16, "second": "self"}
TORUS = """
Parameter Side = 128;
SimObject Cell { SimModel Synthetic { Output 2; Distribution {UNIFORM}; Population 3; StateSize 2; EventSize 1; } }
NetList {
  Cell cell[Side * Side];
  for i in 0..Side * Side - 1 {
    cell[i] -> cell[floor(i / Side) * Side + (i + 1) % Side], cell[(i - Side) % (Side * Side)];
  }
}
"""


def show(label: str, figure: float, unit: str, target: float | None = None, at_most: bool = False) -> None:
    verdict = ""
    if target is not None:
        verdict = f"target {target:g}: {'met' if (figure <= target if at_most else figure >= target) else 'MISSED'}"
    print(f"  {label:<44}{figure:>9.2f} {unit:<16}{verdict}", flush=True)


class Benchmarks:
    def __init__(self, folder: Path, repetitions: int) -> None:
        self.folder, self.repetitions = folder, repetitions
        self.work_rate = calibrate()

    def commands(self, kernels: tuple[str, ...], *flags: object, workers: int = 2) -> dict[str, list[str]]:
        shared = *flags, "--workers", workers, "--work-rate", self.work_rate
        return {kernel: wsl_run(*shared, "--target", kernel) for kernel in kernels}

    def phold(self, kernels: tuple[str, ...], end: float, **parameters: float) -> dict[str, list[str]]:
        settings = [f"--set={name}={value}" for name, value in parameters.items()]
        return self.commands(kernels, "phold", "--end-time", end, *settings)

    def compare(self, commands: dict[str, list[str]], base: str, targets: dict[str, float]) -> dict[str, list[Record]]:
        records = alternate(commands, self.repetitions)
        for name, runs in records.items():
            label = f"{name}: {median(runs) / 1e6:.3f} M events/s"
            show(label, median(runs) / median(records[base]), f"x {base}", targets.get(name))
        return records

    def yardsticks(self, objects: int, end: int) -> dict[str, list[str]]:
        programs = {"S": self.folder / "phold_slices", "Y": self.folder / "phold_yardstick"}
        for program in programs.values():
            subprocess.run(
                ["cc", "-O2", "-ffp-contract=off", HERE / f"{program.name}.c", "-lm", "-o", program], check=True
            )
        return {name: [str(program), str(objects), "16", str(end)] for name, program in programs.items()}

    def small(self) -> None:
        """phold, 16,384 pending events"""
        commands = self.yardsticks(1024, 300) | self.phold(("sequential", "lbts", "timewarp", "cmb", "dbs"), 300)
        for queue in ("ladder", "heap"):
            commands[f"sequential, {queue}"] = [*commands["sequential"], "--option", f"queue={queue}"]
        self.compare(commands, "S", OF_S)

    def large(self) -> None:
        """phold, N=65536: a million pending events"""
        commands = {"S": self.yardsticks(65536, 5)["S"]} | self.phold(("sequential", "lbts", "timewarp"), 5, N=65536)
        self.compare(commands, "S", OF_S)

    def horizon(self) -> None:
        """phold, Work=0 and then Work=0.001"""
        for end, work, target in ((300, 0, 0.8), (30, 0.001, 1.6)):
            commands = self.phold(("sequential", "horizon"), end, Work=work)
            commands["sequential"] += ["--option", "queue=ladder"]
            commands["horizon, offload=always"] = [*commands["horizon"], "--option", "offload=always"]
            rates = [
                run["events_per_second"] for run in self.compare(commands, "sequential", {"horizon": target})["horizon"]
            ]
            show("horizon: fastest run", max(rates) / min(rates), "x slowest", 1.25, at_most=True)

    def coarse(self) -> None:
        """phold, Work=0.01 and then Work=0.1"""
        self.compare(self.phold(FOUR, 5, Work=0.01), "sequential", {"horizon": 1.7})
        self.compare(self.phold(FOUR, 1, Work=0.1), "sequential", dict.fromkeys(FOUR[1:], 1.7))

    def tight(self) -> None:
        """phold, L=0.00001, Work=0.001"""
        commands = self.phold(("sequential", "lbts", "timewarp"), 30, L=0.00001, Work=0.001)
        records = self.compare(commands, "sequential", {"timewarp": 1.5})
        show("timewarp", median(records["timewarp"]) / median(records["lbts"]), "x lbts", 1)

    def million(self) -> None:
        """phold, N=1000000, Events=1"""
        commands = self.phold(("sequential", "lbts", "timewarp"), 5, N=1_000_000, Events=1)
        for name, runs in alternate(commands, self.repetitions).items():
            show(f"{name}: memory", median(runs, "peak_memory_bytes") / 2**20, "MiB", 500, at_most=True)
            show(f"{name}: setup", median(runs, "setup_seconds"), "s", 5, at_most=True)

    def start(self) -> None:
        """A small wsl-run with a warm cache, and the work loop's accuracy"""
        small = wsl_run("phold", "--target", "timewarp", "--set", "N=16", "--end-time", 10)
        walls = []
        for _ in range(self.repetitions):
            began = time.perf_counter()
            record_of(small)
            walls.append({"seconds": time.perf_counter() - began})
        show("wsl-run, in all", median(walls, "seconds"), "s", 2, at_most=True)
        for work in (0.001, 0.01, 0.1, 1, 10):
            flags = "phold", "--set", "N=10", "--set", "Events=1", "--end-time", 30 / work
            runs = alternate({"idle": wsl_run(*flags), "busy": wsl_run(*flags, f"--set=Work={work}")}, self.repetitions)
            milliseconds = 1e3 / median(runs["busy"]) - 1e3 / median(runs["idle"])
            show(f"Granularity {work} ms: error", 100 * abs(milliseconds / work - 1), "%", 5, at_most=True)

    def cliffs(self) -> None:
        """Awkward workloads, in M events/s"""
        decades = "EXPONENTIAL(0.00001) + 0.00001, EXPONENTIAL(0.01), EXPONENTIAL(10)"
        cases = [
            ("the usual case", CLIFF.format(**USUAL), 100, 2, ()),
            ("4 workers", CLIFF.format(**USUAL), 100, 4, ()),
            ("49,152 events at each tick", TORUS, 40, 2, ()),
            ("delays over six decades", CLIFF.format(**USUAL | {"delays": decades}), 300, 2, ()),
            ("one hot object", CLIFF.format(**USUAL | {"second": "node[0]"}), 100, 2, ()),
        ]
        for size in (0, 1024, 65536):
            text, end = CLIFF.format(**USUAL | {"population": 1}), 100 if size > 1024 else 1000
            cases.append((f"StateSize {size}, 1,024 pending", text, 1000, 2, ("--set", f"State={size}")))
            cases.append((f"EventSize {size}, 1,024 pending", text, end, 2, ("--set", f"Payload={size}")))
        print(f"  {'':<34}" + "".join(f"{kernel:>12}" for kernel in FOUR))
        for label, text, end, workers, flags in cases:
            (self.folder / "cliff.wsl").write_text(text)
            commands = self.commands(FOUR, self.folder / "cliff.wsl", "--end-time", end, *flags, workers=workers)
            rates = [median(runs) / 1e6 for runs in alternate(commands, self.repetitions).values()]
            print(f"  {label:<34}" + "".join(f"{rate:>12.2f}" for rate in rates), flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("groups", nargs="*")
    parser.add_argument("--repetitions", type=int, default=5)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        benchmarks = Benchmarks(Path(scratch), arguments.repetitions)
        for name in arguments.groups or GROUPS:
            print(getattr(benchmarks, name).__doc__)
            getattr(benchmarks, name)()
