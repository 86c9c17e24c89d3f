"""Each outside simulator, where it is installed; and everywhere SimPy, and the C header under our own driver."""

import re
import shutil
import subprocess

import pytest
import reference
from commands import ROOT, python, record
from hypothesis import given, settings
from strategies import workloads
from translate_support import CONFORMANCE, DIGESTS, PROGRAMS, on, runs

import wsl
from wsl.base.settings import Silent
from wsl.language import parse
from wsl.translate.outside import installation
from wsl.translate.targets import find_target
from wsl.translate.verify import verify

# Of the 19 conformance runs, those that each mode can represent.
REPRESENTED = {
    "example": {"sequential": 19},
    "simpy": {"sequential": 19},
    "ross": {"sequential": 19, "optimistic": 19, "conservative": 8},
    "rootsim": {"sequential": 19, "optimistic": 19},
    "warped2": {"sequential": 7, "optimistic": 7},
    "omnetpp": {"sequential": 19, "conservative": 8},
    "ns3": {"sequential": 19, "conservative": 8},
    "sst": {"sequential": 19, "threads": 8, "ranks": 8},
    "warped": {"sequential": 19, "optimistic": 19},
}
RING = """
Parameter Laps = 50;
Parameter int = 3;
TicksPerUnit 100;
EndTime 1000;
SimObject Runner { SimModel %s }
SimObject Relay { SimModel Synthetic { Output 1; EventSize 5; Delay {2}; } }
NetList {
  Runner runner[2]; Relay relay;
  runner[0] -> runner[1]; runner[1] -> relay; relay -> runner[0]; runner[1] on 1;
}
"""
C_RUNNER = """{
  Output 1; Lookahead 1;
  Event [[ int hops; ]] [[ event->hops = 7; ]];
  State [[ long seen; double hops; ]] [[ state->seen = 0; ]];
  Object {Runner} {
    Variables [[ const double STRIDE = 1.5; ]];
    Initialize [[ if (sim->index == 0) sim_schedule(sim, 0); ]];
    Duration [[ return 0.5; ]];
    Execute [[
      state->hops += event->hops;
      if (++state->seen <= Laps) sim_send(sim, 0, STRIDE)->hops = twice(event->hops);
    ]];
    Finalize [[ sim_report(sim, "all hops", state->hops); ]];
    [[ static int twice(int hops) { return 2 * hops; } ]]
  }
}"""
PYTHON_RUNNER = """{
  Output 1; Lookahead 1;
  Event [[ hops: int ]] [[ event.hops = 7 ]];
  State [[ seen: int; hops: float ]];
  Object {Runner} {
    Variables [[ STRIDE = 1.5 ]];
    Initialize [[ if sim.index == 0: sim.schedule(0) ]];
    Duration [[ return 0.5 ]];
    Execute [[
      state.hops += event.hops
      state.seen += 1
      if state.seen <= Laps:
          sim.send(0, STRIDE).hops = twice(event.hops)
    ]];
    Finalize [[ sim.report("all hops", state.hops) ]];
    [[ def twice(hops): return 2 * hops ]]
  }
}"""


def ring(name, old="", new=""):
    tag = find_target(name).name
    return parse(RING % f"{tag} {PYTHON_RUNNER if tag == 'simpy' else C_RUNNER}".replace(old, new), source='a"\\.wsl')


@on("simpy", *PROGRAMS)
@pytest.mark.timeout(900)
def test_conformance(installed):
    target = find_target(installed)
    checks = list(verify(target, Silent()))
    assert [check for check in checks if check.outcome not in ("matches", "refused")] == []
    for mode in target.trials():
        matching = [check.workload for check in checks if (check.mode, check.outcome) == (mode, "matches")]
        assert len(matching) >= REPRESENTED[target.name][mode] + 2
        assert sum(name.startswith("real-objects") for name in matching) == 2


@on("simpy", "example")
def test_random_workloads_match_the_reference(installed):
    @settings(max_examples=15, derandomize=True, deadline=None, database=None)
    @given(workloads())
    def check(text):
        workload = parse(text)
        if (workload.end_time or 0) > 12:  # A source that sends to itself doubles its events at every step.
            workload = parse(text, end_time=12)
        result, expected = wsl.run(workload, installed, seed=5), reference.run(workload, seed=5)
        assert {key: getattr(result, key) for key in expected} == expected

    check()


@on("simpy", *PROGRAMS)
def test_real_descriptions_are_pasted_in(installed):
    results = list(runs(installed, ring(installed)))
    for result in results:
        # 50 laps of three events and six units. The relay's events arrive with the initial 7 hops.
        assert (result.status, result.committed_events, result.last_event_tick) == ("completed", 151, 30_000)
        assert result.reports == {"all hops": 51 * 7 + 50 * 14}
        assert result.workload.descriptions == {"Runner": result.target, "Relay": "synthetic"}
        assert result.digest == results[0].digest


