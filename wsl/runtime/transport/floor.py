"""The least stamp of any event left in the whole run, found without stopping anyone: Time Warp's GVT."""

from wsl.native import Stamp, Struct
from wsl.runtime.events import NEVER, before, earlier
from wsl.runtime.transport.port import Port


class Floor(Struct):
    """Mattern's two cuts, chained: each round is the first cut of the next.

    An LP's offer covers its pending events and all that it has sent since its previous offer. What it sent before
    that one had arrived when that round ended, so the receiver covers it, provided that it receives before it offers.
    """

    port: Port
    value: Stamp
    least_sent: Stamp
    is_open: bool
    rounds: int

    def __init__(self, port: Port) -> None:
        self.port, self.least_sent = port, NEVER

    def run_is_over(self) -> bool:
        return not before(self.value, NEVER)

    def note_sent(self, stamp: Stamp) -> None:
        self.least_sent = earlier(self.least_sent, stamp)

    def awaits_offer(self) -> bool:
        return not (self.is_open or self.run_is_over())

    def offer(self, least_pending: Stamp) -> None:
        self.port.offer(earlier(least_pending, self.least_sent))
        self.least_sent, self.is_open = NEVER, True

    def update(self) -> bool:
        """Whether a round has just ended."""
        if not (self.is_open and self.port.round_has_ended()):
            return False
        if before(self.value, self.port.result):
            self.value = self.port.result
        self.is_open = False
        self.rounds += 1
        return True
