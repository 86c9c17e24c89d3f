"""This checkout beside an earlier commit: the suite, generated workloads, and the time that compiling takes.

    python benchmarks/release.py [--against COMMIT] [--repetitions N] [--kernels A,B] [--workloads A,B] [GROUP ...]

The groups are suite, horizon, generated and compiling. The commit is unpacked into a scratch folder. Each side runs in
one process, and the two take turns.
"""

import argparse
import io
import json
import operator
import os
import resource
import statistics
import subprocess
import sys
import tarfile
import tempfile
from functools import partial
from pathlib import Path

from measuring import HERE, TIMEOUT_SECONDS, undisturbed, wsl_command

import wsl
from wsl.kernels import NAMES

# End times at which a run takes about a tenth of a second.
SUITE = {
    "c17": None,
    "cqn": 8000,
    "cqn-expanded": 20_000,
    "lte": 300,
    "mesh": 500,
    "mm1": 600_000,
    "phold": 100,
    "ping": 100_000,
    "ping-pong": 300_000,
    "pucks": 20,
    "self-ping": 20_000,
    "sharks": 150,
}
# Of those end times, where runs would be far longer.
SHARES = {"horizon": 0.2, "probabilistic": 0.1, ("cmb", "mesh"): 0.002}
GENERATED = {
    "grid": {"topology": "grid", "sources": 1000, "sinks": 1000, "iterations": 20},
    "torus": {"topology": "torus", "population": 4, "end_time": 10},
    "random": {"topology": {"type": "random", "edges": 90_000}, "sources": 1000, "sinks": 1000, "iterations": 100},
}
SHAPE = {"objects": 30_000, "event_size": 32, "state_size": 128, "delay": "EXPONENTIAL(0.9) + 0.1"}
SERVER = """
import functools, json, sys, wsl
@functools.cache
def load(name, end_time):
    return wsl.load(name, end_time=end_time, parameters={"Vectors": 50_000} if name == "c17" else {})
for name, end_time, target, options in map(json.loads, sys.stdin):
    result = wsl.run(load(name, end_time), target, workers=2, options=options)
    print(json.dumps([result.events_per_second, result.digest]), flush=True)
"""


class Side:
    def __init__(self, folder: Path) -> None:
        self.variables = os.environ | {"PYTHONPATH": str(folder), "OPENBLAS_NUM_THREADS": "1"}
        self.variables.pop("PYTHONDONTWRITEBYTECODE", None)  # An installed package has its bytecode.
        command = [sys.executable, "-P", "-c", SERVER]
        self.server = subprocess.Popen(
            command, env=self.variables, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
        )

    def run(self, workload: str, end_time: float | None, target: str, **options: str) -> tuple[float, str]:
        print(json.dumps([workload, end_time, target, options]), file=self.server.stdin, flush=True)
        return json.loads(self.server.stdout.readline())

    def cpu_seconds(self, folder: Path, cache: str, *arguments: object) -> float:
        """Of a command and its children, with a cache of its own."""
        before = resource.getrusage(resource.RUSAGE_CHILDREN)
        variables = self.variables | {"PSAF_CACHE_DIR": str(folder / f"{cache}-{id(self)}")}
        command = wsl_command("run", *arguments, "--end-time", 0.2)
        subprocess.run(command, cwd=folder, env=variables, capture_output=True, check=True, timeout=TIMEOUT_SECONDS)
        after = resource.getrusage(resource.RUSAGE_CHILDREN)
        return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime

    def compile_seconds(self, folder: Path, cache: str, *arguments: object) -> float:
        """What a command takes beyond what it takes the second time."""
        return self.cpu_seconds(folder, cache, *arguments) - self.cpu_seconds(folder, cache, *arguments)


