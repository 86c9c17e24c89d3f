"""What the ladder and the slices share: events wait unsorted in buckets, and each bucket is sorted in its turn."""

from wsl.native import Inline, Span, Stamp, null, part_of, rarely
from wsl.runtime.events import Event
from wsl.runtime.queues.buckets import Bucket, Chunk
from wsl.runtime.queues.entries import Entry, EntryList, fetch_ahead, is_worth_fetching
from wsl.runtime.queues.heap import EntryHeap
from wsl.runtime.queues.queue import Queue, QueueSetup
from wsl.runtime.queues.sorter import Sorter

NEAR = 8  # A late event that belongs among so few first ones joins the sorted list.
MOST_JOINED = 224  # Beyond the list's own length. Their memory is freed only with the list.


class SortingQueue(Queue):
    """The front is the open bucket, sorted by `key`, and a heap of late events that found no room in it."""

    addresses: Span[int]
    chunks: Chunk  # Of the open bucket. Its events stay in them,
    sorted: Inline[EntryList]  # and these point there.
    next: int
    joined: Inline[Bucket]  # Events that came into the list after the sort.
    joined_count: int
    late: Inline[EntryHeap]
    first_is_late: bool
    sorter: Sorter

    def __init__(self, setup: QueueSetup) -> None:
        super().__init__(setup)
        self.addresses, self.sorter = setup.addresses, Sorter(setup.pool)

    def key(self, event: Event) -> int:
        return event.tick

    @rarely
    def insert_late(self, event: Event) -> None:
        if self.joined_count < MOST_JOINED + self.sorted.size and self.belongs_among_first(NEAR, event):
            self.join_in_front(event)
        else:
            self.late.push(self.pool, self.key(event), event)

    def belongs_among_first(self, count: int, event: Event) -> bool:
        """And there is room before them."""
        last = self.next + count - 1
        if self.next == 0 or last >= self.sorted.size:
            return self.next > 0
        return not self.comes_before(self.sorted.entries[last].event, self.key(event), event)

    def join_in_front(self, event: Event) -> None:
        """The entries before it move back, into the place of the last one taken."""
        entries, size, key, hole = self.sorted.entries, self.sorted.size, self.key(event), self.next - 1
        self.next = hole
        while hole + 1 < size and self.comes_before(entries[hole + 1].event, key, event):
            entries[hole].copy(entries[hole + 1])
            hole += 1
        entries[hole].set(key, self.join(event))

    def comes_before(self, listed: Event, key: int, event: Event) -> bool:
        return self.key(listed) < key or (self.key(listed) == key and listed.precedes(event))

    def join(self, event: Event) -> Event:
        self.joined.add(self.pool, event)
        self.joined_count += 1
        return self.joined.last()

    def front(self) -> Event:
        """The first event of the front, if it has any."""
        event = self.sorted.entries[self.next].event if self.next < self.sorted.size else null(Event)
        self.first_is_late = self.late.size > 0 and not (event and self.late.entries[0].follows(self.key(event), event))
        return self.late.entries[0].event if self.first_is_late else event

    def remove_first(self) -> None:
        if self.first_is_late:
            self.late.remove_first(self.pool)
        else:
            self.next += 1

    def take(self, bound: Stamp) -> Event:
        event = self.take_ready(bound[0])
        return event if event else self.take_slowly(bound)

    @rarely
    def take_slowly(self, bound: Stamp) -> Event:
        return Queue.take(self, bound)

    def ready(self) -> Span[Entry]:
        return part_of(self.sorted.entries, self.next, 0 if self.late.size else self.sorted.size - self.next)

    def skip(self, count: int) -> None:
        self.next += count
        self.size -= count

    def take_ready(self, tick: int) -> Event:
        ready = self.ready()
        if len(ready) == 0 or ready[0].event.tick >= self.ready_before(tick):
            return null(Event)
        self.skip(1)
        if is_worth_fetching(ready, self.addresses):
            fetch_ahead(ready, 0, self.addresses)
        return ready[0].event

    @rarely
    def open(self, bucket: Bucket) -> None:
        """List a bucket's events in `sorted`, in place of the last bucket's, but do not sort them yet."""
        self.close()
        chunk = self.chunks = bucket.take_chunks()
        self.sorted.reserve(self.pool, chunk.older_events + chunk.size)
        entries, size = self.sorted.entries, 0
        while chunk:
            for event in chunk.events():
                entries[size].set(self.key(event), event)
                size += 1
            chunk = chunk.older
        self.sorted.size = size

    def close(self) -> None:
        self.free_chunks()
        if self.joined_count:
            self.chunks = self.joined.take_chunks()
            self.free_chunks()
        self.next = self.sorted.size = self.joined_count = 0

    def free_chunks(self) -> None:
        while self.chunks:
            self.chunks = self.chunks.free(self.pool)

    @rarely
    def empty_front_into(self, bucket: Bucket) -> None:
        for index in range(self.next, self.sorted.size):
            bucket.add(self.pool, self.sorted.entries[index].event)
        self.close()
        for index in range(self.late.size):
            bucket.add(self.pool, self.late.entries[index].event)
            self.pool.free(self.late.entries[index].event)
        self.late.size = 0
