"""Soaks the parallel kernels. It needs the test extra, and Linux.

python benchmarks/soak.py random [RUNS]    # 10,000 runs, with threads oversubscribed and delayed
python benchmarks/soak.py long [EVENTS]    # a billion events on each kernel, in flat memory
"""

# ruff: noqa: E402
import faulthandler
import random
import sys
import time
from collections import Counter
from collections.abc import Iterator

import psutil
from measuring import HERE

sys.path[:0] = [str(HERE.parent / "tests"), str(HERE.parent / "tests" / "kernels")]

import reference
from hypothesis import Phase, given, settings
from kernel_runs import PARALLEL, figures, has_zero_cycle, phold, run
from strategies import workloads
from test_random_workloads import OPTIONS, QUICK

from wsl import Workload, WslError, kernels
from wsl.base.settings import Silent
from wsl.language import load, parse
from wsl.launch.programs import QUEUES, compile_kernels, find_queue
from wsl.runtime.transport.mail import FEW_LPS
from wsl.translate.trials.stalls import stall_threads_at_random

HANG_SECONDS = 120
SLOW_SECONDS = 5
PROGRESS_SECONDS = 30
SETUPS_PER_WORKLOAD = 2
FEWEST_EVENTS = 200
REAL_MODELS = {"mesh": 2, "cqn-expanded": 100, "lte": 1.5}
CROWDED_WORKLOADS = 6  # Random ones seldom fill a batch.
CROWDS = {"N": [16, 64, 256], "Events": [4, 16], "L": [0.01, 0.1, 0.5], "Remote": [0.25, 1], "Ticks": [100, 1e9]}
CROWDS["Work"] = [0, 0, 0.5]  # 500 turns, which Horizon hands over in jobs.
SHARE_WITH_MANY = 0.03
CHANCE = random.Random()

Case = tuple[str, Workload, int, dict[str, object]]


def cases() -> Iterator[Case]:
    """For ever: how to make a workload, the workload, a seed, and the right figures."""
    texts: list[str] = []

    @settings(QUICK, max_examples=40, phases=[Phase.generate], derandomize=False)
    @given(workloads())
    def draw(text: str) -> None:
        texts.append(text)

    while True:
        draw()
        while texts:
            text, seed = texts.pop(), CHANCE.getrandbits(64)
            expected = reference.run(parse(text), seed)
            if expected["committed_events"] >= FEWEST_EVENTS:
                yield text, parse(text), seed, expected
        for name, end_time in REAL_MODELS.items():
            yield bundled_case(name, end_time, {})
        for _ in range(CROWDED_WORKLOADS):
            yield bundled_case("phold", 3, {name: CHANCE.choice(values) for name, values in CROWDS.items()})


def bundled_case(name: str, end_time: float, parameters: dict[str, float]) -> Case:
    workload, seed = load(name, end_time=end_time, parameters=parameters), CHANCE.getrandbits(64)
    right = run(workload, "sequential", options={"queue": "heap"}, seed=seed, work_rate=1000.0)
    return f"{name} {parameters} until {end_time}", workload, seed, figures(right)


def soak_random(wanted: int = 10_000) -> None:
    totals: Counter[str] = Counter()
    next_word = 0.0
    stall_threads_at_random()
    for text, workload, seed, expected in cases():
        for kernel in PARALLEL * SETUPS_PER_WORKLOAD:
            choices = {"queue": list(QUEUES), **OPTIONS.get(kernel, {})}
            setup = {
                "workers": CHANCE.randint(2, 8) if CHANCE.random() > SHARE_WITH_MANY else FEW_LPS + 1,
                "partition": CHANCE.choice(["round-robin", "block", "graph"]),
                "options": {name: CHANCE.choice(values) for name, values in choices.items()},
            }
            faulthandler.dump_traceback_later(2 * HANG_SECONDS, exit=True)  # If it cannot even be stopped.
            began = time.process_time()
            try:
                result = run(workload, kernel, seed=seed, work_rate=1000.0, time_limit=HANG_SECONDS, **setup)
            except WslError as error:
                assert has_zero_cycle(error)
                continue
            finally:
                faulthandler.cancel_dump_traceback_later()
            if result.run_seconds > SLOW_SECONDS:
                print(
                    f"Slow: {kernel} {setup} with seed {seed}: {result.status} after {result.run_seconds:.0f} s, with"
                    f" {time.process_time() - began:.0f} s of CPU, {result.committed_events} events and {result.kernel}"
                    f"\n{text}",
                    flush=True,
                )
            if result.error or figures(result) != expected:
                sys.exit(f"Wrong or hung: {kernel} {setup} with seed {seed}: {result.error}\n{text}")
            totals.update(runs=1, events=result.committed_events, rollbacks=result.kernel.get("rollbacks", 0))
        if time.monotonic() > next_word:
            print(f"{totals['runs']:,} runs so far", file=sys.stderr, flush=True)
            next_word = time.monotonic() + PROGRESS_SECONDS
        if totals["runs"] >= wanted:
            print("No wrong digest and no hang in", ", ".join(f"{count:,} {name}" for name, count in totals.items()))
            return


class MemoryWatch(Silent):
    def __init__(self) -> None:
        self.samples: list[int] = []

    def advance(self, events: int, fraction: float | None) -> None:
        self.samples.append(psutil.Process().memory_info().rss >> 20)


def soak_long(events: int = 10**9, *names: str) -> None:
    workload, digests = phold(events / 16384 * 1.001), set()
    for kernel in names or kernels.NAMES:
        watch = MemoryWatch()
        result = run(workload, kernel, progress=watch)
        digests.add(result.digest)
        early, late = watch.samples[len(watch.samples) // 10], watch.samples[-1]
        print(
            f"{kernel:<14}{result.committed_events:,} events in {result.run_seconds:.0f} s, digest {result.digest};"
            f" {early} MiB after a tenth, {late} MiB at the end",
            flush=True,
        )
    if len(digests) != 1:
        sys.exit("The digests differ.")


if __name__ == "__main__":
    if len(sys.argv) < 2 or sys.argv[1] not in ("random", "long"):
        sys.exit(__doc__)
    bundled = [kernels.find(name) for name in kernels.NAMES]
    compile_kernels(((kernel, find_queue(queue, kernel)) for queue in QUEUES for kernel in bundled), Silent())
    soak = soak_random if sys.argv[1] == "random" else soak_long
    soak(*(int(float(count)) for count in sys.argv[2:3]), *sys.argv[3:])
