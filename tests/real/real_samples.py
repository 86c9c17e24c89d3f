"""What the tests of real objects share."""

from wsl.base.settings import RunSettings, Silent
from wsl.kernels import find
from wsl.language import parse
from wsl.launch.simulate import simulate


def run(text, kernel="sequential", parameters=None, progress=None, **settings):
    workload = parse(text, source="model.wsl", parameters=parameters)
    return simulate(workload, find(kernel), RunSettings(work_rate=1000.0, **settings), progress or Silent())


def one_object(execute="", variables="", helpers="", more=""):
    """An object that handles one event, at time 1. Execute starts on line 10."""
    return f"""Parameter Case = 0;
        SimObject A {{ SimModel Python {{
          Output 1; Lookahead 1;
          State [[ n: int; x: float; slots: int[3] ]];
          Object {{A}} {{
            Initialize [[ sim.schedule(1) ]];
            {more}

            Execute [[
{execute}
            ]];
            Variables [[
{variables}
            ]];
            [[
{helpers}
            ]]
          }} }} }}
        SimObject Sink {{ SimModel Synthetic {{ }} }}
        NetList {{ A a; Sink sink; a -> sink; }}"""
