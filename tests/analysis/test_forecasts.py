"""Forecasts, on traces whose events are given their times, so that nothing here depends on the clock."""

import math
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from strategies import workloads

import wsl
from wsl.analysis import splitting
from wsl.analysis.critical import critical_path
from wsl.analysis.forecast import promises
from wsl.analysis.forecast.choice import forecasts, runtimes
from wsl.analysis.forecast.costs import CREEP_LIMIT, Costs
from wsl.analysis.overlap import in_kernel_order, problem_of
from wsl.analysis.running import Runner
from wsl.analysis.sampling import sample
from wsl.analysis.trace import NO_EVENT, Trace
from wsl.base.settings import RunSettings, Silent
from wsl.language import parse

CASES = Path(__file__).parent / "cases"
RUNNER = Runner(RunSettings(work_rate=1000), Silent())
SEEDED = settings(max_examples=60, derandomize=True, database=None, deadline=None, suppress_health_check=HealthCheck)

# Lencse and Varga's speedups by lookahead and LPs: their Tables 1 and 2, and the best of their Figure 4.
MEASURED = {
    100: {2: 1.77, 4: 3.69, 6: 5.49, 8: 7.15, 12: 10.29, 24: 15.23},
    10: {2: 1.70, 4: 3.32, 6: 4.56, 8: 5.27, 12: 5.72, 24: 4.39},
    1: {4: 1.92},
}


def times_of(ran, event_seconds, workers, latency):
    problem = problem_of(ran.trace, ran.trace.end, np.full(len(ran.trace), event_seconds))
    return runtimes(ran.trace, problem, Costs(latency), workers, splitting.of_workload(ran, workers, "graph"))


def speedups(ran, event_seconds, workers, latency):
    times = times_of(ran, event_seconds, workers, latency)
    return {target: len(ran.trace) * event_seconds / time for target, time in times.items()}


@cache
def queueing_network(lookahead):
    return sample(wsl.load("cqn", parameters={"L": lookahead}), RUNNER, 200_000)


def on_the_papers_cluster(lookahead, lps):
    return speedups(queueing_network(lookahead), 4e-6, lps, 25e-6)["cmb"]


@pytest.mark.parametrize("lookahead", MEASURED)
def test_null_messages_match_the_coupling_factor_paper(lookahead):
    estimates = {lps: on_the_papers_cluster(lookahead, lps) for lps in MEASURED[lookahead]}
    assert estimates == pytest.approx(MEASURED[lookahead], rel=0.25)


def test_null_messages_slow_down_where_the_paper_saw_that():
    assert on_the_papers_cluster(1, 24) == pytest.approx(0.5, rel=0.25)
    assert on_the_papers_cluster(0.1, 2) < 1


@pytest.mark.parametrize(("latency", "measured"), [(1.2e-3, 1.71), (5.3e-3, 1.21), (20.5e-3, 0.57)])
def test_windows_match_two_hosts_whose_link_is_delayed(latency, measured):
    ran = sample(wsl.load("phold", end_time=2), RUNNER, 200_000)
    assert speedups(ran, 1e-5, 2, latency)["lbts"] == pytest.approx(measured, rel=0.1)


def test_with_very_many_links_the_first_events_stand_for_all(monkeypatch):
    whole = on_the_papers_cluster(10, 24)
    monkeypatch.setattr(promises, "MOST_LOOKS", 23 * 50_000)
    assert on_the_papers_cluster(10, 24) == pytest.approx(whole, rel=0.05)


def test_null_messages_creep_through_the_gaps_of_mesh():
    ran = sample(wsl.load("mesh", end_time=5), RUNNER, 10_000)
    rounds = np.minimum(np.diff(ran.trace.start) / 1e-6, CREEP_LIMIT).sum()
    assert rounds > 100 * len(ran.trace)
    assert times_of(ran, 1e-7, 2, 5e-7)["cmb"] == pytest.approx(rounds * 5e-7, rel=0.05)


def line_of_objects(count, closed):
    """Each has an event at every whole time, and a channel of lookahead 0.001 to the next, which it never uses."""
    last = "a[0]" if closed else "self"
    return parse(f"""
        EndTime 100;
        SimObject A {{ SimModel Synthetic {{
          Output 2; Population 1; Delay {{1, 0.001}}; Distribution {{UNIFORM}} {{ {{{{0, 1}}}} {{}} }};
        }} }}
        NetList {{
          A a[{count}];
          for i in 0..{count - 1} {{ a[i] on i; }}
          for i in 0..{count - 2} {{ a[i] -> self, a[i + 1]; }}
          a[{count - 1}] -> self, {last};
        }}""")


