"""Fits a twin to each real workload named (default: c17, cqn and pucks), and measures the two in separate processes."""

import sys
import tempfile
from pathlib import Path

from measuring import record_of, wsl_command, wsl_run

REPETITIONS = 3
COUNTERS = ("windows", "rollbacks", "remote_events")

not_fitted = []
print("workload       real events  twin events    error  same objects  real M/s  twin M/s    error")
for name in sys.argv[1:] or ("c17", "cqn", "pucks"):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "twin.wsl")
        fit = record_of(wsl_command("fit", name, "-o", str(path), "--json"))
        # The twin gets a seed that it was not tuned on.
        rounds = [(record_of(wsl_run(name)), record_of(wsl_run(path, "--seed", 1))) for _ in range(REPETITIONS)]
    real, twin = (record["committed_events"] for record in rounds[0])
    real_rate, twin_rate = (max(run["events_per_second"] for run in runs) / 1e6 for runs in zip(*rounds, strict=True))
    print(
        f"{name:13} {real:12,} {twin:12,} {twin / real - 1:+8.1%} {1 - fit['object_error']:13.1%}"
        f" {real_rate:9.2f} {twin_rate:9.2f} {twin_rate / real_rate - 1:+8.1%}",
        flush=True,
    )
    not_fitted += [(name, compared) for compared in fit["not_fitted"]]

print("\nNot fitted, as real / twin:\nworkload      target         speedup     efficiency  counters")
for name, compared in not_fitted:
    real, twin = compared["real"], compared["twin"]
    counters = (
        f"{key} {real['counters'][key]:,} / {twin['counters'][key]:,}" for key in COUNTERS if key in real["counters"]
    )
    print(
        f"{name:13} {compared['target']:9} {real['speedup']:5.2f} / {twin['speedup']:4.2f}"
        f" {real['efficiency']:7.0%} / {twin['efficiency']:4.0%} ",
        ", ".join(counters),
    )
