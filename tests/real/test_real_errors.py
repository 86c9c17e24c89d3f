"""Mistakes in real objects are reported at their line of the workload."""

import pytest
from real_samples import one_object, run

from wsl import kernels
from wsl.base.errors import WslError

# All in one object, which is compiled once.
FAULTS = {
    "state.slots[state.n + 3] = 1": "IndexError",
    "state.n = TABLE[state.n - 3]": "IndexError",
    "state.n = ROWS[state.n + 2][0]": "IndexError",
    "state.n = ROWS[state.n][1]": "IndexError",
    "state.x = 1 / state.x": "ZeroDivisionError",
    "state.n = same(1) % state.slots[0]": "ZeroDivisionError",
    "assert state.n > 0, 'nothing served'": "AssertionError: nothing served",
    "raise ValueError(f'bad job {state.n}')": "bad job",
    "sim.send(0, -1)": "delay -1",
    "sim.send(0, math.nan)": "delay nan",
    "sim.send(0, same(0.5))": "below its Lookahead",
    "sim.send(1, 1)": "channel 1, but has Output 1",
    "sim.send(0.5, 1)": "whole number",
    "sim.integer(0)": "from 1 up",
    "sim.exponential(-1)": "from 0 up",
    "sim.work(-1)": "from 0 up",
}
HELPERS = "def same(x):\n    return x\ndef endless(n):\n    if n < 0:\n        return 0\n    return endless(n + 1) + 1"
CASES = "\n".join(
    f"if Case == {number}: {code}" for number, code in enumerate([*FAULTS, "endless(0)", "while True: pass"])
)
FAULTY = one_object(CASES.replace(": while", ":\n  while"), "TABLE, ROWS = [1, 2], [[1], [2, 3]]", HELPERS)


@pytest.mark.parametrize("interpret", [False, True])
@pytest.mark.parametrize(("case", "cause"), list(enumerate(FAULTS.values())))
def test_a_fault_names_line_object_and_time(case, cause, interpret):
    result = run(FAULTY, parameters={"Case": case}, interpret=interpret)
    assert result.status == "failed"
    assert result.error.startswith(f"model.wsl:{10 + case}: a, at time 1 ")
    assert cause in result.error


@pytest.mark.parametrize("kernel", kernels.NAMES)
@pytest.mark.parametrize("fault", [code for code in FAULTS if code.startswith(("sim.send", "state.slots"))])
def test_every_kernel_reports_a_fault_alike(kernel, fault):
    parameters = {"Case": list(FAULTS).index(fault)}
    assert run(FAULTY, kernel, parameters, workers=2).error == run(FAULTY, parameters=parameters).error


def test_endless_recursion_is_an_error_in_the_helper():
    error = run(FAULTY, parameters={"Case": len(FAULTS)}).error
    assert "RecursionError" in error
    assert "return endless(n + 1)" in FAULTY.split("\n")[int(error.split(":")[1]) - 1]


@pytest.mark.parametrize("interpret", [False, True])
def test_ctrl_c_ends_an_endless_loop(interpret):
    class Interrupter:
        def stage(self, text): ...
        def warn(self, text): ...
        def advance(self, events, fraction):
            raise KeyboardInterrupt

    result = run(FAULTY, parameters={"Case": len(FAULTS) + 1}, interpret=interpret, progress=Interrupter())
    assert result.status == "interrupted"


@pytest.mark.parametrize(
    ("execute", "variables", "cause"),
    [
        ("state.n = 1\nstate.x = MAEN", "MEAN = 1", r":11: A: the name 'MAEN' is not defined. Did you mean 'MEAN'"),
        ("state.n = 1\nMEAN += 1", "MEAN = 1", ":11: A: Variables are read-only"),
        ("state.n = 1\nT[0] = 1", "T = [1]", ":11: A: .*Variables are read-only"),
        ("print(1)", "", ":10: A: .*print.*--interpret"),
        ("state.n = T[1]", "T = {1: 2}", ":10: A: .*'T' is a dict"),
        ("state.n = 1\nsim.work('long')", "", ":11: A: Numba cannot compile"),
        ("state.n = 1\nstate.x = open('f')", "", ":11: A: Numba cannot compile this: .*open.*--interpret"),
        ("state.x = random.random()", "import random", ":10: A: .*sim.uniform"),
        ("state.x = np.random.rand()", "import numpy as np", ":10: A: .*sim.uniform"),
        ("state.x = random()", "from random import random", ":10: A: .*sim.uniform"),
        ("pass", "A = 1\nB = A / 0", ":14: A: ZeroDivisionError"),
        ("pass", "raise SystemExit", ":13: A: SystemExit"),
    ],
)
def test_code_that_cannot_run_is_refused(execute, variables, cause):
    with pytest.raises(WslError, match="model.wsl" + cause):
        run(one_object(execute, variables))


def test_what_numba_cannot_compile_can_be_interpreted():
    text = one_object("state.n = T['key']", "T = {'key': 5}", more="Finalize [[ sim.report('n', state.n) ]];")
    assert run(text, interpret=True).reports == {"n": 5}


def test_interpreted_code_cannot_change_variables_either():
    assert "model.wsl:10: a" in run(one_object("T[0] = 2", "T = [1]"), interpret=True).error


@pytest.mark.parametrize(
    ("section", "cause"),
    [
        ("Finalize [[ sim.report('n', 1 / state.n) ]];", "model.wsl:7: a, in Finalize: ZeroDivisionError"),
        ("Finalize [[ sim.report('n', 'text') ]];", "model.wsl:7: a, in Finalize: TypeError"),
        ("Duration [[ if state.n: return 1 ]];", "without returning"),
        ("Duration [[ return -1 ]];", "model.wsl:7: a, at time 1"),
        ("Constructor [[ emit() ]];", "only Initialize and Execute may send"),
    ],
)
def test_faults_in_other_sections(section, cause):
    assert cause in run(one_object(helpers="def emit(): sim.send(0, 1)", more=section), interpret=True).error


def test_an_error_under_speculation_counts_only_if_it_commits():
    text = """
        SimObject Slow { SimModel Python { Output 1; Object {Slow} {
          Initialize [[ sim.schedule(0) ]]; Execute [[ sim.work(30000); sim.send(0, 0.5) ]]; } } }
        SimObject Eager { SimModel Python { State [[ ready: int ]]; Object {Eager} {
          Initialize [[ sim.schedule(1) ]];
          Execute [[ state.ready = 1 // state.ready if sim.sender == sim.id else 1 ]]; } } }
        NetList { Slow slow on 0; Eager eager on 1; slow -> eager; }"""
    result = run(text, "timewarp", workers=2)
    assert (result.status, result.committed_events) == ("completed", 3)
