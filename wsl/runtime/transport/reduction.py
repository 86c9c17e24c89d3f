"""A round between ranks: the least of their stamps, and how many parcels each must still wait for.

It is a dissemination barrier. In steps 1, 2, 4 and so on, each rank tells the rank that far ahead of it the least
stamp that it knows, once it has heard all earlier steps. Those ranks are its *partners*. A step arrives after all
that was sent to the partner before it, so only parcels to other ranks are counted. A count travels with the steps
that add up to its distance, and joins others on their way to the same rank. So a round takes log2(ranks) messages
from each rank, and their size follows the number of ranks that it has sent events to.
"""

import numpy as np

from wsl.native import Int32, Ref, Span, Stamp, Struct, address_of, size_of, structs_at, table
from wsl.runtime.events import NEVER, earlier
from wsl.runtime.transport.wire import Label, Parcel


class Count(Struct):
    distance: Int32  # From the receiver of the step to the receiver of the parcels.
    parcels: Int32


class Tally(Struct):
    """What a rank knows of one round."""

    least: Stamp
    steps_heard: int  # Their sum.
    parcels: Span[Int32]  # On their way to the rank that lies so far ahead; at 0, to this one.

    def __init__(self, ranks: int) -> None:
        self.least, self.parcels = NEVER, Span(table(np.int32, ranks))


class Reduction(Struct):
    """No rank ends round r + 1 before this one has ended r. So steps come for two rounds, and parcels for three."""

    rank: int
    ranks: int
    begun: int
    is_open: bool
    step: int  # The next to send.
    tallies: Span[Ref[Tally]]  # By round & 1.
    arrived: Span[int]  # Counted parcels, by round & 3.

    def __init__(self, rank: int, ranks: int) -> None:
        self.rank, self.ranks = rank, ranks
        self.tallies, self.arrived = Span.of([Tally(ranks), Tally(ranks)]), Span(table(np.int64, 4))

    def distance(self, rank: int) -> int:
        return rank - self.rank + (self.ranks if rank < self.rank else 0)

    def is_partner(self, rank: int) -> bool:
        return self.distance(rank) & (self.distance(rank) - 1) == 0

    def note_sent(self, rank: int, label: Label) -> None:
        """The next round to begin will wait for this parcel."""
        if not self.is_partner(rank):
            label.round = self.begun + 1
            self.tallies[label.round & 1].parcels[self.distance(rank)] += 1

    def note_received(self, label: Label) -> None:
        if label.step:
            tally = self.tallies[label.round & 1]
            tally.least = earlier(tally.least, label.stamp)
            tally.steps_heard += label.step
            first = address_of(label) + label.size - label.counts * size_of(Count)
            for count in structs_at(Count, first, label.counts):
                tally.parcels[count.distance] += count.parcels
        elif label.round:
            self.arrived[label.round & 3] += 1

    def tally(self) -> Tally:
        return self.tallies[self.begun & 1]

    def begin(self, stamp: Stamp) -> None:
        self.begun += 1
        self.is_open, self.step = True, 1
        self.tally().least = earlier(self.tally().least, stamp)

    def has_heard_earlier_steps(self) -> bool:
        return self.is_open and self.tally().steps_heard & (self.step - 1) == self.step - 1

    def owes_step(self) -> bool:
        return self.step < self.ranks and self.has_heard_earlier_steps()

    def partner(self) -> int:
        return self.rank + self.step - (self.ranks if self.rank + self.step >= self.ranks else 0)

    def step_bytes(self) -> int:
        parcels, counts = self.tally().parcels, 0
        for distance in range(self.step, self.ranks, 2 * self.step):
            counts += parcels[distance] != 0
        return counts * size_of(Count)

    def write_step(self, parcel: Parcel) -> None:
        """After any events, at the end of a parcel that has room for `step_bytes`."""
        label, parcels = parcel.label, self.tally().parcels
        label.step, label.round, label.stamp = self.step, self.begun, self.tally().least
        for distance in range(self.step, self.ranks, 2 * self.step):
            if parcels[distance]:
                count = structs_at(Count, parcel.claim(size_of(Count)), 1)[0]
                count.distance, count.parcels, parcels[distance] = distance - self.step, parcels[distance], 0
                label.counts += 1
        self.step *= 2

    def can_end(self) -> bool:
        if self.step < self.ranks or not self.has_heard_earlier_steps():
            return False
        return self.arrived[self.begun & 3] == self.tally().parcels[0]

    def end(self) -> Stamp:
        tally, least = self.tally(), self.tally().least
        tally.least, tally.steps_heard, tally.parcels[0] = NEVER, 0, 0
        self.arrived[self.begun & 3], self.is_open = 0, False
        return least
