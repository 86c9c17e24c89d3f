"""Every kernel, with any options and partition, against the plain-Python reading of the language."""

import reference
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from kernel_runs import figures, has_zero_cycle, run
from strategies import workloads

from wsl import kernels
from wsl.base.errors import WslError
from wsl.language import parse

QUICK = settings(derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck))
OPTIONS = {
    "timewarp": {
        "checkpoint": ["adaptive", 1, 3, 50],
        "cancellation": ["aggressive", "lazy"],
        "gvt_period": ["adaptive", 1, 500],
        "throttle": ["adaptive", "adaptive", 1, "none"],
        "window": ["none", "none", 0, 2],
    },
    "horizon": {"sync": ["lbts", "dbs"], "lookahead": [True, False], "offload": ["adaptive", "always"]},
    "cmb": {"creep_limit": [3, 100]},
    "probabilistic": {
        "heuristic": ["arrival", "global", "local"],
        "threshold": [1, 0.5, 0.01],
        "buckets": [10, 1, 3],
        "training": [0, 5],
        "offload": ["always", "adaptive"],
    },
}


@st.composite
def setups(draw, kernel, most_workers=5):
    choices = {"queue": ["slices", "ladder", "heap"], **OPTIONS.get(kernel, {})}
    return {
        "workers": draw(st.sampled_from([count for count in (2, 3, 1, 5) if count <= most_workers])),
        "partition": draw(st.sampled_from(["round-robin", "block", "graph"])),
        "options": {name: draw(st.sampled_from(values)) for name, values in choices.items()},
    }


def every_kernel():
    return st.fixed_dictionaries({kernel: setups(kernel) for kernel in kernels.NAMES})


def hold_to_reference(text, seed, setup_by_kernel):
    """Returns the number of runs."""
    workload = parse(text)
    expected = reference.run(workload, seed)
    runs = 0
    for kernel, setup in setup_by_kernel.items():
        try:
            assert figures(run(workload, kernel, seed=seed, work_rate=1000.0, **setup)) == expected, kernel
            runs += 1
        except WslError as error:
            assert kernel == "cmb" and has_zero_cycle(error)
    return runs


@settings(QUICK, max_examples=100)
@given(workloads(), st.integers(0, 2**64 - 1), every_kernel())
def test_kernels_commit_what_the_language_says(text, seed, setup_by_kernel):
    assert hold_to_reference(text, seed, setup_by_kernel) >= len(kernels.NAMES) - 1
