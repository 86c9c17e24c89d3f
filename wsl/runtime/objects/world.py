"""The objects of a run, as compiled code sees them."""

from wsl.native import (
    Byte,
    Inline,
    Int32,
    Span,
    Stamp,
    Struct,
    Word,
    address_of,
    at,
    size_of,
)
from wsl.runtime.objects.randomness import Sampler, mix, step

# Behaviour.routing
EVERY_CHANNEL, BY_INTERVALS, ONE_CHANNEL, BY_THRESHOLDS = range(4)
PLAIN_TICKS = 1 << 60  # A plain event lies before this tick, and its delays are shorter.


class Interval(Struct):
    """Holds `low <= x < high`. A list of them is ordered by channel."""

    low: float
    high: float
    channel: int

    def holds(self, value: float) -> bool:
        return self.low <= value < self.high


class Threshold(Struct):
    """A uniform draw of this many 2^-53ths, or more, takes this channel, up to the next threshold. -1 is none."""

    least: int
    channel: int


class Behaviour(Struct):
    """An object type. Synthetic types are data alone; a real one adds the address of its code."""

    handler: int
    outputs: int
    most_outputs: int  # Of one event.
    state_size: int
    state_room: int  # In whole words.
    state_reciprocal: Word  # 2^32 / state_size, rounded down.
    event_size: int
    last_word: Word  # Of a payload whose bytes are all 1.
    turns: int
    file_input: int
    file_output: int
    iterations: int
    population: int
    routing: int
    router_salt: Word
    flip_period: int
    is_plain: bool  # Its events cannot go wrong, have no duration, and send only to later ticks.
    has_extras: bool  # Work, files or an output bit that flips, which most types lack.
    drives_itself: bool
    has_duration: bool
    initial_bit: bool
    router: Sampler
    routes: Span[Interval]
    thresholds: Span[Threshold]  # The same, where the draw is uniform and no two intervals overlap. From 0 up.
    delays: Span[Sampler]  # By channel; for a real type, its lookaheads as constants.
    duration: Sampler
    interval: Sampler
    first_interval: Sampler
    flipper: Sampler
    flips: Span[Interval]
    least_delay: int  # From an event's end to anything that it sends, to itself too.
    constants: int
    timers: int  # How many it has room for,
    timers_at: int  # this far into its state bytes.


class Channel(Struct):
    first: Int32
    size: Int32


class Standing(Struct):
    """What events change in an object, but for its state bytes, which follow."""

    handled: int
    serial: int  # Of the last event that it sent.
    last: Stamp
    bit: Byte

    def note(self, stamp: Stamp) -> None:
        self.handled += 1
        self.last = stamp


class SimObject(Struct):
    """In memory its channels come just before it, last first, and its state bytes after, in few cache lines."""

    behaviour: Behaviour
    key: Word
    standing: Inline[Standing]

    def state(self) -> int:
        return address_of(self) + size_of(SimObject)

    def next_word(self) -> Word:
        return mix(step(self.key, self.standing.handled + 1))

    def saved_size(self) -> int:
        """The bytes from `standing` on that a checkpoint must hold."""
        return size_of(Standing) + self.behaviour.state_room

    def channel(self, index: int) -> Channel:
        return at(Channel, address_of(self) - (index + 1) * size_of(Channel))


class World(Struct):
    """One per process. While the run lasts, threads write only to their own objects' posts and digests."""

    objects: Span[int]  # Addresses; 0 for the objects of other ranks.
    uncached: Span[int]  # The same if they outgrow the cache, so that fetching ahead pays; else empty.
    owners: Span[Int32]  # The LP of each.
    indices: Span[Int32]  # For real objects: each one's index in its array,
    places: Span[Int32]  # and in `posts`, where an LP's objects lie together.
    posts: Span[float]
    digests: Span[Word]  # By object, if they are asked for.
    initial_event: Span[Word]
    ticks_per_unit: float
    end: int
    max_depth: int
    work_rate: float
    has_files: bool
    has_plain: bool
    has_groups: bool
    has_draws: bool  # Groups, or synthetic delays that vary.
    has_exponential_delays: bool
    largest_inline: int  # Of payloads, in bytes; -1 if every event is to have an origin.

    def object(self, instance: int) -> SimObject:
        return at(SimObject, self.objects[instance])
