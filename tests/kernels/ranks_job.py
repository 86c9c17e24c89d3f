"""Run under mpiexec: holds the distributed kernels to the expected figures, and prints the number of runs."""

import json
import sys
from pathlib import Path

sys.path.append(str(Path(__file__).parents[1]))

from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from kernel_runs import EXPECTED, conformance_case, figures, has_zero_cycle, run
from small_suite import SMALL
from strategies import workloads
from test_random_workloads import QUICK, hold_to_reference, setups

from wsl import kernels, load
from wsl.base.errors import WslError
from wsl.launch.simulate import is_lead_process

DISTRIBUTED = [name for name in kernels.NAMES if kernels.find(name).distributed]
SETUPS = [(name, {}) for name in DISTRIBUTED] + [("horizon", {"sync": "dbs"})]


def conformance():
    runs = 0
    for entry in EXPECTED:
        workload, seed = conformance_case(entry)
        for kernel, options in SETUPS:
            for workers in (1, 2):
                try:
                    result = run(workload, kernel, workers, options, seed=seed, work_rate=1000.0)
                    assert figures(result) == entry["result"], (entry["file"], kernel, workers)
                    runs += 1
                except WslError as error:
                    assert kernel == "cmb" and has_zero_cycle(error)
    return runs


def suite(expected_json):
    runs = 0
    for name, (digest, reports) in json.loads(expected_json).items():
        workload = load(name, end_time=SMALL[name][0], parameters=SMALL[name][1])
        for kernel, options in SETUPS:
            for workers in (1, 2):
                result = run(workload, kernel, workers, options, work_rate=1000.0)
                assert (result.digest, result.reports) == (digest, reports), (name, kernel, workers, result.error)
                runs += 1
    return runs


def random(examples):
    from mpi4py import MPI

    cases = []

    @settings(QUICK, max_examples=int(examples), phases=[Phase.generate])
    @given(workloads(), st.integers(0, 99), st.fixed_dictionaries({name: setups(name, 2) for name in DISTRIBUTED}))
    def draw(text, seed, setup_by_kernel):
        cases.append((text, seed, setup_by_kernel))

    if is_lead_process():
        draw()
    return sum(hold_to_reference(*case) for case in MPI.COMM_WORLD.bcast(cases))


if __name__ == "__main__":
    count = {"conformance": conformance, "suite": suite, "random": random}[sys.argv[1]](*sys.argv[2:])
    if is_lead_process():
        print(count)
