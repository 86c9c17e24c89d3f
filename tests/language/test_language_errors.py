"""Each fault gives one error, at the place marked with a section sign."""

import pytest
from language_samples import errors, synthetic_text

from wsl.language import parse
from wsl.language.problems import MOST_ERRORS

ATTRIBUTES = {
    "§Ouput 2;": "Did you mean 'Output'",
    "§Output1;": "unknown attribute",
    "§Lookahead 1;": "does not belong here",
    "Output 0§ Input true;": "';' is missing",
    "Output §1.5;": "not a whole number",
    "Output §-1;": "at least 0",
    "Output 0; §output 0;": "comes twice",
    "Input §yes;": "neither true nor false",
    "Granularity §-1;": "cannot be negative",
    "Granularity 1 §/ 0;": "division by zero",
    "Granularity 1 §% 0;": "division by zero",
    "Granularity §sqrt(-1);": "square root",
    "Granularity §floor(1, 2);": "one argument",
    "Granularity §1e999;": "too large",
    "Granularity 1e200 §* 1e200;": "too large",
    "Granularity §Wrok;": "unknown parameter",
    "Granularity 0§,5;": "expected ';'",
    "EventSize §16777217;": "limit of 16 MiB",
    "StateSize §1073741825;": "limit of 1 GiB",
    "§Delay {1, 2};": "2 values, but Output is 0",
    "Delay {§-1};": "cannot be negative",
    "Delay {§CONSTANT(-1)};": "cannot be negative",
    "Delay {§NORMAL(-1, 1)};": "cannot be negative",
    "Delay {§EXPONENTIAL(-1)};": "mean cannot be negative",
    "Delay {EXPONENTIAL §- 1};": "shift",
    "Delay {EXPONENTIAL §* 2};": "only be shifted",
    "Delay {1 + §EXPONENTIAL(1)};": "a number is needed",
    "Delay {§EXPONENTAIL(1)};": "Did you mean 'EXPONENTIAL'",
    "Delay {§UNIFROM};": "Did you mean 'UNIFORM'",
    "Delay {§UNIFORM(2, 1)};": "b cannot be below a",
    "Delay {§NORMAL(1, -1)};": "sd cannot",
    "Delay {§POISSON(701)};": "limit of 700",
    "Delay {§BINOMIAL(1001, 0.5)};": "0 to 1000",
    "Delay {§BINOMIAL(2, 1.5)};": "p lies",
    "Delay {§POISSON(1, 2)};": "takes 1 parameter",
    "Delay {UNIFORM {§-1, 0}};": "seed",
    "Delay {UNIFORM {0, §1e16}};": "2^53",
    "Delay {1§;": "expected",
    "Interval {1, §2};": "one distribution",
    "IOFunction {§CONSTANT(0)};": "k-th",
    "IOFunction {§CONSTANT(2) + 1};": "k-th",
    "IOFunction {§UNIFORM};": "needs intervals",
    "IOFunction {UNIFORM} {{§2, 1}};": "ends before it starts",
    "Distribution {§1};": "a distribution is needed",
    "§Distribution {UNIFORM} {{{0, 1}}};": "1 list of intervals, but Output is 0",
    "Distribution {UNIFORM} {{§0, 1}};": "Example: Distribution",
}
NETS = {
    "A §a;": "a has 0 channels, but A has Output 1",
    "A §n[4]; n[0] -> self;": "n[1] has 0 channels, but A has Output 1 (and so for 2 more of 'n')",
    "A a; a -> a; a -> §self;": "a has 2 channels",
    "A node; node -> §nod;": "Did you mean 'node'",
    "A a; a -> §S;": "S is a type",
    "§B b;": "unknown SimObject",
    "A a; A §a; a -> a;": "comes twice",
    "A n[§0]; n[*] -> self;": "at least 1",
    "A n[2]; n[*] -> §n;": "is an array",
    "A a; a -> §a[0];": "not an array",
    "A n[2]; n[*] -> n[§2];": "from 0 to 1",
    "A n[2]; n[*] -> n[§1..0];": "range is empty",
    "A n[3]; for i in 0..2 { n[i] -> n[§i + 1]; }": "is 3 (where i = 2)",
    "A n[3]; for i in 0..2 { n[§i / 2] -> self; }": "0.5 (where i = 1), not a whole number",
    "A n[3]; for i in 0..2 { n[i] -> n[0 §/ (i - 1)]; }": "division by zero (where i = 1)",
    "A n[3]; for i in 0..§M { n[i] -> self; }": "unknown parameter 'M'",
    "A a; a -> a; for i in 0..1 { A §b; }": "inside a loop",
    "A a on 0; a -> a; §a on 0;": "placed twice",
    "A a on §2; a -> a;": "LogicalProcesses is 2",
    "A a; S s; a -> §s;": "a cannot send to s, which has Input false",
    "A §self;": "reserved",
    "A On§;": "reserved",
    "A a; a §=> a;": "expected",
    "A a; a §\u2192 a;": "rightwards arrow",
    "A a; a -> a§": "';' is missing",
    "A §n[50000001];": "limit of 50 million",
    "A a; a -> a; for §i in 1..500000001 { }": "limit of 500 million iterations",
    "A a; for i in 0..1e6 { for §j in 0..1e6 { a -> a; } }": "limit of 500 million iterations",
    "A a; for i in 1..4e8 { a -> §a; }": "a has at least",
    "A a; a -> a; for i in 1..4e8 { §a on 0; }": "placed twice",
}
REALS = {
    "Lookahead §-1;": "cannot be negative",
    "§Lookahead {1, 2};": "2 values",
    "State [[ a: §str ]];": "unknown field type",
    "State [[ §int a ]];": "does not declare a field",
    "State [[ a: int; §a: int ]];": "comes twice",
    "State [[ §class: int ]];": "Python keyword",
    "State [[ a: int[§0] ]];": "at least 1",
    "Event [[§ a: int[3e6] ]];": "limit of 16 MiB",
    "Object {A} { Execute [[\n  x = 1\n  y = §= 2\n]]; }": "not valid Python",
    "Object {A} { Execute [[ x = §) ]]; }": "not valid Python",
    "Object {A} { Execute §[[ x = a[0 ]]; }": "never ends",
    "Object {A} { Execute [[ §break ]]; }": "not valid Python",
    "Object {A} { Execute [[ é = §sim.nwo ]]; }": "Did you mean 'now'",
    "Object {A} { Execute [[ §sim.now = 1 ]]; }": "cannot be changed",
    "Object {A} { Execute [[ §sim.report('a', 1) ]]; }": "It belongs in Finalize",
    "Object {A} { Constructor [[ §sim.schedule(1) ]]; }": "It belongs in Initialize or Execute",
    "Object {A} { Execute [[ §global total ]]; }": "only 'state' lasts",
    "Object {A} { Execute [[ x = §event.hops ]]; }": "event has no field 'hops'",
    "State [[ served: int ]] [[ §state.serve = 1 ]];": "Did you mean 'served'",
    "State [[ n: int ]]; Object {A} { Duration [[ §state.n += 1 ]]; }": "cannot change the state",
    "Object {A} { Execute [[ sim.send(0, delay=1); §sim.send(1.5) ]]; }": "sim.send(channel, delay)",
    "Object {A} { §Exceute [[ ]]; }": "Did you mean 'Execute'",
    "Object {A} { Execute [[ ]]; §Execute [[ ]]; }": "comes twice",
}
TOP = {
    "Parameter A = §B; Parameter B = A;": "unknown parameter 'B'",
    "Parameter A = 1; Parameter §A = 2;": "comes twice",
    "EndTime 1; §EndTime 2;": "comes twice",
    "EndTime §-1;": "cannot be negative",
    "EndTime §1e10;": "smaller TicksPerUnit",
    "TicksPerUnit §0;": "above 0",
    "LogicalProcesses §0;": "at least 1",
    "Partition [[ return 4 // 2 + §sim.uniform() ]];": "It has next_time, posted",
    "§/* open": "never ends",
    "§}": "closes nothing",
    "SimObject §B { }": "no description",
    "SimObject B { SimModel Python { } SimModel §PYTHON { } }": "comes twice",
    "SimObject B { SimModel Synthetic { } SimModel §Python { Output 1; } }": "same values",
    "SimObject B { SimModel Synthetic { }\n§SimObject C { SimModel Synthetic { } }": "'}' is missing",
    "SimObject B { SimModel Python { Event [[ a: int ]] } SimModel LBTS { Event [[ §a: float ]] } }": "event layout",
    "Parameter A = " + "(" * 100 + "§(1" + ")" * 101 + ";": "limit of 100",
}
NET_TOP = "LogicalProcesses 2; SimObject S { SimModel Synthetic { Input false; } }"
CASES = {
    **{synthetic_text(text): cause for text, cause in ATTRIBUTES.items()},
    **{synthetic_text("Output 1;", text, NET_TOP): cause for text, cause in NETS.items()},
    **{synthetic_text(text).replace("Synthetic", "Python"): cause for text, cause in REALS.items()},
    **{synthetic_text(top=text): cause for text, cause in TOP.items()},
    synthetic_text("Output 1; §Distribution {UNIFORM(0, 2)};", "A a; a -> a;"): "needs a list",
    synthetic_text("Output 11;", "A §n[5e7];"): "limit of 500 million",
    synthetic_text() + " §NetList { }": "comes twice",
    synthetic_text().removesuffix(" }") + "§": "'}' is missing",
    "§NetList { }": "no instances",
    "EndTime 1;§": "no NetList",
    "§": "empty",
    "§objects: 10\ntopology: grid": "wsl-gen",
    "§INPUT(1)\n2 = NOT(1)": "wsl-import",
    "§object,start,end,seconds\n": "wsl-analyze",
    "§Dear reader,\nhello.": "not a WSL workload",
}


