"""Ranks on a network that lets a round's steps overtake other parcels, which one machine's MPI never does.

Here ranks are threads, and the compiled gateway calls three functions of Python in place of the library's.
"""

import ctypes
import random
import threading
import time
from collections import defaultdict, deque
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from kernel_runs import figures, phold, run

from wsl.launch import simulate
from wsl.launch.mpi.job import Solo

ANY_SOURCE = -1
Start = ctypes.CFUNCTYPE(*[ctypes.c_int64] * 8)
Poll = ctypes.CFUNCTYPE(*[ctypes.c_int64] * 4)


class Network:
    """As MPI promises, the messages from one rank to another keep their order, and no others do."""

    def __init__(self, size):
        self.size, self.random, self.own = size, random.Random(size), threading.local()
        self.links = [{sender: deque() for sender in range(size)} for _ in range(size)]
        self.receives, self.values, self.barrier = {}, defaultdict(dict), threading.Barrier(size, timeout=200)
        self.calls = Start(self.isend), Start(self.irecv), Poll(self.test)

    def isend(self, buffer, size, _type, receiver, _tag, sender, _request):
        is_partner = ((receiver - sender) % self.size).bit_count() == 1
        due = time.monotonic() + self.random.uniform(0, 0.001 if is_partner else 0.02)
        self.links[receiver][sender].append((due, ctypes.string_at(buffer, size)))
        return 0

    def irecv(self, buffer, size, _type, sender, _tag, receiver, request):
        self.receives[request] = buffer, size, sender, receiver
        return 0

    def test(self, request, flag, _status):
        ctypes.c_int32.from_address(flag).value = request not in self.receives or self.deliver(request)
        return 0

    def deliver(self, request):
        buffer, size, wanted, receiver = self.receives[request]
        for sender, link in self.links[receiver].items():
            if wanted in (ANY_SOURCE, sender) and link and link[0][0] <= time.monotonic():
                message = link.popleft()[1]
                ctypes.memmove(buffer, message, min(len(message), size))
                del self.receives[request]
                return True
        return False


class Member(Solo):
    def __init__(self, network):
        self.network, self.rank, self.size, self.turn = network, network.own.rank, network.size, 0

    def share(self, value):
        self.turn += 1
        self.network.values[self.turn][self.rank] = value
        self.network.barrier.wait()
        return [self.network.values[self.turn][rank] for rank in range(self.size)]

    def connect(self, board):
        wire = board.gateway.wire
        wire.isend, wire.irecv, wire.test = (ctypes.cast(call, ctypes.c_void_p).value for call in self.network.calls)
        wire.communicator, wire.any_source = self.rank, ANY_SOURCE


def run_on_network(monkeypatch, ranks, workload, kernel, workers):
    network = Network(ranks)
    run(workload, kernel, 1)  # Compiled once, and not by each thread.
    monkeypatch.setenv("PMI_SIZE", str(ranks))
    monkeypatch.setenv("PMI_RANK", "0")
    monkeypatch.setattr(simulate, "Job", lambda: Member(network))

    def run_rank(rank):
        network.own.rank = rank
        return run(workload, kernel, workers, partition="round-robin", time_limit=60)

    with ThreadPoolExecutor(ranks) as pool:
        return next(pool.map(run_rank, range(ranks)))


@pytest.mark.parametrize(
    ("kernel", "ranks", "workers"), [("lbts", 4, 1), ("lbts", 13, 1), ("lbts", 6, 5), ("timewarp", 7, 1), ("cmb", 5, 2)]
)
def test_a_round_waits_for_parcels_that_its_steps_have_overtaken(monkeypatch, kernel, ranks, workers):
    workload = phold(2, N=90, Events=2, L=0.2, Remote=1)
    expected = figures(run(workload, "sequential"))
    assert figures(run_on_network(monkeypatch, ranks, workload, kernel, workers)) == expected


def test_events_larger_than_a_parcel(monkeypatch):
    text = Path(__file__).with_name("large_events.wsl").read_text()
    expected = figures(run(text, "sequential"))
    assert figures(run_on_network(monkeypatch, 4, text, "lbts", 2)) == expected


@pytest.mark.parametrize(("ranks", "steps"), [(2, 1), (4, 2), (11, 4), (16, 4)])
def test_a_round_takes_a_message_for_each_doubling_of_the_ranks_and_one_to_each_other_neighbour(
    monkeypatch, ranks, steps
):
    """Each LP sends events to the next, which is a partner, and to the one before, which among many is not."""
    text = f"""
    EndTime 6;
    SimObject Hop {{ SimModel Synthetic {{ Output 2; Distribution {{UNIFORM}}; Population 100; }} }}
    NetList {{
      Hop hop[{3 * ranks}];
      for i in 0..{3 * ranks - 1} {{
        hop[i] on floor(i / 3); hop[i] -> hop[(i + 1) % {3 * ranks}], hop[(i - 1) % {3 * ranks}];
      }}
    }}
    """
    result = run_on_network(monkeypatch, ranks, text, "lbts", 1)
    for rank in result.per_rank:
        assert rank.rounds == result.kernel["windows"] > 4
        assert steps * rank.rounds <= rank.messages <= (steps + (ranks > 3)) * rank.rounds
