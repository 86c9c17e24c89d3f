"""Lower Bound on Time Stamp."""

from wsl.kit import NEVER, TICK_LIMIT, Counters, Event, Kernel, Setup, Span, Stamp, Worker, earlier, earliest_effect


class Lbts(Worker):
    """Conservative windows, bounded by each LP's next event plus its lookahead.

    Each LP guarantees a stamp before which nothing that its events cause reaches another LP, and all run up to the
    least guarantee. The sender answers for events in flight, so that one barrier settles a window.
    """

    lookaheads: Span[int]  # By LP.
    bound: Stamp
    in_flight: Stamp  # The least guarantee of what this LP has sent in this window.
    windows: int

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self.lookaheads, self.in_flight = Span(setup.lookaheads), NEVER
        self.warn(setup)

    def warn(self, setup: Setup) -> None:
        setup.warn_of_zero_lookahead()

    def run(self) -> None:
        self.start_objects()
        while not self.is_last_window():
            self.open_window()
            self.handle_before(self.bound)

    def is_last_window(self) -> bool:
        """An endless window leaves no event, since nothing can cross between LPs in it."""
        return self.bound[0] == TICK_LIMIT

    def open_window(self) -> None:
        self.bound = self.agree(earlier(self.guarantee(), self.in_flight))
        self.in_flight = NEVER
        self.windows += 1

    def guarantee(self) -> Stamp:
        return earliest_effect(self.queue.first_stamp(), self.lookaheads[self.lp])

    def send(self, lp: int, event: Event) -> None:
        self.in_flight = earlier(self.in_flight, earliest_effect(event.stamp(), self.way_out(lp, event)))
        Worker.send(self, lp, event)

    def way_out(self, lp: int, event: Event) -> int:
        """The least time from an event on an LP to an effect of it on another."""
        return self.lookaheads[lp]

    def counters(self) -> Counters:
        return {"windows": self.windows} | super().counters()


KERNEL = Kernel(Lbts, name="lbts", by_object=True, common_counters=("windows",))
