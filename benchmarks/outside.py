"""PHOLD and a real model on every simulator in one study, and a check that the translations are fair to them.

    python benchmarks/outside.py [REPETITIONS [FOLDER]]

It uses the simulators that `wsl-translate --list` finds, and keeps the study in FOLDER if one is named.
Target: a translation reaches 80% of the rate of its simulator's own PHOLD. Each of those is looked for as:

    $ROSS_ROOT/bin/phold          from ROSS, with ROSS_BUILD_MODELS=ON
    $ROOTSIM_ROOT/bin/phold       ROOT-Sim's test/integration/phold.c
    $WARPED2_ROOT/bin/phold_sim   from github.com/wilseypa/warped2-models
    $WARPED_ROOT/bin/pholdSim     from github.com/wilseypa/warped-models
"""

import json
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import measuring

import wsl
from wsl.base.files import resource
from wsl.base.machine import usable_cores
from wsl.translate.outside import installation
from wsl.translate.targets import find_target

KERNELS = ["sequential", "lbts", "timewarp"]
SIMULATORS = ["ross", "rootsim", "warped2", "warped", "omnetpp", "ns3", "sst", "simpy"]
END_TIME = 20
TICKS = 100_000_000  # For each unit of time. With more, the end time would not fit warped2's clock of 32 bits.
LEAST_SHARE = 0.8
OWN_PHOLD_SECONDS = 20


def counts(name: str, mode: str) -> dict[str, int]:
    """A parallel run gets two threads in all."""
    target = find_target(name)
    trial, extra = target.trials()[mode], target.manifest.modes[mode].extra_threads if target.manifest.modes else 0
    return {"workers": max(1, (trial.workers or 1) - extra), "ranks": trial.ranks}


def compare(repetitions: int, folder: Path) -> int:
    targets: list[object] = [{"target": name, "workers": 1 + find_target(name).parallel} for name in KERNELS]
    for name in SIMULATORS:
        if reason := find_target(name).missing():
            print(f"Left out {name}: {reason}")
            continue
        for mode, trial in find_target(name).trials().items():
            targets.append({"target": name, "name": f"{name} {mode}", "options": trial.options, **counts(name, mode)})
    phold, pcs = (resource("workloads", name).read_text() for name in ("phold.wsl", "pcs.wsl"))
    (folder / "phold.wsl").write_text(phold.replace("TicksPerUnit Ticks;", f"TicksPerUnit {TICKS};"))
    (folder / "pcs.wsl").write_text(pcs.replace("WarmUp Warm;", f"TicksPerUnit {TICKS};"))
    shutil.copy(resource("workloads", "pcs.py"), folder)
    experiment = {"workload": ["phold.wsl", "pcs.wsl"], "end_time": END_TIME, "targets": targets, "predict": False}
    (folder / "outside.yaml").write_text(json.dumps(experiment | {"repetitions": repetitions, "warmups": 0}))
    command = measuring.wsl_command("bench", "outside.yaml", "-o", "study")
    status = subprocess.run(command, cwd=folder, env=measuring.environment(), stdout=subprocess.DEVNULL).returncode
    print_rates(folder / "study" / "results.jsonl", repetitions)
    return status


def print_rates(results: Path, repetitions: int) -> None:
    runs: dict[str, dict[str, list[Any]]] = defaultdict(lambda: defaultdict(list))
    for record in map(json.loads, results.read_text().splitlines()):
        runs[record["study"]["name"]][record["workload"]["name"]].append(record)
    print(f"\nMillion events a second. Medians of {repetitions}.\n{'':<24}{'phold':>20}{'pcs':>20}")
    for name, by_workload in runs.items():
        cells = []
        for records in (by_workload["phold"], by_workload["pcs"]):
            other = sorted({record["study"]["verdict"] for record in records} - {"verified"})
            rate = statistics.median(record["events_per_second"] or 0 for record in records) / 1e6
            cells.append(" ".join([*other, f"{rate:.3g}"]))
        print(f"{name:<24}{cells[0]:>20}{cells[1]:>20}")


class OwnPhold(NamedTuple):
    """A simulator's own PHOLD, and the settings that make ours the same workload."""

    program: str
    modes: list[str]
    parameters: dict[str, float]
    end_time: float
    flags: Callable[[str, Path], list[str]]  # Given the mode and a scratch folder.
    seconds: str  # Finds the time of its events in what it prints.


def ross_flags(mode: str, _: Path) -> list[str]:
    synch = {"sequential": 1, "conservative": 2, "optimistic": 3}[mode]
    sizes = [f"--nlp={1024 // counts('ross', mode)['ranks']}", "--start-events=16", "--extramem=65536"]
    return [f"--synch={synch}", *sizes, "--lookahead=0.1", "--remote=0.25", "--mean=1", "--end=30"]


