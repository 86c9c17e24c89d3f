"""How the LPs of one rank find the least of their stamps."""

from wsl.native import Atomic, Inline, Ref, Span, Stamp, Struct, table
from wsl.runtime.events import NEVER, earlier

FEW = 4  # So many LPs read each other's ballots, which takes one cache miss where a tree takes three in a row.
FAN_IN = 8


class Ballot(Struct):
    """A stamp for each round, which one thread writes and others read.

    Two stamps suffice: an LP begins round r + 2 only after all have begun r + 1, and so have finished reading r.
    """

    round: Inline[Atomic]
    even: Stamp
    odd: Stamp

    def cast(self, number: int, stamp: Stamp) -> None:
        if number & 1:
            self.odd = stamp
        else:
            self.even = stamp
        self.round.store(number)

    def is_cast(self, number: int) -> bool:
        return self.round.load() >= number

    def stamp(self, number: int) -> Stamp:
        return self.odd if number & 1 else self.even


class Precinct(Struct):
    """A node of a combining tree. Whoever arrives last takes its least stamp up, so nobody waits on the way.

    No stamp is written for the next round until this one's has left the root.
    """

    arrivals: Inline[Atomic]
    stamps: Span[Stamp]
    parent: "Precinct"
    place: int  # Among its parent's stamps.


class Voter(Struct):
    """One LP's part. It may write `own`, and a round has ended when all `ballots` are cast."""

    ballots: Span[Ref[Ballot]]
    own: Ballot
    precinct: Precinct
    place: int
    least: Stamp

    def vote(self, number: int, stamp: Stamp) -> None:
        precinct, place = self.precinct, self.place
        while precinct:
            precinct.stamps[place] = stamp
            if precinct.arrivals.add(1) + 1 < number * len(precinct.stamps):
                return
            for other in precinct.stamps:
                stamp = earlier(stamp, other)
            precinct, place = precinct.parent, precinct.place
        self.own.cast(number, stamp)

    def count(self, number: int) -> bool:
        """Whether all have voted. If so, `least` is the least of their stamps."""
        least = NEVER
        for ballot in self.ballots:
            if not ballot.is_cast(number):
                return False
            least = earlier(least, ballot.stamp(number))
        self.least = least
        return True


class Electorate:
    """A few LPs have a ballot each. More share one, at the root of a tree, so a round costs O(LPs) in all."""

    def __init__(self, count: int) -> None:
        self.ballots: Span[Ref[Ballot]] = Span.of([Ballot() for _ in range(count if count <= FEW else 1)])
        self.leaves = level = _precincts(count) if count > FEW else []
        while len(level) > 1:
            parents = _precincts(len(level))
            for index, precinct in enumerate(level):
                precinct.parent, precinct.place = parents[index // FAN_IN], index % FAN_IN
            level = parents

    def enrol(self, voter: Voter, index: int) -> None:
        voter.ballots, voter.own = self.ballots, self.ballots[0 if self.leaves else index]
        if self.leaves:
            voter.precinct, voter.place = self.leaves[index // FAN_IN], index % FAN_IN


def _precincts(members: int) -> list[Precinct]:
    precincts = []
    for first in range(0, members, FAN_IN):
        precincts.append(Precinct())
        precincts[-1].stamps = Span(table(Stamp, min(FAN_IN, members - first)))
    return precincts
