"""The reference reading of the language, which kernels are held to, is itself held to the conformance figures."""

import json
from pathlib import Path

import pytest
import reference
from hypothesis import given, settings
from strategies import workloads

from wsl.language import load, parse

CONFORMANCE = Path(__file__).parent / "conformance"
RUNS = json.loads((CONFORMANCE / "expected.json").read_text())["run"]


@pytest.mark.parametrize("entry", RUNS, ids=lambda entry: " ".join([entry["file"], *entry["args"]]))
def test_reference_gives_the_expected_figures(entry):
    flags = list(zip(entry["args"][::2], entry["args"][1::2], strict=True))
    assignments = [value.split("=") for flag, value in flags if flag == "--set"]
    end_time = dict(flags).get("--end-time")
    workload = load(
        CONFORMANCE / entry["file"],
        parameters={name: float(value) for name, value in assignments},
        end_time=end_time and float(end_time),
    )
    assert reference.run(workload, seed=int(dict(flags).get("--seed", 0))) == entry["result"]


@settings(max_examples=25, derandomize=True, deadline=None)
@given(workloads())
def test_random_workloads_are_valid_and_short(text):
    workload = parse(text)
    committed = reference.run(workload)["committed_events"]
    assert committed == sum(reference.per_object(workload)["events"]) < 50_000
