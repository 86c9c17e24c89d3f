"""Each protocol does what its name says."""

import pytest
from kernel_runs import figures, phold, run, run_until

from wsl.base.errors import WslError

# Two LPs that never talk, but for `slow`, whose events reach `fast` far in its past.
STRAGGLERS = """
EndTime 200;
SimObject Slow {
  SimModel Synthetic { Input false; Output 1; Population 1; Interval {10}; Granularity 2; Delay {0.05}; }
}
SimObject Fast {
  SimModel Synthetic { Output 2; IterationCount 3000; Delay {0.1}; StateSize 900; EventSize 3; FileOutput 5; }
}
SimObject Sink { SimModel Synthetic { FileOutput 2; } }
NetList { Slow slow on 0; Sink sink on 0; Fast fast on 1; slow -> fast; fast -> self, sink; }
"""


def sequential(workload):
    return figures(run(workload, "sequential"))


@pytest.mark.parametrize("cancellation", ["aggressive", "lazy"])
@pytest.mark.parametrize("checkpoint", [1, 7, "adaptive"])
def test_time_warp_rolls_back_and_cancels(checkpoint, cancellation):
    options = {"checkpoint": checkpoint, "cancellation": cancellation}
    result = run_until("coasted_events" if checkpoint == 7 else "anti_messages", STRAGGLERS, "timewarp", 2, options)
    assert figures(result) == sequential(STRAGGLERS)
    assert result.kernel["rollbacks"] > 0
    assert result.processed_events == result.committed_events + result.kernel["undone_events"]
    assert result.efficiency < 1
    if checkpoint == 1:
        assert (result.kernel["checkpoints"], result.kernel["coasted_events"]) == (result.processed_events, 0)
    if checkpoint == 7:
        assert result.kernel["checkpoints"] < result.processed_events / 4


def test_lazy_cancellation_keeps_outputs_that_come_out_the_same():
    # The clock's stragglers change nothing that it sends.
    text = """
    EndTime 200;
    SimObject Slow { SimModel Synthetic { Input false; Output 1; Population 1; Interval {10}; Granularity 2; } }
    SimObject Clock { SimModel Python { Output 1; Object {Clock} {
      Initialize [[ sim.schedule(0.1) ]];
      Execute [[
        if sim.sender == sim.id:
            sim.schedule(0.1)
            sim.send(0, 0.1)
      ]];
    } } }
    SimObject Sink { SimModel Synthetic { } }
    NetList { Slow slow on 0; Sink sink on 0; Clock clock on 1; slow -> clock; clock -> sink; }
    """
    result = run_until("rollbacks", text, "timewarp", 2, {"cancellation": "lazy"})
    assert figures(result) == sequential(text)
    assert result.kernel["reused_events"] > 0
    assert result.kernel["anti_messages"] == 0


def test_a_window_of_zero_leaves_nothing_to_roll_back():
    result = run(phold(3, N=8, Events=2, Remote=1), "timewarp", options={"window": 0})
    assert result.committed_events > 0
    assert result.kernel["rollbacks"] == 0


def test_a_longer_gvt_period_makes_fewer_rounds():
    rounds = [run(phold(5), "timewarp", 1, {"gvt_period": period}).kernel["gvt_rounds"] for period in (100, 10_000)]
    assert rounds[0] > 5 * rounds[1]


def test_horizon_overlaps_events():
    workload = phold(2, N=16, Events=4, Work=1)
    result = run_until("overlapped_events", workload, "horizon")
    assert figures(result) == sequential(workload)
    assert all(worker["committed_events"] > 0 for worker in result.per_worker)


def zero_delay_ring(duration):
    return f"""
    EndTime 30;
    SimObject Hop {{
      SimModel Synthetic {{
        Output 1; Delay {{0}}; Duration {{{duration}}}; Population 1; Interval {{UNIFORM}}; Granularity 0.5;
        IterationCount 10;
      }}
    }}
    NetList {{ Hop hop[6]; for i in 0..5 {{ hop[i] -> hop[(i + 1) % 6]; }} }}
    """


def test_horizon_overlaps_expanded_events_and_no_others():
    assert run_until("overlapped_events", zero_delay_ring("EXPONENTIAL(1) + 1"), "horizon").error is None
    assert run(zero_delay_ring(0), "horizon").kernel["overlapped_events"] == 0