class Comparison:
    def __init__(self, folder: Path, commit: str, repetitions: int, kernels: list[str], workloads: list[str]) -> None:
        archive = subprocess.run(["git", "archive", commit], cwd=HERE.parent, capture_output=True, check=True).stdout
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder / "then", filter="data")
        self.folder, self.repetitions, self.kernels = folder, repetitions, kernels
        self.end_times = {name: SUITE[name] for name in workloads}
        self.then, self.now = Side(folder / "then"), Side(HERE.parent)

    def rates(self, *runs: tuple[Side, str, float | None, str, dict[str, str]]) -> list[list[float]]:
        measures = [partial(side.run, *words, **options) for side, *words, options in runs]
        rounds = [list(map(undisturbed, measures)) for _ in range(self.repetitions)]
        if len({digest for each in rounds for _, digest in each}) != 1:
            sys.exit(f"The digests differ on {runs[0][1]}: {rounds}")
        return [[rate for rate, _ in column] for column in zip(*rounds, strict=True)]

    def gain(self, workload: str, end_time: float | None, kernel: str) -> tuple[float, float]:
        """The median rate now, in millions, and the median ratio of a run to the one just before it."""
        then, now = self.rates(*((side, workload, end_time, kernel, {}) for side in (self.then, self.now)))
        return statistics.median(now) / 1e6, statistics.median(map(operator.truediv, now, then))

    def suite(self) -> None:
        """Million events a second now (times the rate then). Targets: none below 1, and 1.25 for sequential's mean"""
        print(f"{'':<14}" + "".join(f"{kernel:>15}" for kernel in self.kernels))
        rows = []
        for name, end_time in self.end_times.items():
            shares = (SHARES.get((kernel, name)) or SHARES.get(kernel, 1) for kernel in self.kernels)
            rows.append(
                [
                    self.gain(name, end_time and end_time * share, kernel)
                    for kernel, share in zip(self.kernels, shares, strict=True)
                ]
            )
            print(f"{name:<14}" + "".join(f"{f'{rate:.2f} ({gain:.2f})':>15}" for rate, gain in rows[-1]), flush=True)
        means = (statistics.geometric_mean(gain for _, gain in column) for column in zip(*rows, strict=True))
        print(f"{'geometric mean':<14}" + "".join(f"{f'({mean:.2f})':>15}" for mean in means))

    def horizon(self) -> None:
        """horizon on the suite. Targets: 0.8 times sequential with queue=ladder, and runs within 25%"""
        for name, end_time in self.end_times.items():
            ladder = self.now, name, end_time, "sequential", {"queue": "ladder"}
            alone, rates = self.rates(ladder, (self.now, name, end_time, "horizon", {}))
            spreads = (f"{max(each) / min(each) - 1:.0%}" for each in (rates, alone))
            print(
                f"{name:<14}{statistics.median(rates) / statistics.median(alone):>6.2f}",
                "spread {}; sequential's {}".format(*spreads),
            )

    def generated(self) -> None:
        """sequential on 30,000 generated objects. Target: 1.5 times the rate then"""
        for name, keys in GENERATED.items():
            wsl.generate(SHAPE | keys, self.folder / f"{name}.wsl")
            print(
                "{:<14}{:>6.2f} M events/s, {:.2f} times".format(
                    name, *self.gain(str(self.folder / f"{name}.wsl"), None, "sequential")
                )
            )

    def compiling(self) -> None:
        """CPU seconds then and now, and the share. Only the edits are repeated. Targets: 40%, 30% and 50%"""
        folder, sides = self.folder, (self.then, self.now)
        four = ("lbts", "sequential", "horizon", "timewarp")
        cold = [
            [side.compile_seconds(folder, "cold", "phold", "--target", kernel) for side in sides] for kernel in four
        ]
        subprocess.run(
            wsl_command("translate", "--new-kernel", "mine"), cwd=folder, env=self.now.variables, capture_output=True
        )
        model, kernel = folder / "model.wsl", folder / "mine.py"
        model.write_text((HERE.parent / "workloads" / "cqn.wsl").read_text())
        self.now.cpu_seconds(folder, "cold", "phold", "--target", kernel)
        for side in sides:
            side.cpu_seconds(folder, "cold", model)
        edits = []
        for amount in range(1, 1 + self.repetitions):
            for file, counter in ((kernel, "windows"), (model, "served")):
                file.write_text(file.read_text().replace(f"{counter} += {amount}", f"{counter} += {amount + 1}"))
            of_kernel = self.now.compile_seconds(folder, "cold", "phold", "--target", kernel)
            edits.append([of_kernel, *(side.compile_seconds(folder, "cold", model) for side in sides)])
        of_kernel, *of_object = map(statistics.median, zip(*edits, strict=True))
        rows = {
            "The demo's four kernels, from an empty cache": map(sum, zip(*cold, strict=True)),
            "An edited kernel, against a cold lbts": (cold[0][0], of_kernel),
            "An edited real object": of_object,
        }
        for label, (then, now) in rows.items():
            print(f"{label:<46}{then:>7.1f}{now:>7.1f}{now / then:>6.0%}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("groups", nargs="*")
    parser.add_argument("--against", default="354e6f4")
    parser.add_argument("--repetitions", type=int, default=5)
    parser.add_argument("--kernels", default=",".join(NAMES))
    parser.add_argument("--workloads", default=",".join(SUITE))
    arguments = parser.parse_args()
    chosen = arguments.kernels.split(","), arguments.workloads.split(",")
    with tempfile.TemporaryDirectory() as scratch:
        comparison = Comparison(Path(scratch), arguments.against, arguments.repetitions, *chosen)
        for group in arguments.groups or ["suite", "horizon", "generated", "compiling"]:
            print(getattr(comparison, group).__doc__, flush=True)
            getattr(comparison, group)()
