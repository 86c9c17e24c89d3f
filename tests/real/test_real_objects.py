"""What real objects do, compiled and interpreted."""

import inspect
import math
import re
from pathlib import Path

import pytest
from real_samples import one_object, run

from wsl import kernels
from wsl.base.settings import Silent
from wsl.language.python_code import SIM_ARGUMENTS, SIM_NAMES
from wsl.real import machine_code
from wsl.real.sim import Sim

# Ties, zero delays, durations, groups and synthetic neighbours, with state that depends on the order of events.
MIXER = """
Parameter N = 6;
Parameter Scale = 3;
EndTime 40;
SimObject Mixer { SimModel Python {
  Output 2; Lookahead {1, 0};
  Event [[ hops: int; seen: bool[3]; load: float[2] ]] [[ event.hops = 7 ]];
  State [[ odd: bool; hash: int; total: float; counts: int[N] ]] [[ state.hash = sim.id ]];
  Object {Mixer} {
    Variables [[ WEIGHTS = [[scaled(i + j) for j in range(2)] for i in range(N)] ]];
    Constructor [[ state.total = sim.normal(0, 1) ]];
    Initialize [[
      for _ in range(2):
          sim.schedule(sim.integer(3))
    ]];
    Duration [[ return 0.5 if state.odd and sim.uniform() < 0.5 else 0 ]];
    Execute [[
      stir(state, sim.sender + event.hops + event.seen[1])
      state.odd = not state.odd
      state.counts[sim.sender % N] += 1
      state.total += WEIGHTS[sim.index][state.hash & 1] * event.load[-1] + sim.duration
      channel = 1 if sim.uniform() < 0.2 else 0
      out = sim.send(channel, 0 if channel else 1 + math.floor(sim.exponential(0.5)))
      out.hops, out.seen[1], out.load[1] = event.hops + 1, state.odd, sim.uniform()
      event.hops = -1
    ]];
    Finalize [[
      sim.report("events", state.counts.sum())
      sim.report(f"hash {sim.index}", state.hash)
      sim.report("total", state.total)
    ]];
    [[
      def scaled(x):
          return x / Scale

      def stir(target, value):
          mixed = (target.hash + value) * 0x9E3779B97F4A7C15
          target.hash = mixed ^ mixed >> 29
    ]]
  } } }
SimObject Relay { SimModel Synthetic { Output 1; EventSize 3; Population 1; } }
NetList { Mixer mixer[N]; Relay relay; mixer[*] -> mixer[*], relay; relay -> mixer[*]; }
"""

FEATURES = """
Parameter Whole = 4; Parameter Half = 0.5; Parameter lambda = 1;
SimObject First { SimModel Python { Event [[ a: int; b: int ]] [[ event.a = 1; event.b = 1 ]]; } }
SimObject Source { SimModel Synthetic { Input false; Output 1; IterationCount 1; EventSize 64; Delay {2}; } }
SimObject A { SimModel Python {
  Output 1;
  Event [[ b: int ]] [[ event.b += Whole ]];
  State [[ found: float[23]; größe: int; cut: int; mean: float; square: float; hits: int[3] ]];
  Object {A} {
    Variables [[
      import numpy as np
      from math import sqrt
      STEPS = ((0, 1), (2, 3))
      ROWS = [[1], [], [2, 3]]
      PAIRS = [(0, 0.5), (2, 1.5)]
      MODE = "fast"
      ON = True
    ]];
    Duration [[ 0.25 ]];
    Execute [[
      local = [Whole, 1]
      local.append(2)
      dx, dy = STEPS[1]
      state.hits = [2, 3, 4]
      values = [
          sim.now, sim.duration, float(sim.id), float(sim.index), float(sim.sender), float(sim.outputs),
          float(event.a), float(event.b), float(sum(local)), float(dx * dy), sqrt(Whole) * Half, 2 ** -1,
          float(factorial(5)), float(MODE == "fast" and ON), np.ones(3).sum(), float(-7 // 2), float(-7 % 3),
          float((1 << 62) + 0 * sim.id > 0), float(Whole & (1 << 64) - 1), float(len([i for i in range(Whole)])),
          float(sum(x for x in ROWS[-1]) + len(ROWS)), sum(ROWS[i][0] * x for i, x in PAIRS), float(state.hits.sum()),
      ]
      for i, value in enumerate(values):
          state.found[i] = value
      state.größe = (1 << 63) - 1
      state.größe += 1
      state.cut = -2.7
      for _ in range(4000):
          x = sim.normal(1, 2)
          state.mean += x / 4000
          state.square += (x - 1) ** 2 / 4000
          state.hits[sim.integer(3)] += 1
      if state.cut:
          return
      state.cut = 99
    ]];
    Finalize [[
      for i, value in enumerate(state.found):
          sim.report(str(i), value)
      for name in ("größe", "cut", "mean", "square"):
          sim.report(name, getattr(state, name))
      sim.report("fewest", min(state.hits))
    ]];
    [[
      def factorial(n, *, least=2):
          if n < least:
              return 1
          return n * factorial(n - 1)
    ]]
  } } }
NetList { Source source; First first; A a[2]; source -> a[1]; a[*] -> self; }
"""


