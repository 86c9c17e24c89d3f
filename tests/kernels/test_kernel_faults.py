"""Awkward workloads and mishaps, on every kernel."""

import os
import resource
import signal
import threading

import pytest
import reference
from kernel_runs import CONFORMANCE, PARALLEL, figures, phold, run

from wsl.base.errors import WslError
from wsl.base.settings import Silent
from wsl.kernels import NAMES
from wsl.language import load, parse

every_kernel = pytest.mark.parametrize("kernel", NAMES)
SMALL_MEMORY = 32 << 20


def model(*types, net, top=""):
    objects = (f"SimObject {'ABC'[index]} {{ SimModel Synthetic {{ {body} }} }}" for index, body in enumerate(types))
    return parse("\n".join([top, *objects, f"NetList {{ {net} }}"]))


@every_kernel
def test_a_long_zero_delay_chain_keeps_few_events_pending(kernel):
    workers = 1 if kernel == "cmb" else 2
    result = run(load(CONFORMANCE / "zero-delay-chain.wsl"), kernel, workers)
    assert result.committed_events == 15006
    assert result.kernel["peak_pending_events"] < 50


@every_kernel
def test_a_zero_delay_cycle_is_an_error_that_names_objects_and_tick(kernel):
    workload = model("Output 1; Delay {0}; Population 1;", net="A a on 0; A b on 0; a -> b; b -> a;", top="EndTime 5;")
    result = run(workload, kernel, max_depth=1000)
    assert (result.status, result.digest) == ("failed", None)
    assert "tick 1000000000" in result.error
    assert "a -> b" in result.error
    assert "--max-depth" in result.error


@every_kernel
@pytest.mark.parametrize(("depth", "status"), [(4, "completed"), (3, "failed")])
def test_the_depth_limit_is_exact(kernel, depth, status):
    workload = model("Output 1; Delay {0}; IterationCount 4;", net="A a; a -> self;")
    assert run(workload, kernel, max_depth=depth).status == status


@pytest.mark.parametrize("kernel", ["lbts", "dbs", "cmb"])
def test_zero_lookahead_between_lps_is_slow_but_right_and_warned_of(kernel):
    workload = model("Input false; Output 1; Delay {0}; IterationCount 9;", "", net="A a on 0; B b on 1; a -> b;")
    result = run(workload, kernel)
    assert figures(result) == reference.run(workload)
    assert "a -> b (channel 0)" in result.warnings[0]
    assert run(workload, kernel, workers=1).warnings == []


@pytest.mark.parametrize("kernel", PARALLEL)
@pytest.mark.parametrize(
    "net",
    ["A a[2]; a[*] -> a[*];", "A a on 0; A b on 6; a -> b; b -> a;", "A a on 0; A b on 1; a -> a; b -> b;"],
    ids=["more workers than objects", "empty LPs", "unconnected LPs"],
)
def test_idle_workers_do_no_harm(kernel, net):
    workload = model("Output 1; Population 2; Delay {EXPONENTIAL + 0.5};", net=net, top="EndTime 50;")
    assert figures(run(workload, kernel, workers=9)) == reference.run(workload)


@every_kernel
def test_a_workload_with_no_events_completes(kernel):
    result = run(model("", net="A a;"), kernel)
    assert (result.status, result.committed_events, result.last_event_tick) == ("completed", 0, 0)
    assert result.digest == "0" * 16


@every_kernel
def test_a_growing_population_stops_at_the_memory_limit(kernel):
    workload = model("Output 2; Population 1; EventSize 2000;", net="A a[8]; a[*] -> a[*], a[*];", top="EndTime 999;")
    result = run(workload, kernel, max_memory=SMALL_MEMORY)
    assert result.status == "failed"
    assert "population grows" in result.error
    assert "--max-memory" in result.error


def test_objects_too_large_for_memory_fail_before_they_are_allocated():
    result = run(model("StateSize 1000000000;", net="A a[100000];"), "sequential")
    assert result.status == "failed"
    assert "before its first event" in result.error