@on("simpy", "example")
@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [("1.5", "0.99499999", "delay 0.99499999, which is below its Lookahead"), ("0, STRIDE", "1, STRIDE", "channel 1,")],
)
def test_a_real_object_that_breaks_the_rules(installed, old, new, cause):
    result = wsl.run(ring(installed, old, new), installed)
    assert (result.status, result.digest) == ("failed", None)
    assert re.match(f"runner.0. failed at tick 0: .*{cause}", result.error)


@on("example")
def test_a_compile_error_points_at_the_workload(installed):
    with pytest.raises(wsl.WslError, match=r'a"\\\.wsl:15:\d+: error: .*nothing'):
        wsl.run(ring(installed, "state->hops +=", "nothing +="), installed)


@on("simpy", *PROGRAMS)
def test_an_endless_zero_delay_cycle_is_an_error(installed):
    text = """
        TicksPerUnit 10; EndTime 5;
        SimObject Spin { SimModel Synthetic { Output 1; Delay {0}; Population 1; } }
        NetList { Spin spin; spin -> spin; }"""
    for result in runs(installed, parse(text), max_depth=500):
        assert result.status == "failed"
        assert result.error.startswith("spin failed at tick 10: a chain of zero delays")


@on(*PROGRAMS)
def test_zero_delays_that_fan_out(installed):
    text = """
        TicksPerUnit 1; EndTime 20;
        SimObject A { SimModel Synthetic { Output 3; Delay {0}; IterationCount 100; Population 2; } }
        SimObject B { SimModel Synthetic { Output 1; Delay {EXPONENTIAL(0.9)}; IterationCount 40; } }
        NetList { A a[2]; B b[3]; a[*] -> a[0], b[1], b[2]; b[*] -> b[*]; a[*] on 1; b[*] on 0; }"""
    name = find_target(installed).name
    workload = parse(text.replace("{0}", "{0, 1, 1}") if name in ("ross", "omnetpp", "ns3", "sst") else text)
    assert {result.digest for result in runs(installed, workload)} == {reference.run(workload)["digest"]}


@on("simpy", "example")
def test_time_that_overflows_is_an_error(installed):
    text = "SimObject A { SimModel Synthetic { Input false; IterationCount 9; Interval {2e9}; } } NetList { A a; }"
    assert "smaller TicksPerUnit" in wsl.run(parse(text), installed).error


@on("simpy", "example", "ross", "rootsim")
def test_a_delay_past_the_clock_is_past_the_end(installed):
    workload = wsl.load(ROOT / "tests" / "cases" / "far-past-the-end.wsl")
    expected = reference.run(workload)
    assert (expected["status"], expected["committed_events"], expected["digest"]) == (
        "end-time",
        70,
        "1c31c6a42a4c329e",
    )
    for result in runs(installed, workload):
        assert {key: getattr(result, key) for key in expected} == expected


def sender(name, delay, top="", duration="0"):
    """On line 5, it schedules itself with this delay at each of its first 20 events."""
    tag = find_target(name).name
    state, execute = "long n;", f"if (++state->n <= 20) sim_schedule(sim, {delay});"
    start, duration = "sim_schedule(sim, 1);", f"return {duration};"
    if tag == "simpy":
        state, execute = "n: int", f"state.n += 1; state.n <= 20 and sim.schedule({delay})"
        start = "sim.schedule(1); "
    constants = "INFINITY = math.inf; NAN = math.nan" * (tag == "simpy")
    text = f"""{top}
        SimObject A {{ SimModel {tag} {{ State [[ {state} ]]; Object {{A}} {{ Variables [[ {constants} ]];
          Initialize [[ {start} ]];
          Duration [[ {duration} ]];
          Execute [[ {execute} ]];
        }} }} }} NetList {{ A a; }}"""
    return parse(text, source="a.wsl")


@on("simpy", "example")
@pytest.mark.parametrize(
    ("delay", "top", "duration", "status", "events"),
    [
        ("-3.3e-10", "", "-4e-10", "completed", 21),
        ("3.3e-10", "", "0", "completed", 21),
        ("INFINITY", "", "0", "completed", 1),
        ("INFINITY", "EndTime 9;", "0", "completed", 1),
        ("1e300", "EndTime 9;", "0", "end-time", 1),
    ],
)
def test_delays_at_the_edges_of_the_clock(installed, delay, top, duration, status, events):
    result = wsl.run(sender(installed, delay, top, duration), installed)
    assert (result.status, result.committed_events, result.last_event_tick) == (status, events, 10**9)


