import numpy as np
import pytest
from commands import ROOT
from kernel_runs import figures, run

from wsl.host.load import expected_load
from wsl.host.lookahead import Cut, channel_lookaheads
from wsl.host.partition import assign
from wsl.language import load, parse


def ring(size, stride, placement=""):
    return parse(f"""
    EndTime 1;
    SimObject Hop {{ SimModel Synthetic {{ Output 1; Population 1; }} }}
    NetList {{ Hop hop[{size}]; for i in 0..{size - 1} {{ hop[i] -> hop[(i + {stride}) % {size}]; }} {placement} }}
    """)


def cut_of(workload, owners):
    lookaheads = channel_lookaheads(workload, [kind.synthetic for kind in workload.types])
    return Cut(workload, lookaheads, np.array(owners, np.int32), max(owners) + 1)


def test_block_and_round_robin():
    assert assign(ring(6, 1), 3, "block").tolist() == [0, 0, 1, 1, 2, 2]
    assert assign(ring(6, 1), 3, "round-robin").tolist() == [0, 1, 2, 0, 1, 2]


def test_graph_keeps_neighbours_together_however_they_are_numbered():
    workload = ring(100, 37)
    owners = assign(workload, 2, "graph").tolist()
    assert owners.count(0) == 50
    assert len(cut_of(workload, owners).channels) <= 4
    assert len(cut_of(workload, assign(workload, 2, "block").tolist()).channels) > 50


@pytest.mark.parametrize("method", ["block", "round-robin", "graph"])
def test_placement_comes_first(method):
    owners = assign(ring(8, 3, "hop[0] on 5; hop[7] on 2;"), 2, method).tolist()
    assert (owners[0], owners[7], owners.count(0)) == (1, 0, 4)


def test_lookahead_by_lp_link_and_object():
    workload = parse("""
    TicksPerUnit 1;
    SimObject A { SimModel Synthetic { Output 2; Delay {2, 7}; Duration {1}; } }
    SimObject B { SimModel Synthetic { Output 1; Delay {4}; } }
    SimObject C { SimModel Synthetic { } }
    NetList { A a; B b; C c[3]; a -> b, c[*]; b -> c[1]; }
    """)
    never = 2**62
    cut = cut_of(workload, [0, 0, 0, 1, 2])
    assert cut.by_lp.tolist() == [4, never, never]
    assert (cut.links_from(0), cut.links_to(2), cut.links_from(1)) == ({1: 4, 2: 8}, {0: 8}, {})
    assert cut.by_object.tolist() == [7, 4, never, never, never]


def synthetic(*bodies, net):
    types = "".join(f"SimObject {'ABC'[at]} {{ SimModel Synthetic {{ {body} }} }}" for at, body in enumerate(bodies))
    return parse(f"EndTime 50; {types} NetList {{ {net} }}")


UNEVEN = {
    "populations": load(ROOT / "tests" / "cases" / "uneven-load.wsl"),
    "a broadcast": load(ROOT / "tests" / "cases" / "broadcast.wsl", parameters={"N": 2000}),
    "delays": synthetic(
        "Output 1; Population 1; Delay {0.01};",
        "Output 1; Population 1;",
        net="A a[8]; B b[8]; a[*] -> a[*]; b[*] -> b[*];",
    ),
    "a hot object": synthetic(
        "Output 2; Population 4; Distribution {UNIFORM} {{{0, 0.4}} {{0.4, 1}}};",
        net="A a[100]; a[*] -> a[0], a[*];",
    ),
}


@pytest.mark.parametrize("workload", UNEVEN.values(), ids=UNEVEN)
def test_the_default_partition_evens_out_the_events(workload):
    result = run(workload, "lbts")
    most = 0.65 if workload is UNEVEN["a broadcast"] else 0.55  # Its sink's events are cheap, since they send nothing.
    assert max(worker["committed_events"] for worker in result.per_worker) < most * result.committed_events
    assert result.warnings == []


def test_expected_work_counts_granularity_and_limits():
    source = "Input false; Output 1; IterationCount 10; Granularity 2;"
    workload = synthetic(
        source, "Output 1; IterationCount 4; Population 0; Granularity 1;", "", net="A a; B b; C c; a -> b; b -> c;"
    )
    expected = expected_load(workload, [kind.synthetic for kind in workload.types])
    assert expected.work == pytest.approx([20, 10, 0], abs=0.01)
    assert expected.events.tolist() == [10, 4]


# Only its code knows that the first quarter of the objects has nearly all the events.
SKEWED = """
EndTime 100;
SimObject Cell { SimModel Python { Object {Cell} {
  Initialize [[ sim.schedule(1.0) ]];
  Execute [[ sim.schedule(0.05 if sim.index < 8 else 10.0) ]];
} } }
NetList { Cell cell[32]; }
"""


def test_a_profile_measures_what_cannot_be_foreseen():
    unaware, aware = (run(SKEWED, "lbts", partition=method) for method in ("graph", "profile"))
    assert figures(unaware) == figures(aware)
    assert "Worker 0 had 99% of the events" in unaware.warnings[0]
    assert "--partition profile" in unaware.warnings[0]
    assert max(worker["committed_events"] for worker in aware.per_worker) < 0.7 * aware.committed_events
    assert (aware.partition, aware.warnings) == ("profile", [])
