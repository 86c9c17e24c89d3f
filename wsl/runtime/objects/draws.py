"""What is still to be drawn of a batch's outputs: the random part of each delay, and each member of a group."""

from wsl.native import Span, Struct, Word, address_of, at, bits_of, float_of, read_word, signed, table
from wsl.runtime.events import Event
from wsl.runtime.objects.randomness import CONSTANT, UNSETTLED, Sampler, member_of, settled_ticks
from wsl.runtime.objects.world import World

BATCH_OUTPUTS = 512  # The most that are sent plainly at a time.
WORTH_VECTORS = 8

# Where each column starts. They lie in different sets of the cache.
SAMPLER, SOURCE, MEAN, MEMBER_SOURCE, MEMBERS, END = range(0, 6 * (BATCH_OUTPUTS + 24), BATCH_OUTPUTS + 24)
TICKS, MEMBER = MEAN, MEMBERS  # What is drawn takes their places.


class Draws(Struct):
    """In columns, so that the draws run on vectors."""

    columns: Span[Word]

    def prepare(self) -> None:
        self.columns = Span(table(Word, END))

    def note(self, index: int, sampler: Sampler, word: Word, members: int) -> None:
        columns, mean, salt, member_salt = self.columns, sampler.mean_ticks, sampler.salt, sampler.member_salt
        columns[SAMPLER + index], columns[SOURCE + index] = Word(address_of(sampler)), word + salt
        columns[MEAN + index] = bits_of(mean)
        columns[MEMBER_SOURCE + index], columns[MEMBERS + index] = word + member_salt, Word(members)

    def finish(self, outputs: Span[Event], world: World) -> int:
        """Returns the latest tick."""
        columns, count, latest = self.columns, len(outputs), 0
        has_draws, has_groups = world.has_draws, world.has_groups
        for index in range(count if has_groups else 0):
            members = signed(columns[MEMBERS + index])
            columns[MEMBER + index] = Word(member_of(columns[MEMBER_SOURCE + index], 0, members))
        on_vectors = count >= WORTH_VECTORS and world.has_exponential_delays
        for index in range(count if on_vectors else 0):
            columns[TICKS + index] = Word(settled_ticks(columns[SOURCE + index], float_of(columns[MEAN + index])))
        for index in range(count):
            output, ticks = outputs[index], signed(read_word(columns, TICKS + index)) if on_vectors else UNSETTLED
            if not has_draws:
                ticks = 0
            elif ticks == UNSETTLED:
                sampler, source = at(Sampler, signed(columns[SAMPLER + index])), columns[SOURCE + index]
                ticks = 0 if sampler.kind == CONSTANT else sampler.drawn_ticks(source, world.ticks_per_unit)
            output.tick += ticks
            latest = max(latest, output.tick)
            if has_groups:
                output.target += signed(columns[MEMBER + index])
        return latest
