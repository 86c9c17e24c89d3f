"""Plain events in batches: what can wait until all have run is done in short loops, which run on vectors."""

from wsl.native import Span, Word, part_of, rarely, table
from wsl.runtime.events import Event, before
from wsl.runtime.objects import synthetic
from wsl.runtime.objects.context import BATCH_OUTPUTS, Context, Draw
from wsl.runtime.objects.randomness import CONSTANT, rough_log, uniform
from wsl.runtime.objects.world import PLAIN_TICKS, SimObject
from wsl.runtime.queues.entries import Entry

BATCH = 128
FEWEST = 3
WORTH_VECTORS = 8  # Draws.


class Batch(Context):
    """It begins with an empty outbox, and must stop before an event that one of its outputs might precede."""

    witnesses: Span[Word]  # In four columns.
    logs: Span[float]  # Beside the outputs.
    steps: Span[int]

    def __init__(self) -> None:
        self.witnesses, self.logs = Span(table(Word, 4 * BATCH)), Span(table(float, BATCH_OUTPUTS))
        self.draws, self.steps = Span(table(Draw, BATCH_OUTPUTS)), Span(table(int, BATCH))

    def is_worth_a_batch(self, entries: Span[Entry], end: int) -> bool:
        """Whether it looks as if the first few would make one."""
        if len(entries) < FEWEST or not self.world.has_plain:
            return False
        first = entries[0].event
        behaviour = self.world.object(first.target).behaviour
        return behaviour.is_plain and entries[FEWEST - 1].event.tick < min(end, first.tick + behaviour.least_delay)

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
        words[index], words[BATCH + index], words[2 * BATCH + index], words[3 * BATCH + index] = witness

    def finish_digests(self, count: int) -> Span[Word]:
        words = self.witnesses
        for index in range(count):
            witness = words[index], words[BATCH + index], words[2 * BATCH + index], words[3 * BATCH + index]
            words[index] = synthetic.digest_of(witness)
        return part_of(words, 0, count)

    @rarely
    def finish_draws(self) -> bool:
        """Returns whether any output is too late."""
        world, count, outbox, draws, logs = self.world, self.output_count, self.outbox, self.draws, self.logs
        ticks_per_unit, latest = world.ticks_per_unit, 0
        for index in range(count if world.has_groups else 0):
            outbox[index].target += draws[index].sampler.member(draws[index].word, 0, draws[index].members)
        if count >= WORTH_VECTORS and world.has_exponential_delays:
            for index in range(count):
                logs[index] = 1.0 - uniform(draws[index].word + draws[index].sampler.salt, 0)
            for index in range(count):
                logs[index] = rough_log(logs[index])
            for index in range(count):
                sampler, output = draws[index].sampler, outbox[index]
                if sampler.kind != CONSTANT:
                    output.tick += sampler.ticks_from(logs[index], draws[index].word, ticks_per_unit)
                latest = max(latest, output.tick)
        else:
            for index in range(count):
                sampler, output = draws[index].sampler, outbox[index]
                if sampler.kind != CONSTANT:
                    output.tick += sampler.drawn_ticks(draws[index].word, ticks_per_unit)
                latest = max(latest, output.tick)
        return latest >= world.end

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
