"""wsl-fit. Commit rates are left to benchmarks/twins.py."""

import json

import pytest
from commands import call, command

import wsl
from wsl.analysis.fit import tuning, unfitted
from wsl.base.settings import Silent
from wsl.cli.fit import main
from wsl.language import parse
from wsl.language.objects import Distribution, Kind

FAN = """
SimObject Source { SimModel Synthetic {
  Input false; Output 1; IterationCount 4000; Delay {UNIFORM(1, 2) {3, 4}}; IOFunction {CONSTANT(2)} {}; Init true;
} }
SimObject Fork { SimModel Python {
  Output 2;
  Lookahead 2;
  Event [[ load: float[3] ]];
  State [[ table: int[5] ]];
  Object {Fork} {
    Duration [[ return 0.25 ]];
    Execute [[
      for _ in range(3):
          sim.send(0, 2.0)
      if sim.uniform() < 0.25:
          sim.send(1, 2.0 + sim.exponential(5.0))
    ]];
  }
} }
SimObject Sink { SimModel Synthetic { } }
NetList { Source source on 1; Fork fork; Sink sink[4]; source -> fork; fork -> sink[0], sink[1..3]; }
"""


@pytest.fixture(autouse=True)
def no_repeats(monkeypatch):
    monkeypatch.setattr(tuning, "MOST_REPEATS", 1)
    monkeypatch.setattr(unfitted, "MOST_REPEATS", 1)


@pytest.mark.parametrize(
    ("name", "parameters", "end_time"),
    [("c17", {}, None), ("cqn", {"Tandems": 4, "Queues": 10}, 20_000), ("pucks", {"Side": 3}, 100)],
)
def test_a_twin_has_the_real_events(name, parameters, end_time):
    workload = wsl.load(name, parameters=parameters, end_time=end_time)
    text, comparison = tuning.fit(workload, 0, Silent())
    twin = parse(text)
    assert not any(kind.reals for kind in twin.types)
    assert (twin.placement == workload.placement).all()
    assert wsl.run(twin).committed_events == comparison.twin.events
    assert comparison.object_error < 0.06
    # A seed that the tuning never saw.
    assert wsl.run(twin, seed=7).committed_events == pytest.approx(wsl.run(workload).committed_events, rel=0.05)


def test_shares_fan_out_delays_and_sizes_are_measured():
    workload = parse(FAN)
    text, comparison = tuning.fit(workload, 0, Silent())
    twin = parse(text)
    source, fork, _ = (kind.synthetic for kind in twin.types)
    assert source == workload.types[0].synthetic
    assert (fork.outputs, fork.event_size, fork.state_size) == (4, 24, 40)
    assert fork.duration == Distribution(Kind.CONSTANT, (0.25,))
    assert [sum(b - a for a, b in each) for each in fork.channel_intervals] == pytest.approx([1, 0.25, 1, 1], abs=0.02)
    assert fork.delays[0] == Distribution(Kind.CONSTANT, (2.0,))
    assert fork.delays[1].kind is Kind.EXPONENTIAL
    assert (fork.delays[1].shift, *fork.delays[1].parameters) == pytest.approx((2, 5), rel=0.1)
    assert twin.channel_size.tolist() == [1, 1, 3, 1, 1]
    assert comparison.twin.events_per_object[:3] == [4000, 4000, 12_000]


def test_the_command(tmp_path):
    def fit(*arguments):
        return command("fit", *arguments, cwd=tmp_path)

    (tmp_path / "fan.wsl").write_text(FAN)
    ran = fit(tmp_path / "fan.wsl", "-o", tmp_path / "twin.wsl", "--json", "--workers", 1)
    assert json.loads(ran.stdout)["not_fitted"] == []
    assert json.loads(ran.stdout)["twin"]["events"] == wsl.run(tmp_path / "twin.wsl").committed_events
    refused = fit(tmp_path / "twin.wsl", "-o", tmp_path / "again.wsl")
    assert (refused.returncode, "no real objects" in refused.stderr) == (2, True)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["fan.wsl", "twin.wsl"]


@pytest.fixture
def fit_fan(tmp_path, capsys):
    (tmp_path / "fan.wsl").write_text(FAN.replace("4000", "200"))

    def fit(*flags):
        assert not call(main, tmp_path / "fan.wsl", "-o", tmp_path / "twin.wsl", "--workers", 2, *flags)
        return capsys.readouterr()

    return fit


def test_what_was_not_fitted_stands_beside_the_real_models(fit_fan, tmp_path):
    windowed, optimistic = json.loads(fit_fan("--json").out)["not_fitted"]
    assert [(each["target"], each["workers"]) for each in (windowed, optimistic)] == [("lbts", 2), ("timewarp", 2)]
    for side, name in (("real", "fan.wsl"), ("twin", "twin.wsl")):
        counters = wsl.run(tmp_path / name, "lbts", workers=2).kernel
        for counter in ("windows", "remote_events"):
            assert windowed[side]["counters"][counter] == counters[counter]
        assert "rollbacks" in optimistic[side]["counters"]
        assert 0 < optimistic[side]["efficiency"] <= 1
    assert windowed["speedup_error"] == pytest.approx(windowed["twin"]["speedup"] / windowed["real"]["speedup"] - 1)


def test_a_kernel_that_fails_costs_only_its_own_table(fit_fan, monkeypatch, tmp_path):
    run = unfitted.Runner.run

    def failing(self, workload, target="sequential", sampler=None):
        if target == "timewarp":
            raise unfitted.RunFailed("out of memory.")
        return run(self, workload, target, sampler)

    monkeypatch.setattr(unfitted.Runner, "run", failing)
    printed = fit_fan()
    assert "not compared on timewarp: out of memory" in printed.err
    assert "Not fitted: lbts, 2 workers" in printed.out
    assert "Not fitted: timewarp" not in printed.out
    assert (tmp_path / "twin.wsl").exists()
