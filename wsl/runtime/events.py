"""Events and their order.

A `Stamp` is `(tick, order)`, where order is depth and sender in one integer. Bounds are stamps, and strict.
"""

from wsl.language.objects import TICK_LIMIT
from wsl.native import Byte, Int32, Span, Stamp, Struct, Word, address_of, compiled, size_of, words_at

DEPTH_SHIFT = 32
SENDER_MASK = (1 << DEPTH_SHIFT) - 1
NEVER = (TICK_LIMIT, 0)
SELF_CHANNEL = -1

# Event.status
PENDING = 0
PROCESSED = 1
CANCELLED = 2
ANTI = 3
NULL_MESSAGE = 4


class Event(Struct):
    """The payload follows the header in memory, padded with zeros to whole words."""

    tick: int
    order: int
    count: int  # The sender's count of sends.
    link: "Event"  # The next output of the same cause.
    identity: Int32  # Tells apart events that speculation sent with the same key.
    cause: Int32  # Which of the sender's events sent it; -1 for an initial event.
    target: Int32
    channel: Int32
    size: Int32  # Of the payload.
    bit: Byte
    has_fields: bool  # Sent by a real object.
    status: Byte
    has_held_outputs: bool  # Undone, and its outputs await lazy cancellation.

    def stamp(self) -> Stamp:
        return self.tick, self.order

    def depth(self) -> int:
        return self.order >> DEPTH_SHIFT

    def sender(self) -> int:
        return self.order & SENDER_MASK

    def footprint(self) -> int:
        return size_of(Event) + whole_words(self.size)

    def payload(self) -> Span[Word]:
        return words_at(address_of(self) + size_of(Event), (self.size + 7) >> 3)

    def precedes(self, other: "Event") -> bool:
        if self.tick != other.tick:
            return self.tick < other.tick
        if self.order != other.order:
            return self.order < other.order
        if self.count != other.count:
            return self.count < other.count
        return self.identity < other.identity


@compiled
def whole_words(size: int) -> int:
    return (size + 7) & ~7


@compiled
def before(first: Stamp, second: Stamp) -> bool:
    return first[0] < second[0] or (first[0] == second[0] and first[1] < second[1])


@compiled
def earlier(first: Stamp, second: Stamp) -> Stamp:
    return first if before(first, second) else second


@compiled
def earliest_effect(cause: Stamp, least_delay: int) -> Stamp:
    """Nothing that `cause` sends sorts before this. It always lies after `cause`, which ensures progress."""
    if least_delay >= TICK_LIMIT - cause[0]:
        return NEVER
    if least_delay == 0:
        return cause[0], (cause[1] | SENDER_MASK) + 1
    return cause[0] + least_delay, 0
