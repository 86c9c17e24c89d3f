"""What real objects' events add to the digest: a chain of hashes, from a seed through each word of the event."""

from wsl.native import Span, Struct, Word, compiled, part_of, rarely, read_word, table
from wsl.runtime.objects.randomness import mix

ROWS = 32


@compiled
def _link(digest: Word, field: Word) -> Word:
    return mix(digest) + field


@compiled
def chain(seed: Word, fields: Span[Word]) -> Word:
    for field in fields:
        seed = _link(seed, field)
    return mix(seed)


class Chains(Struct):
    """Each link waits for the last, so one chain is slow. These wait until several can run side by side."""

    columns: Span[Word]  # The seeds, then each word of the events.
    count: int
    most: int

    def __init__(self, words: int, at_once: bool) -> None:
        self.columns, self.most = Span(table(Word, ROWS * (1 + words))), 1 if at_once else ROWS

    def add(self, seed: Word, fields: Span[Word]) -> Word:
        """Returns the sum of the chains that it has finished, if any."""
        columns, place = self.columns, self.count
        self.count += 1
        columns[place] = seed
        for index in range(len(fields)):
            place += ROWS
            columns[place] = read_word(fields, index)
        return self.finish() if self.count == self.most else Word(0)

    @rarely
    def finish(self) -> Word:
        digests, total = part_of(self.columns, 0, self.count), Word(0)
        for first in range(ROWS, len(self.columns), ROWS):
            column = part_of(self.columns, first, len(digests))
            for row in range(len(digests)):
                digests[row] = _link(digests[row], column[row])
        for digest in digests:
            total += mix(digest)
        self.count = 0
        return total
