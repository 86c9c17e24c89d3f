"""Plain events in batches: what can wait until all have run is done in short loops, which run on vectors."""

from wsl.native import Span, Word, address_of, part_of, prefetch, rarely, table
from wsl.runtime.events import Event, before
from wsl.runtime.objects import synthetic
from wsl.runtime.objects.context import Context
from wsl.runtime.objects.draws import BATCH_OUTPUTS
from wsl.runtime.objects.world import PLAIN_TICKS, SimObject
from wsl.runtime.queues.entries import Entry

BATCH = 128
FEWEST = 3


class Batcher(Context):
    """A batch begins with an empty outbox, and must stop before an event that one of its outputs might precede."""

    witnesses: Span[Word]  # In five columns.
    steps: Span[int]

    def __init__(self) -> None:
        self.witnesses, self.steps = Span(table(Word, 5 * BATCH)), Span(table(int, BATCH))
        self.draws.prepare()

    def is_worth_a_batch(self, entries: Span[Entry], end: int) -> bool:
        """Whether it looks as if the first few would make one."""
        if len(entries) < FEWEST or not self.world.has_plain:
            return False
        first = entries[0].event
        behaviour = self.world.object(first.target).behaviour
        return behaviour.is_plain and entries[FEWEST - 1].event.tick < min(end, first.tick + behaviour.least_delay)

    def look_up(self, entries: Span[Entry], index: int) -> SimObject:
        """Done one event ahead, this chain of loads overlaps with the work on the one before."""
        subject = self.world.object(entries[min(index, len(entries) - 1)].event.target)
        prefetch(address_of(subject))
        return subject

    def may_play(self, event: Event, subject: SimObject) -> bool:
        """Whether nothing can go wrong in it, and there is room for all that it sends."""
        behaviour = subject.behaviour
        if not behaviour.is_plain or self.output_count + behaviour.most_outputs > BATCH_OUTPUTS:
            return False
        return not before(event.stamp(), subject.standing.last)

    def open_batch(self, end: int) -> int:
        """Returns the tick before which its events must lie."""
        if len(self.outbox) == 0:
            self.grow_outbox()
        return min(end, PLAIN_TICKS)

    def play(self, event: Event, subject: SimObject, index: int) -> None:
        witness = synthetic.execute(self, subject, event, subject.next_word(), event.tick, True)
        subject.standing.note(event.stamp())
        words = self.witnesses
        words[index], words[BATCH + index], words[2 * BATCH + index] = witness[0], witness[1], witness[2]
        words[3 * BATCH + index], words[4 * BATCH + index] = witness[3], witness[4]

    def finish_digests(self, count: int) -> Span[Word]:
        words = self.witnesses
        for index in range(count):
            arrival, carried, unsummed = words[index], words[BATCH + index], words[2 * BATCH + index]
            moment, state = words[3 * BATCH + index], words[4 * BATCH + index]
            words[index] = synthetic.digest_of((arrival, carried, unsummed, moment, state))
        return part_of(words, 0, count)

    @rarely
    def finish_draws(self) -> bool:
        """Returns whether any output is too late."""
        return self.draws.finish(part_of(self.outbox, 0, self.output_count), self.world) >= self.world.end

    def drop_late(self, outputs: Span[Event]) -> int:
        """Returns how many are left, at the front."""
        left = 0
        for event in outputs:
            if event.tick < self.world.end:
                outputs[left] = event
                left += 1
            else:
                self.pool.discard(event)
        return left
