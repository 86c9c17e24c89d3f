"""Real objects in Python on outside simulators: the sequential kernel's results, or the reason why not."""

import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from commands import ROOT, command, python, record
from small_suite import SMALL
from translate_support import PROGRAMS, on, runs

import wsl
from wsl.experiments.verify import judge
from wsl.language import parse
from wsl.translate.outside import installation
from wsl.translate.targets import find_target

RELEASED = Path(__file__).with_name("released")  # A target and a model as the first release wrote them.
TIES = RELEASED / "ties.wsl"
OTHER_ORDER = "1 real object simultaneous events in another order than PSAF's, first reader at tick 40"

needs_c = pytest.mark.skipif(not (shutil.which("cc") and shutil.which("make")), reason="needs make and a C compiler")


def assert_verified(target, workload, **flags):
    right = wsl.run(workload, per_object=True, **flags)
    for result in runs(target, workload, per_object=True, **flags):
        assert judge(result, right) == ("verified", None)
        assert (result.per_object, result.workload) == (right.per_object, right.workload)
        assert result.processed_events == result.committed_events or "rollbacks" in result.kernel


def lone(execute, top="", more=""):
    """Its Execute is on line 3."""
    text = f"""{top} SimObject A {{ SimModel Python {{ Output 1; Lookahead 1; Timers 2; State [[ n: int; a: int[2] ]];
        Object {{A}} {{ Initialize [[ sim.schedule(1.0) ]]; {more}
        Execute [[ {execute} ]]; }} }} }}
        NetList {{ A a[2]; a[*] -> a[*]; }}"""
    return parse(text, source="a.wsl")


@on("simpy", "example", "ross", "rootsim", "ns3")
@pytest.mark.parametrize("name", ["mm1", "mesh", "sharks", "network"])
def test_models_of_the_suite(installed, name):
    end_time, parameters = SMALL[name]
    assert_verified(installed, wsl.load(name, parameters=parameters, end_time=end_time), seed=3)


@on("simpy", *PROGRAMS)
def test_ties_come_in_our_order(installed):
    for result in runs(installed, wsl.load(TIES)):
        assert (result.reports, result.unverified) == ({"senders": 1234}, None)


@on(*PROGRAMS)
def test_parts_without_channels_between_them_run_to_their_last_event(installed):
    text = TIES.read_text().replace("NetList {", "NetList { Reader idle on 1;").replace("early -> reader;", "%s")
    assert_verified(installed, parse(text % "early -> reader; writer[*] on 0; early on 0; reader on 0;"))


@on("rootsim")
def test_rootsim_has_its_counters_even_if_it_deadlocks(installed):
    """Its deadlock cannot be brought about, but is common in runs this short."""
    for seed in range(6):
        result = wsl.run("phold", installed, parameters={"N": 16}, end_time=5, workers=2, seed=seed)
        assert result.warnings == []
        assert result.processed_events >= result.committed_events > 0


@needs_c
def test_a_released_target_runs_python_objects_unchanged():
    end_time, parameters = SMALL["mm1"]
    assert_verified(RELEASED / "heap", wsl.load("mm1", parameters=parameters, end_time=end_time))


@needs_c
def test_ties_in_another_order_are_unverified_everywhere(tmp_path):
    ended = command("run", TIES, "--target", RELEASED / "heap", cwd=tmp_path)
    assert ended.returncode == 0
    assert re.search(f"^unverified .*{OTHER_ORDER}", ended.stdout, re.MULTILINE)

    experiment = {"workload": str(TIES), "targets": [str(RELEASED / "heap")], "repetitions": 1, "warmups": 0}
    (tmp_path / "a.yaml").write_text(json.dumps(experiment))
    assert command("bench", "a.yaml", "-o", "study", cwd=tmp_path).returncode == 0
    stored = map(json.loads, (tmp_path / "study" / "results.jsonl").read_text().splitlines())
    [study] = [each["study"] for each in stored if each["target"] == "heap"]
    assert study["verdict"] == "unverified"
    assert OTHER_ORDER in study["reason"]

    ended = command("translate", "--verify", RELEASED / "heap", cwd=tmp_path)
    assert ended.returncode == 0
    assert re.search(r"unverified +sequential +real-objects.wsl --set Ticks=1\n.*another order", ended.stdout)


@on("simpy")
def test_a_released_simpy_model_notices_its_order(installed, tmp_path):
    result = record(python(RELEASED / "ties_simpy.py.txt", "--json", cwd=tmp_path))
    assert result["reports"] == {"senders": 4123}
    assert OTHER_ORDER in result["unverified"]


@on("simpy")
def test_helpers_see_the_state(installed):
    assert wsl.run(ROOT / "tests" / "cases" / "helper-on-simpy.wsl", installed).reports == {"count": 1}


def test_a_python_target_runs_its_own_tag_first(tmp_path):
    (folder := tmp_path / "mine").mkdir()
    (folder / "target.yaml").write_text("summary: A heap in Python.")
    page = (ROOT / "docs" / "new-targets.md").read_text()
    (folder / "model.py.j2").write_text(re.search(r"```jinja\n(.*?)```", page, re.DOTALL)[1])
    assert_verified(folder, wsl.load(TIES))
    own = """SimModel Mine { State [[ seen: int[Size] ]]; Object {R} {
        Execute [[ state.seen[1] += 1 ]]; Finalize [[ sim.report("own", state.seen[1]) ]]; } }"""
    result = wsl.run(parse("Parameter Size = 2;" + TIES.read_text().replace("SimModel Synthetic { }", own)), folder)
    assert (result.reports, result.workload.descriptions["Reader"]) == ({"own": 4}, "mine")


