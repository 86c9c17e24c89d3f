"""A translated Python model holds exactly its workload, legibly, and nothing in a workload becomes code."""

import ast
import dataclasses

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from strategies import workloads

from wsl.base.errors import WslError
from wsl.base.files import resource
from wsl.language import load, parse
from wsl.language.objects import Block
from wsl.translate import netlist, python_source
from wsl.translate.python_source import PythonSource

HOP = "SimObject Hop { SimModel Synthetic { Output %d; } }\n"
REAL = """
SimObject Queue {
  SimModel Python {
    Output 1; Lookahead 1;
    Event [[ hops: int; path: float[4] ]] [[ event.hops = 0 ]];
    State [[ served: int ]];
    Object {Queue} { Execute [[
      state.served += 1
      sim.send(0, 1.0)
    ]]; }
  }
  SimModel Synthetic { Output 1; }
}
NetList { Queue queue; queue -> queue; }
"""


def source_of(workload):
    python = PythonSource(workload)
    sections = [python.header(target="sequential"), python.types(), python.declarations(), python.channels()]
    return "\n".join(["from wsl.model import Model", *sections, python.placements()])


def workload_in(source):
    names = {}
    exec(source, names)
    return names["model"].workload()


def assert_survives(workload):
    restored = workload_in(source_of(workload))
    for field in dataclasses.fields(workload):
        before, after = getattr(workload, field.name), getattr(restored, field.name)
        if isinstance(before, np.ndarray):
            np.testing.assert_array_equal(after, before, strict=True)
        elif field.name not in ("warnings", "folders", "origin"):
            assert after == before, field.name


@pytest.fixture(params=["statements", "tables"])
def either_form(request, monkeypatch):
    if request.param == "tables":
        monkeypatch.setattr(python_source, "_MOST_CALLS", 0)
        monkeypatch.setattr(netlist, "_MOST_STATEMENTS", 0)


def test_conformance_and_bundled_workloads_survive(either_form):
    for path in [*resource("tests", "conformance").glob("*.wsl"), *resource("workloads").glob("*.wsl")]:
        assert_survives(load(path))


@settings(max_examples=40, derandomize=True, deadline=None, database=None)
@given(workloads())
def test_random_workloads_survive(text):
    assert_survives(parse(text))


@settings(max_examples=80, derandomize=True, deadline=None, database=None)
@given(st.lists(st.integers(-1, 2), min_size=8, max_size=8), st.integers(1, 7))
def test_nearly_regular_net_lists_survive(steps, split):
    names = [f"a[{i}]" for i in range(split)] + [f"b[{i}]" for i in range(8 - split)]
    wires = "".join(f"{name} -> {names[to % 8]};" for name, to in zip(names, np.cumsum(steps), strict=True))
    assert_survives(parse(HOP % 1 + f"NetList {{ Hop a[{split}]; Hop b[{8 - split}]; {wires} }}"))


def test_a_million_regular_instances_take_a_few_lines():
    loop = "for i in 0..999999 { hop[i] -> hop[(i + 1) % 1000000], hop[*], self; }"
    source = source_of(parse(HOP % 3 + f"NetList {{ Hop hop[1000000]; {loop} hop[5..9] on 1; }}"))
    assert 'model.connect("hop[0..999998]", "hop[i+1]", "hop[*]", "self")' in source
    assert 'model.place("hop[5..9]", 1)' in source
    assert len(source) < 1000


def test_an_irregular_net_list_is_packed():
    loop = "for i in 0..19999 { hop[i] -> hop[i * i % 20000]; hop[i] on i % 3; }"
    workload = parse(HOP % 1 + f"NetList {{ Hop hop[20000]; {loop} }}")
    assert "model.packed(" in source_of(workload)
    assert_survives(workload)


def test_names_may_be_keywords_or_foreign(either_form):
    text = """
        Parameter code = 1;
        SimObject class { SimModel Synthetic { Output 2; } }
        NetList {
          class import; class größe[2]; class i[2];
          import -> größe[*], i[1]; größe[*] -> import, self; for k in 0..1 { i[k] -> größe[k], i[k]; }
        }"""
    assert_survives(parse(text))


@pytest.mark.parametrize("text", ['"""', "\\", "\\'''\nraise SystemExit\n'''", "\0\r\x0c\u2028\udc80", "{{ 1 }}"])
def test_text_stays_text(text, either_form):
    workload = parse(REAL, name=text, source=text)
    queue = workload.types[0]
    real = dataclasses.replace(queue.reals[0], blocks={"execute": Block(text, 3)}, base=text)
    workload = dataclasses.replace(workload, types=(dataclasses.replace(queue, reals=(real,)),))
    assert_survives(workload)
    calls = {ast.unparse(node.func) for node in ast.walk(ast.parse(source_of(workload))) if isinstance(node, ast.Call)}
    assert all(call == "Model" or call.startswith("model.") for call in calls)


def test_real_code_keeps_its_lines():
    workload = parse(REAL)
    assert_survives(workload)
    assert '"state.served += 1",\n' in source_of(workload)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"hop[*]", "hop[0]"', '"hop[*]", "hop[4]"', "reaches outside hop"),
        ('"hop[*]", "hop[0]"', '"hop[*]", "hop[i+1]"', "reaches outside hop"),
        ('"hop[*]", "hop[0]"', '"hop[*]", "nobody"', "names no instance"),
        ("outputs=1", "outputs=2", "1 channels for 2 outputs"),
        ("format=1", "format=2", "later PSAF"),
    ],
)
def test_a_badly_edited_model_is_refused(old, new, cause):
    source = source_of(parse(HOP % 1 + "NetList { Hop hop[4]; hop[*] -> hop[0]; }"))
    assert old in source
    with pytest.raises(WslError, match=cause):
        workload_in(source.replace(old, new))
