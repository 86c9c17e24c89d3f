import pytest
from real_samples import run

# Cells are busy within a slot, and talk to each other only at its end.
SLOTTED = """
Parameter Slack = 0;
EndTime 20;
Partition [[ return min(posted) + Slack ]];
SimObject Cell { SimModel Python { Output 1; Lookahead 0.001; Event [[ closes: bool ]];
  Object {Cell} {
    Initialize [[
      sim.schedule(0.0)
      sim.schedule(1.0).closes = True
      sim.post(1.001)
    ]];
    Execute [[
      if event.closes:
          sim.send(0, 0.001)
          sim.schedule(1.0).closes = True
          sim.post(sim.now + 1.001)
      elif sim.sender == sim.id:
          sim.schedule(sim.exponential(0.01))
    ]];
  } } }
NetList { Cell a on 0; Cell b on 1; a -> b; b -> a; }
"""
SYNTHETIC = """
EndTime 50;
Partition [[
  GUARANTEE
]]
SimObject A { SimModel Synthetic { Output 1; Population 1; Delay {2}; } }
NetList { A a on 0; A b on 1; a -> b; b -> a; }
"""


@pytest.mark.parametrize("interpret", [False, True])
def test_posted_times_widen_the_windows(interpret):
    plain, informed = run(SLOTTED, "lbts", workers=2), run(SLOTTED, "dbs", workers=2, interpret=interpret)
    assert (informed.status, informed.digest) == ("end-time", plain.digest)
    assert informed.kernel["windows"] * 10 < plain.kernel["windows"]


def test_a_broken_guarantee_stops_the_run():
    result = run(SLOTTED, "dbs", {"Slack": 0.5}, workers=2)
    assert result.status == "failed"
    assert "guarantee" in result.error


def test_a_synthetic_workload_may_have_one():
    text = SYNTHETIC.replace("GUARANTEE", "next_time + 2")
    assert run(text, "dbs", workers=2).digest == run(text).digest


@pytest.mark.parametrize(("code", "cause"), [("return posted[5]", "IndexError"), ("return math.nan", "nan")])
def test_its_errors_name_its_line(code, cause):
    error = run(SYNTHETIC.replace("GUARANTEE", code), "dbs", workers=2, interpret=True).error
    assert error.startswith("model.wsl:4: the Partition block")
    assert cause in error
