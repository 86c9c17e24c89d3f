"""Measures what a report says of a machine: the latency of its memory, and of a message."""

import time

import numpy as np

from wsl.base.files import resource
from wsl.base.machine import available_memory
from wsl.experiments.runner import Runner
from wsl.native import Span, Struct
from wsl.native.loader import load

WORKING_SETS = 16 << 10, 1 << 20, 128 << 20  # Bytes: within the nearest cache, a further one, and none.
_LINE_WORDS = 8
_STEPS, _REPEATS = 200_000, 3


class Chase(Struct):
    """Each load needs the one before it, so none can overlap."""

    links: Span[int]
    place: int

    def run(self) -> None:
        place = self.place
        for _ in range(_STEPS):
            place = self.links[place]
        self.place = place


def memory_latencies() -> dict[int, float]:
    """Seconds for a load from a random cache line, by the bytes that the lines cover."""
    code, found = load(Chase, announce=lambda: None), {}
    for size in (size for size in WORKING_SETS if 4 * size < available_memory()):
        order = np.random.default_rng(0).permutation(size // 8 // _LINE_WORDS) * _LINE_WORDS
        links = np.zeros(size // 8, np.int64)
        links[order] = np.roll(order, 1)
        chase, times = Chase(), []
        chase.links = Span(links)
        for _ in range(_REPEATS):
            began = time.thread_time_ns()
            code(chase)
            times.append(time.thread_time_ns() - began)
        found[size] = min(times) / _STEPS / 1e9
    return found


def message_latency(runner: Runner, between: str) -> float | None:
    """Seconds for an `lbts` window in which each of two `threads` or `ranks` gets one event from the other."""
    sizes = ["--workers=2"] if between == "threads" else ["--workers=1", "--ranks=2"]
    ping_pong = str(resource("workloads", "ping-pong.wsl"))
    result = runner.probe([ping_pong, "--target=lbts", *sizes, "--end-time=1e6", "--time-limit=0.3"])
    windows = result and result.status != "failed" and result.kernel.get("windows")
    return result.run_seconds / windows if result and result.run_seconds and windows else None
