import numpy as np
import pytest

from wsl.host.lookahead import Cut, channel_lookaheads
from wsl.host.partition import assign
from wsl.language import parse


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
    assert cut.by_link[0].tolist() == [never, 4, 8]
    assert cut.by_object.tolist() == [7, 4, never, never, never]