@pytest.mark.parametrize("kernel", PARALLEL)
def test_a_fast_source_does_not_flood_a_slow_sink(kernel):
    def peak(events):
        source = f"Input false; Output 1; IterationCount {events};"
        result = run(model(source, "Granularity 0.001;", net="A a on 0; B b on 1; a -> b;"), kernel)
        assert result.committed_events == 2 * events
        return result.kernel["peak_pending_events"]

    events = 20_000 if kernel in ("cmb", "timewarp") else 200
    assert peak(10 * events) < 2 * events


@every_kernel
@pytest.mark.parametrize(("end", "status", "events"), [(3, "end-time", 2), (3.5, "completed", 3)])
def test_an_event_at_the_end_time_is_left_out(kernel, end, status, events):
    net = "A a on 0; B b on 1; a -> b;"
    workload = model("Input false; Output 1; IterationCount 2;", "", net=net, top=f"EndTime {end};")
    result = run(workload, kernel)
    assert (result.status, result.committed_events) == (status, events + 1)
    assert result.last_event_tick == events * 10**9


@every_kernel
def test_time_past_the_tick_limit_is_an_error(kernel):
    result = run(model("Output 1; Delay {3e9}; IterationCount 5;", net="A a on 0; A b on 1; a -> b; b -> a;"), kernel)
    assert result.status == "failed"
    assert "TicksPerUnit" in result.error


@every_kernel
def test_a_workload_that_never_stops_is_refused(kernel):
    with pytest.raises(WslError, match="--end-time"):
        run(model("Output 1; Population 1;", net="A a; a -> self;"), kernel)


class CtrlC(Silent):
    def advance(self, events, fraction):
        if events:
            os.kill(os.getpid(), signal.SIGINT)


@every_kernel
def test_ctrl_c_gives_the_figures_so_far_and_leaves_no_thread(kernel):
    threads = threading.active_count()
    result = run(phold(1e9), kernel, progress=CtrlC())
    assert result.status == "interrupted"
    assert 0 < result.committed_events <= result.processed_events
    assert threading.active_count() == threads


def test_an_interrupted_run_reports_a_true_prefix():
    stopped = run(phold(1e9, N=1, Events=1, Work=0.1), "timewarp", progress=CtrlC())
    prefix = run(phold((stopped.last_event_tick + 1) / 1e9, N=1, Events=1), "sequential")
    assert (stopped.committed_events, stopped.digest) == (prefix.committed_events, prefix.digest)


def test_ctrl_c_breaks_into_a_long_event():
    class AtOnce(Silent):
        def advance(self, events, fraction):
            raise KeyboardInterrupt

    result = run(phold(10, Work=1e9), "lbts", progress=AtOnce())
    assert (result.status, result.committed_events) == ("interrupted", 0)


@every_kernel
def test_a_full_disk_ends_the_run_with_the_cause(kernel):
    workload = model("Output 1; FileOutput 100000; IterationCount 200;", net="A a[2]; a[*] -> a[*];")
    run(workload, kernel)  # So that nothing is left to compile.
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (1 << 20, limits[1]))
    try:
        result = run(workload, kernel)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert result.status == "failed"
    assert "cannot write its scratch file: File too large" in result.error


@pytest.mark.parametrize("kernel", ["lbts", "timewarp", "cmb", "dbs"])
def test_per_worker_shows_an_uneven_load(kernel):
    net = "A a[10]; a[*] -> self; a[0..8] on 0; a[9] on 1;"
    result = run(model("Output 1; IterationCount 99;", net=net), kernel)
    assert [worker["committed_events"] for worker in result.per_worker] == [900, 100]


@every_kernel
def test_the_largest_event_is_carried_whole(kernel):
    workload = model(f"Output 1; EventSize {16 << 20}; IterationCount 3;", net="A a on 0; A b on 1; a -> b; b -> a;")
    assert figures(run(workload, kernel)) == reference.run(workload)
