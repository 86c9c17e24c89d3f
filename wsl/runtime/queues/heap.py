"""A binary heap."""

from wsl.native import Inline, address_of, at, copy_bytes, null, rarely, size_of
from wsl.runtime.events import Event
from wsl.runtime.pool import Pool
from wsl.runtime.queues.entries import EntryList
from wsl.runtime.queues.queue import Queue


class EntryHeap(EntryList):
    """Copies of events, by a key of its user's choice and then in event order."""

    @rarely
    def push(self, pool: Pool, key: int, original: Event) -> None:
        event = at(Event, pool.take(size_of(Event)))
        copy_bytes(address_of(event), address_of(original), size_of(Event))
        hole = self.size
        self.reserve(pool, hole + 1)
        self.size = hole + 1
        entries = self.entries
        while hole and entries[(hole - 1) >> 1].follows(key, event):
            entries[hole] = entries[(hole - 1) >> 1]
            hole = (hole - 1) >> 1
        entries[hole].set(key, event)

    @rarely
    def remove_first(self, pool: Pool) -> None:
        self.size -= 1
        entries, size = self.entries, self.size
        pool.give(address_of(entries[0].event), size_of(Event))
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


class Heap(Queue):
    heap: Inline[EntryHeap]

    def insert(self, event: Event) -> None:
        self.heap.push(self.pool, event.tick, event)

    def first(self) -> Event:
        return self.heap.entries[0].event if self.heap.size else null(Event)

    def remove_first(self) -> None:
        self.heap.remove_first(self.pool)
