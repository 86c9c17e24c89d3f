"""Events and their order.

A `Stamp` is `(tick, order)`, where order is depth and sender in one integer. Bounds are stamps, and strict.
"""

from wsl.language.objects import TICK_LIMIT
from wsl.native import Int32, Span, Stamp, Struct, Word, address_of, at, compiled, signed, size_of, words_at

DEPTH_SHIFT = 32
SENDER_MASK = (1 << DEPTH_SHIFT) - 1
NEVER = (TICK_LIMIT, 0)
SELF_CHANNEL = -1

# Event.serial holds the sender's count of sends above twice its count of rollbacks. The count of sends rolls back,
# so the rest tells an event from one that is sent again in its place. An anti-message has its event's, less one.
COUNT_SHIFT = 24
ONE_SEND = 1 << COUNT_SHIFT
ONE_ROLLBACK = 2

# Event.form holds the payload's size above these.
BIT = 1
HAS_FIELDS = 2  # Sent by a real object.
APART = 4  # `word` is the address of a block that holds the payload,
HAS_ORIGIN = 8  # and after it an `Origin`.
SIGNAL = 16
TIMER = 32
SIZE_SHIFT = 6
WORD = 8


class Origin(Struct):
    """What only traces and kernels that learn need to know of an event."""

    cause: Int32  # Which of the sender's events sent it; -1 for an initial event.
    channel: Int32


class Event(Struct):
    """Stored by value. A copy shares a payload that is apart, so just one copy may be run, passed on or discarded."""

    tick: int
    order: int
    serial: int
    target: Int32
    form: Int32
    word: Word  # The payload, if it fits. Payloads are padded with zeros to whole words.

    def stamp(self) -> Stamp:
        return self.tick, self.order

    def depth(self) -> int:
        return self.order >> DEPTH_SHIFT

    def sender(self) -> int:
        return self.order & SENDER_MASK

    def count(self) -> int:
        """Its sender's count of sends."""
        return self.serial >> COUNT_SHIFT

    def precedes(self, other: "Event") -> bool:
        if self.tick != other.tick:
            return self.tick < other.tick
        if self.order != other.order:
            return self.order < other.order
        return self.serial < other.serial

    def size(self) -> int:
        return self.form >> SIZE_SHIFT

    def block_size(self) -> int:
        """Of a payload that is apart."""
        return whole_words(self.size()) + (size_of(Origin) if self.form & HAS_ORIGIN else 0)

    def payload(self) -> Span[Word]:
        address = signed(self.word) if self.form & APART else address_of(self) + size_of(Event) - WORD
        return words_at(address, (self.size() + 7) >> 3)

    def origin(self) -> Origin:
        return at(Origin, signed(self.word) + whole_words(self.size()))

    def channel(self) -> int:
        """That it came by, or -1 if its object scheduled it. Only a kernel that asks for channels may call this."""
        return self.origin().channel

    def is_signal(self) -> bool:
        return self.form & SIGNAL != 0

    def was_void(self, digest: Word) -> bool:
        """Whether it ran as a timer that had been replaced or cancelled, given what it added to the digest."""
        return self.form & TIMER != 0 and bool(digest == Word(0))

    def is_anti(self) -> bool:
        return self.serial & 1 != 0

    def make_anti(self) -> None:
        """Turn this copy of an event into its anti-message, which sorts just before it and has no payload."""
        self.serial, self.form = self.serial - 1, 0

    def cancels(self, event: "Event") -> bool:
        return self.serial + 1 == event.serial and self.stamp() == event.stamp()

    def repeats(self, other: "Event") -> bool:
        """Whether the two are alike in everything but the rollbacks that came before them."""
        if self.stamp() != other.stamp() or self.count() != other.count():
            return False
        if self.target != other.target or self.form != other.form:
            return False
        if not self.form & APART:
            return self.size() == 0 or bool(self.word == other.word)
        words = self.block_size() >> 3
        own, others = words_at(signed(self.word), words), words_at(signed(other.word), words)
        differences = 0
        for index in range(words):
            differences += own[index] != others[index]
        return differences == 0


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
def just_after(stamp: Stamp) -> Stamp:
    """The least bound that admits events with this stamp."""
    return stamp[0], stamp[1] + 1


@compiled
def earliest_effect(cause: Stamp, least_delay: int) -> Stamp:
    """Nothing that `cause` sends sorts before this. It always lies after `cause`, which ensures progress."""
    if least_delay >= TICK_LIMIT - cause[0]:
        return NEVER
    if least_delay == 0:
        return cause[0], (cause[1] | SENDER_MASK) + 1
    return cause[0] + least_delay, 0
