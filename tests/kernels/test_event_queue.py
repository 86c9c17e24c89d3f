"""The ladder and the slices, where rungs, spills, ties and reshaping come into play. The heap judges them."""

import pytest
from kernel_runs import figures, phold, run

from wsl.launch import simulate
from wsl.launch.programs import QUEUES
from wsl.runtime.queues.ladder import SHORT_LIST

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


@pytest.mark.parametrize("population", [1, SHORT_LIST // 5, 300, 6000])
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
    result = run(workload, kernel, options={"queue": "slices"}, partition=partition, time_limit=60)
    assert figures(result) == figures(run(workload, "sequential", options={"queue": "heap"}))


@pytest.mark.parametrize(
    ("kernel", "shape", "queue"),
    [
        ("sequential", {}, "slices"),
        ("timewarp", {}, "slices"),
        ("horizon", {}, "ladder"),
        ("sequential", {"L": 0}, "ladder"),
        ("sequential", {"L": 1e-5}, "ladder"),
        ("sequential", {"N": 2}, "ladder"),
        ("sequential", {"N": 32}, "slices"),
        ("lbts", {"N": 32}, "ladder"),
    ],
)
def test_slices_are_the_default_where_they_pay(kernel, shape, queue):
    assert run(phold(0.2, **shape), kernel).options["queue"] == queue


# The last object fails first, though within a slice its turn comes last.
FAILING = """
SimObject Item { SimModel Python { Output 1; Lookahead 100; Object {Item} {
  Initialize [[ sim.schedule(50 - sim.index / 10) ]];
  Execute [[ sim.send(0, -1) ]];
} } }
NetList { Item item[40]; item[*] -> item[*]; }
"""


@pytest.mark.parametrize("queue", QUEUES)
def test_of_several_events_that_fail_the_earliest_is_reported(queue):
    assert "item[39], at time 46.1 " in run(FAILING, "sequential", options={"queue": queue}).error


def test_a_trace_is_in_time_order_under_slices_too(tmp_path):
    run(phold(1, N=64), "sequential", options={"queue": "slices"}, trace=tmp_path / "trace.csv")
    starts = [float(row.split(",")[1]) for row in (tmp_path / "trace.csv").read_text().splitlines()[1:]]
    assert len(starts) > 500
    assert starts == sorted(starts)


@pytest.mark.parametrize("kernel", ["sequential", "timewarp"])
def test_a_slice_that_would_hold_the_whole_run_is_narrowed(kernel):
    text = """
    EndTime 60;
    SimObject Busy { SimModel Synthetic {
      Output 2; Distribution {UNIFORM} { {{0, 0.999}} {{0.999, 1}} }; Delay {EXPONENTIAL(0.001), 1000};
      Population 400; StateSize 400;
    } }
    NetList { Busy busy[4]; busy[*] -> self, busy[*]; }
    """
    result = run(text, kernel, options={"queue": "slices"}, max_memory=48 << 20)
    assert figures(result) == figures(run(text, "sequential", options={"queue": "heap"}))
    assert result.committed_events > 1_000_000  # Time Warp's history of them would take ten times the memory.


@pytest.mark.parametrize("ticks", [10, 1e3, 1e9, 1e11, 1e13, 1e15])
def test_delays_drawn_in_batches_round_to_the_same_ticks(ticks):
    """A batch takes a rough log where that settles the tick. The heap hands out events singly, so it never does."""
    workload = phold(20, Ticks=ticks)
    batched, single = (run(workload, "sequential", options={"queue": kind}) for kind in ("slices", "heap"))
    assert figures(batched) == figures(single)


@pytest.mark.parametrize("kernel", ["sequential", "lbts", "timewarp"])
def test_batches_give_each_object_its_own_digest(kernel):
    batched = run(phold(3), kernel, per_object=True)
    assert batched.per_object == run(phold(3), "sequential", options={"queue": "heap"}, per_object=True).per_object


def test_a_short_list_may_grow_long_and_shrink_again():
    burst = 2 * SHORT_LIST
    text = f"""
    SimObject Burst {{ SimModel Synthetic {{
      Input false; Population 1; Interval {{3}}; IterationCount 500; Output {burst}; Delay {{EXPONENTIAL(0.2)}};
    }} }}
    SimObject Sink {{ SimModel Synthetic {{ StateSize 1; }} }}
    SimObject Clock {{ SimModel Synthetic {{ Input false; Population 3; Interval {{UNIFORM(0, 0.02)}}; }} }}
    EndTime 1600;
    NetList {{ Burst burst; Sink sink; Clock clock; for i in 1..{burst} {{ burst -> sink; }} }}
    """
    ladder, heap = (figures(run(text, "sequential", options={"queue": kind})) for kind in ("ladder", "heap"))
    assert ladder == heap


@pytest.mark.parametrize("ties", [9, 20, SHORT_LIST - 1, SHORT_LIST])
def test_events_join_a_short_list_before_its_ties(ties):
    text = f"""
    SimObject Early {{ SimModel Synthetic {{ Output 3; Delay {{1}}; Population 1; Interval {{1}}; }} }}
    SimObject Late {{ SimModel Synthetic {{ Population {ties}; Interval {{5}}; StateSize 1; }} }}
    NetList {{ Early early; Late late; early -> late, late, late; }}
    """
    ladder, heap = (figures(run(text, "sequential", options={"queue": kind})) for kind in ("ladder", "heap"))
    assert ladder == heap


@pytest.mark.parametrize("queue", ["ladder", "slices"])
def test_events_that_keep_joining_the_front_do_not_pile_up_there(queue):
    text = """
    EndTime 10;
    SimObject Quick { SimModel Synthetic {
      Output 1; Delay {0.000001}; IterationCount 1000000; Population 1; Interval {1};
    } }
    SimObject Slow { SimModel Synthetic { Output 1; Delay {100}; Population 60; Interval {UNIFORM(0.9, 2.1)}; } }
    NetList { Quick quick; Slow slow; quick -> self; slow -> quick; }
    """
    result = run(text, "sequential", options={"queue": queue}, max_memory=8 << 20)
    assert figures(result) == figures(run(text, "sequential", options={"queue": "heap"}))
    assert result.committed_events > 1_000_000


def test_a_send_past_the_end_counts_alike_in_a_batch_and_alone(monkeypatch):
    """An event of a batch may be replayed alone, and its object's later sends must then sort as before."""
    serials, take_share = [], simulate.take_share

    def take_serials(stage, *others):
        serials.append(stage.objects.standing("serial").tolist())
        return take_share(stage, *others)

    monkeypatch.setattr(simulate, "take_share", take_serials)
    for queue in ("slices", "heap"):
        run(phold(2), "sequential", options={"queue": queue})
    assert serials[0] == serials[1]
