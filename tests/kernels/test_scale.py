"""Many LPs: the results stay the same, and no table grows with their square."""

import contextlib
import tracemalloc
from graphlib import CycleError, TopologicalSorter

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from kernel_runs import PARALLEL, figures, phold, run
from test_random_workloads import QUICK

from wsl import kernels
from wsl.base.settings import RunSettings
from wsl.host.lookahead import Cut, channel_lookaheads
from wsl.host.stage import Plan, Stage
from wsl.kit import Setup
from wsl.language import parse
from wsl.runtime.pool import HUGE_PAGE

RING = """
EndTime 1;
SimObject Hop {{ SimModel Synthetic {{ Output 1; Population 1; }} }}
NetList {{ Hop hop[{0}]; for i in 0..{0} - 1 {{ hop[i] -> hop[(i + 1) % {0}]; }} }}
"""


@pytest.mark.parametrize("kernel", PARALLEL)
def test_64_threads_commit_the_sequential_events(kernel):
    workload = phold(1, N=256, L=0.25)
    assert figures(run(workload, kernel, 64)) == figures(run(workload, "sequential"))


@pytest.mark.parametrize("workers", [4, 5, 8, 9, 16, 17, 65, 300])
def test_rounds_between_threads_of_any_number(workers):
    """Ballots, trees of one to three levels, batches that stay open or are sealed, and more of them than slots."""
    workload = phold(1, N=600, L=0.25, Remote=1)
    assert figures(run(workload, "lbts", workers)) == figures(run(workload, "sequential"))


def test_null_messages_among_64_threads_fit_in_a_slab_each():
    assert run(phold(1, N=256), "cmb", 64, max_memory=65 * HUGE_PAGE).status == "end-time"


def bytes_to_set_up_one_rank(kernel, ranks, workers):
    workload, kernel = parse(RING.format(ranks * workers)), kernels.find(kernel)
    descriptions = [kind.synthetic for kind in workload.types]
    plan = Plan(workload, RunSettings(ranks=ranks, partition="block"), descriptions, workers, kernel.central, None)
    with contextlib.ExitStack() as cleanup:
        tracemalloc.start()
        cleanup.callback(tracemalloc.stop)
        stage, shared = Stage(plan, None, cleanup), {}
        made = [kernel.worker(Setup(stage, index, kernel.read_options({}), shared)) for index in range(workers)]
        assert len(made) == workers
        return tracemalloc.get_traced_memory()[1]


@pytest.mark.parametrize("kernel", ["cmb", "lbts", "horizon"])
def test_a_rank_needs_a_few_words_for_each_lp_of_the_job(kernel):
    """With one object a worker. A word for each pair of a local LP and any other would alone be 128 bytes an LP."""
    few, many = (bytes_to_set_up_one_rank(kernel, ranks, 16) for ranks in (2, 1000))
    assert (many - few) / 16_000 < 128


@st.composite
def nets(draw):
    """Single channels, small groups and large ones that overlap, with some lookaheads of zero."""
    count, lps = 40, draw(st.integers(2, 6))
    spans = st.tuples(st.integers(0, count - 1), st.sampled_from([1, 1, 1, 3, 17, 25]))
    types, net = "", ""
    for index in range(draw(st.integers(1, 8))):
        delay, (first, size) = draw(st.integers(0, 3)), draw(spans)
        types += f"SimObject S{index} {{ SimModel Synthetic {{ Output 1; Delay {{{delay}}}; }} }}"
        net += f"S{index} s{index}; s{index} -> sink[{first}..{min(first + size, count) - 1}];"
    text = f"SimObject Sink {{ SimModel Synthetic {{ }} }} {types} NetList {{ Sink sink[{count}]; {net} }}"
    workload = parse(text)
    owners = draw(st.lists(st.integers(0, lps - 1), min_size=workload.object_count, max_size=workload.object_count))
    return workload, np.array(owners, np.int32), lps


@settings(QUICK, max_examples=150)
@given(nets())
def test_links_and_cycles_are_those_of_the_channels_spelled_out(net):
    workload, owners, lps = net
    lookaheads, links = channel_lookaheads(workload, [kind.synthetic for kind in workload.types]), {}
    for channel, sender in enumerate(workload.channel_senders()):
        first = workload.channel_first[channel]
        for target in set(owners[first : first + workload.channel_size[channel]]) - {owners[sender]}:
            links[owners[sender], target] = min(links.get((owners[sender], target), np.inf), lookaheads[channel])
    cut = Cut(workload, lookaheads, owners, lps)
    for lp in range(lps):
        assert list(cut.links_from(lp).items()) == sorted((to, least) for (by, to), least in links.items() if by == lp)
        assert list(cut.links_to(lp).items()) == sorted((by, least) for (by, to), least in links.items() if to == lp)
    try:
        TopologicalSorter({lp: [by for by in range(lps) if links.get((by, lp)) == 0] for lp in range(lps)}).prepare()
        assert cut.zero_cycle == []
    except CycleError:
        cycle = owners[workload.channel_senders()[cut.zero_cycle]].tolist()
        assert len(cycle) > 1
        assert all(links[pair] == 0 for pair in zip(cycle, [*cycle[1:], cycle[0]], strict=True))