def warped2_flags(mode: str, _: Path) -> list[str]:
    kind = ["sequential"] if mode == "sequential" else ["time-warp", "--time-warp-worker-threads", "1"]
    return ["-n", "1024", "-e", "16", "-m", "1000", "--max-sim-time", "15000", "--simulation-type", *kind]


def warped_flags(mode: str, folder: Path) -> list[str]:
    """Its configuration is that of translators/warped/model.cc."""
    time_warp = {
        "CommunicationManager": {"PhysicalLayer": "MPI", "Type": "Default"},
        "Scheduler": {"Type": "MultiSet"},
        "EventList": {"Type": "MultiSet"},
        "OutputManager": {"Type": "Aggressive", "AntiMessages": "Default"},
        "GVTManager": {"Type": "Mattern", "Period": 1000},
        "StateManager": {"Type": "Periodic", "Period": 9},
    }
    kind = "Sequential" if mode == "sequential" else "TimeWarp"
    configuration = {"Simulation": kind, "EventList": {"Type": "SplayTree"}, "TimeWarp": time_warp}
    (folder / "warped.json").write_text(json.dumps(configuration))
    (folder / "objects.txt").write_text("1\n1024 16 EXPONENTIAL 999.5\nGENERATE\n8\n0\n")
    return ["--configuration", "warped.json", "--simulate", "objects.txt", "--simulateUntil", "15000"]


ALL_REMOTE = {"Remote": 1, "Ticks": 1000}
OWN_PHOLDS = {
    "ross": OwnPhold(
        "phold", ["sequential", "conservative", "optimistic"], {}, 30, ross_flags, r"Running Time = ([\d.]+)"
    ),
    "rootsim": OwnPhold(  # It takes no flags, and runs on every core.
        "phold", ["optimistic"], {"N": 8192, "Events": 1, "L": 0}, 1000, lambda *_: [], r"completed in ([\d.]+)"
    ),
    "warped2": OwnPhold(
        "phold_sim", ["sequential", "optimistic"], ALL_REMOTE | {"L": 0}, 15, warped2_flags, r"completed in ([\d.]+)"
    ),
    "warped": OwnPhold(
        "pholdSim", ["sequential", "optimistic"], ALL_REMOTE | {"L": 0.001}, 15, warped_flags, r"([\d.]+) secs"
    ),
}


def own_seconds(command: list[str], pattern: str, environment: dict[str, str], folder: Path) -> float | None:
    # The translated model sets this too: without it, ROSS can abort under MPICH.
    variables = environment | {"MPIR_CVAR_REQUEST_POLL_FREQ": "1000000"}
    # It may hang or crash as it shuts down, having printed its time.
    timed = ["timeout", str(OWN_PHOLD_SECONDS), *command]
    ended = subprocess.run(timed, cwd=folder, env=variables, capture_output=True, text=True, errors="replace")
    return max(map(float, re.findall(pattern, ended.stdout + ended.stderr)), default=None)


def check_fairness(repetitions: int, folder: Path) -> bool:
    """The two have the same population and mean delay, and so the same number of events to within a percent."""
    print(f"\nSeconds for the same PHOLD. Medians of {repetitions} alternating runs.")
    print(f"{'':<24}{'its own':>10}{'translated':>12}{'share of its rate':>19}")
    shares = []
    for name, own in OWN_PHOLDS.items():
        target, variable = find_target(name), f"{name.upper()}_ROOT"
        environment = installation.environment(target.manifest.needs)
        if target.missing() or not (program := Path(environment[variable], "bin", own.program)).exists():
            print(f"{name:<24}needs ${variable}/bin/{own.program}")
            continue
        for mode in own.modes:
            size = {"workers": usable_cores(), "ranks": 1} if name == "rootsim" else counts(name, mode)
            launcher = ["mpiexec", "-n", str(size["ranks"])] if size["ranks"] > 1 else []
            command, theirs, ours = [*launcher, str(program), *own.flags(mode, folder)], [], []
            for _ in range(repetitions):
                theirs.append(own_seconds(command, own.seconds, environment, folder))
                settings = {"parameters": own.parameters, "end_time": own.end_time, "options": {"sync": mode}, **size}
                ours.append(wsl.run("phold", name, **settings).run_seconds)
            if not any(theirs) or not all(ours):
                print(f"{f'{name} {mode}':<24}{'a translated run' if any(theirs) else 'its own PHOLD'} did not finish")
                continue
            their_time, our_time = statistics.median(filter(None, theirs)), statistics.median(ours)
            shares.append(their_time / our_time)
            print(f"{f'{name} {mode}':<24}{their_time:>10.3f}{our_time:>12.3f}{shares[-1]:>19.0%}", flush=True)
    return all(share >= LEAST_SHARE for share in shares)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        count = int(sys.argv[1]) if len(sys.argv) > 1 else 3
        (home := Path(sys.argv[2] if len(sys.argv) > 2 else scratch)).mkdir(parents=True, exist_ok=True)
        status = compare(count, home)
        sys.exit(status if check_fairness(count, Path(scratch)) else "The target is missed.")