@on("simpy", "example")
@pytest.mark.parametrize(
    ("delay", "duration", "cause"),
    [
        ("-5.0000001e-10", "0", "a.wsl:5: it sent an event with the delay -5.0000001e-10."),
        ("-INFINITY", "0", "a.wsl:5: it sent an event with the delay -inf."),
        ("NAN", "0", "a.wsl:5: it sent an event with the delay nan."),
        ("1", "-2.5", "its Duration returned -2.5."),
        ("1e300", "0", "smaller TicksPerUnit"),
        ("3.3e-10", "0", "a.wsl:5: the positive delay 3.3e-10 rounds to 0 ticks"),
        ("0", "0", "a chain of zero delays"),
    ],
)
def test_a_bad_delay_is_shown_as_it_was(installed, delay, duration, cause):
    result = wsl.run(sender(installed, delay, duration=duration), installed, max_depth=10)
    assert result.error.startswith("a failed at tick 1000000000: ")
    assert cause in result.error


@on("simpy")
def test_a_delay_rounded_into_the_past(installed):
    text = (ROOT / "tests" / "cases" / "rounded-into-the-past.wsl").read_text()
    assert wsl.run(parse(text.replace("Python", "SimPy")), installed).reports == {"played": 4}


@on("example")
def test_every_size_of_payload_and_state_survives_an_undo(installed, tmp_path):
    driver = shutil.copytree(installed, tmp_path / "undoing") / "model.c"
    rehearsal = """
        psaf_state *state = states[next.receiver], *saved = (psaf_state *)psaf_allocate(1, psaf_undo_size());
        psaf_save(next.receiver, state, saved);
        psaf_handle(next.receiver, state, next.tick, next.event, drop, NULL);
        psaf_undo(next.receiver, state, saved);
        free(saved);"""
    drop = "static bool drop(void *context, const psaf_send *send) { return true; }\nint main"
    driver.write_text(driver.read_text().replace("int main", drop).replace("= pop();", "= pop();" + rehearsal))
    sizes = [1, 7, 8, 9, 16, 17, 63, 64, 65, 127, 200, 65539]
    model = "Output 1; Population 1; EventSize {0}; StateSize {0}; IOFunction {{CONSTANT({0})}};"
    types = "".join(f"SimObject T{size} {{ SimModel Synthetic {{ {model.format(size)} }} }}" for size in sizes)
    net = "".join(f"T{size} t{size}; t{size} -> self;" for size in sizes)
    workload = parse(f"EndTime 300; {types} NetList {{ {net} }}")
    assert wsl.run(workload, driver.parent).digest == reference.run(workload)["digest"]


@on("simpy", "example")
def test_a_growing_population_stops_at_the_memory_limit(installed, tmp_path):
    (tmp_path / "a.wsl").write_text(
        "EndTime 100; SimObject A { SimModel Synthetic { Output 2; Population 1; EventSize 2000; } }"
        "NetList { A a; a -> a, a; }"
    )
    ended = python("-m", "wsl", "run", "a.wsl", "--target", installed, "--max-memory", "150M", cwd=tmp_path)
    assert ended.returncode == 1
    assert "population grows" in ended.stderr


@on(*PROGRAMS)
def test_the_folder_builds_and_runs_by_itself(installed, tmp_path):
    folder = wsl.translate(CONFORMANCE / "torus.wsl", installed, tmp_path / "tôrus $(x) model")
    place = {"cwd": folder, "env": installation.environment(find_target(installed).manifest.needs), "timeout": 200}
    built = subprocess.run(["make"], capture_output=True, text=True, **place)
    assert (built.returncode, built.stderr) == (0, "")
    flags = {"ross": ["--synch=1"], "warped2": ["--simulation-type", "sequential"]}.get(installed, [])
    printed = subprocess.run(["./model", *flags], capture_output=True, text=True, check=True, **place).stdout
    assert f"digest {DIGESTS['torus.wsl']}" in printed


@on("example")
def test_the_header_is_also_cxx(installed, tmp_path):
    if not shutil.which("c++"):
        pytest.skip("needs a C++ compiler")
    folder = wsl.translate(ring(installed), installed, tmp_path / "model")
    subprocess.run(["c++", "-x", "c++", "-Wall", "-Werror", "-fsyntax-only", "model.c"], cwd=folder, check=True)


@on("simpy")
def test_the_simpy_model_runs_by_itself(installed, tmp_path):
    model = wsl.translate(CONFORMANCE / "torus.wsl", installed, tmp_path / "model.py")
    result = record(python(model, "--json", cwd=tmp_path))
    assert (result["target"], result["digest"]) == ("simpy", DIGESTS["torus.wsl"])
    assert "simpy" in result["machine"]["versions"]


