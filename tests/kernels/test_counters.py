"""Each counter against its stated meaning."""

import csv

import pytest
from commands import ROOT
from kernel_runs import phold, run, run_until
from test_protocols import STRAGGLERS

from wsl.kernels.probabilistic.knowledge import CAPACITY
from wsl.language import load


def test_a_window_takes_one_barrier_and_two_with_a_partition_block():
    lte = load("lte", parameters={"Rows": 3, "Columns": 3}, end_time=4)
    lbts, dbs, without_block = (run(*each).kernel for each in ((lte, "lbts"), (lte, "dbs"), (phold(2, N=32), "dbs")))
    assert lbts["barriers"] == lbts["windows"] > 0
    assert dbs["barriers"] == 2 * dbs["windows"] > 0
    assert without_block["barriers"] == without_block["windows"] > 0


@pytest.mark.parametrize("kernel", ["lbts", "dbs"])
def test_the_windows_do_not_depend_on_the_event_list(kernel):
    counts = {run(phold(9, N=128), kernel, options={"queue": queue}).kernel["windows"] for queue in ("slices", "heap")}
    assert len(counts) == 1


@pytest.mark.parametrize("kernel", ["lbts", "dbs", "cmb", "timewarp"])
def test_remote_events_are_those_that_the_trace_shows_crossing(kernel, tmp_path):
    result = run(phold(5, N=32), kernel, trace=tmp_path / "trace.csv")
    rows = list(csv.DictReader((tmp_path / "trace.csv").read_text().splitlines()))
    workers = {row["event"]: row["worker"] for row in rows}
    crossing = sum(bool(row["cause"]) and workers[row["cause"]] != row["worker"] for row in rows)
    assert result.kernel["remote_events"] - result.kernel.get("anti_messages", 0) == crossing > 0


def test_every_event_that_time_warp_takes_back_from_another_lp_has_one_anti_message():
    result = run_until("anti_messages", STRAGGLERS, "timewarp")
    crossing = run(STRAGGLERS, "lbts").kernel["remote_events"]
    assert result.kernel["remote_events"] - result.kernel["anti_messages"] == crossing
    assert result.kernel["rollbacks"] <= result.kernel["undone_events"]


@pytest.mark.parametrize("queue", ["slices", "ladder", "heap"])
def test_a_closed_population_is_the_peak_of_pending_events(queue):
    assert run(phold(60, N=16, Events=4), "sequential", options={"queue": queue}).kernel["peak_pending_events"] == 64


def test_a_lone_horizon_worker_neither_offloads_nor_overlaps():
    counters = run(phold(2, N=32), "horizon", workers=1).kernel
    assert (counters["offloaded_events"], counters["overlapped_events"]) == (0, 0)


def rounds(**options):
    result = run(phold(5), "timewarp", 1, {"queue": "ladder"} | options)
    return result.kernel["gvt_rounds"] / result.committed_events


def test_the_gvt_period_and_the_throttle_are_set_apart():
    assert rounds(gvt_period=5000, throttle="none") == pytest.approx(1 / 5000, rel=0.3)
    assert rounds(gvt_period=5000, throttle=100) > 1 / 200  # It is held back until each round, whatever the period.


def test_probabilistic_warns_if_it_never_left_training():
    (warning,) = run(phold(1, N=8), "probabilistic").warnings
    assert "never left training" in warning
    assert run(phold(9, N=8), "probabilistic", options={"training": 5}).warnings == []


def test_probabilistic_warns_if_its_table_filled():
    result = run(phold(4, N=CAPACITY // 4, Events=1, Remote=1), "probabilistic", workers=1, options={"training": 0})
    assert "filled its table" in result.warnings[0]


def test_probabilistic_takes_a_broadcast_in_its_stride():
    workload = load(ROOT / "tests" / "cases" / "broadcast.wsl", parameters={"N": 32000})
    assert run(workload, "probabilistic").digest == "7fa7a0009492baa9"
