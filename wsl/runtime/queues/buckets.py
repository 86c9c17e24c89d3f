"""Unsorted events, stored by value."""

from wsl.native import Span, Stamp, Struct, address_of, at, copy_bytes, null, prefetch, rarely, size_of, structs_at
from wsl.runtime.events import NEVER, Event, earlier
from wsl.runtime.pool import LINE, MOST_ALIGNED, Pool

CHUNK_BYTES = MOST_ALIGNED


class Chunk(Struct):
    """Its events follow it in memory, and fill it to the last byte."""

    older: "Chunk"
    older_events: int  # In all older chunks.
    size: int  # Of the newest chunk, right only just after `Bucket.chunks`.

    def events(self) -> Span[Event]:
        """Also starts to fetch the older chunk, which is read next."""
        for offset in range(0, CHUNK_BYTES, LINE):
            prefetch(address_of(self.older) + offset)
        return structs_at(Event, address_of(self) + size_of(Chunk), self.size)

    def free(self, pool: Pool) -> "Chunk":
        """Returns the older one."""
        older = self.older
        pool.give(address_of(self), CHUNK_BYTES)
        return older


CHUNK_EVENTS = (CHUNK_BYTES - size_of(Chunk)) // size_of(Event)
assert size_of(Chunk) + CHUNK_EVENTS * size_of(Event) == CHUNK_BYTES


class Bucket(Struct):
    """A chain of chunks. They lie at multiples of their size, so one word finds the newest and says how full it is."""

    cursor: int  # Where the next event goes; 0 if the bucket is empty, which then holds no memory.

    def needs_chunk(self) -> bool:
        return self.cursor & (CHUNK_BYTES - 1) == 0

    def add(self, pool: Pool, event: Event) -> None:
        if self.needs_chunk():
            self.add_chunk(pool)
        self.put(event)

    def put(self, event: Event) -> None:
        cursor = self.cursor
        self.cursor = cursor + size_of(Event)
        copy_bytes(cursor, address_of(event), size_of(Event))

    def last(self) -> Event:
        return at(Event, self.cursor - size_of(Event))

    @rarely
    def add_chunk(self, pool: Pool) -> None:
        chunk, older = at(Chunk, pool.take(CHUNK_BYTES)), self.newest()
        chunk.older, chunk.older_events = older, 0
        if older:
            older.size, chunk.older_events = CHUNK_EVENTS, older.older_events + CHUNK_EVENTS
        self.cursor = address_of(chunk) + size_of(Chunk)

    def newest(self) -> Chunk:
        return at(Chunk, (self.cursor - 1) & -CHUNK_BYTES) if self.cursor else null(Chunk)

    def chunks(self) -> Chunk:
        """The newest chunk, ready to be read."""
        chunk = self.newest()
        if chunk:
            chunk.size = (self.cursor - address_of(chunk) - size_of(Chunk)) // size_of(Event)
        return chunk

    @rarely
    def least_stamp(self) -> Stamp:
        least, chunk = NEVER, self.chunks()
        while chunk:
            for event in chunk.events():
                least = earlier(least, event.stamp())
            chunk = chunk.older
        return least

    def take_chunks(self) -> Chunk:
        chunk = self.chunks()
        self.cursor = 0
        return chunk
