"""The time of `timewarp`."""

import math

import numpy as np

from wsl.analysis.forecast.costs import HISTORY_EVENTS, MAIL_SECONDS, SECONDS_PER_SAVED_BYTE, UNDO_EVENTS, Costs
from wsl.analysis.forecast.mail import messages_sent
from wsl.analysis.jit import Floats, Ints, loop
from wsl.analysis.splitting import Parts
from wsl.analysis.trace import NO_EVENT, Trace

MOST_UNDONE = 64.0  # Events, by one straggler.


def by_rolling_back(trace: Trace, parts: Parts, seconds: Floats, costs: Costs) -> float:
    seconds = seconds + HISTORY_EVENTS * costs.plain_event + SECONDS_PER_SAVED_BYTE * costs.state_bytes
    by_lp, batches = np.argsort(parts.lp, kind="stable"), np.empty(len(trace), np.int64)
    batches[by_lp] = np.cumsum(np.minimum(seconds[by_lp] / MAIL_SECONDS, 1))
    sending = messages_sent(trace.causes, parts.lp, batches).astype(np.float64) * costs.sending
    undo = UNDO_EVENTS * costs.plain_event
    return _replay(trace.causes, parts.lp, seconds, sending, parts.count, costs.latency, undo)


@loop
def _replay(causes: Ints, lp: Ints, seconds: Floats, sending: Floats, lps: int, latency: float, undo: float) -> float:
    """An event waits only for its cause. Meanwhile its LP has run ahead, and must finish an event and undo them all."""
    free, done = np.zeros(lps), np.zeros(len(causes))
    mean = seconds.mean()
    for event in range(len(causes)):
        begin, cause = free[lp[event]], causes[event]
        if cause != NO_EVENT and lp[cause] != lp[event] and done[cause] + latency > begin:
            wasted = math.ceil(min((done[cause] + latency - begin) / mean, MOST_UNDONE))
            begin = done[cause] + latency + mean / 2 + wasted * undo
        done[event] = begin + seconds[event]
        free[lp[event]] = done[event] + sending[event]
    return float(free.max())
