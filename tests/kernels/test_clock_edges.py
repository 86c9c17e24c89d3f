"""Far, infinite and nearly zero delays, on every kernel."""

import pytest
from commands import ROOT
from kernel_runs import run

from wsl.kernels import NAMES
from wsl.language import load

CASES = ROOT / "tests" / "cases"
every_kernel = pytest.mark.parametrize("kernel", NAMES)


def sender(delay, top="", lookahead=0):
    """Its one event, at time 1, sends with this delay. A Variable holds it, so that it is compiled once."""
    return f"""{top}
    SimObject A {{ SimModel Python {{ Output 1; Lookahead {lookahead}; Object {{A}} {{
      Variables [[ DELAY = float("{delay}") ]];
      Initialize [[ sim.schedule(1.0) ]];
      Execute [[ sim.send(0, DELAY) ]];
    }} }} }}
    SimObject B {{ SimModel Synthetic {{ }} }}
    NetList {{ A a; B b; a -> b; }}
    """


@every_kernel
def test_a_delay_past_the_last_tick_is_simply_past_the_end_time(kernel):
    result = run(load(CASES / "far-past-the-end.wsl"), kernel)
    assert (result.status, result.committed_events, result.digest) == ("end-time", 70, "1c31c6a42a4c329e")


@every_kernel
def test_a_delay_that_rounds_up_to_zero_is_a_zero_delay(kernel):
    assert run(load(CASES / "rounded-into-the-past.wsl"), kernel).reports == {"played": 4}


@every_kernel
@pytest.mark.parametrize(
    ("delay", "top", "status", "events"),
    [
        ("inf", "", "completed", 1),
        ("inf", "EndTime 5;", "completed", 1),
        ("1e300", "EndTime 5;", "end-time", 1),
        ("-4.9e-10", "", "completed", 2),
        ("4.9e-10", "", "completed", 2),
    ],
)
def test_delays_at_the_edges(kernel, delay, top, status, events):
    result = run(sender(delay, top), kernel)
    assert (result.status, result.committed_events, result.last_event_tick) == (status, events, 10**9)


@every_kernel
@pytest.mark.parametrize(
    ("delay", "lookahead", "words"),
    [
        ("1e300", 0, "TicksPerUnit"),
        ("-5.1e-10", 0, "the delay -5.1e-10."),
        ("nan", 0, "the delay nan."),
        ("0.99999999", 1, "the delay 0.99999999, which is below"),
    ],
)
def test_an_error_shows_the_true_delay(kernel, delay, lookahead, words):
    assert words in run(sender(delay, lookahead=lookahead), kernel).error
