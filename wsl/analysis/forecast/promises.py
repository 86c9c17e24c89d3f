"""The time of `cmb`.

A null message takes time from its sender, and goes to each neighbour. A promise must be renewed while the last
one still holds, or the neighbour stands idle for as long as the renewal takes: so an LP with events sends one twice
in a lookahead. An LP without events has news only when it has heard some, so then time creeps round the cycles of LPs.
"""

import math

import numpy as np

from wsl.analysis.forecast.costs import CREEP_LIMIT, Costs
from wsl.analysis.jit import Floats, Ints, loop
from wsl.analysis.splitting import Parts
from wsl.analysis.trace import NO_EVENT, Trace, previous_at_object

RENEWALS = 2  # In a lookahead.
MOST_LOOKS = 30_000_000  # At links. Where LPs have very many neighbours, the first events stand for all.
TRIAL_ROUNDS = 32


def by_promises(trace: Trace, parts: Parts, seconds: Floats, costs: Costs) -> float:
    """No link may lack lookahead."""
    is_link = np.isfinite(parts.links)
    count = MOST_LOOKS // max(int(is_link.sum(axis=0).max()), 1)
    start, lp = trace.start[:count] - trace.start[0], parts.lp[:count]
    sending = is_link.sum(axis=1) * costs.sending  # One null message to each neighbour, by LP.
    periods = parts.links.min(axis=1) / RENEWALS
    crept = np.cumsum(np.minimum(np.diff(start, prepend=0) / _creeping_step(parts.links), CREEP_LIMIT))

    previous = previous_at_object(lp)
    previous[previous == NO_EVENT] = 0
    due = np.floor(start / periods[lp]) - np.floor(start[previous] / periods[lp])
    loaded = seconds[:count] + np.minimum(due, RENEWALS - 1 + np.maximum(crept - crept[previous], 1)) * sending[lp]

    by_lp = np.argsort(lp, kind="stable")
    receivers, senders = np.nonzero(is_link.T)
    borders = np.arange(parts.count + 1)
    time = _replay(
        start, trace.causes[:count], lp, seconds[:count], loaded, crept, by_lp, np.searchsorted(lp[by_lp], borders),
        np.searchsorted(receivers, borders), senders.copy(), parts.links[senders, receivers], periods, sending,
        costs.latency, costs.latency - costs.sending,
    )  # fmt: skip
    return time * (float(seconds.sum() / seconds[:count].sum()) if count < len(trace) and seconds[:count].any() else 1)


def _creeping_step(links: Floats) -> float:
    """How far a round of null messages takes the slowest LP when there are no events. Without a cycle, to the end."""
    from scipy.sparse.csgraph import connected_components

    _, groups = connected_components(np.isfinite(links), connection="strong")
    in_cycles = np.where(groups[:, None] == groups, links, math.inf)
    clocks = np.zeros(len(links))
    for _ in range(TRIAL_ROUNDS):
        clocks = (clocks[:, None] + in_cycles).min(axis=0)
    return float(clocks.min()) / TRIAL_ROUNDS


@loop
def _replay(
    start: Floats, causes: Ints, lp: Ints, seconds: Floats, loaded: Floats, crept: Floats, by_lp: Ints,
    first_event: Ints, first_link: Ints, senders: Ints, lookaheads: Floats, periods: Floats, sending: Floats,
    latency: float, flight: float,
) -> float:  # fmt: skip
    """An event waits, on each link, for the first promise that covers it: for all that the sender did before that.

    `loaded` adds the null messages that an LP has sent since its last event. `crept` counts rounds of creeping.
    `flight` is the part of the latency that takes nothing from the sender.
    """
    free, done = np.zeros(len(periods)), np.zeros(len(start))
    unheard = first_event[senders]  # By link, a place in `by_lp`.
    for event in range(len(start)):
        own, cause = lp[event], causes[event]
        begin = free[own] + loaded[event] - seconds[event]
        if cause != NO_EVENT and lp[cause] != own:
            begin = max(begin, done[cause] + latency)
        for link in range(first_link[own], first_link[own + 1]):
            sender, place = senders[link], unheard[link]
            promised_at = (np.floor((start[event] - lookaheads[link]) / periods[sender]) + 1) * periods[sender]
            while place < first_event[sender + 1] and by_lp[place] < event and start[by_lp[place]] <= promised_at:
                place += 1
            if place > unheard[link]:
                unheard[link], last = place, by_lp[place - 1]
                # On average, a neighbour's turn comes halfway through the sending.
                rounds = crept[event] - crept[last]
                travel = max((sending[sender] + latency + flight) / 2, rounds * (sending[sender] + flight))
                begin = max(begin, done[last] + travel)
        free[own] = done[event] = begin + seconds[event]
    return float(free.max())