@pytest.mark.parametrize(
    ("target", "attribute", "settings", "why"),
    [
        ("warped2", "Delay {UNIFORM}", {}, "32 bits"),
        ("rootsim", "StateSize 70000", {}, "64 KiB"),
        ("ross", "Delay {UNIFORM}", {"ranks": 2, "options": {"sync": "conservative"}}, r"a\[0\] -> .* has none"),
        ("omnetpp", "Delay {0}", {"ranks": 2}, "needs lookahead"),
        ("ross", "Init true", {"options": {"sync": "optimistic"}}, "--ranks 2"),
        ("ross", "Init true", {"options": {"sync": "lazy"}}, "'optimistic'"),
        ("simpy", "Init true", {"ranks": 2}, "one process"),
    ],
)
def test_what_a_simulator_cannot_do_is_refused(target, attribute, settings, why):
    text = f"EndTime 9; SimObject A {{ SimModel Synthetic {{ Output 1; {attribute}; }} }}"
    with pytest.raises(wsl.WslError, match=why):
        wsl.run(parse(text + "NetList { A a[2]; a[*] -> a[*]; }"), target, **settings)


def test_a_refusal_comes_at_translation_and_writes_nothing(tmp_path):
    with pytest.raises(wsl.WslError, match="smaller TicksPerUnit"):
        wsl.translate("phold", "warped2", tmp_path / "model")
    assert not list(tmp_path.iterdir())


def test_a_missing_simulator_says_what_to_install(monkeypatch, tmp_path):
    monkeypatch.setenv("ROSS_ROOT", str(tmp_path))
    with pytest.raises(
        wsl.WslError, match=r"has no include/ross/ross\.h or include/ross\.h\. Install ROSS .* set ROSS_ROOT"
    ):
        wsl.run("phold", "ross")
    assert (wsl.translate("phold", "ross", tmp_path / "model") / "Makefile").exists()


@pytest.mark.parametrize("header", ["include/ross.h", "include/ross/ross.h"])
def test_ross_is_found_as_released_and_as_it_is_since(header, monkeypatch, tmp_path):
    (tmp_path / header).parent.mkdir(parents=True)
    (tmp_path / header).touch()
    monkeypatch.delenv("ROSS_ROOT", raising=False)
    monkeypatch.setenv("CMAKE_PREFIX_PATH", str(tmp_path))
    assert installation.environment(find_target("ross").manifest.needs)["ROSS_ROOT"] == str(tmp_path)


@on("ross", "omnetpp", "ns3", "sst", "warped")
def test_remote_events_are_counted_once(installed):
    text = """EndTime 100; SimObject A { SimModel Synthetic { Output 1; Population 1; } }
        NetList { A a on 0; A b on 1; a -> b; b -> a; }"""
    for result in runs(installed, parse(text)):
        if len(result.per_worker) > 1 and "rollbacks" not in result.kernel:
            assert [worker["remote_events"] for worker in result.per_worker] == [98, 98]


@on("ross")
def test_ross_holds_more_remote_events_than_its_default_tree(installed):
    text = """TicksPerUnit 1000; EndTime 1000;
        SimObject A { SimModel Synthetic { Output 1; Population 270000; Interval {UNIFORM}; Delay {900}; } }
        SimObject B { SimModel Synthetic { } } NetList { A a on 0; B b on 1; a -> b; }"""
    result = wsl.run(parse(text), installed, ranks=2, options={"extramem": 300_000})
    assert (result.error, result.committed_events) == (None, 540_000)


@on("ns3")
@pytest.mark.parametrize("scheduler", ["heap", "calendar", "priority_queue", "list"])
def test_the_schedulers_of_ns3(installed, scheduler):
    assert (
        wsl.run(CONFORMANCE / "torus.wsl", installed, options={"scheduler": scheduler}).digest == DIGESTS["torus.wsl"]
    )


def test_a_mode_that_was_not_built_is_refused(monkeypatch, tmp_path):
    (tmp_path / "include" / "ns3").mkdir(parents=True)
    (tmp_path / "include" / "ns3" / "simulator.h").touch()
    monkeypatch.setenv("NS3_ROOT", str(tmp_path))
    if reason := find_target("ns3").missing():
        pytest.skip(reason)
    assert list(find_target("ns3").trials()) == ["sequential"]
    with pytest.raises(wsl.WslError, match=r"has no include/ns3/mpi-interface\.h.*--enable-mpi"):
        wsl.run("phold", "ns3", ranks=2)


def test_the_page_lists_every_option():
    page = (ROOT / "docs" / "outside-simulators.md").read_text()
    for name in PROGRAMS[1:]:
        assert all(f"`{option}" in page for option in find_target(name).options.model_fields)
