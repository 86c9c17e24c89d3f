"""Three estimates of the risk that a running event causes one that should have come before the pending event."""

import numpy as np

from wsl.kernels.handover import Seat
from wsl.kernels.probabilistic.histogram import Histogram
from wsl.kernels.probabilistic.knowledge import ARRIVES_AFTER, UNKNOWN, Knowledge
from wsl.kernels.probabilistic.options import ProbabilisticOptions
from wsl.kit import Event, Inline, Ref, Span, Struct, before, table

ARRIVAL, GLOBAL, LOCAL, OPTIMISTIC = range(4)
MOST_NODES = 512  # A tree that has not decided by then says no.


class Node(Struct):
    """An event that may follow from a running one."""

    kind: int
    delays: Inline[Histogram]  # When, before the pending event; its total mass is how often it does.

    def chance(self) -> float:
        return min(self.delays.total, 1.0)


class Heuristic(Struct):
    knowledge: Knowledge
    method: int
    threshold: float
    training: int
    tree: Span[Node]  # In breadth-first order.
    masses: Span[float]

    def __init__(self, knowledge: Knowledge, options: ProbabilisticOptions) -> None:
        self.knowledge, self.threshold, self.training = knowledge, options.threshold, options.training
        self.method = {"arrival": ARRIVAL, "global": GLOBAL, "local": LOCAL, "optimistic": OPTIMISTIC}[
            options.heuristic
        ]
        self.tree, self.masses = Span(table(Node, MOST_NODES)), Span(table(np.float64, MOST_NODES * options.buckets))

    def start(self) -> None:
        self.knowledge.start()
        for index in range(MOST_NODES):
            self.tree[index].delays.attach(self.masses, index, self.knowledge.buckets)

    def learns(self) -> bool:
        return self.method != OPTIMISTIC

    def is_trained(self) -> bool:
        return not self.learns() or self.knowledge.most_samples >= self.training

    def approves(self, pending: Event, previous: Event, seats: Span[Ref[Seat]]) -> bool:
        """`previous` is the last event of the pending event's object, if that has not committed yet."""
        if self.method == OPTIMISTIC:
            return True
        if self.method == ARRIVAL:
            return self.arrival_risk(pending, previous) < self.threshold
        if self.method == GLOBAL:
            return self.global_risk(pending, seats) < self.threshold
        return self.local_risk(pending, seats) < self.threshold

    def arrival_risk(self, pending: Event, previous: Event) -> float:
        """That another kind of event comes next at this object."""
        knowledge = self.knowledge
        last = knowledge.kind(previous) if previous else knowledge.last_arrivals[pending.target]
        pair = knowledge.find(last, knowledge.kind(pending), ARRIVES_AFTER)
        return 1.0 - knowledge.facts[pair].count / max(knowledge.facts[last].arrivals, 1)

    def global_risk(self, pending: Event, seats: Span[Ref[Seat]]) -> float:
        """That a running event sends anything, anywhere, for an earlier time."""
        safety = 1.0
        for seat in seats:
            if not before(pending.stamp(), seat.horizon):
                running = seat.job[0]
                kind = self.knowledge.facts[self.knowledge.kind(running)]
                if kind.count == 0:
                    return 1.0
                safety *= 1.0 - kind.delays.mass_up_to(float(pending.tick - running.tick)) / kind.count
        return 1.0 - safety

    def local_risk(self, pending: Event, seats: Span[Ref[Seat]]) -> float:
        """That a chain of successors reaches this object earlier; or a bound on that, once one settles the matter."""
        size = 0
        for seat in seats:
            if not before(pending.stamp(), seat.horizon):
                if size == MOST_NODES:
                    return 1.0
                root = self.tree[size]
                root.kind = self.knowledge.kind(seat.job[0])
                start = float(seat.job[0].tick - pending.tick)  # The pending event is at time 0.
                root.delays.reset(start, start)
                root.delays.deposit(start, start, 1.0)
                size += 1
        return self.explore(pending.target, size)

    def explore(self, instance: int, size: int) -> float:
        """Conflicts found so far bound the risk from below; they and the open leaves bound it from above."""
        facts, tree = self.knowledge.facts, self.tree
        no_conflict = 1.0
        first_leaf = 0
        while True:
            no_leaf = 1.0
            for index in range(first_leaf, size):
                no_leaf *= 1.0 - tree[index].chance()
            if (
                first_leaf == size
                or 1.0 - no_conflict * no_leaf < self.threshold
                or 1.0 - no_conflict >= self.threshold
            ):
                return 1.0 - no_conflict * no_leaf
            parent = tree[first_leaf]
            first_leaf += 1
            kind = facts[parent.kind]
            effect = kind.effects
            if kind.count == 0:
                no_conflict *= 1.0 - parent.chance()  # What has never been seen may do anything.
            while effect != UNKNOWN:
                if size == MOST_NODES:
                    return 1.0
                child = tree[size]
                child.kind = facts[effect].second
                child.delays.become_sum(parent.delays, facts[effect].delays, 1.0 / kind.count, 0.0)
                if child.kind == UNKNOWN or facts[child.kind].first == instance:
                    no_conflict *= 1.0 - child.chance()
                elif child.delays.total > 0.0:
                    size += 1
                effect = facts[effect].effects
