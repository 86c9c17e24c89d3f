"""A trace's objects, shared out among LPs."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from wsl.analysis.jit import Floats, Ints
from wsl.analysis.sampling import Sample
from wsl.analysis.trace import NO_EVENT, Trace
from wsl.base.settings import Partition
from wsl.host.load import EVENT_MS, Load, expected_load
from wsl.host.lookahead import Cut, channel_lookaheads, describe_channel
from wsl.host.partition import assign
from wsl.language.objects import TICK_LIMIT


@dataclass(frozen=True)
class Parts:
    """Times are simulated, and infinite where nothing can cross."""

    count: int
    lp: Ints  # By event, as is the next.
    way_out: Floats  # The least time from its object to another LP.
    links: Floats  # The least lookahead from each LP, by row, to each other, by column.
    tightest: Ints = field(default_factory=lambda: np.zeros(0, np.int64))  # The crossing channels of least lookahead.
    describe_channel: Callable[[int], str] = str

    @property
    def lookahead(self) -> float:
        return float(self.links.min())


def _measured_load(sample: Sample) -> Load:
    trace = sample.trace
    effects = np.zeros(0, np.int64) if trace.cause is None else np.flatnonzero(trace.cause != NO_EVENT)
    causes = effects if trace.cause is None else trace.cause[effects]
    work = np.bincount(trace.object, 1e3 * trace.seconds + EVENT_MS / 2, sample.workload.object_count).astype(float)
    ticks = float(trace.start.max(initial=0)) * sample.workload.ticks_per_unit
    return Load(work, trace.object[causes], trace.object[effects], np.ones(len(effects)), ticks)


def of_workload(sample: Sample, count: int, method: Partition) -> Parts:
    """As the kernels do it."""
    workload, objects = sample.workload, sample.trace.object
    lookaheads = channel_lookaheads(workload, sample.descriptions)
    find_load = (
        partial(_measured_load, sample)
        if method == "profile"
        else partial(expected_load, workload, sample.descriptions)
    )
    owners = assign(workload, count, method, lookaheads, find_load)
    cut = Cut(workload, lookaheads, owners, count)

    links = np.full((count, count), TICK_LIMIT, np.int64)
    for lp in range(count):
        outputs = cut.links_from(lp)
        links[lp, list(outputs)] = list(outputs.values())

    def times(ticks: Ints) -> Floats:
        return np.where(ticks < TICK_LIMIT, ticks / workload.ticks_per_unit, math.inf)

    return Parts(
        count,
        owners[objects].astype(np.int64),
        times(cut.by_object)[objects],
        times(links),
        cut.channels[lookaheads[cut.channels] == cut.by_lp.min()],
        lambda channel: describe_channel(workload, channel),
    )


def of_trace(trace: Trace, count: int, lookahead: float) -> Parts:
    """A trace has no net-list, so its objects are dealt round, and each LP is a neighbour of every other."""
    links = np.where(np.eye(count, dtype=bool), math.inf, lookahead)
    return Parts(count, trace.object % count, np.full(len(trace), lookahead), links)
