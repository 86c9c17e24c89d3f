"""What the checker says of times near one tick, of seeds that look like values, and of too many initial events."""

import random
import re
from statistics import fmean

import pytest
import reference
from commands import ROOT, call

import wsl
from wsl.cli import run
from wsl.language import parse, parse_distribution

CASES = ROOT / "tests" / "cases"


def warnings_for(attribute, top="TicksPerUnit 1;"):
    text = f"{top} SimObject A {{ SimModel Synthetic {{ Output 1; Population 1; {attribute}; }} }}"
    return [f"{each.message}. {each.hint}" for each in parse(text + "NetList { A a; a -> a; }").warnings]


def test_coarse_ticks_warn_and_change_nothing(capsys):
    assert call(run.main, CASES / "near-one-tick.wsl", "--per-object") == 0
    printed, said = capsys.readouterr()
    assert re.findall(r"^\d,(\d+),", printed, re.MULTILINE) == ["1499", "36898"]
    assert re.findall(r":(\d):\d+: ticks are too coarse.*such as (\S+)\.", said) == [("2", "1e+11"), ("3", "1e+12")]


@pytest.mark.parametrize(
    "time",
    [
        "2.4",
        "EXPONENTIAL(0.5)",
        "EXPONENTIAL(5) + 0.7",
        "UNIFORM(0.2, 0.9)",
        "UNIFORM(-0.3, 0.6)",
        "NORMAL(1.3, 0.2)",
        "NORMAL(0.1, 0.3)",
        "POISSON(0.5)",
        "BINOMIAL(3, 0.2)",
    ],
)
def test_the_means_in_a_warning_are_those_of_the_draws(time):
    unit = 1.3 if time[0] in "PB" else 1
    (warning,) = (
        each for each in warnings_for(f"Delay {{{time}}}", f"TicksPerUnit {unit};") if each.startswith("ticks")
    )
    distribution, words = parse_distribution(time), random.Random(1)
    draws = [max(0, reference.draw(distribution, words.getrandbits(64), 1)) for _ in range(20_000)]
    meant = distribution.shift + fmean(draws)
    rounded = (int(distribution.shift * unit + 0.5) + fmean(int(draw * unit + 0.5) for draw in draws)) / unit
    stated = re.search(r"from (\S+) to (\S+)\. ", warning).groups()
    assert list(map(float, stated)) == pytest.approx([meant, rounded], rel=0.04)


@pytest.mark.parametrize(
    "time",
    ["0", "1", "50.4", "EXPONENTIAL(3)", "EXPONENTIAL(0)", "UNIFORM(1, 4)", "POISSON(2)", "BINOMIAL(1000, 0.01)"],
)
def test_rounding_within_a_percent_is_silent(time):
    assert warnings_for(f"Delay {{{time}}}") == []


def test_a_default_time_can_be_too_fine():
    (warning,) = warnings_for("Interval 2", "TicksPerUnit 2.5;")
    assert warning.startswith("Delay is 1 by default, and ticks are too coarse")


def test_delays_written_in_real_objects_warn_too():
    text = """SimObject A { SimModel Python { Object {A} { Execute [[
        sim.schedule(1.5e-9)
        sim.schedule(sim.exponential(2e-10))
        sim.schedule(1e-12)
        sim.schedule(0.5); sim.schedule(0); sim.schedule(1e999)
    ]]; } } } NetList { A a; }"""
    assert [(each.line, each.column) for each in parse(text).warnings] == [(2, 22), (3, 22), (4, 22)]


def test_seeds_that_look_like_a_value(capsys):
    assert wsl.load(CASES / "constant-with-seeds.wsl").types[0].synthetic.delays[0].parameters == (1,)
    assert call(run.main, CASES / "constant-with-seeds.wsl") == 0
    assert re.findall(r"Write (\S+)", capsys.readouterr().err) == ["CONSTANT(5)", "CONSTANT(3)"]
    assert "CONSTANT(7)" in warnings_for("Interval {CONSTANT + 2 {0, 7}}")[0]


@pytest.mark.parametrize("time", ["{CONSTANT} {0, 0}", "CONSTANT(1) {5, 5}", "1 {5, 5}", "{UNIFORM} {5, 5}"])
def test_seeds_that_are_plainly_seeds(time):
    assert warnings_for(f"Delay {{{time}}}") == []


def test_too_many_initial_events_are_refused():
    with pytest.raises(wsl.WslError, match="1,000,000,000,000 initial events, past the limit of 1 billion"):
        wsl.load(CASES / "huge-population.wsl")
    with pytest.raises(wsl.WslError, match="Give N a smaller Population"):
        parse("SimObject N { SimModel Synthetic { Population 1e6; } } NetList { N a[600]; N b[600]; }")
