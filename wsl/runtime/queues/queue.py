"""What every event list offers a kernel."""

from dataclasses import dataclass

from wsl.native import Inline, Span, Stamp, Struct, null, structs_at
from wsl.runtime.events import NEVER, Event, before, just_after
from wsl.runtime.pool import Pool
from wsl.runtime.queues.entries import Entry


@dataclass(frozen=True)
class QueueSetup:
    pool: Pool
    ticks_per_unit: float
    least_delay: int  # In ticks, from one object to another; 0 if the kernel wants all events in time order.
    ids: range  # Holds the ids of all objects that its events are for.
    addresses: Span[int]  # Of the objects, to prefetch; empty if they all fit the cache.


class Queue(Struct):
    """The pending events of one LP. A list defines `insert`, `first` and `remove_first`."""

    pool: Pool
    size: int
    peak: int
    taken: Inline[Event]

    def __init__(self, setup: QueueSetup) -> None:
        self.pool = setup.pool

    def insert(self, event: Event) -> None:
        """Store a copy. `size` does not count it yet."""
        raise NotImplementedError

    def first(self) -> Event:
        """The event that precedes all others, left in place; null if there is none."""
        raise NotImplementedError

    def remove_first(self) -> None:
        """Remove what `first` has just returned. `size` still counts it."""
        raise NotImplementedError

    def push(self, event: Event) -> None:
        self.insert(event)
        self.size += 1
        self.peak = max(self.peak, self.size)

    def take(self, bound: Stamp) -> Event:
        """Remove the next event before `bound`, if any. It lasts until the queue is next asked for one."""
        event = self.first()
        return self.hand_out(event) if event and before(event.stamp(), bound) else null(Event)

    def hand_out(self, first: Event) -> Event:
        self.taken = first
        self.remove_first()
        self.size -= 1
        return self.taken

    def take_ready(self, tick: int) -> Event:
        """The next event if it lies before `tick` and costs no work to find; else null."""
        return null(Event)

    def ready(self) -> Span[Entry]:
        """The events that `take_ready` would give in turn, as far as they lie before `ready_before` its tick."""
        return structs_at(Entry, 0, 0)

    def ready_before(self, tick: int) -> int:
        return tick

    def skip(self, count: int) -> None:
        """Remove so many of the ready events."""

    def first_stamp(self) -> Stamp:
        """No pending event sorts before this. After a take that found nothing, it is the first one's own stamp."""
        event = self.first()
        return event.stamp() if event else NEVER

    def lower_bound(self) -> Stamp:
        """As `first_stamp`, if that is cheap. After a take that found nothing, it is not before that take's bound."""
        return self.first_stamp()

    def reach(self, stamp: Stamp) -> Stamp:
        """The nearest bound after `stamp` up to which taking is cheap."""
        return just_after(stamp)
