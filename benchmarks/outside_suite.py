"""Runs a small version of every model of the suite on each outside simulator, in each mode, against `sequential`.

    python benchmarks/outside_suite.py [SIMULATOR...]

It prints each run that is not verified, with the reason, and then the table of docs/outside-simulators.md.
"""

import sys
from collections import defaultdict
from dataclasses import replace

import measuring
from outside import SIMULATORS

import wsl
from wsl.experiments.verify import judge
from wsl.translate.target import Refused
from wsl.translate.targets import find_target

sys.path.append(str(measuring.HERE.parent / "tests"))
from small_suite import SMALL

SECONDS = 120
FEW_TICKS = 100_000


def main(simulators: list[str]) -> bool:
    rows: dict[str, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for model, (end_time, parameters) in SMALL.items():
        given = wsl.load(model, parameters=parameters, end_time=end_time)
        versions = [(name, "", given) for name in simulators]
        if "warped2" in simulators:  # Its clock is too short for most as they are.
            versions.append(("warped2", f", with `TicksPerUnit {FEW_TICKS}`", replace(given, ticks_per_unit=FEW_TICKS)))
        for name, note, workload in versions:
            right = wsl.run(workload)
            for mode, trial in find_target(name).trials().items():
                how = {"workers": trial.workers, "ranks": trial.ranks, "options": trial.options, "time_limit": SECONDS}
                try:
                    verdict, reason = judge(wsl.run(workload, name, **how), right)
                except Refused as refusal:
                    verdict, reason = "refused", str(refusal).partition("cannot run this")[2].partition(": ")[2]
                rows[f"`{name}`{note} | {mode}"][verdict].append(f"`{model}`")
                if reason:
                    print(f"{model} on {name}{note}, {mode}: {verdict}: {reason}", flush=True)
    print("\n| Target | Mode | Verified | Others |\n|---|---|--:|---|")
    for row, models in rows.items():
        others = (f"{verdict}: {', '.join(names)}" for verdict, names in models.items() if verdict != "verified")
        print(f"| {row} | {len(models.get('verified', ()))} | {'; '.join(others)} |")
    return not any(models.keys() & {"wrong", "failed"} for models in rows.values())


if __name__ == "__main__":
    sys.exit(not main(sys.argv[1:] or [name for name in SIMULATORS if not find_target(name).missing()]))
