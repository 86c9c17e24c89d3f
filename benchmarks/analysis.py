"""Checks wsl-analyze against the clock and real runs: `python benchmarks/analysis.py COMMAND [WORKLOAD...]`.

paper      brackets the evaluation model of Kunz and others to 1%, on 2 to 6 CPUs
tight      the same to the paper's 0.1%, for at most 30 s each
million    brackets traces of a million events
horizon    holds the horizon kernel's time to the lower bound, over the suite
coupling   compares the forecasts for cmb with Lencse and Varga's measurements on 24 cores
busy       compares critical paths on an idle machine and on one with twice as many spinning programs as cores
tuning     compares forecasts with real runs, on the workloads to set wsl/analysis/forecast/costs.py by
held-out   the same on the rest of the suite. Both take the names of workloads, to run only those
"""

import contextlib
import json
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from measuring import HERE, measured, wsl_command

import wsl
from wsl.analysis.coupling import thread_latency
from wsl.analysis.running import Runner
from wsl.analysis.sampling import sample
from wsl.analysis.study import CROWDED_LATENCY
from wsl.base.settings import RunSettings, Silent
from wsl.runtime.objects.work import calibrate

TANDEMS, SERVERS, HOPS, SERVICE, LINK, MOST_WORK = 10, 7, 23, 0.1, 1.5, 0.3
TUNING = [("phold", {}), ("phold", {"N": 64, "L": 0.001}), ("ping", {}), ("ping-pong", {}), ("self-ping", {})]
HELD_OUT = [(name, {}) for name in ("c17", "cqn", "cqn-expanded", "lte", "mesh", "mm1", "pucks", "sharks")]
WORKS = {0: 300_000, 0.002: 30_000, 0.05: 2000}  # Milliseconds an event, and the events to run.
TARGETS = ("sequential", "horizon", "lbts", "dbs", "cmb", "timewarp")
CPUS, REPETITIONS = 2, 3
LONG_RUN_SECONDS = 0.3  # Such a run is not repeated.
CRAWLING = 0.2  # A target with a lower forecast gets fewer events.
# Lencse and Varga's speedups by lookahead and LPs: their Tables 1 and 2, and what they say of their Figure 4.
ON_THE_CLUSTER = {
    100: {2: 1.77, 4: 3.69, 6: 5.49, 8: 7.15, 12: 10.29, 24: 15.23},
    10: {2: 1.70, 4: 3.32, 6: 4.56, 8: 5.27, 12: 5.72, 24: 4.39},
    1: {4: 1.92, 24: 0.5},
}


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
    probe = sample(wsl.load(name, parameters=parameters), Runner(RunSettings(work_rate=1), Silent()), events)
    return wsl.load(name, parameters=parameters | {"Work": work}, end_time=float(probe.trace.start[-1]) or None)


def fastest_run(workload: wsl.Workload, target: str, work_rate: float | None = None) -> float:
    runner, seconds = Runner(RunSettings(workers=CPUS, work_rate=work_rate), Silent()), []
    for _ in range(REPETITIONS):
        try:
            seconds.append(runner.run(workload, target).run_seconds)
        except wsl.WslError:  # cmb refuses a cycle of zero lookahead.
            return np.inf
        if seconds[-1] > LONG_RUN_SECONDS:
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


def coupling(_folder: Path) -> None:
    print("  L  LPs  measured  forecast   error")
    for lookahead, speedups in ON_THE_CLUSTER.items():
        workload, estimates = wsl.load("cqn", parameters={"L": lookahead, "Work": 0.004}), {}
        for lps, speedup in sorted(speedups.items(), reverse=True):
            if lps not in estimates:
                found = wsl.analyze(workload, cpus=lps, latency=25e-6, time_limit=0, max_events=200_000)
                estimates |= {each.workers: each.speedup for each in found.forecasts if each.target == "cmb"}
            error = estimates[lps] / speedup - 1
            print(f"{lookahead:3} {lps:4} {speedup:9.2f} {estimates[lps]:9.2f} {error:+7.0%}", flush=True)


