"""How the LPs of one rank find the least of their stamps."""

from wsl.native import Atomic, Inline, Span, Stamp, Struct, table
from wsl.runtime.events import NEVER, earlier

FEW = 4  # So many LPs read each other's votes, which takes one cache miss where a tree takes three in a row.
FAN_IN = 8


class Vote(Struct):
    round: Inline[Atomic]
    stamp: Stamp


class Ballot(Struct):
    """Each voter's stamp for each round, which it writes and others read.

    Two stamps suffice: an LP begins round r + 2 only after all have begun r + 1, and so have finished reading r.
    A round's votes lie together, so that the cache line which a voter takes in order to write brings the others'.
    """

    even: Span[Vote]
    odd: Span[Vote]

    def __init__(self, voters: int = 1) -> None:
        self.even, self.odd = Span(table(Vote, voters)), Span(table(Vote, voters))

    def votes(self, number: int) -> Span[Vote]:
        return self.odd if number & 1 else self.even

    def cast(self, number: int, stamp: Stamp, voter: int = 0) -> None:
        vote = self.votes(number)[voter]
        vote.stamp = stamp
        vote.round.store(number)

    def is_cast(self, number: int) -> bool:
        for vote in self.votes(number):
            if vote.round.load() < number:
                return False
        return True

    def least(self, number: int) -> Stamp:
        """Once it is cast."""
        least = NEVER
        for vote in self.votes(number):
            least = earlier(least, vote.stamp)
        return least


class Precinct(Struct):
    """A node of a combining tree. Whoever arrives last takes its least stamp up, so nobody waits on the way.

    No stamp is written for the next round until this one's has left the root.
    """

    arrivals: Inline[Atomic]
    stamps: Span[Stamp]
    parent: "Precinct"
    place: int  # Among its parent's stamps; 0 at the root.


class Voter(Struct):
    """One LP's part. A round has ended when `ballot` is cast."""

    ballot: Ballot
    precinct: Precinct
    place: int  # In its precinct; if it has none, on the ballot.

    def vote(self, number: int, stamp: Stamp) -> None:
        precinct, place = self.precinct, self.place
        while precinct:
            precinct.stamps[place] = stamp
            if precinct.arrivals.add(1) + 1 < number * len(precinct.stamps):
                return
            for other in precinct.stamps:
                stamp = earlier(stamp, other)
            precinct, place = precinct.parent, precinct.place
        self.ballot.cast(number, stamp, place)


class Electorate:
    """A few LPs have a vote each. More share one, at the root of a tree, so a round costs O(LPs) in all."""

    def __init__(self, count: int) -> None:
        self.ballot = Ballot(count if count <= FEW else 1)
        self.leaves = level = _precincts(count) if count > FEW else []
        while len(level) > 1:
            parents = _precincts(len(level))
            for index, precinct in enumerate(level):
                precinct.parent, precinct.place = parents[index // FAN_IN], index % FAN_IN
            level = parents

    def enrol(self, voter: Voter, index: int) -> None:
        voter.ballot, voter.place = self.ballot, index
        if self.leaves:
            voter.precinct, voter.place = self.leaves[index // FAN_IN], index % FAN_IN


def _precincts(members: int) -> list[Precinct]:
    precincts = []
    for first in range(0, members, FAN_IN):
        precincts.append(Precinct())
        precincts[-1].stamps = Span(table(Stamp, min(FAN_IN, members - first)))
    return precincts
