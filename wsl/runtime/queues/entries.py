"""Small entries that point to events, so that sorting moves no event."""

from wsl.native import Span, Struct, address_of, compiled, prefetch, rarely, signed, size_of, structs_at
from wsl.runtime.events import APART, Event
from wsl.runtime.pool import Pool

FETCH_EVENT_AHEAD = 8
FETCH_OBJECT_AHEAD = 4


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
def fetch_ahead(entries: Span[Entry], index: int, addresses: Span[int]) -> None:
    """Start loading the events that come up after `index`, and the objects and payloads of the nearer ones."""
    if index + FETCH_EVENT_AHEAD < len(entries):
        prefetch(address_of(entries[index + FETCH_EVENT_AHEAD].event) + 24)
        event = entries[index + FETCH_OBJECT_AHEAD].event
        upcoming = addresses[event.target]
        prefetch(upcoming - 8)
        prefetch(upcoming + 64)
        if event.form & APART:
            prefetch(signed(event.word))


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
