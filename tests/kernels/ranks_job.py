"""Run under mpiexec: holds the distributed kernels to the expected figures, and prints the number of runs."""

import json
import sys
from itertools import product
from pathlib import Path

sys.path.append(str(Path(__file__).parents[1]))

from kernel_runs import DISTRIBUTED, EXPECTED, SETUPS, conformance_case, figures, has_zero_cycle, phold, run
from small_suite import SMALL

from wsl import load
from wsl.base.errors import WslError
from wsl.base.launchers import launched_as


def setups(case):
    """Two ranks of one worker are quick, and try all. More threads than cores are slow, so cases take turns."""
    if launched_as().size == 2:
        return [*product(SETUPS, [1]), (SETUPS[case % len(SETUPS)], 2)]
    return [(SETUPS[-case % len(SETUPS)], 1 + case // len(SETUPS) % 2)]


def conformance():
    runs = 0
    for case, entry in enumerate(EXPECTED):
        workload, seed = conformance_case(entry)
        for (kernel, options), workers in setups(case):
            try:
                result = run(workload, kernel, workers, options, seed=seed, work_rate=1000.0)
                assert figures(result) == entry["result"], (entry["file"], kernel, workers)
                runs += result.ranks > 1
            except WslError as error:
                assert kernel == "cmb" and has_zero_cycle(error)
    return runs


def suite(expected_json):
    runs = 0
    for case, (name, (digest, reports)) in enumerate(json.loads(expected_json).items()):
        workload = load(name, end_time=SMALL[name][0], parameters=SMALL[name][1])
        for (kernel, options), workers in setups(case):
            result = run(workload, kernel, workers, options, work_rate=1000.0)
            assert (result.digest, result.reports) == (digest, reports), (name, kernel, workers, result.error)
            runs += result.ranks > 1
    return runs


def random(examples):
    import test_random_workloads as drawing
    from hypothesis import Phase, given, settings
    from hypothesis import strategies as st
    from strategies import workloads

    from wsl.launch.mpi.job import Job

    cases = []

    @settings(drawing.QUICK, max_examples=int(examples), phases=[Phase.generate])
    @given(workloads(), st.integers(0, 99), st.fixed_dictionaries({k: drawing.setups(k, 2) for k in DISTRIBUTED}))
    def draw(text, seed, setup_by_kernel):
        cases.append((text, seed, setup_by_kernel))

    if launched_as().rank == 0:
        draw()
    return sum(drawing.hold_to_reference(*case) for case in Job().share(cases)[0])


def many(digest):
    workload = phold(1, N=256, L=0.25)
    for kernel, options in SETUPS[:-1]:
        result = run(workload, kernel, 1, options, partition="block")
        assert (result.digest, result.ranks) == (digest, launched_as().size), (kernel, result.error)
    return len(SETUPS) - 1


def cut_short(digest):
    """Runs that stop with parcels of all sizes on their way must leave none for the next."""
    text = Path(__file__).with_name("large_events.wsl").read_text()
    for kernel in ("lbts", "timewarp", "cmb"):
        endless = text.replace("EndTime 3", "EndTime 1e6")
        assert run(endless, kernel, 2, partition="round-robin", time_limit=0.1).status == "interrupted"
        assert run(text, kernel, 2, partition="round-robin").digest == digest
    return 3


if __name__ == "__main__":
    count = {each.__name__: each for each in (conformance, suite, random, many, cut_short)}[sys.argv[1]](*sys.argv[2:])
    if launched_as().rank == 0:
        print(count)
