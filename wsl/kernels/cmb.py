"""Chandy-Misra-Bryant: each LP runs as far as its neighbours' null messages allow, with no barrier."""

from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

import numpy as np
from pydantic import Field

from wsl.base.errors import WslError
from wsl.base.result import Counters
from wsl.host.lookahead import describe_channel
from wsl.host.stage import Stage
from wsl.kit.kernel import Kernel, Options, Worker
from wsl.language.objects import TICK_LIMIT
from wsl.native import Span, Stamp, Struct, rarely, table
from wsl.runtime.events import NEVER, NULL_MESSAGE, Event, before, earlier, earliest_effect
from wsl.runtime.transport.floor import Floor
from wsl.runtime.transport.pace import Pace
from wsl.runtime.transport.port import Port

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
    """Delays vary, so events cross a link out of order, and only null messages move its clock.

    Null messages alone never learn that the run is over, nor hold back a source. The floor of the whole run does both.
    """

    port: Port
    floor: Floor
    pace: Pace
    inputs: Span[Link]
    input_of: Span[int]  # By LP.
    outputs: Span[Link]
    message: Event
    creep_limit: int
    creep: int
    lead_left: int
    lead_mark: Stamp
    null_messages: int
    skips: int

    def __init__(self, stage: Stage, local_lp: int, options: CmbOptions) -> None:
        self.equip_alone(stage, local_lp, options)
        self.port = stage.port(local_lp, self.queue.pool)
        self.floor, self.pace = Floor(self.port), Pace(stage.plan.settings.ranks)
        incoming, outgoing = stage.cut.by_link[:, self.port.lp], stage.cut.by_link[self.port.lp]
        self.inputs, self.outputs = _links(incoming), _links(outgoing)
        self.input_of = Span(np.cumsum(incoming < TICK_LIMIT) - 1)
        self.message = Event()
        self.message.status, self.message.target = NULL_MESSAGE, self.port.lp
        self.creep_limit, self.lead_left = options.creep_limit or TICK_LIMIT, LEAD

    def run(self) -> None:
        for index in range(len(self.members)):
            self.executor.start(self.members[index])
            self.route_outputs()
        looks = 0
        while not self.floor.run_is_over():
            safe = self.receive()
            handled = self.handle_safe_events(safe, self.pace.begin())
            self.pace.end(handled)
            promised = self.send_null_messages(earlier(self.queue.first_stamp(), safe))
            self.creep = 0 if handled else self.creep + promised
            looks += 1
            if looks >= LOOKS_PER_ROUND or not (handled or promised):
                looks = 0
                self.track_floor()
            self.port.pump()
            if handled or promised:
                self.waiter.reset()
            if not handled:
                self.executor.recorder.begin_wait()
                self.waiter.pause()

    @rarely
    def receive(self) -> Stamp:
        """Returns the least of the input clocks."""
        while self.port.has_mail():
            event = self.port.receive()
            if event.status == NULL_MESSAGE:
                self.inputs[self.input_of[event.target]].clock = event.stamp()
                self.executor.pool.discard(event)
            else:
                self.queue.push(event)
        safe = NEVER
        for index in range(len(self.inputs)):
            safe = earlier(safe, self.inputs[index].clock)
        return safe

    def handle_safe_events(self, safe: Stamp, most: int) -> int:
        if self.lead_left == 0 and not before(self.floor.value, self.lead_mark):
            self.lead_left, self.lead_mark = LEAD, earlier(self.queue.first_stamp(), safe)
        handled = 0
        while handled < min(most, self.lead_left) and self.handle_next(safe):
            self.route_outputs()
            handled += 1
        self.lead_left -= handled
        return handled

    def route_outputs(self) -> None:
        while self.executor.outputs:
            event = self.executor.take_output()
            if not self.floor.send_if_remote(self.executor.world, event):
                self.queue.push(event)

    def send_null_messages(self, earliest_next: Stamp) -> bool:
        """Tell each neighbour how late the next event to it will be at the least, if that is news."""
        if self.creep >= self.creep_limit and before(earliest_next, self.floor.value):
            earliest_next, self.creep = self.floor.value, 0
            self.skips += 1
        sent = self.null_messages
        for index in range(len(self.outputs)):
            link = self.outputs[index]
            promise = earliest_effect(earliest_next, link.lookahead)
            if promise[0] >= self.executor.world.end:
                promise = NEVER
            if before(link.clock, promise):
                link.clock = promise
                self.message.tick, self.message.order = promise
                self.port.post(link.lp, self.message)
                self.null_messages += 1
        return self.null_messages > sent

    @rarely
    def track_floor(self) -> None:
        self.floor.update()
        if self.floor.awaits_offer():
            self.receive()
            self.floor.offer(self.queue.first_stamp())

    def counters(self) -> Counters:
        return {"null_messages": self.null_messages, "skips": self.skips, "remote_events": self.port.remote_events}


def _links(lookaheads: np.ndarray) -> Span[Link]:
    (lps,) = np.nonzero(lookaheads < TICK_LIMIT)
    links = table(Link, len(lps))
    links["lp"], links["lookahead"] = lps, lookaheads[lps]
    return Span(links)


def _refuse_zero_cycle(stage: Stage) -> None:
    sources, targets = np.nonzero(stage.cut.by_link == 0)
    try:
        graph = {lp: sources[targets == lp].tolist() for lp in set(targets.tolist())}
        TopologicalSorter(graph).prepare()
    except CycleError as error:
        links = (stage.cut.tightest(source, target) for source, target in pairwise(error.args[1]))
        channels = "; ".join(describe_channel(stage.workload, link[0]) for link in links if link)
        raise WslError(
            "cmb cannot run a cycle of zero lookahead between LPs, round which null messages never advance:"
            f" {channels}. Give one of these channels a least delay, keep their ends on one LP,"
            " or use lbts or timewarp."
        ) from None


def build(stage: Stage, options: CmbOptions) -> list[NullMessages]:
    _refuse_zero_cycle(stage)
    stage.warn_of_zero_lookahead()
    return [NullMessages(stage, lp, options) for lp in range(stage.plan.lps)]


KERNEL = Kernel(
    name="cmb",
    summary="Conservative and asynchronous: null messages with a lookahead per link.",
    worker=NullMessages,
    build=build,
    options=CmbOptions,
)