def test_null_messages_creep_only_round_cycles_and_go_only_to_neighbours():
    def seconds(count, closed):
        return times_of(sample(line_of_objects(count, closed), RUNNER, 10_000), 1e-5, count, 1e-6)["cmb"]

    assert seconds(4, closed=False) < 1.5 * 100 * 1e-5
    assert seconds(4, closed=True) == pytest.approx(100 * 1000 * 1e-6, rel=0.05)
    assert seconds(16, closed=True) == pytest.approx(seconds(4, closed=True), rel=0.01)


def test_barriers_grow_with_the_lps():
    for count in (2, 4, 16):
        seconds = times_of(sample(line_of_objects(count, closed=True), RUNNER, 10_000), 0, count, 1e-6)["lbts"]
        assert seconds == pytest.approx(99 * math.log2(count) * 1e-6)


@pytest.mark.parametrize("target", ["lbts", "timewarp"])
def test_messages_cost_their_sender_time(target):
    """At each step one object sends to 15 other LPs, which takes far longer than one message's travel."""
    workload = parse("""
        EndTime 100;
        SimObject Hub { SimModel Synthetic { Input false; Population 1; Output 15; Delay {1}; } }
        SimObject Leaf { SimModel Synthetic { } }
        NetList { Hub hub on 15; Leaf leaf[15]; for i in 0..14 { hub -> leaf[i]; leaf[i] on i; } }""")
    assert times_of(sample(workload, RUNNER, 10_000), 1e-5, 16, 2e-5)[target] > 98 * 15 * 2e-5


def test_one_token_gains_nothing(tmp_path):
    wsl.run(CASES / "one-token.wsl", trace=tmp_path / "trace.csv")
    for subject in (CASES / "one-token.wsl", tmp_path / "trace.csv"):
        analysis = wsl.analyze(subject, cpus=8, latency=5e-7)
        assert analysis.recommended.target == "sequential"
        assert max(max(each.speedup, each.speedup_bound) for each in analysis.forecasts) == pytest.approx(1)
        assert analysis.lower_bound_seconds == pytest.approx(analysis.sequential_seconds)


def check_against_the_critical_path(trace, workers, parts, latency, seed, lookahead=None):
    random = np.random.default_rng(seed)
    problem = problem_of(trace, trace.end, random.choice([0, 1e-7, 1e-5, 1e-3], len(trace)))
    path = critical_path(trace, problem, lookahead)
    # The replays must hold to it by their own rules, before any cap.
    for target, seconds in runtimes(trace, problem, Costs(latency), workers, parts).items():
        assert seconds >= max(path.seconds, problem.seconds.sum() / workers) * (1 - 1e-9), target
    for each in forecasts(trace, problem, path.average_parallelism, Costs(latency, 1e-4), workers, parts):
        assert 0 < each.speedup <= each.speedup_bound <= min(path.average_parallelism, workers * (1 + 1e-9)), each


MACHINES = {"workers": st.sampled_from([2, 3, 8]), "latency": st.sampled_from([1e-12, 1e-6]), "seed": st.integers(0, 9)}


@SEEDED
@given(text=workloads(), **MACHINES)
def test_no_forecast_of_a_workload_passes_its_critical_path(text, workers, latency, seed):
    try:
        ran = sample(parse(text), RUNNER, 2000)
    except wsl.WslError as error:
        assert "no event happens" in str(error)
        return
    parts = splitting.of_workload(ran, workers, "round-robin")
    check_against_the_critical_path(ran.trace, workers, parts, latency, seed)


@SEEDED
@given(has_causes=st.booleans(), lookahead=st.sampled_from([0, 0.5, 1, 30]), **MACHINES)
def test_no_forecast_of_a_trace_passes_its_critical_path(has_causes, lookahead, workers, latency, seed):
    """Even where the lookahead is more than the causes allow, or an effect starts before its cause has ended."""
    random, count = np.random.default_rng(seed), 200
    start = np.sort(random.integers(0, 40, count)).astype(float)
    causes = np.maximum(np.arange(count) - random.integers(1, 2 + 3 * seed, count), NO_EVENT)
    end, objects = start + random.integers(0, 3, count), random.integers(0, 50, count)
    trace = Trace("random", str, objects, start, end, np.ones(count), causes)
    trace = in_kernel_order(trace if has_causes else replace(trace, cause=None))
    parts = splitting.of_trace(trace, workers, lookahead)
    check_against_the_critical_path(trace, workers, parts, latency, seed, lookahead)


def test_a_lookahead_that_the_trace_contradicts_is_named(tmp_path):
    (tmp_path / "t.csv").write_text(
        "object,start,end,seconds,event,cause\na,0,0,1,1,\na,0.1,0.1,1,2,1\nb,2.1,3,1,3,2\n"
    )
    assert wsl.analyze(tmp_path / "t.csv", lookahead=2, latency=1e-6).warnings == []
    (warning,) = wsl.analyze(tmp_path / "t.csv", lookahead=5, latency=1e-6).warnings
    assert warning.endswith("reaches another object in 2.")
