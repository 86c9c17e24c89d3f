"""Traces as people save them."""

import contextlib
import gzip
import json
import lzma
import random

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


EXCHANGES = [["a", 0, "b", 1], ["b", 1, "c", 2.5], ["b", 1, "a", 2], ["a", 2, "b", 3], ["x", 0, "b", 3]]
OUTSIDE = {
    "csv": "# a run\n" + "".join("'{}',{},'{}',{},64\n".format(*row) for row in EXCHANGES),
    "header": "rTS;rLP;sTS;sLP\n" + "".join("{3};{2};{1};{0}\n".format(*row) for row in EXCHANGES).replace(".", ","),
    "lists": json.dumps({"simulator_name": "mine", "events": EXCHANGES}),
    "objects": json.dumps(
        {"events": [{"dest": c, "receive_time": d, "send_time": b, "source": a} for a, b, c, d in EXCHANGES]}
    ),
    "elog": "SB ov 1536 ev 2 rid run\n\nMC id 2 c A t A n a\nMC id 3 c B t B n b\nMC id 4 c C t C n c\n\n"
    "E # 1 t 1 m 3 ce 0 msg 0\n- E # 9 is text\nE # 2 t 2 m 2 ce 1 msg 1\nE # 3 t 2.5 m 4 ce 1 msg 2\n"
    "E # 4 t 3 m 3 ce 2 msg 3\nE # 6 t 3 m 3 ce -1 msg 4 f 1a2b\n",
}


def assert_exchanges(trace):
    rows = list(zip(map(trace.object_name, trace.object), trace.start, trace.cause, strict=True))
    assert rows == [("b", 1, -1), ("a", 2, 0), ("c", 2.5, 0), ("b", 3, 1), ("b", 3, -1)]
    assert (set(trace.seconds), list(trace.end)) == ({1e-5}, list(trace.start))


@pytest.mark.parametrize("kind", OUTSIDE)
def test_other_simulators_traces_have_their_causes(tmp_path, kind):
    trace, warnings = read(tmp_path, OUTSIDE[kind])
    assert_exchanges(trace)
    assert len(warnings) == 1
    assert "--event-seconds" in warnings[0]


def test_a_summary_names_the_file_of_events_and_its_columns(tmp_path):
    (tmp_path / "events.xz").write_bytes(
        lzma.compress("".join("{2},{0},{1},{3}\n".format(*r) for r in EXCHANGES).encode())
    )
    summary = {"event_data": {"file_name": "events.xz", "format": ["rLP", "sLP", "sTS", "rTS"]}}
    assert_exchanges(read(tmp_path, json.dumps(summary))[0])


def test_a_module_is_named_by_its_path_and_a_log_may_be_cut_short(tmp_path):
    trace, warnings = read(
        tmp_path, "E # 0 t 0 m 2 ce -1 msg -1\nMC id 1 c N t N n net\nMC id 2 c H t H pid 1 n h[0]\nE # 1 t"
    )
    assert (trace.object_name(0), len(trace)) == ("net.h[0]", 1)
    assert "cut short" in warnings[0]


def test_simultaneous_sends_never_cause_each_other(tmp_path):
    assert read(tmp_path, "a,1,b,1\nb,1,a,1\n")[0].cause.tolist() == [-1, 0]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a,0,b,1\nb,1,a,2\na,5,b,3\n", "3:1: error: this event is sent at 5 and received at 3"),
        ("sLP,sTS,rLP,rTS\na,0\n", "2:1: error: this event lacks"),
        ('{"events": [["a", 0, "b"]]}', "event 1 is not whole"),
        ('{"events": [["a", 0', "1:20: error: not valid JSON"),
        ('{"traceEvents": []}', "not a desMetrics trace"),
        ("E # 1 t 2 m 1 ce 0\nE # 2 t 1 m 1 ce 1\n", "2:1: error: this event cannot be read"),
        ("SB ov 1536 ev 2 rid run\n", "no events"),
        ("object,start,end\na,0,1\n", "give --event-seconds"),
    ],
)
def test_refusals_of_other_traces(tmp_path, text, expected):
    with pytest.raises(wsl.WslError, match=expected):
        read(tmp_path, text)


def test_event_seconds_stand_in_for_a_column_but_not_for_a_run(tmp_path):
    (tmp_path / "bare.csv").write_text("object,start,end\na,0,1\nb,0,1\n")
    assert wsl.analyze(tmp_path / "bare.csv", event_seconds=2, cpus=2).sequential_seconds == 4
    with pytest.raises(wsl.WslError, match="is for traces"):
        wsl.analyze("phold", event_seconds=2)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", OUTSIDE)
def test_damaged_outside_traces_give_a_sound_trace_or_a_refusal(tmp_path, kind):
    rng, text, outcomes = random.Random(kind), OUTSIDE[kind], set()
    for _ in range(100 * fuzzing.SCALE):
        at = rng.randrange(len(text))
        piece = rng.choice([*'[]{}",;#-\n 019', "", "1e999", "nan", "9" * 400])
        try:
            trace, _ = read(tmp_path, text[:at] + piece + text[at + rng.randrange(4) :])
        except wsl.WslError:
            outcomes.add(False)
            continue
        outcomes.add(True)
        assert sorted(trace.start) == list(trace.start)
        assert all(cause < row for row, cause in enumerate(trace.cause))
        assert all(isinstance(trace.object_name(each), str) for each in trace.object)
    assert outcomes == {True, False}


_CELLS = st.sampled_from(["0", "0", "1", "1", "2", "2.5", "1e99", "1e-320", "", "x", '"', "1,5", "-0", "9" * 30])


@settings(max_examples=300 * fuzzing.SCALE, deadline=None, derandomize=True)
@given(st.lists(st.lists(_CELLS, min_size=4, max_size=7).map(",".join), max_size=3), st.sampled_from([None, 0, 1]))
def test_any_text_gives_a_result_or_a_refusal(tmp_path_factory, rows, lookahead):
    path = tmp_path_factory.getbasetemp() / "fuzz.csv"
    path.write_text("\n".join(["object,start,end,seconds,event,cause,horizon", *rows]))
    with contextlib.suppress(wsl.WslError):
        analysis = wsl.analyze(path, cpus=2, latency=1e-6, lookahead=lookahead)
        assert analysis.lower_bound_seconds <= analysis.optimal_seconds <= analysis.sequential_seconds * 1.001