@contextlib.contextmanager
def spinning_programs():
    spinner = [sys.executable, "-c", f"import os\nwhile os.getppid() == {os.getpid()}: pass"]
    with contextlib.ExitStack() as programs:
        for _ in range(2 * len(os.sched_getaffinity(0))):
            programs.callback(programs.enter_context(subprocess.Popen(spinner)).kill)
        yield


def busy(folder: Path) -> None:
    """On the tutorial's model, and on its first events made 200 times as long."""
    model = folder / "shop.wsl"
    model.write_text(re.search(r"```wsl\n(.*?)```", (HERE.parent / "docs/tutorial.md").read_text(), re.DOTALL)[1])
    print("ms an event  machine  parallelism of the workload  of its trace")
    for work, end_time in ((0.005, None), (1, 25)):
        workload = wsl.load(model, parameters={"Work": work}, end_time=end_time)
        for machine, others in (("idle", contextlib.nullcontext), ("busy", spinning_programs)):
            with others():
                wsl.run(workload, trace=folder / "shop.csv")
                paths = [
                    wsl.analyze(each, cpus=CPUS, latency=1e-6, time_limit=0).critical_path
                    for each in (workload, folder / "shop.csv")
                ]
            print(f"{work:11} {machine:>8} {paths[0].average_parallelism:28.1f} {paths[1].average_parallelism:13.1f}")


def recommendations(cases: list[tuple[str, dict]]) -> None:
    latency = thread_latency(Silent())
    if latency > CROWDED_LATENCY:
        sys.exit(f"Threads take {latency * 1e6:.1f} us to answer each other. This needs an idle machine.")
    print(f"Latency: {latency * 1e6:.2f} us. Estimated/measured speedup:")
    print(f"{'workload':13} {'ms':>5}", *(f"{target:>15}" for target in TARGETS[1:]), " recommended  its time/least")
    ratios, errors, work_rate = [], {target: [] for target in TARGETS[1:]}, calibrate()
    for name, parameters in (case for case in cases if case[0] in sys.argv[2:] or not sys.argv[2:]):
        for work, events in WORKS.items():
            workload = shortened(name, parameters, work, events)
            found = wsl.analyze(workload, cpus=CPUS, latency=latency, time_limit=0)
            estimates = {each.target: each.speedup for each in found.forecasts}
            sequential, speedups = fastest_run(workload, "sequential", work_rate), {"sequential": 1.0}
            for target in TARGETS[1:]:
                part, baseline = workload, sequential
                if estimates.get(target, 1) < CRAWLING:
                    part = shortened(name, parameters, work, max(int(found.events * estimates[target] / CRAWLING), 500))
                    baseline = fastest_run(part, "sequential", work_rate)
                speedups[target] = baseline / fastest_run(part, target, work_rate)
                if target in estimates:
                    errors[target].append(estimates[target] / speedups[target])
            cells = (f"{f'{estimates.get(each, 0):.3g}/{speedups[each]:.3g}':>15}" for each in TARGETS[1:])
            ratios.append(max(speedups.values()) / speedups[found.recommended.target])
            print(f"{name:13} {work:5}", *cells, f" {found.recommended.target:12} {ratios[-1]:.2f}", flush=True)
    for label, summed_up in (("least", min), ("median", np.median), ("most", max)):
        print(f"{f'{label} ratio':19}", *(f"{summed_up(errors[target] or [np.nan]):15.2f}" for target in errors))
    print(f"Within 10% of the fastest: {sum(ratio <= 1.1 for ratio in ratios)} of {len(ratios)}")


COMMANDS = {
    "paper": paper,
    "tight": lambda folder: paper(folder, gap=0.001, limit=30),
    "million": million,
    "horizon": horizon,
    "coupling": coupling,
    "busy": busy,
    "tuning": lambda _: recommendations(TUNING),
    "held-out": lambda _: recommendations(HELD_OUT),
}

if __name__ == "__main__":
    if len(sys.argv) < 2 or sys.argv[1] not in COMMANDS or not set(sys.argv[2:]) <= dict(TUNING + HELD_OUT).keys():
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as scratch:
        COMMANDS[sys.argv[1]](Path(scratch))
