"""What valid WSL means."""

import pytest
from language_samples import REAL, channels, synthetic, synthetic_text

from wsl.base.errors import WslError
from wsl.language import load, parse, parse_distribution
from wsl.language.objects import Block, Distribution, Field, Kind, Synthetic


@pytest.mark.parametrize(
    ("expression", "value"),
    [
        ("1. + .5 + 1e-3 + 2E1", 1.0 + 0.5 + 1e-3 + 20),
        ("2 + 3 * 4 - 10 / 4", 11.5),
        ("(2 + 3) * 4", 20),
        ("10 - (4 - 3) - 2", 7),
        ("-7 % 3", 2),
        ("7 % -3", -2),
        ("- - 3 * -+2", -6),
        ("floor(-1.5) + CEIL(1.2) + sqrt(9) + min(4, 2, 3) + max(1, 5)", 10),
        ("1 /* one */ + // more\n 1", 2),
        pytest.param("+".join(["1"] * 5000), 5000, id="long"),
        pytest.param("-" * 5001 + "1", -1, id="signs"),
        pytest.param("0+1*-min(" * 100 + "1" + ")" * 100, 1, id="deep"),
    ],
)
def test_expressions(expression, value):
    assert parse(synthetic_text(top=f"Parameter X = {expression};")).parameters == {"X": value}


def test_defaults():
    assert synthetic("") == Synthetic()
    assert synthetic("IterationCount 5;").population == 1
    assert synthetic("Population 0; IterationCount 5;").population == 0


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("2.5", Distribution(Kind.CONSTANT, (2.5,))),
        ("constant", Distribution(Kind.CONSTANT, (1,))),
        ("{Exponential} {5, 6}", Distribution(Kind.EXPONENTIAL, (1,), 0, (5, 6))),
        ("UNIFORM(0.5) + 1 + 2 * 3 {0, 9007199254740992}", Distribution(Kind.UNIFORM, (0.5, 1), 7, (0, 2**53))),
        ("BINOMIAL() + 2 - 1", Distribution(Kind.BINOMIAL, (1, 0.5), 1)),
        ("POISSON(700)", Distribution(Kind.POISSON, (700,))),
    ],
)
def test_distributions(text, expected):
    assert synthetic(f"Delay {{{text}}}").delays == (expected,)
    assert parse_distribution(text) == expected


def test_commas_and_semicolons_after_braces_are_optional():
    bare = synthetic("Distribution {NORMAL} {{{-1, 0} {2, 2}} {}} Delay {1, 2} Init TRUE;", outputs=2)
    assert bare == synthetic("Distribution {NORMAL} {{{-1, 0}, {2, 2}}, {}}; Delay {1, 2}; init true;", outputs=2)
    assert bare.channel_intervals == (((-1, 0), (2, 2)), ())
    assert bare.init


def test_names_may_be_spelled_like_keywords_and_use_any_letter():
    workload = parse("""
        parameter delay = 2; PARAMETER Output1 = 1; Parameter constant = 3; Parameter min = 4; Parameter lambda = 5;
        simobject State {
            simmodel SYNTHETIC { output Output1; Delay {constant * delay}; Population min(min, lambda); } }
        netlist { State input; State größe[delay]; State नोड; input -> SELF; gro\u0308ße[*] -> नोड; नोड -> input; }
    """)
    assert workload.types[0].synthetic.delays[0].parameters == (6,)
    assert workload.types[0].synthetic.population == 4
    assert [workload.instance_name(i) for i in range(4)] == ["input", "größe[0]", "größe[1]", "नोड"]
    assert channels(workload) == [[(0, 1)], [(3, 1)], [(3, 1)], [(0, 1)]]


def test_statements_come_in_any_order():
    workload = parse("NetList { a -> a; A a; } SimObject A { SimModel Synthetic { Output N; } } Parameter N = 1;")
    assert channels(workload) == [[(0, 1)]]


def test_an_attribute_that_comes_again_means_the_same():
    bodies = [
        "Delay {1} Population 2;",
        "Delay {1} Population 2;",
        "Delay {1} /* ; */ ;",
        "Delay {1} /* ; */ Init true;",
    ]
    types = "".join(f"SimObject T{i} {{ SimModel Synthetic {{ {body} }} }}" for i, body in enumerate(bodies * 2))
    found = [kind.synthetic for kind in parse(types + "NetList { T0 a; }").types]
    assert found == [synthetic(body) for body in bodies * 2]


