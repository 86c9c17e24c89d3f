"""The generator's two input formats, its command, its picture and its refusals."""

import json
import random
from xml.etree import ElementTree

import fuzzing
import jsonschema
import pytest
from commands import command

from wsl import WslError, generate
from wsl.base import yamlfile
from wsl.base.files import resource
from wsl.swg import build
from wsl.swg.config import Config
from wsl.swg.reader import ready_inputs

CLASSIC = """\
// A small study //
WORKLOAD PARAMETERS
No. of Simulation_Objects := 60
No. of Source_Objects := 4
No. of Sink_Objects := 6   // Scattered.
No. of Source Iteration_Count := 25
% of Objects Performing_IO := 50
No. of LogicalProcesses := 3
TOPOLOGY PARAMETERS
No_Of_Edges := 150
Graph_Type := RANDOM
Graph_Display := Yes
SIMULATION OBJECT PARAMETERS
Average_Event_Size := 16
Event_Size_Variance := 4
Average_State_Size := 64
State_Size_Variance := 9
Average_Granularity := .002
Granularity_Variance := 1e-6
Number of Bytes_to_Write := 20
Write_Variance := 3
Number of Bytes_to_Read := 30
Read_Variance := 2
ENDOFFILE
"""
SAME_IN_YAML = """\
objects: 60
sources: 4
sinks: 6
iterations: 25
logical_processes: 3
topology: {type: random, edges: 150}
display: true
event_size: {mean: 16, variance: 4}
state_size: {mean: 64, variance: 9}
granularity: {mean: 2e-3, variance: 1e-6}
io: {percent: 50, write: {mean: 20, variance: 3}, read: {mean: 30, variance: 2}}
"""


def built(folder, text, encoding="utf-8", **options):
    (folder / "in.txt").write_bytes(text.encode(encoding))
    return build(folder / "in.txt", **options)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_both_formats_give_the_same_workload_however_they_are_saved(tmp_path, encoding):
    expected = built(tmp_path, SAME_IN_YAML)
    for text in (CLASSIC, SAME_IN_YAML):
        assert built(tmp_path, text.replace("\n", "\r\n").replace(" ", "\u00a0"), encoding) == expected
        assert built(tmp_path, text.upper().replace(" ", "\t"), encoding) == expected


def test_the_classic_edge_count_applies_only_to_random(tmp_path):
    assert "grid" in built(tmp_path, CLASSIC.replace("RANDOM", "Grid").replace("150", "1")).summary


@pytest.mark.parametrize("name", ready_inputs())
def test_ready_inputs_follow_the_schema_and_generate_cleanly(name):
    data = yamlfile.read(ready_inputs()[name]).data
    jsonschema.validate(data, json.loads(resource("generator", "swg.schema.json").read_text()))
    workload = generate(name)
    assert (workload.object_count, workload.warnings) == (data["objects"], ())


def test_the_stored_schema_names_the_models_keys():
    stored, current = json.loads(resource("generator", "swg.schema.json").read_text()), Config.model_json_schema()
    assert stored["properties"].keys() == current["properties"].keys()
    for name, section in current["$defs"].items():
        assert stored["$defs"][name]["properties"].keys() == section["properties"].keys()


def test_the_header_is_an_input_that_gives_the_same_bytes(tmp_path):
    text = build("small-world", overrides={"duration": "UNIFORM(0, 1/4) + 1 {3, 4}"}, seed=7).text
    header = "\n".join(line[5:] for line in text.splitlines() if line.startswith("//   "))
    assert built(tmp_path, header).text == text
    assert built(tmp_path, header, seed=8).text.split("SimObject", 1)[1] != text.split("SimObject", 1)[1]


