"""Finds where events go round.

A twin that sends one event per event only on average would die out or explode by chance. So where events circulate
with little coming in, the twin gets a fixed population, and each of its events sends exactly one on.
"""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from wsl.analysis.fit.traffic import Traffic
from wsl.analysis.jit import Ints
from wsl.host.instances import ranges

TURNOVER = 20  # A part whose population is replaced from outside this often lives on what comes in.
GENERATIONS = 3  # One with fewer events than this for each that starts in it, or enters it, has no circulation.


class Circuits:
    """The strongly connected parts of the channels that were used. Unless noted, arrays have a row for each object."""

    def __init__(self, traffic: Traffic, completed: bool) -> None:
        workload, sent = traffic.workload, traffic.delays.count
        senders = np.repeat(np.arange(workload.object_count), np.diff(traffic.first_outlet))
        labels, receivers = _components(traffic, senders)
        self.part = part = labels[: workload.object_count]
        self.stays_inside = inside = (labels[senders] == labels[receivers]) & (sent > 0)  # By outlet.

        def by_object(by_outlet: np.ndarray) -> np.ndarray:
            return np.bincount(senders, by_outlet * inside, workload.object_count)

        def of_part(values: np.ndarray) -> np.ndarray:
            return np.bincount(part, values)[part]

        self.sent_inside = by_object(sent)
        self.slack = by_object(traffic.delays.slack)
        self.pending_time = by_object(traffic.delays.total)
        self.pending_time += traffic.durations.total * self.sent_inside / np.maximum(traffic.events, 1)
        events, initial = of_part(traffic.events), of_part(traffic.initial.count)
        inflow = events - initial - of_part(self.sent_inside)
        # Little's law: the mean number of events pending.
        self.population = self.pending_time / (traffic.span or np.inf)
        self.circulates = (inflow < TURNOVER * of_part(self.population)) & (events > GENERATIONS * (initial + inflow))
        self.survival = 1 - inflow / np.maximum(events, 1)
        mean_wait = self.pending_time / np.maximum(self.sent_inside, 1)
        stopped = completed | (traffic.last_tick / workload.ticks_per_unit + TURNOVER * mean_wait < traffic.span)
        # An object that feeds only itself, and then stops, is what `IterationCount` describes.
        self.counts_down = self.circulates & (inflow == 0) & (events == traffic.events) & stopped
        self.circulates &= ~self.counts_down


def _components(traffic: Traffic, senders: Ints) -> tuple[Ints, Ints]:
    """The part of each object and then of each group, which is a node of its own; and the node behind each outlet."""
    workload, objects = traffic.workload, traffic.workload.object_count
    channel_outlets = np.arange(len(workload.channel_first)) + workload.channel_senders()
    receivers = senders.copy()
    receivers[channel_outlets] = workload.channel_first
    wide = workload.channel_size > 1
    pairs = np.stack([workload.channel_first[wide], workload.channel_size[wide]], axis=1)
    groups, group_of = np.unique(pairs, axis=0, return_inverse=True)
    receivers[channel_outlets[wide]] = objects + group_of.ravel()
    used = traffic.delays.count > 0
    tails = np.concatenate([senders[used], objects + np.repeat(np.arange(len(groups)), groups[:, 1])])
    heads = np.concatenate([receivers[used], ranges(groups[:, 0], groups[:, 1])])
    nodes = objects + len(groups)
    graph = coo_array((np.ones(len(tails), bool), (tails.astype(np.int32), heads.astype(np.int32))), (nodes, nodes))
    return connected_components(graph, connection="strong")[1], receivers
