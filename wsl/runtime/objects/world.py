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
    structs_at,
)
from wsl.runtime.objects.randomness import Sampler

# Behaviour.routing
EVERY_CHANNEL, ONE_CHANNEL, BY_INTERVALS = range(3)


class Interval(Struct):
    """Holds `low <= x < high`. A list of them is ordered by channel."""

    low: float
    high: float
    channel: int

    def holds(self, value: float) -> bool:
        return self.low <= value < self.high


class Behaviour(Struct):
    """An object type. Synthetic types are data alone; a real one adds the address of its code."""

    handler: int
    outputs: int
    state_size: int
    event_size: int
    turns: int
    file_input: int
    file_output: int
    iterations: int
    population: int
    routing: int
    flip_period: int
    drives_itself: bool
    has_duration: bool
    initial_bit: bool
    router: Sampler
    routes: Span[Interval]
    delays: Span[Sampler]  # By channel; for a real type, its lookaheads as constants.
    duration: Sampler
    interval: Sampler
    first_interval: Sampler
    flipper: Sampler
    flips: Span[Interval]
    least_delay: int  # From an event's end to anything that it sends, to itself too.
    constants: int

    def state_room(self) -> int:
        return (self.state_size + 7) & ~7


class Channel(Struct):
    first: Int32
    size: Int32


class Standing(Struct):
    """What events change in an object, but for its state bytes, which follow."""

    handled: int
    sent: int
    digest: Word
    last: Stamp
    bit: Byte
    overran: bool  # It sent an event past the end time.


class SimObject(Struct):
    """Its state bytes and then its channels follow it in memory, so that an event touches few cache lines."""

    behaviour: Behaviour
    key: Word
    latest: int  # Under speculation, the address of the record of its latest event,
    held: int  # and of the first undone one whose outputs are still out.
    standing: Inline[Standing]

    def state(self) -> int:
        return address_of(self) + size_of(SimObject)

    def saved_size(self) -> int:
        """The bytes from `standing` on that a checkpoint must hold."""
        return size_of(Standing) + self.behaviour.state_room()

    def channel(self, index: int) -> Channel:
        return structs_at(Channel, self.state() + self.behaviour.state_room(), self.behaviour.outputs)[index]


class World(Struct):
    """One per process. No thread writes to it while the run lasts."""

    objects: Span[int]  # Addresses; 0 for the objects of other ranks.
    owners: Span[Int32]  # The LP of each.
    indices: Span[Int32]  # For real objects: each one's index in its array,
    places: Span[Int32]  # and in `posts`, where an LP's objects lie together.
    posts: Span[float]
    initial_event: Span[Word]
    ticks_per_unit: float
    end: int
    max_depth: int
    work_rate: float

    def object(self, instance: int) -> SimObject:
        return at(SimObject, self.objects[instance])
