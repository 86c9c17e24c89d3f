"""What the language's tests share."""

import pytest

from wsl.base.diagnostics import SourceError
from wsl.language import parse

REAL = """
Parameter Slots = 2;
SimObject Queue {
  SimModel Synthetic { Output 1; Delay {{UNIFORM(1, 2)} {3, 4}} IOFunction {NORMAL - 1} {{0, 1}, {2, 2}} }
  SimModel Python {
    Input true;
    Output 1;
    Lookahead 1;
    Event [[ hops: int ]] [[ event.hops = 0 ]];
    State [[
      served: int; waits: float[Slots * 2]  # a comment; no field
      busy: bool
    ]]
    Object {Base} {
      Variables [[ MEAN = 10.0 ]];
      Execute [[
        if state.busy:
            state.waits[event.hops // 2] += 1
      ]]
      Finalize [[ sim.report("served", state.served) ]];
      [[ def double(x): return 2 * x ]]
    }
  }
  SimModel Time-Warp { Output 1; Lookahead {0.5}; }
  SimModel ROSS { Output 1; State [[ int a[2]; ]]; }
}
NetList { Queue queue[3] on 0; for i in 0..2 { queue[i] -> queue[(i + 1) % 3]; } }
"""


def synthetic_text(attributes="", net="A a;", top=""):
    return f"{top}\nSimObject A {{ SimModel Synthetic {{ {attributes} }} }}\nNetList {{ {net} }}"


def synthetic(attributes, outputs=0, top=""):
    """The description with these attributes."""
    net = "A a;" + " a -> self;" * outputs
    return parse(synthetic_text(f"Output {outputs}; {attributes}", net, top)).types[0].synthetic


def errors(text, **arguments):
    with pytest.raises(SourceError) as raised:
        parse(text, **arguments)
    return [found for found in raised.value.diagnostics if found.severity == "error"]


def channels(workload):
    """For each instance, its channels as (first, size)."""
    pairs = list(zip(workload.channel_first.tolist(), workload.channel_size.tolist(), strict=True))
    starts = workload.channel_start.tolist()
    return [pairs[starts[i] : starts[i + 1]] for i in range(workload.object_count)]
