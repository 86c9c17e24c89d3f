"""Cycles, and the proof that a workload never stops."""

import random

import networkx as nx
import pytest
from language_samples import REAL, channels, synthetic_text

from wsl.base.errors import WslError
from wsl.language import parse
from wsl.language.checks import refuse_endless, why_endless
from wsl.language.summary import is_cyclic

OTHERS = """
    SimObject Sink { SimModel Synthetic { } }
    SimObject Relay { SimModel Synthetic { Output 1; } }
    SimObject Once { SimModel Synthetic { Output 1; IterationCount 1; } }"""
LEAKY = "A a; Sink sink; a -> a, sink;"
CLOSED = "A a; a -> a, a;"


def endless(workload):
    return why_endless(workload, [kind.synthetic for kind in workload.types]) is not None


@pytest.mark.parametrize(
    ("attributes", "net", "expected"),
    [
        ("Input false;", LEAKY, True),
        ("Input false; IterationCount 9;", CLOSED, False),
        ("IterationCount 9;", CLOSED, False),
        ("", LEAKY, True),
        ("Delay {0};", CLOSED, False),  # The depth limit ends it, with a better error.
        ("Distribution {UNIFORM};", CLOSED, True),
        ("Distribution {UNIFORM};", LEAKY, False),
        ("Distribution {UNIFORM} {{{0, 0.3}} {{0.3, 1}}};", CLOSED, True),
        ("Distribution {UNIFORM} {{{0, 0.3}} {{0.31, 1}}};", CLOSED, False),
        ("Distribution {UNIFORM} {{{0, 1}} {{0, 0.5}}};", LEAKY, True),
        ("Distribution {UNIFORM + 0.1} {{{0, 1}} {}};", CLOSED, False),
        ("Distribution {CONSTANT(2)} {{{2, 2}} {}};", LEAKY, True),
        ("Distribution {CONSTANT(2)} {{{0, 2}} {}};", LEAKY, False),
        ("Distribution {BINOMIAL(2)} {{{0, 0} {2, 2}} {{1, 1}}};", CLOSED, True),
        ("Distribution {POISSON} {{{0, 5}} {}};", CLOSED, False),
        ("Distribution {EXPONENTIAL} {{{0, 1}} {{1, 1e9}}};", CLOSED, True),
        ("Distribution {NORMAL} {{{0, 1e9}} {}};", CLOSED, False),
        ("Distribution {UNIFORM};", "A a; Relay r[500]; Sink s; a -> a, r[0]; r[499] -> s; CHAIN", False),
        ("IterationCount 1;", "A a; Relay r[500]; a -> a, r[0]; r[499] -> r[498]; CHAIN", True),
        ("IterationCount 1;", "A a; Relay r[2]; a -> a, r[*]; r[0] -> self; r[1] -> a;", False),
        ("IterationCount 1;", "A a; Relay r; a -> a, a; r -> r;", False),
    ],
)
def test_only_what_cannot_stop_is_endless(attributes, net, expected):
    net = net.replace("CHAIN", "for i in 0..498 { r[i] -> r[i + 1]; }")
    assert endless(parse(synthetic_text(f"Output 2; Population 1; {attributes}", net, OTHERS))) == expected


def test_the_refusal_suggests_an_end_time_and_trusts_real_objects():
    text = REAL.replace("Synthetic { Output 1;", "Synthetic { Output 1; Population 1;")
    workload = parse(text)
    with pytest.raises(WslError, match=r"queue\[0\].*--end-time"):
        refuse_endless(workload, [workload.types[0].synthetic])
    refuse_endless(workload, [workload.types[0].reals[0]])
    assert not endless(parse(text, end_time=5))


def random_workload(draw):
    """Arrays of objects that fire all their channels or one, wired at random."""
    sizes = [draw.randint(1, 3) for _ in range(draw.randint(2, 5))]
    lines, net = [], []
    for index, size in enumerate(sizes):
        outputs, choice = draw.choice([0, 1, 1, 2]), draw.choice(["", "Distribution {UNIFORM};"])
        attributes = f"Output {outputs}; Population {draw.randint(0, 1)}; {choice}"
        lines.append(f"SimObject T{index} {{ SimModel Synthetic {{ {attributes} }} }}")
        net.append(f"T{index} n{index}[{size}];")
        for member in [*range(size)] * outputs:
            target = draw.randrange(len(sizes))
            first, last = sorted(draw.choices(range(sizes[target]), k=2))
            net.append(f"n{index}[{member}] -> n{target}[{first}..{last}];")
    return parse(f"{''.join(lines)} NetList {{ {''.join(net)} }}")


def can_stop(workload):
    """Whether lucky draws can bring every initial event to rest."""
    kinds = [workload.types[index].synthetic for index in workload.type_of]
    resting = set()
    for _ in kinds:
        for instance, own in enumerate(channels(workload)):
            lucky = [bool(resting.intersection(range(first, first + size))) for first, size in own]
            if any(lucky) if kinds[instance].distribution else all(lucky):
                resting.add(instance)
    return all(instance in resting for instance, kind in enumerate(kinds) if kind.population)


def test_random_net_lists_agree_with_plain_methods():
    draw, outcomes = random.Random(1), set()
    for _ in range(300):
        workload = random_workload(draw)
        graph = nx.DiGraph(
            (instance, first + member)
            for instance, own in enumerate(channels(workload))
            for first, size in own
            for member in range(size)
        )
        assert is_cyclic(workload) != nx.is_directed_acyclic_graph(graph)
        assert endless(workload) != can_stop(workload)
        outcomes.add((is_cyclic(workload), endless(workload)))
    assert outcomes == {(False, False), (True, False), (True, True)}
