"""Horizon's bound with lookahead, and by its paper's rule."""

from pathlib import Path

import pytest
from commands import call

import wsl
from wsl.analysis.sampling import Collector
from wsl.cli.analyze import main

CASES = Path(__file__).parent / "cases"


@pytest.fixture
def equal_events(monkeypatch):
    take = Collector.take

    def equalised(self, worker, notes):
        notes["ended"], self.lost = notes["began"] + 100_000, 0
        take(self, worker, notes)

    monkeypatch.setattr(Collector, "take", equalised)


def speedups(analysis, bound):
    return [analysis.sequential_seconds / seconds for seconds in (bound.optimal_seconds, bound.lower_bound_seconds)]


def test_a_ring_of_servers_has_both(equal_events, tmp_path):
    analysis = wsl.analyze(CASES / "ring-of-servers.wsl", tmp_path / "page.html", cpus=64, latency=5e-7, time_limit=0)
    assert all(24 <= speedup <= 64 for speedup in speedups(analysis, analysis))
    assert speedups(analysis, analysis.without_lookahead) == pytest.approx([4, 4], rel=0.1)
    assert "without lookahead" in (tmp_path / "page.html").read_text()


def test_the_summary_names_both(equal_events, capsys):
    assert not call(main, CASES / "ring-of-servers.wsl", "--cpus", 64, "--latency", 5e-7, "--time-limit", 0)
    titles = [line for line in capsys.readouterr().out.splitlines() if line.startswith("Horizon's bound")]
    assert titles == [
        "Horizon's bound on 64 CPUs, with lookahead (the horizon kernel's rule)",
        "Horizon's bound on 64 CPUs, without lookahead (the paper's rule: durations alone)",
    ]


def test_a_trace_with_a_horizon_column_has_both():
    analysis = wsl.analyze(CASES / "ring-of-servers-trace.csv", cpus=64, time_limit=0)
    assert analysis.without_lookahead.lower_bound_seconds > 3 * analysis.optimal_seconds


def test_a_stored_trace_keeps_its_figures():
    """The first release wrote it, and gave these."""
    analysis = wsl.analyze(CASES / "ring-of-servers-trace.csv", cpus=64, time_limit=0)
    found = analysis.sequential_seconds, analysis.lower_bound_seconds, analysis.in_order_seconds, analysis.splits
    assert found == pytest.approx((0.01842346, 0.000525231, 0.000586603, 1))


@pytest.mark.parametrize(("columns", "cells", "seconds"), [("", ("", ""), 1), (",event,cause", (",1,", ",2,1"), 2)])
def test_events_that_touch_overlap_unless_one_caused_the_other(tmp_path, columns, cells, seconds):
    (tmp_path / "t.csv").write_text(f"object,start,end,seconds{columns}\na,0,1,1{cells[0]}\nb,1,2,1{cells[1]}\n")
    analysis = wsl.analyze(tmp_path / "t.csv", cpus=2)
    assert (analysis.optimal_seconds, analysis.without_lookahead) == (seconds, None)


def test_simultaneous_chains_run_side_by_side(tmp_path):
    rows = "".join(f"o{event},0,0,1,{event},{event - 1 if event % 3 else ''}\n" for event in range(6))
    (tmp_path / "t.csv").write_text("object,start,end,seconds,event,cause\n" + rows)
    analysis = wsl.analyze(tmp_path / "t.csv", cpus=6)
    assert (analysis.optimal_seconds, analysis.in_order_seconds) == (3, 3)
