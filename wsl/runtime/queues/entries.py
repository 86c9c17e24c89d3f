"""Small entries that point to events, so that sorting moves no event."""

from wsl.native import Span, Struct, address_of, compiled, prefetch, rarely, signed, size_of, structs_at
from wsl.runtime.events import APART, Event
from wsl.runtime.pool import Pool

FETCH_EVENT_AHEAD = 16
FETCH_ADDRESS_AHEAD = 10
FETCH_OBJECT_AHEAD = 5


class Entry(Struct):
    key: int  # Settles most comparisons without touching the event.
    event: Event

    def follows(self, key: int, event: Event) -> bool:
        return self.key > key or (self.key == key and event.precedes(self.event))

    def set(self, key: int, event: Event) -> None:
        self.key = key
        self.event = event

    def copy(self, other: "Entry") -> None:
        """Field by field: one wide load would have to wait for two narrow stores."""
        self.set(other.key, other.event)


@compiled
def is_worth_fetching(entries: Span[Entry], addresses: Span[int]) -> bool:
    """`addresses` are the objects', or empty if those all fit the cache."""
    return len(addresses) > 0 or (len(entries) > FETCH_EVENT_AHEAD and entries[0].event.form & APART != 0)


@compiled
def fetch_ahead(entries: Span[Entry], index: int, addresses: Span[int]) -> None:
    """Start loading the events that come up after `index`, and the payloads and objects of the nearer ones."""
    last = len(entries) - 1
    prefetch(address_of(entries[min(index + FETCH_EVENT_AHEAD, last)].event) + 24)
    event = entries[min(index + FETCH_OBJECT_AHEAD, last)].event
    if event.form & APART:
        prefetch(signed(event.word))
    if len(addresses):
        prefetch(address_of(addresses) + 8 * entries[min(index + FETCH_ADDRESS_AHEAD, last)].event.target)
        upcoming = addresses[event.target]
        prefetch(upcoming - 16)  # From its first channels
        prefetch(upcoming + 48)
        prefetch(upcoming + 112)
        prefetch(upcoming + 176)  # to 128 bytes of state.


class EntryList(Struct):
    """A growable array."""

    entries: Span[Entry]
    size: int

    def reserve(self, pool: Pool, capacity: int) -> None:
        if capacity > len(self.entries):
            self.grow(pool, max(capacity, 2 * len(self.entries), 64))

    @rarely
    def grow(self, pool: Pool, capacity: int) -> None:
        block = pool.regrow(address_of(self.entries), len(self.entries) * size_of(Entry), capacity * size_of(Entry))
        self.entries = structs_at(Entry, block, capacity)
