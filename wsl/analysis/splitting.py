"""A trace's objects, shared out among LPs."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from wsl.analysis.jit import Floats, Ints
from wsl.analysis.sampling import Sample
from wsl.analysis.trace import Trace
from wsl.base.settings import Partition
from wsl.host.lookahead import Cut, channel_lookaheads, describe_channel
from wsl.host.partition import assign
from wsl.language.objects import TICK_LIMIT


@dataclass(frozen=True)
class Parts:
    """Times are simulated, and infinite where nothing can cross."""

    count: int
    lp: Ints  # By event, as are the next two.
    lp_lookahead: Floats  # The least lookahead out of its LP,
    way_out: Floats  # and the least time from its object to another LP.
    lookahead: float
    tightest: Ints = field(default_factory=lambda: np.zeros(0, np.int64))  # The crossing channels with that lookahead.
    describe_channel: Callable[[int], str] = str


def of_workload(sample: Sample, count: int, method: Partition) -> Parts:
    """As the kernels do it."""
    workload, objects = sample.workload, sample.trace.object
    lookaheads = channel_lookaheads(workload, sample.descriptions)
    owners = assign(workload, count, method, lookaheads)
    cut = Cut(workload, lookaheads, owners, count)

    def times(ticks: Ints) -> Floats:
        return np.where(ticks < TICK_LIMIT, ticks / workload.ticks_per_unit, math.inf)

    lps = owners[objects].astype(np.int64)
    return Parts(
        count,
        lps,
        times(cut.by_lp)[lps],
        times(cut.by_object)[objects],
        float(times(cut.by_lp).min()),
        cut.channels[lookaheads[cut.channels] == cut.by_lp.min()],
        lambda channel: describe_channel(workload, channel),
    )


def of_trace(trace: Trace, count: int, lookahead: float) -> Parts:
    """A trace has no net-list, so its objects are dealt round."""
    everywhere = np.full(len(trace), lookahead)
    return Parts(count, trace.object % count, everywhere, everywhere, lookahead)
