"""The ladder and the slices, where rungs, spills, ties and reshaping come into play. The heap judges them."""

import pytest
from kernel_runs import figures, phold, run

from wsl.launch.programs import QUEUES

DELAYS = {
    "with lookahead": ["EXPONENTIAL(1) + 0.1"],
    "with a tiny lookahead": ["EXPONENTIAL(1) + 0.000001"],
    "beyond the ring": ["EXPONENTIAL(0.01) + 0.001", "EXPONENTIAL(0.01) + 0.001", "EXPONENTIAL(1000) + 1"],
    "exponential": ["EXPONENTIAL(1)"],
    "all at one tick": ["1"],
    "few distinct ticks": ["POISSON(2) + 1"],
    "many zero": ["BINOMIAL(1, 0.5)"],
    "six decades": ["EXPONENTIAL(0.00001)", "EXPONENTIAL(0.01)", "EXPONENTIAL(10)"],
    "near and very far": ["UNIFORM(0, 0.000001)", "10000", "UNIFORM(0, 2)"],
}


@pytest.mark.parametrize("population", [1, 300, 6000])
@pytest.mark.parametrize("delays", DELAYS.values(), ids=DELAYS)
def test_event_lists_agree(delays, population):
    text = f"""
    SimObject Node {{
      SimModel Synthetic {{
        Output 3; Distribution {{UNIFORM}}; Delay {{{", ".join(delays)}}}; IterationCount 20000;
        Population {population}; Interval {{{delays[0]}}}; StateSize 1;
      }}
    }}
    NetList {{ Node node[5]; node[*] -> node[*], node[*], node[*]; }}
    """
    slices, ladder, heap = (figures(run(text, "sequential", options={"queue": kind})) for kind in QUEUES)
    assert slices == ladder == heap
    assert heap["committed_events"] > 50_000


@pytest.mark.parametrize("kernel", ["lbts", "dbs", "cmb", "timewarp"])
@pytest.mark.parametrize("partition", ["block", "round-robin"])
@pytest.mark.parametrize("shape", [{"N": 256, "Remote": 1}, {"N": 20_000, "Events": 2}, {"N": 64, "L": 0.003}], ids=str)
def test_crowded_slices_are_cut_by_windows_and_filled_from_other_lps(kernel, partition, shape):
    workload = phold(150_000 / (shape["N"] * shape.get("Events", 16)), **shape)
    result = run(workload, kernel, partition=partition, time_limit=60)
    assert result.options["queue"] == "slices"
    assert figures(result) == figures(run(workload, "sequential", options={"queue": "heap"}))