def test_overrides_reach_later_parameters():
    text = synthetic_text(top="Parameter A = 1; Parameter B = A * 2; EndTime B; TicksPerUnit 10;")
    workload = parse(text, parameters={"A": 4})
    assert (workload.parameters, workload.end_time, workload.ticks_per_unit) == ({"A": 4, "B": 8}, 8, 10)
    assert parse(text, parameters={"A": "1 / 4"}).end_time == 0.5
    assert parse(text, end_time=3).end_time == 3


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"parameters": {"Remot": 1}}, "Did you mean 'Remote'"),
        ({"parameters": {"N": float("nan")}}, "finite"),
        ({"parameters": {"N": "1; EndTime 3"}}, "cannot set N"),
        ({"end_time": -1}, "negative"),
        ({"end_time": 1e12}, "smaller TicksPerUnit, such as 1000000"),
    ],
)
def test_bad_overrides(arguments, cause):
    with pytest.raises(WslError, match=cause):
        load("phold", **arguments)


def test_a_bundled_name_gives_way_to_a_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert (load("PHOLD").name, load("phold").object_count) == ("phold", 1024)
    with pytest.raises(WslError, match="Did you mean 'phold'"):
        load("phlod")
    (tmp_path / "phold").write_text(synthetic_text())
    assert load("phold").object_count == 1


def test_the_encoding_does_not_change_the_workload(tmp_path):
    (tmp_path / "a.wsl").write_bytes(REAL.replace("\n", "\r\n").replace(" ", "\u00a0").encode("utf-16"))
    loaded, parsed = load(tmp_path / "a.wsl"), parse(REAL)
    assert (loaded.types, loaded.text_hash) == (parsed.types, parsed.text_hash)


def test_real_descriptions():
    python, time_warp, ross = parse(REAL).types[0].reals
    assert (python.tag, time_warp.tag, ross.tag) == ("python", "timewarp", "ross")
    assert (python.base, python.lookahead, time_warp.lookahead) == ("Base", (1,), (0.5,))
    assert python.event_fields == (Field("hops", "int"),)
    assert python.state_fields == (Field("served", "int"), Field("waits", "float", 4), Field("busy", "bool"))
    assert set(python.blocks) == {"event", "event_init", "state", "variables", "execute", "finalize", "helpers"}
    assert python.blocks["execute"] == Block("if state.busy:\n    state.waits[event.hops // 2] += 1", 17)
    assert (ross.blocks["state"].text, ross.state_fields) == ("int a[2];", ())


@pytest.mark.parametrize(
    ("tag", "written", "code"),
    [
        ("Python", "x = a[b[0]]]]", "x = a[b[0]]"),
        ("Python", "x = [[1]] ]];", "x = [[1]]"),
        ("Python", 'x = \']]\' + "\\"]]" ]]', 'x = \']]\' + "\\"]]"'),
        ("Python", 'x = """\n]] """ ]]', 'x = """\n]] """'),
        ("Python", "\n  # it's [ or ]] here\n  x = 1\n]]", "# it's [ or ]] here\nx = 1"),
        ("Python", "x = 1  # it's [ done ]]", "x = 1  # it's [ done"),
        ("Python", "x = 1  # done ]];", "x = 1  # done"),
        ("Python", "x = 1\n     y = 2 ]]", "x = 1\ny = 2"),
        ("Python", "if x:\n     y = 2 ]]", "if x:\n    y = 2"),
        ("Python", "if x:\n       y = 2\n     z = 3 ]]", "if x:\n  y = 2\nz = 3"),
        ("Python", "\n\tif x:\n\t\ty = 2\n]]", "if x:\n        y = 2"),
        ("ROSS", "/* ]] ' */ c = ']'; // it's ]];", "/* ]] ' */ c = ']'; // it's"),
        ("ROSS", "\n#define A(x) x[0]\n// a[b[0]];\n]]", "#define A(x) x[0]\n// a[b[0]];"),
    ],
)
def test_where_a_block_ends(tag, written, code):
    text = f"SimObject A {{ SimModel {tag} {{ Object {{A}} {{ Execute [[ {written}\n}} }} }} NetList {{ A a; }}"
    assert parse(text).types[0].reals[0].blocks["execute"].text == code


def test_checking_runs_no_code(tmp_path):
    parse(REAL.replace("MEAN = 10.0", f"open({str(tmp_path / 'ran')!r}, 'w')"))
    assert not (tmp_path / "ran").exists()
