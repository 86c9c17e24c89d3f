"""Chandy-Misra-Bryant: each LP runs as far as its neighbours' null messages allow, with no barrier."""

from pydantic import Field

from wsl.kit import (
    NEVER,
    TICK_LIMIT,
    Counters,
    Event,
    Floor,
    Kernel,
    Options,
    Pace,
    Setup,
    Span,
    Stamp,
    Struct,
    Worker,
    WslError,
    before,
    earlier,
    earliest_effect,
    rarely,
    table,
)

LEAD = 16_384  # Events; an LP that nobody sends to may get twice this far ahead of the slowest.
LOOKS_PER_ROUND = 32


class CmbOptions(Options):
    creep_limit: int = Field(
        1000,
        ge=0,
        le=TICK_LIMIT,
        description="Null messages that an LP sends on a link with no event between, before it skips to the run's"
        " next event. 0: never skip.",
    )


class Link(Struct):
    lp: int  # At the other end.
    lookahead: int
    clock: Stamp  # Nothing that is still to be sent on the link sorts before this.


class NullMessages(Worker):
    """Conservative and asynchronous: null messages with a lookahead per link.

    Delays vary, so events cross a link out of order, and only null messages move its clock.
    Null messages alone never learn that the run is over, nor hold back a source. The floor of the whole run does both.
    """

    floor: Floor
    pace: Pace
    inputs: Span[Link]  # In the order of their LPs.
    outputs: Span[Link]
    creep_limit: int
    creep: int
    lead_left: int
    lead_mark: Stamp
    null_messages: int
    skips: int

    def __init__(self, setup: Setup) -> None:
        if cycle := setup.zero_lookahead_cycle():
            raise WslError(
                "cmb cannot run a cycle of zero lookahead between LPs, round which null messages never advance:"
                f" {'; '.join(cycle)}. Give one of these channels a least delay, keep their ends on one LP,"
                " or use lbts or timewarp."
            )
        setup.warn_of_zero_lookahead()
        super().__init__(setup)
        self.floor, self.pace = Floor(self.port), Pace(setup.ranks)
        self.inputs, self.outputs = _links(setup.inputs), _links(setup.outputs)
        self.creep_limit, self.lead_left = setup.options.creep_limit or TICK_LIMIT, LEAD

    def run(self) -> None:
        self.start_objects()
        looks = 0
        while not self.floor.run_is_over():
            self.receive()
            safe = NEVER
            for link in self.inputs:
                safe = earlier(safe, link.clock)
            handled = self.handle_safe_events(safe, self.pace.begin())
            self.pace.end(handled)
            promised = self.send_null_messages(earlier(self.queue.first_stamp(), safe))
            self.creep = 0 if handled else self.creep + promised
            looks += 1
            if looks >= LOOKS_PER_ROUND or not (handled or promised):
                looks = 0
                self.track_floor()
            self.port.pump()
            if promised:
                self.wait(False)
            self.wait(handled == 0)

    def accept(self, event: Event) -> None:
        if event.is_signal():
            self.input_from(event.target).clock = event.stamp()
        else:
            self.queue.push(event)

    def input_from(self, lp: int) -> Link:
        """A table by LP would make every worker's memory grow with the job."""
        first, count = 0, len(self.inputs)
        while count > 1:
            half = count >> 1
            first += half if self.inputs[first + half].lp <= lp else 0
            count -= half
        return self.inputs[first]

    def send(self, lp: int, event: Event) -> None:
        self.floor.note_sent(event.stamp())
        Worker.send(self, lp, event)

    def handle_safe_events(self, safe: Stamp, most: int) -> int:
        if self.lead_left == 0 and not before(self.floor.value, self.lead_mark):
            self.lead_left, self.lead_mark = LEAD, earlier(self.queue.first_stamp(), safe)
        handled = self.handle_before(safe, min(most, self.lead_left))
        self.lead_left -= handled
        return handled

    def send_null_messages(self, earliest_next: Stamp) -> bool:
        """Tell each neighbour how late the next event to it will be at the least, if that is news."""
        if self.creep >= self.creep_limit and before(earliest_next, self.floor.value):
            earliest_next, self.creep = self.floor.value, 0
            self.skips += 1
        sent = self.null_messages
        for link in self.outputs:
            promise = earliest_effect(earliest_next, link.lookahead)
            if promise[0] >= self.end:
                promise = NEVER
            if before(link.clock, promise):
                link.clock = promise
                self.port.signal(link.lp, promise)
                self.null_messages += 1
        return self.null_messages > sent

    @rarely
    def track_floor(self) -> None:
        self.floor.update()
        if self.floor.awaits_offer():
            self.receive()
            self.floor.offer(self.queue.first_stamp())

    def counters(self) -> Counters:
        own = {"null_messages": self.null_messages, "skips": self.skips, "gvt_rounds": self.floor.rounds}
        return own | super().counters()


def _links(lookaheads: dict[int, int]) -> Span[Link]:
    links = table(Link, len(lookaheads))
    links["lp"], links["lookahead"] = list(lookaheads), list(lookaheads.values())
    return Span(links)


KERNEL = Kernel(NullMessages, CmbOptions, name="cmb", by_object=True, common_counters=("gvt_rounds",))
