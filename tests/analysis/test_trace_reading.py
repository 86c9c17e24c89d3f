"""Traces as people save them."""

import contextlib
import gzip

import fuzzing
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import wsl
from wsl.analysis.reading import read_trace

HEADER = "object,start,end,seconds\n"
PLAIN = HEADER + "é,0,1.5,0.25\nb,1,2,0.5\né,3,3,1\n"


def read(tmp_path, data):
    path, warnings = tmp_path / "a trace é.csv", []
    path.write_bytes(data.encode() if isinstance(data, str) else data)
    return read_trace(path, warnings.append), warnings


@pytest.mark.parametrize(
    "data",
    [
        PLAIN,
        PLAIN.encode("utf-8-sig"),
        PLAIN.encode("utf-16"),
        PLAIN.encode("cp1252"),
        gzip.compress(PLAIN.encode()),
        PLAIN.replace("\n", "\r\n"),
        PLAIN.replace(",", "\t"),
        PLAIN.replace(",", ",\u00a0"),
        PLAIN.replace(",", ";").replace(".", ","),
        "sep=;\n" + PLAIN.replace(",", ";"),
        "My run, of Monday\n\n" + PLAIN.replace("\n", "\n\n,,,\n"),
        HEADER + 'é,0,"1,5","0,25"\nb,1,2,"0,5"\né,3,3,1',
        '"Seconds",Note,END,Start,Object\n1,x,3,3,é\n0.5,"y, z",2,1,b\n2.5e-1,,1.5,0,é\n',
    ],
)
def test_every_form_reads_alike(tmp_path, data):
    trace, warnings = read(tmp_path, data)
    rows = list(zip(map(trace.object_name, trace.object), trace.start, trace.end, trace.seconds, strict=True))
    assert rows == [("é", 0, 1.5, 0.25), ("b", 1, 2, 0.5), ("é", 3, 3, 1)]
    assert not warnings


@pytest.mark.parametrize(
    ("text", "place", "cause"),
    [
        ("title\nobject,start,seconds\na,1,1", "2:1", "no column 'end'"),
        (HEADER + "a,1,2,1\n\nb,3,2,1", "4:5", "ends before it starts"),
        (HEADER + "a,-1,2,1", "2:3", "start is negative"),
        (HEADER + "a,1,2,-1", "2:7", "seconds is negative"),
        (HEADER + "a,1,2,nan", "2:7", "not a number"),
        (HEADER + "a,1,2,3 ms", "2:7", "not a number"),
        (HEADER + "a,1,inf,3", "2:5", "too large"),
        (HEADER + "a,1,,3", "2:5", "end is missing"),
        (HEADER + ",1,2,3", "2:1", "no object"),
        (HEADER + "a,1,2", "2:1", "3 cells"),
        (HEADER + "a,1,2,0,5", "2:1", "decimal commas"),
        (HEADER + 'a,1,"1,200",3', "2:5", "decimals or thousands"),
        ("object;start;end;seconds\na;1.200;1.300;0,5", "2:15", "decimals or thousands"),
        (HEADER + 'a,1,2,3\n"b,1,2,3\nc,1,2,3', "3:1", "not CSV"),
        ("object,start,end,seconds,end\n", "1:1", "two columns"),
        (HEADER + "a,1,2,3\nb,1,2,1\nTotal,2,4,4", "4:1", "a total"),
        (HEADER, "1:1", "no events"),
        ("", "1:1", "empty"),
        ("a,1,2,3", "1:1", "no header"),
    ],
)
def test_a_refusal_gives_the_line(tmp_path, text, place, cause):
    with pytest.raises(wsl.WslError, match=f"csv:{place}: error: .*(\n.*)*{cause}"):
        read(tmp_path, text)


def test_a_simultaneous_cause_is_put_first(tmp_path):
    trace, _ = read(tmp_path, "object,start,end,seconds,event,cause\nb,1,1,1,y,x\nc,2,2,1,z,y\na,1,1,1,x,gone\n")
    assert [trace.object_name(each) for each in trace.object] == ["a", "b", "c"]
    assert trace.cause.tolist() == [-1, 0, 1]


@pytest.mark.parametrize("rows", ["a,1,1,1,x,y\nb,1,1,1,y,x", "a,1,1,1,x,y\nb,2,2,1,y,", "a,1,1,1,x,\nb,2,2,1,x,"])
def test_impossible_causes_are_left_out_with_a_warning(tmp_path, rows):
    trace, warnings = read(tmp_path, "object,start,end,seconds,event,cause\n" + rows)
    assert trace.cause is None
    assert "causes are left out" in warnings[0]


_CELLS = st.sampled_from(["0", "0", "1", "1", "2", "2.5", "1e99", "1e-320", "", "x", '"', "1,5", "-0", "9" * 30])


@settings(max_examples=300 * fuzzing.SCALE, deadline=None, derandomize=True)
@given(st.lists(st.lists(_CELLS, min_size=4, max_size=7).map(",".join), max_size=3), st.sampled_from([None, 0, 1]))
def test_any_text_gives_a_result_or_a_refusal(tmp_path_factory, rows, lookahead):
    path = tmp_path_factory.getbasetemp() / "fuzz.csv"
    path.write_text("\n".join(["object,start,end,seconds,event,cause,horizon", *rows]))
    with contextlib.suppress(wsl.WslError):
        analysis = wsl.analyze(path, cpus=2, latency=1e-6, lookahead=lookahead)
        assert analysis.lower_bound_seconds <= analysis.optimal_seconds <= analysis.sequential_seconds * 1.001