def outcome(result):
    assert result.error is None
    return result.digest, result.committed_events, result.reports


@pytest.mark.parametrize("workers", [1, 3])
@pytest.mark.parametrize("kernel", [name for name in kernels.NAMES if name != "cmb"])
def test_every_kernel_commits_the_same_events(kernel, workers):
    expected = run(MIXER)
    assert 300 < expected.reports["events"] < expected.committed_events
    assert outcome(run(MIXER, kernel, workers=workers, partition="round-robin")) == outcome(expected)


@pytest.mark.parametrize("kernel", ["sequential", "timewarp"])
def test_interpreting_gives_the_compiled_result(kernel):
    result = run(MIXER, kernel, workers=2, interpret=True)
    assert result.interpreted
    assert outcome(result) == outcome(run(MIXER))


def test_the_digest_follows_the_seed_and_the_final_state():
    assert len({run(MIXER).digest, run(MIXER, seed=1).digest, run(MIXER, parameters={"Scale": 5}).digest}) == 3


@pytest.mark.parametrize("interpret", [False, True])
def test_the_values_that_code_sees(interpret):
    reports = run(FEATURES, interpret=interpret).reports
    expected = [3, 0.25, 3, 1, 0, 1, 1, 5, 7, 6, 1, 0.5, 120, 1, 3, -4, 2, 1, 4, 4, 8, 3.5, 9]
    assert [reports[str(i)] for i in range(23)] == expected
    assert (reports["größe"], reports["cut"]) == (-(2**63), -2)
    assert reports["mean"] == pytest.approx(1, abs=0.1)
    assert reports["square"] == pytest.approx(4, abs=0.3)
    assert 1250 < reports["fewest"] <= 1336


def test_duration_and_execute_draw_apart():
    more = "Duration [[ sim.uniform() ]]; Finalize [[ sim.report('gap', state.x) ]];"
    assert (
        run(one_object("state.x = abs(sim.uniform() - sim.duration)", more=more), interpret=True).reports["gap"] > 1e-6
    )


def test_new_values_and_new_places_need_no_compiling(monkeypatch):
    class Watcher(Silent):
        def stage(self, text):
            assert "real objects" not in text

    run(MIXER)
    monkeypatch.setattr(machine_code, "_loaded", {})
    assert run("\n\n" + MIXER, parameters={"Scale": 0.5}, progress=Watcher()).error is None


def test_the_checker_knows_all_that_sim_offers():
    public = {name: member for name, member in vars(Sim).items() if not name.startswith("_")}
    assert set(public) == set(SIM_NAMES["helpers"])
    functions = {name: member for name, member in public.items() if callable(member)}
    assert {name: tuple(inspect.signature(each).parameters)[1:] for name, each in functions.items()} == SIM_ARGUMENTS


def test_printing_stays_out_of_the_results(capsys):
    run(one_object("print('two')", "print('one')", more="Finalize [[ print('three') ]];"), interpret=True)
    assert capsys.readouterr() == ("", "one\ntwo\nthree\n")


@pytest.mark.parametrize("load", [0.5, 0.7])
def test_the_manuals_queue_matches_theory(load):
    page = (Path(__file__).parents[2] / "docs" / "real-objects.md").read_text(encoding="utf-8")
    *_, example = re.findall(r"```wsl\n(.*?)```", page, re.DOTALL)
    [mean] = run(example, parameters={"Load": load}).reports.values()
    assert math.isclose(mean, 1 / (1 - load), rel_tol=0.04)


@pytest.mark.parametrize("kernel", ["sequential", "horizon", "timewarp"])
def test_events_hashed_side_by_side_add_up_to_the_digests_of_their_objects(kernel):
    singly = run(MIXER, per_object=True)
    assert int(run(MIXER, kernel).digest, 16) == sum(int(each, 16) for each in singly.per_object.digests) % 2**64
