"""Checks wsl-analyze against the clock and against real runs: `python benchmarks/analysis.py COMMAND`.

paper      brackets the evaluation model of Kunz and others to 1%, on 2 to 6 CPUs
tight      the same to the paper's 0.1%, for at most 30 s each
million    brackets traces of a million events
horizon    holds the horizon kernel's time to the lower bound, over the suite
tuning     compares recommendations with measurement, on the workloads to set the kernels' costs by
held-out   the same on the rest of the suite
"""

import json
import sys
import tempfile
from pathlib import Path

import numpy as np
from measuring import measured, wsl_command

import wsl

TANDEMS, SERVERS, HOPS, SERVICE, LINK, MOST_WORK = 10, 7, 23, 0.1, 1.5, 0.3
TUNING = [("phold", {}), ("phold", {"N": 64, "L": 0.001}), ("ping", {}), ("ping-pong", {}), ("self-ping", {})]
HELD_OUT = [(name, {}) for name in ("c17", "cqn", "cqn-expanded", "lte", "mesh", "mm1", "pucks", "sharks")]
WORKS = {0: 300_000, 0.002: 60_000, 0.05: 4000}  # Milliseconds an event, and the events to run.
TARGETS = ("sequential", "horizon", "lbts", "dbs", "cmb", "timewarp")
CPUS, REPETITIONS = 2, 3


def write_trace(path: Path, rows) -> Path:
    path.write_text("object,start,end,seconds\n" + "".join(f"{o},{s},{e},{p}\n" for o, s, e, p in rows))
    return path


def paper_model(hops: int = HOPS):
    """Section VI-A. The paper does not say what a switch does; here it handles a task as a server does."""
    random = np.random.default_rng(1)
    for task in range(TANDEMS * SERVERS):
        now, tandem, place = LINK, task // SERVERS, task % SERVERS + 1
        for _ in range(hops):
            end = now + random.exponential(SERVICE)
            yield f"{tandem}.{place}", now, end, random.uniform(0, MOST_WORK)
            now = end + LINK
            tandem, place = (random.integers(TANDEMS), 0) if place == SERVERS else (tandem, place + 1)


def gap_of(analysis: dict) -> str:
    return f"{analysis['optimal_seconds'] / analysis['lower_bound_seconds'] - 1:.3%}"


def timed_analysis(*arguments: object) -> tuple[dict, float, float]:
    """The whole command's output, seconds and peak MiB."""
    output, cost = measured(wsl_command("analyze", "--json", *arguments))
    return json.loads(output), cost.seconds, cost.peak_mib


def paper(folder: Path, gap: float = 0.01, limit: float = 50) -> None:
    trace = write_trace(folder / "paper.csv", paper_model())
    timed_analysis(trace, "--cpus", 3, "--gap", 0.02)  # Fills the compile cache.
    print("CPUs  events  splits     lower      best     gap  seconds")
    for cpus in range(2, 7):
        found, seconds, _ = timed_analysis(trace, "--cpus", cpus, "--gap", gap, "--time-limit", limit)
        bracket = f"{found['lower_bound_seconds']:9.3f} {found['optimal_seconds']:9.3f} {gap_of(found):>7}"
        print(f"{cpus:4} {found['events']:7} {found['splits']:7} {bracket} {seconds:8.1f}", flush=True)


def million(folder: Path) -> None:
    wsl.run("phold", end_time=62, trace=folder / "phold.csv")
    write_trace(folder / "queues.csv", paper_model(hops=14_286))
    timed_analysis(folder / "phold.csv", "--max-events", 100)
    print("trace           events  splits     gap  seconds   MiB")
    for name in ("phold.csv", "queues.csv"):
        found, seconds, memory = timed_analysis(folder / name, "--cpus", 8)
        print(f"{name:11} {found['events']:10,} {found['splits']:7} {gap_of(found):>7} {seconds:8.1f} {memory:5.0f}")


def shortened(name: str, parameters: dict, work: float, events: int) -> wsl.Workload:
    """The workload, ending after about so many events."""
    probe = wsl.analyze(name, parameters=parameters, cpus=1, latency=1, time_limit=0, max_events=events)
    return wsl.load(name, parameters=parameters | {"Work": work}, end_time=probe.simulated_time[1] or None)


def fastest_run(workload: wsl.Workload, target: str) -> float:
    seconds = []
    for _ in range(REPETITIONS):
        try:
            seconds.append(wsl.run(workload, target, workers=CPUS).run_seconds)
        except wsl.WslError:  # cmb refuses a cycle of zero lookahead.
            return np.inf
        if seconds[-1] > 1:
            break
    return min(seconds)


def horizon(_folder: Path) -> None:
    print("workload        events  sequential  lower bound  horizon  ratio")
    for name, parameters in TUNING + HELD_OUT:
        workload = shortened(name, parameters, work=0.2, events=2000)
        found = wsl.analyze(workload, cpus=CPUS, latency=1e-6, time_limit=1)
        measured, bound = fastest_run(workload, "horizon"), found.lower_bound_seconds
        times = f"{found.sequential_seconds:11.3f} {bound:12.3f} {measured:8.3f} {measured / bound:6.3f}"
        print(f"{name:13} {found.events:8} {times}", *found.warnings, flush=True)


def recommendations(cases: list[tuple[str, dict]]) -> None:
    links = wsl.analyze("ping-pong", end_time=10, cpus=CPUS).coupling.links
    print(
        *(f"{name}: {link.latency_seconds * 1e6:.2f} us." for name, link in links.items()),
        "Estimated/measured speedup:",
    )
    print(f"{'workload':13} {'ms':>5}", *(f"{target:>9}" for target in TARGETS[1:]), " recommended  its time/least")
    ratios = []
    for name, parameters in cases:
        for work, events in WORKS.items():
            workload = shortened(name, parameters, work, events)
            found = wsl.analyze(workload, cpus=CPUS, latency=links["threads"].latency_seconds, time_limit=0)
            times = {target: fastest_run(workload, target) for target in TARGETS}
            estimates = {each.target: each.speedup for each in found.forecasts}
            cells = (f"{estimates.get(each, 0):.2f}/{times['sequential'] / times[each]:.2f}" for each in TARGETS[1:])
            ratios.append(times[found.recommended.target] / min(times.values()))
            print(f"{name:13} {work:5}", *cells, f" {found.recommended.target:12} {ratios[-1]:.2f}", flush=True)
    print(f"Within 10% of the fastest: {sum(ratio <= 1.1 for ratio in ratios)} of {len(ratios)}")


COMMANDS = {
    "paper": paper,
    "tight": lambda folder: paper(folder, gap=0.001, limit=30),
    "million": million,
    "horizon": horizon,
    "tuning": lambda _: recommendations(TUNING),
    "held-out": lambda _: recommendations(HELD_OUT),
}

if __name__ == "__main__":
    if len(sys.argv) != 2 or sys.argv[1] not in COMMANDS:
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as scratch:
        COMMANDS[sys.argv[1]](Path(scratch))
