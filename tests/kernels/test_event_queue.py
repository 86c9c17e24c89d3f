"""The ladder queue, where its rungs, spills and ties come into play. The heap, and the order check, judge it."""

import pytest
from kernel_runs import figures, run

DELAYS = {
    "exponential": ["EXPONENTIAL(1)"],
    "all at one tick": ["1"],
    "few distinct ticks": ["POISSON(2) + 1"],
    "many zero": ["BINOMIAL(1, 0.5)"],
    "six decades": ["EXPONENTIAL(0.00001)", "EXPONENTIAL(0.01)", "EXPONENTIAL(10)"],
    "near and very far": ["UNIFORM(0, 0.000001)", "10000", "UNIFORM(0, 2)"],
}


@pytest.mark.parametrize("population", [1, 300, 6000])
@pytest.mark.parametrize("delays", DELAYS.values(), ids=DELAYS)
def test_ladder_and_heap_agree(delays, population):
    text = f"""
    SimObject Node {{
      SimModel Synthetic {{
        Output 3; Distribution {{UNIFORM}}; Delay {{{", ".join(delays)}}}; IterationCount 20000;
        Population {population}; Interval {{{delays[0]}}}; StateSize 1;
      }}
    }}
    NetList {{ Node node[5]; node[*] -> node[*], node[*], node[*]; }}
    """
    ladder, heap = (figures(run(text, "sequential", options={"queue": kind})) for kind in ("ladder", "heap"))
    assert ladder == heap
    assert ladder["committed_events"] > 50_000
