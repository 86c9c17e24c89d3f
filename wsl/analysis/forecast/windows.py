"""The time of `lbts` and `dbs`."""

import math

import numpy as np

from wsl.analysis.forecast.costs import Costs
from wsl.analysis.forecast.mail import messages_sent
from wsl.analysis.jit import Floats, Ints, loop
from wsl.analysis.overlap import reaches
from wsl.analysis.splitting import Parts
from wsl.analysis.trace import NO_EVENT, Trace


def in_windows(trace: Trace, parts: Parts, lookaheads: Floats, seconds: Floats, costs: Costs) -> float:
    """A window takes as long as its busiest LP needs for its events and their messages, and a barrier.

    A barrier doubles what each LP knows with every latency. The latency is measured with one message, which is free.
    """
    bounds = np.minimum.accumulate(reaches(trace, lookaheads)[::-1])[::-1].copy()
    windows = _windows(trace.start, bounds, trace.causes, parts.lp)
    messages = messages_sent(trace.causes, parts.lp, windows)
    barriers = (int(windows[-1]) + 1) * math.ceil(math.log2(parts.count))
    return _busiest(windows, parts.lp, seconds, messages, parts.count, costs.sending) + barriers * costs.latency


@loop
def _windows(start: Floats, bounds: Floats, causes: Ints, lp: Ints) -> Ints:
    windows, opener = np.zeros(len(start), np.int64), 0
    for event in range(1, len(start)):
        cause = causes[event]
        follows = cause != NO_EVENT and cause >= opener
        # With no lookahead, a window still holds the simultaneous events that do not follow from one another.
        fits = start[event] < bounds[opener] or (start[event] == start[opener] and not follows)
        if not fits or (follows and lp[cause] != lp[event]):
            opener = event
        windows[event] = windows[event - 1] + (opener == event)
    return windows


@loop
def _busiest(windows: Ints, lp: Ints, seconds: Floats, messages: Ints, lps: int, sending: float) -> float:
    """The sum, over the windows, of the greatest load."""
    work, sent, window_of = np.zeros(lps), np.zeros(lps, np.int64), np.full(lps, -1)
    greatest = np.zeros(windows[-1] + 1)
    for event in range(len(windows)):
        own, window = lp[event], windows[event]
        if window_of[own] != window:
            window_of[own], work[own], sent[own] = window, 0.0, 0
        work[own] += seconds[event]
        sent[own] += messages[event]
        greatest[window] = max(greatest[window], work[own] + max(sent[own] - 1, 0) * sending)
    return float(greatest.sum())
