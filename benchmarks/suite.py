"""The sequential kernel's event rate on each bundled workload, beside that of `phold`.

    python benchmarks/suite.py [REPETITIONS]

Target: `cqn`, whose queues are real objects, runs at no less than half the rate of the synthetic `phold`.
"""

import statistics
import sys

import wsl
from wsl.language import bundled_workloads


def main(repetitions: int) -> None:
    workloads = {name: wsl.load(name) for name in bundled_workloads()}
    results: dict[str, list[wsl.Result]] = {name: [] for name in workloads}
    for _ in range(1 + repetitions):  # The first round compiles and warms up.
        for name, workload in workloads.items():
            result = wsl.run(workload)
            if result.status not in ("completed", "end-time"):
                sys.exit(f"{name}: {result.error or result.status}")
            results[name].append(result)
    rates = {name: statistics.median(run.events_per_second or 0 for run in runs[1:]) for name, runs in results.items()}
    print(f"Medians of {repetitions} alternating runs.")
    print(f"{'workload':<14}{'events':>12}{'M events/s':>12}{'x phold':>9}")
    for name, rate in rates.items():
        print(f"{name:<14}{results[name][0].committed_events:>12,}{rate / 1e6:>12.2f}{rate / rates['phold']:>9.2f}")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 5)
