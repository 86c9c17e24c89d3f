"""Dynamic Barrier Synchronization: LBTS with better guarantees."""

from wsl.kernels.lbts import Lbts
from wsl.kit import (
    NEVER,
    TICK_LIMIT,
    Event,
    Inline,
    Kernel,
    Ladder,
    Setup,
    Span,
    Stamp,
    before,
    earliest_effect,
    rarely,
)


class Dbs(Lbts):
    """Conservative windows, bounded by the workload's own guarantees or by paths through the net-list.

    The guarantee comes from the workload's Partition block or, without one, from each pending event's way out.
    """

    asks_block: bool
    promise: Stamp  # The block's guarantee for this window.
    ways_out: Span[int]  # By object; empty unless guarantees are derived.
    marks_exits: bool
    exits: Ladder  # For each pending event, a marker at the earliest stamp of its effect on another LP.
    marker: Inline[Event]  # Its `serial` is the tick of that event.

    def __init__(self, setup: Setup, is_dynamic: bool = True) -> None:
        is_dynamic &= setup.lp_count > 1
        self.asks_block = is_dynamic and setup.has_partition_block
        super().__init__(setup)
        if is_dynamic and not self.asks_block:
            self.ways_out, self.exits = Span(setup.ways_out), setup.new_ladder()
            # Where every object lies on the border, the first event's way out is the earliest.
            self.marks_exits = bool((setup.ways_out[self.members.array] != self.lookaheads[self.lp]).any())

    def warn(self, setup: Setup) -> None:
        if not self.asks_block:
            super().warn(setup)

    def open_window(self) -> None:
        if self.asks_block:  # It can answer only for events that it knows, so they must all arrive first.
            self.agree(NEVER)
            self.in_flight = NEVER
        Lbts.open_window(self)

    def guarantee(self) -> Stamp:
        if self.marks_exits:
            return self.earliest_exit()
        least = Lbts.guarantee(self)
        if self.asks_block:
            promised = self.executor.guarantee(self.queue.first_stamp()[0]) if before(least, NEVER) else NEVER
            self.promise = least = promised if before(least, promised) else least
        return least

    def send(self, lp: int, event: Event) -> None:
        if before(event.stamp(), self.promise):
            self.executor.refuse_broken_guarantee(event, self.promise)
        Lbts.send(self, lp, event)

    def way_out(self, lp: int, event: Event) -> int:
        return self.ways_out[event.target] if len(self.ways_out) else self.lookaheads[lp]

    def accept(self, event: Event) -> None:
        self.queue.push(event)
        if self.marks_exits and not before(event.stamp(), self.bound):
            self.mark_exit(event)

    @rarely
    def mark_exit(self, event: Event) -> None:
        marker = self.marker
        marker.tick, marker.order = earliest_effect(event.stamp(), self.ways_out[event.target])
        marker.serial, marker.target = event.tick, event.target
        if marker.tick < TICK_LIMIT:
            self.exits.push(marker)

    @rarely
    def earliest_exit(self) -> Stamp:
        """Markers of events that have been handled are dropped only when they come to the front."""
        while True:
            marker = self.exits.first()
            if not marker:
                return NEVER
            # An event that is still pending lies at the last bound or after it, and its marker lies later still.
            is_past = marker.serial < self.bound[0] or not before(self.bound, marker.stamp())
            if not is_past:
                return marker.stamp()
            self.exits.take(NEVER)


KERNEL = Kernel(Dbs, name="dbs", by_object=True, common_counters=("windows",))
