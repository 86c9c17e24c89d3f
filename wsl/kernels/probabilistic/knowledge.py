"""What the kernel has learned of how events follow one another."""

import numpy as np

from wsl.kernels.probabilistic.histogram import Histogram
from wsl.kit import Event, Inline, Int32, Span, Struct, rarely, table

CAPACITY = 1 << 17
SCATTER = 0x2545F4914F6CDD1D
UNKNOWN = 0  # The number of a fact that was never seen, or found no room.

# Fact.channel, where the fact is about two kinds of event.
CAUSES, ARRIVES_AFTER = -2, -3


class Fact(Struct):
    """A kind of event, which is an object and the channel that the event came by; or a relation between two kinds."""

    first: int  # The receiver, or the number of the earlier kind.
    second: int  # The sender, or the number of the later kind.
    channel: int
    count: int  # Executions of a kind; occurrences of a relation.
    arrivals: int  # Of a kind: how often another event has followed it at its object.
    delays: Inline[Histogram]  # Of a kind, to its earliest output; of CAUSES, to that output.
    chained: int  # The next fact with this hash.
    effects: int  # A kind's first CAUSES fact, and from there the next.


class Knowledge(Struct):
    """A hash table of facts, numbered from 1. It belongs to the scheduler."""

    facts: Span[Fact]
    size: int
    chains: Span[Int32]
    buckets: int
    masses: Span[float]
    spare: Inline[Histogram]
    last_arrivals: Span[Int32]  # By object: the kind of its last committed event.
    most_samples: int

    def __init__(self, objects: int, buckets: int) -> None:
        self.facts, self.chains = Span(table(Fact, CAPACITY)), Span(table(np.int32, CAPACITY))
        self.size, self.buckets, self.masses = 1, buckets, Span(table(np.float64, CAPACITY * buckets))
        self.last_arrivals = Span(table(np.int32, objects))

    def start(self) -> None:
        """Index the facts that Python has loaded."""
        self.spare.attach(self.masses, UNKNOWN, self.buckets)
        for number in range(1, self.size):
            self.index(number)

    def chain(self, first: int, second: int, channel: int) -> int:
        return ((first * SCATTER + second) * SCATTER + channel) * SCATTER >> 40 & (CAPACITY - 1)

    def index(self, number: int) -> None:
        fact = self.facts[number]
        chain = self.chain(fact.first, fact.second, fact.channel)
        fact.chained, self.chains[chain] = self.chains[chain], number
        fact.delays.attach(self.masses, number, self.buckets)
        if fact.channel == CAUSES:
            fact.effects, self.facts[fact.first].effects = self.facts[fact.first].effects, number
        elif fact.channel != ARRIVES_AFTER:
            self.most_samples = max(self.most_samples, fact.count)

    @rarely
    def find(self, first: int, second: int, channel: int) -> int:
        number = self.chains[self.chain(first, second, channel)]
        while number:
            fact = self.facts[number]
            if fact.first == first and fact.second == second and fact.channel == channel:
                break
            number = fact.chained
        return number

    @rarely
    def ensure(self, first: int, second: int, channel: int) -> int:
        number = self.find(first, second, channel)
        if number == UNKNOWN and self.size < CAPACITY:
            number = self.size
            self.size += 1
            fact = self.facts[number]
            fact.first, fact.second, fact.channel = first, second, channel
            self.index(number)
        return number

    def kind(self, event: Event) -> int:
        return self.ensure(event.target, event.sender(), event.channel())

    def learn_outputs(self, event: Event, outputs: Span[Event]) -> None:
        kind = self.kind(event)
        if kind == UNKNOWN:
            return
        earliest = -1
        for output in outputs:
            delay = output.tick - event.tick
            earliest = delay if earliest < 0 else min(earliest, delay)
            self.sample(self.ensure(kind, self.kind(output), CAUSES), delay)
        self.sample(kind, earliest)
        self.most_samples = max(self.most_samples, self.facts[kind].count)

    @rarely
    def sample(self, number: int, delay: int) -> None:
        """A negative delay stands for no output."""
        if number != UNKNOWN:
            self.facts[number].count += 1
            if delay >= 0:
                self.facts[number].delays.add_sample(float(delay), self.spare)

    def learn_arrival(self, event: Event) -> None:
        last, kind = self.last_arrivals[event.target], self.kind(event)
        self.last_arrivals[event.target] = kind
        if last != UNKNOWN and kind != UNKNOWN:
            self.facts[last].arrivals += 1
            self.sample(self.ensure(last, kind, ARRIVES_AFTER), -1)