@pytest.mark.parametrize(("marked", "cause"), CASES.items(), ids=[f"{i} {c}" for i, c in enumerate(CASES.values())])
def test_one_fault_gives_one_error_in_its_place(marked, cause):
    before = marked[: marked.index("§")].split("\n")
    found = errors(marked.replace("§", ""))
    assert [(error.line, error.column) for error in found] == [(len(before), len(before[-1]) + 1)], found
    assert cause in f"{found[0].message} {found[0].hint}"


def test_all_errors_come_at_once_even_after_syntax_errors():
    lines = [
        "Parameter N = 4",
        "Parameter M = 1 +;",
        "SimObject A { SimModel Synthetic { Output 1; Population M; EventSize -1; } }",
        "SimObject B { SimModel Synthetic { Output 1; Population M; EventSize -1; } }",
        "SimObject C { SimModel Synthetic { Ouput 1; } }",
        "NetList { A a[N]; B b; C c; c -> b; a[*] -> ghost;",
        "  D d;",
        "  b -> ; }",
    ]
    assert [error.line for error in errors("\n".join(lines))] == [1, 2, 3, 4, 5, 6, 7, 8]


def test_a_flood_of_errors_is_cut_off():
    found = errors(synthetic_text(net="A a;" + "".join(f"\nx{i} on 0;" for i in range(3 * MOST_ERRORS))))
    assert len(found) == MOST_ERRORS + 1
    assert "checking stopped" in found[-1].message


def test_a_net_list_that_memory_cannot_hold_is_refused(monkeypatch):
    monkeypatch.setattr("wsl.base.machine.available_memory", lambda: 1 << 30)
    [error] = errors(synthetic_text("Output 10;", "A n[5e7];"))
    assert "memory limit" in error.message


@pytest.mark.parametrize(
    ("attributes", "cause"),
    [
        ("Population 1; Delay {NORMAL(1, 2)};", "negative draws"),
        ("Population 1; Interval {UNIFORM(-1, 2)};", "negative draws"),
        ("Population 1; Delay {1e-12};", "rounds to 0 ticks, so it is a zero delay"),
        ("Population 1; Delay {1e12};", "2^62"),
        ("Input false;", "never runs"),
        ("", "nothing will happen"),
    ],
)
def test_warnings(attributes, cause):
    [warning] = parse(synthetic_text(attributes)).warnings
    assert cause in warning.message


def test_sound_times_give_no_warning():
    assert parse(synthetic_text("Population 1; Delay {0}; Interval {NORMAL(1, 0.25)};")).warnings == ()