FAULTS = [
    ("state.a[state.n + 2] = 1", "IndexError"),
    ("raise ValueError('too many', state.n)", "ValueError: .*too many"),
    ("sim.send(0, 0.5)", "the delay 0.5, which is below its Lookahead"),
    ("sim.send(1, 1.0)", "on channel 1,"),
    ("sim.send_to(0, 2, 1.0)", "member 2 of"),
    ("sim.schedule(-1.0)", "the delay -1"),
    ("sim.set_timer(0, 1.0); sim.set_timer(1, 1.0); sim.set_timer(2, 1.0)", "more timers at once than the 2"),
    ("sim.node('x')", "no node has an attribute 'x'"),
]


@on("simpy", "example")
@pytest.mark.parametrize("number", range(len(FAULTS)))
def test_an_error_has_its_line(installed, number):
    branches = "\n".join(f"if Which == {at}: {code}" for at, (code, _) in enumerate(FAULTS))  # They compile once.
    result = wsl.run(lone(f"\n{branches}\n", f"Parameter Which = {number};"), installed)
    assert (result.status, result.digest) == ("failed", None)
    assert re.match(rf"a.0. failed at tick 1000000000: a.wsl:{4 + number}: .*{FAULTS[number][1]}", result.error)


@on("simpy", "example")
def test_a_timer_past_the_end_and_an_error_in_finalize(installed):
    code = {"execute": "sim.set_timer(0, 1e30)", "more": "Finalize [[ sim.report('x', 1 / Share) ]];"}
    assert_verified(installed, lone(top="EndTime 9; Parameter Share = 2;", **code))
    assert "smaller TicksPerUnit" in wsl.run(lone(top="Parameter Share = 2;", **code), installed).error
    failed = wsl.run(lone(top="EndTime 9; Parameter Share = 0;", **code), installed)
    assert failed.error.startswith("a.wsl:2: a[0], in Finalize: ZeroDivisionError")


@on("example", "rootsim")
def test_lists_and_arrays_are_linked_with_numbas_allocator(installed):
    execute = """
        drawn = [sim.uniform() for _ in range(3)]
        drawn.append(TABLE[1][sim.index])
        state.n += int(1000 * numpy.sort(numpy.array(drawn))[1])
        sim.send(0, 1.0 + drawn[0])"""
    variables = "Variables [[ import numpy; TABLE = [[1.0], [0.5, 0.25]] ]];"
    assert_verified(installed, lone(execute, "EndTime 30;", variables))


@on("example")
def test_code_that_needs_python_is_refused_with_its_line(installed):
    execute = """
        state.n += 1
        state.n += int(math.gamma(3.5))
        state.n += 1"""
    with pytest.raises(wsl.WslError, match=r"cannot run this: at a\.wsl:5, A needs 'numba_gamma'"):
        wsl.run(lone(execute), installed)
    with pytest.raises(wsl.WslError, match="For --interpret, use sequential"):
        wsl.run(TIES, installed, interpret=True)


@on("example")
def test_objects_in_c_and_in_python_together(installed):
    text = """SimObject C { SimModel Example { Output 1; %s Object {C} { Initialize [[ sim_send(sim, 0, 1); ]]; } } }
        SimObject P { SimModel Python { Event [[ hops: int ]] [[ event.hops = 7 ]]; State [[ hops: int ]]; Object {P} {
          Execute [[ state.hops = event.hops ]]; Finalize [[ sim.report("hops", state.hops) ]]; } } %s }
        NetList { C c; P p; c -> p; }"""
    assert wsl.run(parse(text % ("", "")), installed).reports == {"hops": 7}
    with pytest.raises(wsl.WslError, match="fields of their events cannot pass"):
        wsl.run(parse(text % ("Event [[ int hops; ]];", "")), installed)
    result = wsl.run(parse(text % ("Event [[ int hops; ]];", "SimModel Synthetic { }")), installed)
    assert result.workload.descriptions == {"C": "example", "P": "synthetic"}


def test_a_real_state_too_large_is_refused():
    text = "SimObject A { SimModel Python { State [[ a: int[9000] ]]; } } NetList { A a; }"
    with pytest.raises(wsl.WslError, match="64 KiB"):
        wsl.run(parse(text), "rootsim")


@on("example")
def test_a_translated_folder_compiles_its_objects_only_when_it_is_built(installed, tmp_path):
    ran = tmp_path / "ran"
    more = f"Variables [[ open({str(ran)!r}, 'w').close() ]];"
    environment = installation.environment(find_target(installed).manifest.needs) | {"PYTHONPATH": str(ROOT)}
    for step in (1, 2):
        workload = lone("state.n += 1; sim.send(0, Step + sim.uniform())", f"EndTime 9; Parameter Step = {step};", more)
        ran.unlink(missing_ok=True)
        folder = wsl.translate(workload, installed, tmp_path / "model", seed=4)
        place = {"cwd": folder, "env": environment, "capture_output": True, "text": True, "timeout": 200}
        assert not ran.exists()
        assert step == 1 or "python objects.py" in subprocess.run(["./model"], **place).stderr
        subprocess.run(["make", f"PYTHON={sys.executable}", "CFLAGS=-O0"], check=True, **place)
        assert f"digest {wsl.run(workload, seed=4).digest}" in subprocess.run(["./model"], **place).stdout
