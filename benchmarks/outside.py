"""PHOLD on the outside simulators beside the bundled kernels, and a check that the translation is fair to ROSS.

    python benchmarks/outside.py [REPETITIONS]

It uses the simulators that `wsl-translate --list` finds. The fairness check needs ROSS's own PHOLD too, as
$ROSS_ROOT/bin/phold (ROSS_BUILD_MODELS=ON). Target: the translated workload reaches 80% of its rate.
"""

import json
import re
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

import measuring

import wsl
from wsl.translate.outside import installation
from wsl.translate.targets import find_target

END_TIME = 50
PARAMETERS = {"N": 1024, "Events": 16, "L": 0.1, "Remote": 0.25, "Ticks": 1_000_000}  # warped2's clock has 32 bits.
KERNELS = ["sequential", "horizon", "lbts", "timewarp"]
SIMULATORS = ["ross", "rootsim", "warped2", "omnetpp", "simpy"]
ROSS_SYNCH = {"sequential": 1, "conservative": 2, "optimistic": 3}


def compare(repetitions: int, folder: Path) -> int:
    targets: list[object] = [{"target": name, "workers": 1 + find_target(name).parallel} for name in KERNELS]
    for name in SIMULATORS:
        target = find_target(name)
        if reason := target.missing():
            print(f"Left out {name}: {reason}")
            continue
        for mode, trial in target.trials().items():
            # Each parallel run gets two threads in all, as the kernels do.
            extra = target.manifest.modes[mode].extra_threads if target.manifest.modes else 0
            counts = {"workers": max(1, (trial.workers or 1) - extra), "ranks": trial.ranks}
            targets.append({"target": name, "name": f"{name} {mode}", "options": trial.options, **counts})
    experiment = {"workload": "phold", "set": PARAMETERS, "end_time": END_TIME, "targets": targets}
    (folder / "outside.yaml").write_text(json.dumps(experiment | {"repetitions": repetitions, "warmups": 0}))
    return subprocess.run(
        measuring.wsl_command("bench", "outside.yaml"), cwd=folder, env=measuring.environment()
    ).returncode


def own_phold_rate(environment: dict[str, str], mode: str, ranks: int, folder: Path) -> float:
    command = [
        *(["mpiexec", "-n", str(ranks)] if ranks > 1 else []),
        f"{environment['ROSS_ROOT']}/bin/phold",
        f"--synch={ROSS_SYNCH[mode]}",
        f"--nlp={PARAMETERS['N'] // ranks}",
        f"--start-events={PARAMETERS['Events']}",
        f"--lookahead={PARAMETERS['L']}",
        f"--remote={PARAMETERS['Remote']}",
        f"--end={END_TIME}",
        "--mean=1",
        "--extramem=65536",
    ]
    # The translated model sets this too: without it, ROSS can abort under MPICH.
    variables = environment | {"MPIR_CVAR_REQUEST_POLL_FREQ": "1000000"}
    printed = subprocess.run(command, cwd=folder, env=variables, capture_output=True, text=True, check=True).stdout
    return float(re.findall(r"Event Rate \(events/sec\)\s+([\d.]+)", printed)[0])


def check_fairness(repetitions: int, folder: Path) -> None:
    ross = find_target("ross")
    environment = installation.environment(ross.manifest.needs)
    if ross.missing() or not Path(environment["ROSS_ROOT"], "bin", "phold").exists():
        print("No fairness check: it needs $ROSS_ROOT/bin/phold.")
        return
    print(f"\nROSS, in events a second. Medians of {repetitions} alternating runs.")
    print(f"{'mode':<14}{'ranks':>6}{'its own PHOLD':>15}{'translated':>12}{'share':>7}")
    for mode, trial in ross.trials().items():
        own, translated = [], []
        for _ in range(repetitions):
            own.append(own_phold_rate(environment, mode, trial.ranks, folder))
            settings = {"ranks": trial.ranks, "options": trial.options, "end_time": END_TIME}
            translated.append(wsl.run("phold", "ross", parameters=PARAMETERS, **settings).events_per_second)
        own_rate, rate = statistics.median(own), statistics.median(translated)
        print(f"{mode:<14}{trial.ranks:>6}{own_rate:>15,.0f}{rate:>12,.0f}{rate / own_rate:>7.0%}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        count = int(sys.argv[1]) if len(sys.argv) > 1 else 3
        status = compare(count, Path(scratch))
        check_fairness(count, Path(scratch))
    sys.exit(status)
