"""The language's meaning for synthetic objects, in plain Python. Slow, and independent of `wsl.runtime`."""

import heapq
import math
from collections import namedtuple
from functools import cache

from wsl.language.objects import Kind

G = 0x9E3779B97F4A7C15
TICK_LIMIT = 1 << 62
MASK = (1 << 64) - 1
ROUTING, IO_FUNCTION, DURATION, INTERVAL, INITIAL, FIRST_DELAY = 1, 2, 3, 4, 5, 6

# The first four fields are the order of events.
Event = namedtuple("Event", "tick depth sender count receiver carried")


def mix(z):
    z &= MASK
    z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9 & MASK
    z = (z ^ z >> 27) * 0x94D049BB133111EB & MASK
    return z ^ z >> 31


@cache
def salt(seeds, stream):
    return mix(mix(mix(seeds[0] + G) + seeds[1]) + stream * G)


def uniform(distribution, word, stream, j=0):
    return (mix(word + salt(distribution.seeds, stream) + j * G) >> 11) * 2.0**-53


def draw(distribution, word, stream):
    u0 = uniform(distribution, word, stream)
    match distribution.kind, distribution.parameters:
        case Kind.CONSTANT, (value,):
            return value
        case Kind.UNIFORM, (low, high):
            return low + (high - low) * u0
        case Kind.EXPONENTIAL, (mean,):
            return -mean * math.log(1 - u0)
        case Kind.NORMAL, (mean, deviation):
            u1 = uniform(distribution, word, stream, 1)
            return mean + deviation * (math.sqrt(-2 * math.log(1 - u0)) * math.cos(2 * math.pi * u1))
        case Kind.POISSON, (mean,):
            k = 0
            term = total = math.exp(-mean)
            while total <= u0 and term > 0:
                k += 1
                term = term * mean / k
                total += term
            return k
        case Kind.BINOMIAL, (trials, chance):
            return sum(uniform(distribution, word, stream, j) < chance for j in range(int(trials)))
    raise ValueError(distribution)


def holds(intervals, value):
    return any(low <= value < high or low == value == high for low, high in intervals)


class Instance:
    def __init__(self, workload, identity, seed):
        self.identity = identity
        self.model = workload.types[workload.type_of[identity]].synthetic
        self.ticks_per_unit = workload.ticks_per_unit
        rows = slice(workload.channel_start[identity], workload.channel_start[identity + 1])
        firsts, sizes = workload.channel_first[rows].tolist(), workload.channel_size[rows].tolist()
        self.channels = list(zip(firsts, sizes, strict=True))
        self.key = mix(mix(seed + G) + (identity + 1) * G)
        self.bit = int(self.model.init)
        self.state = bytearray(self.model.state_size)
        self.handled = self.sent = self.digest = 0

    def word(self, n):
        return mix(self.key + (n + 1) * G)

    def span(self, distribution, word, stream):
        parts = distribution.shift, max(0, draw(distribution, word, stream))
        return sum(math.floor(min(part * self.ticks_per_unit + 0.5, TICK_LIMIT)) for part in parts)

    def send(self, cause, tick, receiver, carried=0):
        depth = cause.depth + 1 if cause and tick == cause.tick else 0
        self.sent += 1
        return Event(tick, depth, self.identity, self.sent, receiver, carried)

    def initial_events(self):
        for j in range(self.model.population):
            yield self.send(None, self.span(self.model.interval, self.word(j), INITIAL), self.identity)

    def inverts(self, n, word):
        function = self.model.io_function
        if function is None:
            return False
        if function.kind == Kind.CONSTANT:
            return (n + 1) % function.parameters[0] == 0
        return holds(self.model.io_intervals, draw(function, word, IO_FUNCTION) + function.shift)

    def firing_channels(self, word):
        routing = self.model.distribution
        if routing is None or not self.channels:
            return range(len(self.channels))
        if self.model.channel_intervals is None:
            return [math.floor(uniform(routing, word, ROUTING) * len(self.channels))]
        value = draw(routing, word, ROUTING) + routing.shift
        return [channel for channel, intervals in enumerate(self.model.channel_intervals) if holds(intervals, value)]

    def handle(self, event):
        """Yield the events that this one causes."""
        model, n, word = self.model, self.handled, self.word(self.handled)
        self.handled += 1
        old = 0
        if self.state:
            at = (word >> 32) % len(self.state)
            old = self.state[at]
            self.state[at] = (old + word) % 256
        self.bit ^= self.inverts(n, word)
        self.digest += mix(mix(word + event.tick) + 2 * old + self.bit)
        self.digest += mix(mix(self.key + (event.sender + 1) * G + event.tick) + event.carried)
        if 0 < model.iteration_count <= n:
            return
        done = event.tick + self.span(model.duration, word, DURATION)
        for channel in self.firing_channels(word):
            delay, stream = model.delays[channel % len(model.delays)], FIRST_DELAY + 2 * channel
            first, size = self.channels[channel]
            receiver = first + math.floor(uniform(delay, word, stream + 1) * size)
            carried = self.bit + 2 * model.event_size * (n % 256)
            yield self.send(event, done + self.span(delay, word, stream), receiver, carried)
        if not model.input and (model.iteration_count == 0 or model.iteration_count > n + 1):
            yield self.send(event, done + self.span(model.interval, word, INTERVAL), self.identity)


def simulate(workload, seed=0):
    """Return the instances as they end, the last event's tick, and whether events were left.

    Raises OverflowError if time passes the clock's limit where there is no end time.
    """
    instances = [Instance(workload, identity, seed) for identity in range(workload.object_count)]
    end = TICK_LIMIT if workload.end_time is None else math.floor(workload.end_time * workload.ticks_per_unit + 0.5)
    pending = sorted(event for instance in instances for event in instance.initial_events())
    last_tick = 0
    while pending and pending[0].tick < end:
        event = heapq.heappop(pending)
        last_tick = event.tick
        for caused in instances[event.receiver].handle(event):
            heapq.heappush(pending, caused)
    if pending and workload.end_time is None:
        raise OverflowError("time would pass 2^62 ticks")
    return instances, last_tick, bool(pending)


def run(workload, seed=0):
    """The figures that every target must report."""
    instances, last_tick, events_left = simulate(workload, seed)
    return {
        "status": "end-time" if events_left else "completed",
        "committed_events": sum(instance.handled for instance in instances),
        "digest": f"{sum(instance.digest for instance in instances) & MASK:016x}",
        "last_event_tick": last_tick,
        "bytes_read": sum(instance.handled * instance.model.file_input for instance in instances),
        "bytes_written": sum(instance.handled * instance.model.file_output for instance in instances),
    }


def per_object(workload, seed=0):
    """Each instance's events and digest, as in a result's `per_object`."""
    instances, _, _ = simulate(workload, seed)
    return {
        "events": [instance.handled for instance in instances],
        "digests": [f"{instance.digest & MASK:016x}" for instance in instances],
    }
