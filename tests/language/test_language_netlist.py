import itertools

import pytest
from language_samples import channels, synthetic_text

from wsl.language import netlist, parse


def wired(outputs, net, top=""):
    return parse(synthetic_text(f"Output {outputs};", net, top))


def test_groups_self_and_appending():
    workload = wired(3, "A a; A n[4]; a -> n[*]; n[*] -> self, n[1..2]; a -> n[3], a; n[0..3] -> a;")
    assert channels(workload) == [[(1, 4), (4, 1), (0, 1)], *([(i, 1), (2, 2), (0, 1)] for i in range(1, 5))]


@pytest.mark.parametrize("batch", [7, 1 << 16])
def test_loops_append_channels_in_the_order_of_their_iterations(monkeypatch, batch):
    monkeypatch.setattr(netlist, "_BATCH", batch)
    net = """A a; B n[20];
        a -> n[19];
        for i in 0..5 {
          a -> n[i];
          for j in i..3 { a -> n[i + j], n[j..2 * j]; for k in 1..0 { a -> n[99]; } }
          a -> n[i + 10];
        }
        a -> a;"""
    expected = [(20, 1)]
    for i in range(6):
        expected.append((1 + i, 1))
        for j in range(i, 4):
            expected += [(1 + i + j, 1), (1 + j, j + 1)]
        expected.append((11 + i, 1))
    expected.append((0, 1))
    assert channels(wired(len(expected), net, "SimObject B { SimModel Synthetic { } }"))[0] == expected


def test_a_torus_by_arithmetic():
    net = "A c[12]; for i in 0..11 { c[i] -> c[floor(i / 4) * 4 + (i + 1) % 4]; c[i] -> c[(i - 4) % 12]; }"
    cells = itertools.product(range(3), range(4))
    assert channels(wired(2, net)) == [[(y * 4 + (x + 1) % 4, 1), ((y - 1) % 3 * 4 + x, 1)] for y, x in cells]


def test_placement():
    workload = wired(0, "A a on 4; A b; A n[6]; A m[2] on 2; n[0..1] on 1; for i in 3..5 { n[i] on i % 2; }")
    assert workload.placement.tolist() == [4, -1, 1, 1, -1, 1, 0, 1, 2, 2]
    assert workload.logical_processes == 5
    assert wired(0, "A a on 0;").logical_processes == 1
    assert wired(0, "A a on 0;", "LogicalProcesses 3;").logical_processes == 3
    assert wired(0, "A a;").logical_processes is None


def test_a_source_may_send_to_itself():
    net = "A a[2]; A b[1]; a[*] -> self; for i in 0..1 { a[i] -> a[i]; } b[*] -> b[*], b[0];"
    assert parse(synthetic_text("Input false; Output 2;", net)).object_count == 3


def test_a_group_is_one_channel_and_the_arrays_are_read_only():
    workload = wired(1, "A n[1e6]; n[*] -> n[*];")
    assert len(workload.channel_first) == 10**6
    assert (workload.channel_size == 10**6).all()
    with pytest.raises(ValueError, match="read-only"):
        workload.channel_first[0] = 1


def test_loops_nest_to_the_limit():
    net = "A a;" + "".join(f"for i{n} in 0..0 {{" for n in range(100)) + "a -> a;" + "}" * 100
    assert channels(wired(1, net)) == [[(0, 1)]]
