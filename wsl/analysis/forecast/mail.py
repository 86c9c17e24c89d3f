"""The events that pass between LPs, and the messages that carry them."""

import numpy as np

from wsl.analysis.jit import Ints
from wsl.analysis.trace import NO_EVENT


def remote_events(causes: Ints, lp: Ints) -> Ints:
    return np.flatnonzero((causes != NO_EVENT) & (lp[causes] != lp))


def messages_sent(causes: Ints, lp: Ints, batches: Ints) -> Ints:
    """By event. What an LP's events of one batch send to one LP goes in one message, counted at one of them."""
    remote, lps = remote_events(causes, lp), int(lp.max()) + 1
    senders = causes[remote]
    _, firsts = np.unique((batches[senders] * lps + lp[senders]) * lps + lp[remote], return_index=True)
    return np.bincount(senders[firsts], minlength=len(lp))
