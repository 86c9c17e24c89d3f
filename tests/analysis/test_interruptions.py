"""Other programs' turns on the core. The clocks are made up here; `benchmarks/analysis.py busy` has real ones."""

import csv

import numpy as np
import pytest

import wsl
from wsl.analysis.sampling import Collector
from wsl.language import parse
from wsl.launch.tracing import interruptions, timer
from wsl.launch.tracing.files import TraceFiles

MILLISECOND = 1_000_000
CHAINS = parse("""
    EndTime 101;
    SimObject A { SimModel Synthetic { Output 1; Population 1; Delay {1}; } }
    NetList { A a[20]; a[*] -> self; }""")


@pytest.fixture
def interrupt(monkeypatch):
    """Gives events the times that `own` says, and adds a turn of 4 ms to a share of them, others in each run."""
    random = np.random.default_rng(1)
    monkeypatch.setattr(timer, "timer_cost", lambda: 0)

    def install(tap, own, share):
        take = tap.take

        def interrupted(self, worker, notes):
            turns = (random.random(len(notes)) < share) * 4 * MILLISECOND
            notes["ended"], self.lost = notes["began"] + own(notes) + turns, float(turns.sum())
            take(self, worker, notes)

        monkeypatch.setattr(tap, "take", interrupted)

    return install


def analysed(subject):
    return wsl.analyze(subject, cpus=2, latency=1e-6, time_limit=0)


@pytest.mark.parametrize(("nanoseconds", "share"), [(5000, 0.01), (MILLISECOND, 0.25), (4 * MILLISECOND, 0.9)])
def test_interruptions_do_not_lengthen_the_critical_path(interrupt, nanoseconds, share):
    interrupt(Collector, lambda _: nanoseconds, share)
    analysis = analysed(CHAINS)
    assert analysis.critical_path.average_parallelism == pytest.approx(20, rel=0.1)
    if nanoseconds >= MILLISECOND:
        assert analysis.sequential_seconds == pytest.approx(2000 * nanoseconds / 1e9, rel=0.02)


def test_jitter_hides_no_interruption(interrupt):
    random = np.random.default_rng(2)
    interrupt(Collector, lambda notes: random.integers(MILLISECOND, 1.4 * MILLISECOND, len(notes)), 0.3)
    assert analysed(CHAINS).critical_path.average_parallelism > 19


def test_an_event_that_is_long_in_itself_stays_long(interrupt):
    interrupt(Collector, lambda notes: 100_000 + ((notes["object"] == 3) & (notes["index"] == 7)) * 4_000_000, 0.02)
    path = analysed(CHAINS).critical_path
    assert (path.seconds, path.objects[0].object) == (pytest.approx(0.014), "a[3]")


def test_a_trace_file_has_the_events_own_times(interrupt, tmp_path):
    interrupt(TraceFiles, lambda _: 5000, 0.01)
    wsl.run(CHAINS, trace=tmp_path / "t.csv")
    with (tmp_path / "t.csv").open() as file:
        assert {row["seconds"] for row in csv.DictReader(file)} == {"0.000005000"}


@pytest.mark.parametrize(("used", "lost"), [(20, 0), (19.9, 0), (15, 1), (12, 4), (17, 0)])
def test_time_off_the_core_is_shared_between_events_and_gaps(monkeypatch, used, lost):
    """In 20 s there are two events, and a gap of 4 s between them."""
    second = 1000 * MILLISECOND
    walls, owns = iter([0, 20 * second]), iter([0, int(used * second)])
    with monkeypatch.context() as clocks:
        clocks.setattr(interruptions, "now", walls.__next__)
        clocks.setattr(interruptions.time, "process_time_ns", owns.__next__)
        found = interruptions.CoreWatch().lost_within(np.array([0, 12]) * second, np.array([8, 20]) * second)
    assert found == lost * second
