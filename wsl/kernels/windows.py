"""Synchronous conservative windows between LPs: LBTS, and Dynamic Barrier Synchronization."""

import math
from typing import Literal

import numpy as np

from wsl.base.result import Counters
from wsl.host.stage import Stage
from wsl.language.objects import TICK_LIMIT
from wsl.native import Span, Stamp, Struct, address_of, at, call, rarely, size_of
from wsl.runtime.control import Waiter
from wsl.runtime.events import DEPTH_SHIFT, NEVER, Event, before, earlier, earliest_effect
from wsl.runtime.objects.call import GUARANTEE
from wsl.runtime.objects.context import BAD_GUARANTEE, BROKEN_GUARANTEE
from wsl.runtime.objects.executor import Executor
from wsl.runtime.objects.randomness import whole_ticks
from wsl.runtime.queues.pending import EventQueue
from wsl.runtime.transport.port import Port

Sync = Literal["lbts", "dbs"]


class Windows(Struct):
    """One LP's side of the barriers. In a window, it may handle every event that sorts before `bound`.

    Each LP guarantees a stamp before which nothing caused by the events that it has now reaches another LP,
    and the bound is the least guarantee. Under LBTS that is the next event plus the LP's lookahead. Under DBS it
    comes from the workload's partition component or, without one, from each pending event's way out of the LP.
    The sender answers for events in flight, so that one round settles a window.
    """

    port: Port
    queue: EventQueue
    bound: Stamp
    in_flight: Stamp  # The least guarantee of what this LP sent in this window.
    promise: Stamp  # This LP's own guarantee for this window.
    lookaheads: Span[int]  # By LP.
    ways_out: Span[int]  # By object; empty unless guarantees are derived.
    exits: EventQueue  # For each pending event, a marker at the earliest stamp of its effect on another LP.
    component: int  # The address of the partition component, if it is used,
    constants: int
    posts: Span[float]  # and what it may read.
    windows: int

    def __init__(self, stage: Stage, local_lp: int, queue: EventQueue, sync: Sync) -> None:
        self.port, self.queue, self.in_flight = stage.port(local_lp, queue.pool), queue, NEVER
        if stage.board.lp_count == 1:
            self.lookaheads = Span(np.array([TICK_LIMIT]))
            return
        self.lookaheads = Span(stage.cut.by_lp)
        component = stage.program.partition if stage.program else None
        if sync == "dbs" and component:
            first = sum(len(members) for members in stage.objects.members[:local_lp])
            self.posts = Span(stage.world.posts.array[first : first + len(stage.objects.members[local_lp])])
            self.component, self.constants = component.address, component.constants
            return
        if sync == "dbs":
            self.ways_out, self.exits = Span(stage.cut.by_object), EventQueue(queue.pool, queue.objects, "ladder")
        if local_lp == 0:
            stage.warn_of_zero_lookahead()

    def counters(self) -> Counters:
        return {"windows": self.windows, "remote_events": self.port.remote_events}

    def is_last(self) -> bool:
        """An endless window leaves no event, since nothing can cross between LPs in it."""
        return self.bound[0] == TICK_LIMIT

    def route(self, executor: Executor, event: Event) -> None:
        """Takes an event in this LP's memory, made by the executor's last event, to where it belongs."""
        owner = executor.world.owners[event.target]
        if owner == self.port.lp:
            self.accept(event)
            return
        if before(event.stamp(), self.promise):
            executor.fail(BROKEN_GUARANTEE, event.tick)
            executor.fault.value = self.promise[0]
            executor.halt(executor.instance, event.target, executor.tick)
        least_delay = self.ways_out[event.target] if len(self.ways_out) else self.lookaheads[owner]
        self.in_flight = earlier(self.in_flight, earliest_effect(event.stamp(), least_delay))
        self.port.hand_over(owner, event)

    def accept(self, event: Event) -> None:
        self.queue.push(event)
        if len(self.ways_out) and not before(event.stamp(), self.bound):
            self.mark_exit(event)

    @rarely
    def mark_exit(self, event: Event) -> None:
        effect = earliest_effect(event.stamp(), self.ways_out[event.target])
        if before(effect, NEVER):
            marker = at(Event, self.port.pool.take(size_of(Event)))
            marker.tick, marker.order, marker.count = effect[0], effect[1], event.tick
            marker.identity, marker.target, marker.size = event.depth(), event.target, 0
            self.exits.push(marker)

    @rarely
    def advance(self, executor: Executor, waiter: Waiter) -> None:
        """Agree on the next window. No event of this LP may be running."""
        if self.component:
            # The component can only answer for events that it knows, so they must all arrive first.
            self.agree(NEVER, executor, waiter)
            self.in_flight = NEVER
        guarantee = self.guarantee(executor)
        self.agree(earlier(guarantee, self.in_flight), executor, waiter)
        self.bound, self.in_flight = self.port.result, NEVER
        self.promise = guarantee if self.component else self.bound
        self.windows += 1

    @rarely
    def agree(self, stamp: Stamp, executor: Executor, waiter: Waiter) -> None:
        self.port.offer(stamp)
        executor.recorder.begin_wait()
        waiter.reset()
        ended = False
        while not ended:
            ended = self.port.round_has_ended()
            while self.port.has_mail():
                self.accept(self.port.receive())
            if not ended:
                waiter.pause()

    def guarantee(self, executor: Executor) -> Stamp:
        first = self.queue.first_stamp()
        least = earliest_effect(first, self.lookaheads[self.port.lp])
        if len(self.ways_out):
            return self.earliest_exit()
        if self.component and before(least, NEVER):
            promised = self.ask_component(executor, first[0])
            return promised if before(least, promised) else least
        return least

    def earliest_exit(self) -> Stamp:
        """Markers of events that have been handled are dropped only when they come to the front."""
        while True:
            marker = self.exits.first()
            if not marker:
                return NEVER
            if not before((marker.count, marker.identity << DEPTH_SHIFT), self.bound):
                return marker.stamp()
            self.exits.remove(marker)
            self.port.pool.discard(marker)

    def ask_component(self, executor: Executor, next_tick: int) -> Stamp:
        record, ticks_per_unit = executor.call, executor.world.ticks_per_unit
        record.constants, record.now = self.constants, next_tick / ticks_per_unit
        record.post, record.outputs = address_of(self.posts), len(self.posts)
        record.answer, record.line, record.detail = 0.0, 0, 0
        code = call(self.component, address_of(record), GUARANTEE)
        if code or math.isnan(record.answer):
            executor.fail(code if code else BAD_GUARANTEE, record.detail)
            executor.fault.line = record.line
            executor.halt(-1, -1, next_tick)
        return whole_ticks(max(record.answer, 0.0), ticks_per_unit), 0
