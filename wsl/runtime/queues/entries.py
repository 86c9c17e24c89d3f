"""The containers that event queues are made of. They hold small entries, so that events never move."""

from wsl.native import Inline, Span, Struct, address_of, at, copy_bytes, null, rarely, size_of, structs_at
from wsl.runtime.events import Event
from wsl.runtime.pool import Pool

CHUNK_ENTRIES = 32
CHUNK_BYTES = 16 * (CHUNK_ENTRIES + 1)


class Entry(Struct):
    key: int  # The event's tick, kept here so that most comparisons need not touch the event.
    event: Event

    def follows(self, key: int, event: Event) -> bool:
        return self.key > key or (self.key == key and event.precedes(self.event))

    def set(self, key: int, event: Event) -> None:
        self.key = key
        self.event = event


class EntryList(Struct):
    """A growable array."""

    entries: Span[Entry]
    size: int

    def reserve(self, pool: Pool, capacity: int) -> None:
        if capacity > len(self.entries):
            self.grow(pool, max(capacity, 2 * len(self.entries), 64))

    @rarely
    def grow(self, pool: Pool, capacity: int) -> None:
        block = pool.take(capacity * size_of(Entry))
        if len(self.entries):
            copy_bytes(block, address_of(self.entries), self.size * size_of(Entry))
            pool.give(address_of(self.entries), len(self.entries) * size_of(Entry))
        self.entries = structs_at(Entry, block, capacity)

    def append(self, pool: Pool, key: int, event: Event) -> None:
        self.reserve(pool, self.size + 1)
        self.entries[self.size].set(key, event)
        self.size += 1


class Heap(Struct):
    """A binary heap in event order."""

    items: Inline[EntryList]

    @rarely
    def push(self, pool: Pool, event: Event) -> None:
        hole = self.items.size
        self.items.append(pool, event.tick, event)
        entries = self.items.entries
        while hole and entries[(hole - 1) >> 1].follows(event.tick, event):
            entries[hole] = entries[(hole - 1) >> 1]
            hole = (hole - 1) >> 1
        entries[hole].set(event.tick, event)

    @rarely
    def remove_first(self) -> None:
        self.items.size -= 1
        entries, size = self.items.entries, self.items.size
        key, event = entries[size].key, entries[size].event
        hole, child = 0, 1
        while child < size:
            left, right = entries[child], entries[min(child + 1, size - 1)]
            if left.key != right.key:
                child += left.key > right.key
            else:
                child += right.event.precedes(left.event)
            if entries[child].follows(key, event):
                break
            entries[hole] = entries[child]
            hole, child = child, 2 * child + 1
        entries[hole].set(key, event)


class Chunk(Struct):
    """Its entries follow it in memory."""

    older: "Chunk"
    unused: int

    def entries(self) -> Span[Entry]:
        return structs_at(Entry, address_of(self) + size_of(Chunk), CHUNK_ENTRIES)


class Bucket(Struct):
    """Unsorted entries in a chain of chunks, so that an empty bucket holds no memory."""

    newest: Chunk
    size: int

    def add(self, pool: Pool, key: int, event: Event) -> None:
        place = self.size & (CHUNK_ENTRIES - 1)
        if place == 0:
            chunk = at(Chunk, pool.take(CHUNK_BYTES))
            chunk.older = self.newest
            self.newest = chunk
        self.newest.entries()[place].set(key, event)
        self.size += 1

    def empty_into(self, pool: Pool, target: EntryList) -> None:
        """Replaces what `target` held."""
        target.size = 0
        target.reserve(pool, self.size)
        target.size = self.size
        chunk = self.newest
        while chunk:
            first = (self.size - 1) & -CHUNK_ENTRIES
            source = address_of(chunk.entries())
            copy_bytes(address_of(target.entries[first]), source, (self.size - first) * size_of(Entry))
            self.size = first
            older = chunk.older
            pool.give(address_of(chunk), CHUNK_BYTES)
            chunk = older
        self.newest = null(Chunk)
