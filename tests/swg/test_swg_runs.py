"""Generated workloads really run, stop, and commit the same events on every kernel."""

import pytest

import wsl
from wsl.swg.reader import ready_inputs

IO = {"percent": 10, "read": {"mean": 10, "variance": 5}, "write": 10}


@pytest.mark.parametrize("name", sorted(set(ready_inputs()) - {"swg"}))
def test_ready_inputs_give_one_digest(name):
    overrides = {"objects": 120, "iterations": 10, "granularity": 0.0001, "io": IO}
    workload = wsl.generate(name, overrides=overrides)
    expected = wsl.run(workload)
    assert expected.status == ("end-time" if workload.end_time else "completed")
    assert expected.bytes_written > 0
    for target in ("horizon", "lbts", "timewarp"):
        result = wsl.run(workload, target, workers=2)
        assert (result.digest, result.bytes_written) == (expected.digest, expected.bytes_written), target


@pytest.mark.parametrize("topology", ["tree", "complete"])
def test_every_event_that_a_source_starts_ends_at_a_sink(topology):
    workload = wsl.generate({"objects": 150, "sources": 7, "sinks": 9, "topology": topology, "delay": 1})
    objects = [workload.types[index].synthetic for index in workload.type_of]
    per_object = wsl.run(workload, per_object=True).per_object.events
    assert sum(events for each, events in zip(objects, per_object, strict=True) if not each.outputs) == 7 * 100