def test_overrides_reach_into_bare_values_and_across_types():
    config = {"objects": 30, "topology": "grid", "granularity": 2}
    text = build(config, overrides={"topology.cycles": "true", "granularity.variance": "1e-1"}).text
    assert "grid, with cycles" in text
    assert "{mean: 2.0, variance: 0.1}" in text
    assert build("random", overrides={"topology.type": "TREE"}).summary.startswith("tree")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("objects: 9\ntopology: grid\nsinsk: 2", [":3:1", "Did you mean 'sinks'?"]),
        ("objects: 9\ntopology: gird", [":2:11", "Did you mean 'grid'?"]),
        ("objects: 9\ntopology: {type: grid, edges: 5}", [":2:31", "only to random"]),
        ("objects: 9\ntopology: grid\ngranularity: -1", [":3:14", "greater than or equal to 0"]),
        ("objects: 9\ntopology: grid\nsources: true", ["true or false"]),
        ("objects: 9\ntopology: grid\nevent_size: 1e9", [":3:13", "limit of 16 MiB"]),
        ("objects: 9\ntopology: grid\ndelay: '1}; } } //'", [":3:8", "delay"]),
        ("objects: 9\ntopology: grid\nskew: {load: 50}", ["no granularity"]),
        ("objects: 9\ntopology: torus\npopulation: 1\nfan_out: 2", [":4:10", "end_time"]),
        ("objects: 9\ntopology: {type: random, edges: 3}", [":2:33", "edges: 8"]),
        ("objects: 9\ntopology: ring\nsources: 5\nsinks: 1", ["nearest that can be built is sources:"]),
        ("objects: 60_000_000\ntopology: grid", ["50000000"]),
        ("objects: 50_000_000\ntopology: {type: ring, neighbours: 1000}", ["free memory"]),
        ("topology: grid", ["'objects' is missing"]),
        ("NetList { }", ["this is a workload"]),
        (CLASSIC.replace("Read_Var", "Raed_Var"), [":23:1", "Did you mean 'Read_Variance'?"]),
        (CLASSIC.replace(":= 64", "= 64"), [":16:1", "name := value"]),
        (CLASSIC.replace(":= 64", ":="), [":16:22", "missing"]),
        (CLASSIC.replace(".002", "0,002"), [":18:24", "decimal point"]),
        (CLASSIC.replace("Write_Var", "Read_Var"), [":23:1", "twice"]),
    ],
    ids=lambda value: str(value)[-25:],
)
def test_refusals_give_place_cause_and_mend(tmp_path, text, expected):
    with pytest.raises(WslError) as caught:
        built(tmp_path, text)
    assert all(part in str(caught.value) for part in expected), caught.value


def test_the_command_writes_the_same_bytes_each_time_and_keeps_old_output_on_error(tmp_path):
    (tmp_path / "my étude.txt").write_text(CLASSIC)
    output = tmp_path / "my étude.wsl"
    assert command("gen", "--config", "my étude.txt", "--seed", "3", PYTHONHASHSEED="1", cwd=tmp_path).returncode == 0
    assert output.read_text() == build(tmp_path / "my étude.txt", seed=3).text
    before = output.read_text()
    refused = command("gen", "--config", "my étude.txt", "--set", "topology.edges=2", cwd=tmp_path)
    assert (refused.returncode, output.read_text()) == (2, before)
    assert "edges: 56" in refused.stderr
    picture = ElementTree.parse(tmp_path / "my étude.svg")
    nodes = picture.findall(".//{*}g/{*}g")
    assert len(nodes) == 60
    assert len({(node[0].text.split()[-1], node[1].get("fill")) for node in nodes}) == 3


@pytest.mark.filterwarnings("ignore:.*has variance")
@pytest.mark.parametrize("sample", [CLASSIC, SAME_IN_YAML + "delay: NORMAL(1, 2)\nskew: {load: 5}\nfan_out: 2\n"])
def test_damaged_inputs_give_a_workload_or_a_refusal(tmp_path, sample):
    rng, outcomes = random.Random(1), set()
    pieces = [*":=-{}[],&*!'\"#%/ \t\n0é\x00", "", "1e999", "-1", "null", "true", "1e-320", "tree", "file"]
    for _ in range(120 * fuzzing.SCALE):
        at = rng.randrange(len(sample))
        (tmp_path / "in.txt").write_text(sample[:at] + rng.choice(pieces) + sample[at + rng.randrange(4) :], "utf-8")
        try:
            outcomes.add(generate(tmp_path / "in.txt", overrides={"display": False}).object_count > 0)
        except WslError:
            outcomes.add(False)
    assert outcomes == {True, False}
