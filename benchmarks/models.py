"""Classes beside blocks, `pcs` beside SimPy, and setting up a large epidemic.

Run: python benchmarks/models.py [classes] [pcs] [epidemic]
"""

import json
import math
import random
import statistics
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import simpy
from measuring import measured, wsl_run
from real_objects import PHOLD

import wsl

REPETITIONS = 5
NODE = """
import wsl

class Hop(wsl.Event):
    hops: int

class Node(wsl.Object):
    lookahead = 0.1
    handled: int

    def initialize(self, sim):
        for _ in range(16):
            sim.schedule(sim.exponential(0.9) + 0.1)

    def execute(self, sim, event):
        self.handled += 1
        sim.send(0 if sim.uniform() < 0.25 else 1, sim.exponential(0.9) + 0.1).hops = event.hops + 1
"""
AS_CLASS = """
SimObject Node { SimModel Python { Class "node.py:Node"; } }
NetList { Node node[1024]; node[*] -> node[*], self; }
"""


def classes(folder: Path) -> None:
    for name, text in {"blocks.wsl": PHOLD, "class.wsl": AS_CLASS, "node.py": NODE}.items():
        (folder / name).write_text(text)
    forms = [wsl.load(folder / name, end_time=100) for name in ("blocks.wsl", "class.wsl")]
    turns = [[wsl.run(form) for form in forms] for _ in range(REPETITIONS)]
    if len({result.digest for turn in turns for result in turn}) != 1:
        sys.exit("The digests differ.")
    blocks, kind = (statistics.median(each.events_per_second for each in runs) for runs in zip(*turns, strict=True))
    print(f"PHOLD, million events/s: blocks {blocks / 1e6:.2f}, class {kind / 1e6:.2f}, ratio {kind / blocks:.2f}")


def pcs_on_simpy(workload: wsl.Workload) -> tuple[float, float]:
    """A process for each cell and for each call. Gives the run's seconds, and the share of calls that were blocked."""
    names = "Side", "Channels", "CallRate", "CallLength", "Mobility", "L"
    side, channels, rate, length, mobility, hand_off = (workload.parameters[name] for name in names)
    side, chance, world = int(side), random.Random(0), simpy.Environment()
    busy, blocked, dropped = [0] * side**2, [], []
    neighbours = workload.channel_first.reshape(-1, 4).tolist()

    def call(cell: int, remaining: float) -> Iterator[simpy.Event]:
        while True:
            stay = chance.expovariate(mobility) if mobility else math.inf
            yield world.timeout(min(stay, remaining))
            busy[cell] -= 1
            if remaining <= stay:
                return
            cell, remaining = chance.choice(neighbours[cell]), remaining - stay
            yield world.timeout(hand_off)
            if not admit(cell, dropped):
                return

    def admit(cell: int, refusals: list[bool]) -> bool:
        is_full = busy[cell] == channels
        if world.now >= workload.warm_up:
            refusals.append(is_full)
        busy[cell] += not is_full
        return not is_full

    def arrivals(cell: int) -> Iterator[simpy.Event]:
        while True:
            yield world.timeout(chance.expovariate(rate))
            if admit(cell, blocked):
                world.process(call(cell, chance.expovariate(1 / length)))

    began = time.perf_counter()
    for cell in range(side**2):
        world.process(arrivals(cell))
    world.run(workload.end_time)
    return time.perf_counter() - began, statistics.fmean(blocked)


def pcs(_folder: Path) -> None:
    workload = wsl.load("pcs", end_time=60)
    turns = [(wsl.run(workload), *pcs_on_simpy(workload)) for _ in range(3)]
    ours, theirs = (
        statistics.median(turn[0].run_seconds for turn in turns),
        statistics.median(turn[1] for turn in turns),
    )
    result, _, blocked = turns[0]
    print(
        f"pcs, {result.committed_events:,} events: sequential {ours:.3f} s, SimPy {theirs:.2f} s,"
        f" ratio {theirs / ours:.0f}"
    )
    print(f"  Blocked: {result.statistics['blocked'].mean:.4f} and {blocked:.4f}")


def epidemic(folder: Path) -> None:
    wsl.run("epidemic", parameters={"People": 40_000})  # To compile.
    chance = np.random.default_rng(0)
    with (folder / "contacts.txt").open("w") as file:
        for part in range(5):  # The first names everyone.
            ones = chance.integers(10**6, size=10**6) if part else np.arange(10**6)
            file.writelines(map("{} {}\n".format, ones.tolist(), chance.integers(10**6, size=10**6).tolist()))
    printed, cost = measured(wsl_run("epidemic", "--set", "Network=contacts.txt"), folder)
    result = json.loads(printed)
    print(
        f"epidemic, {result['workload']['objects']:,} people and 5,000,000 contacts: {cost.peak_mib:,.0f} MiB at most,"
        f" {cost.seconds - result['run_seconds']:.1f} s for all but the run,"
        f" {result['run_seconds']:.2f} s for its {result['committed_events']:,} events"
    )


def main() -> None:
    for benchmark in (classes, pcs, epidemic):
        if benchmark.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            with tempfile.TemporaryDirectory() as folder:
                benchmark(Path(folder))


if __name__ == "__main__":
    main()