def two_rings(inner, between):
    """On each LP a ring of 10; every tenth hop may cross to the other."""
    return f"""
    EndTime 100;
    SimObject Hop {{ SimModel Synthetic {{ Output 1; Delay {{{inner}}}; }} }}
    SimObject Gate {{ SimModel Synthetic {{ Output 2; Distribution {{UNIFORM}}; Delay {{{inner}, {between}}}; }} }}
    SimObject Entry {{ SimModel Synthetic {{ Output 1; Delay {{{inner}}}; Population 1; }} }}
    NetList {{
      Entry entry[2]; Hop hop[16]; Gate gate[2];
      for lp in 0..1 {{
        entry[lp] -> hop[8 * lp];
        for i in 8 * lp..8 * lp + 6 {{ hop[i] -> hop[i + 1]; }}
        hop[8 * lp + 7] -> gate[lp];
        gate[lp] -> entry[lp], entry[1 - lp];
        entry[lp] on lp; gate[lp] on lp; hop[8 * lp..8 * lp + 7] on lp;
      }}
    }}
    """


def test_only_channels_between_lps_bound_a_window():
    result = run(two_rings(0.001, 10), "lbts")
    assert result.committed_events > 200
    assert result.kernel["windows"] <= 11


def test_dbs_follows_paths_and_so_needs_fewer_barriers():
    workload = two_rings(1, 0.01)
    lbts, dbs = (run(workload, kernel) for kernel in ("lbts", "dbs"))
    assert figures(lbts) == figures(dbs) == sequential(workload)
    assert 4 * dbs.kernel["windows"] < lbts.kernel["windows"]


def test_null_messages_grow_as_lookahead_shrinks():
    long, short = (run(two_rings(1, between), "cmb", options={"creep_limit": 0}).kernel for between in (10, 0.1))
    assert 0 < 10 * long["null_messages"] < short["null_messages"]
    assert long["skips"] == short["skips"] == 0


def test_cmb_skips_gaps_that_would_take_a_billion_null_messages():
    workload = two_rings(5, 1e-9)
    result = run(workload, "cmb", options={"creep_limit": 10})
    assert figures(result) == sequential(workload)
    assert result.kernel["skips"] > 0


def test_cmb_refuses_a_cycle_of_zero_lookahead_and_names_its_channels():
    with pytest.raises(WslError, match="cycle of zero lookahead") as refusal:
        run(two_rings(1, 0), "cmb")
    assert "gate[0] -> entry[1] (channel 1)" in str(refusal.value)
    assert "gate[1] -> entry[0] (channel 1)" in str(refusal.value)


@pytest.mark.parametrize(
    ("kernel", "options", "words"),
    [
        ("timewarp", {"checkpiont": 2}, "Did you mean 'checkpoint'"),
        ("timewarp", {"checkpoint": 0}, "1 to 255, or adaptive"),
        ("timewarp", {"window": "nan"}, "cannot be 'nan'"),
        ("lbts", {"queue": "tree"}, "Choose slices, ladder, heap or auto"),
        ("probabilistic", {"threshold": 2}, "from 0 to 1"),
    ],
)
def test_a_bad_option_is_refused_with_the_mend(kernel, options, words):
    with pytest.raises(WslError, match=words):
        run(phold(1), kernel, options=options)


def test_by_its_papers_rule_horizon_overlaps_only_events_with_durations():
    workload, papers = phold(1, N=16, Events=4, Work=0.5), {"lookahead": False, "offload": "always"}
    assert run_until("overlapped_events", workload, "horizon", options={"offload": "always"}).error is None
    assert run(workload, "horizon", options=papers).kernel["overlapped_events"] == 0
    expanded = zero_delay_ring("EXPONENTIAL(1) + 1")
    assert figures(run_until("overlapped_events", expanded, "horizon", options=papers)) == sequential(expanded)


@pytest.mark.parametrize("duration", ["0", "BINOMIAL(1, 0.8)"])
@pytest.mark.parametrize("objects", [3, 40])
def test_events_that_pass_one_whose_object_is_busy_change_nothing(objects, duration):
    """Events of 2 us are handed over in jobs of several. One that waits may end before the one that it waits for."""
    text = f"""
    EndTime 150;
    SimObject Node {{ SimModel Synthetic {{
      Output 1; Delay {{EXPONENTIAL(0.01) + 0.01}}; Duration {{{duration}}}; Granularity 0.002;
      Population 3; Interval {{UNIFORM(0, 1)}}; StateSize 1; IterationCount 600;
    }} }}
    NetList {{ Node node[{objects}]; node[*] -> node[*]; }}
    """
    assert figures(run(text, "horizon")) == sequential(text)


def test_horizon_hands_over_costly_events_that_follow_cheap_ones():
    text = """
    SimObject Cheap { SimModel Synthetic { Population 1000; Interval {UNIFORM(0, 1)}; } }
    SimObject Costly { SimModel Synthetic { Population 1; Interval {2}; Granularity 2; } }
    NetList { Cheap cheap; Costly costly[40]; }
    """
    assert figures(run_until("overlapped_events", text, "horizon", least=20)) == sequential(text)
