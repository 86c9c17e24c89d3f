"""Lazy cancellation."""

import numpy as np

from wsl.kernels.timewarp.history import History, Record
from wsl.kit import Event, Inline, Ref, Setup, Span, null, rarely, table

REUSED = -1  # In place of an output's target.


class Cancellation(History):
    """Under lazy cancellation an undone record is held, outputs and all, until its event leaves the queue again.

    That event keeps GVT below the held outputs, so none of them commits meanwhile. To be compared later, a record's
    outputs keep their payloads, and copies are sent.
    """

    is_lazy: bool
    held: Span[Ref[Record]]  # By object, chained by `next`.
    copy: Inline[Event]
    reused_events: int

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self.open_history()
        self.is_lazy = setup.options.cancellation == "lazy"
        self.held = Span(table(np.int64, len(self.owners) * self.is_lazy))

    def send_outputs(self, record: Record) -> None:
        if self.is_lazy:
            self.reconcile(record)
        else:
            for output in record.outputs:
                self.route(output)

    def withdraw(self, record: Record) -> None:
        if self.is_lazy:
            record.next, self.held[record.event.target] = self.held[record.event.target], record
        else:
            History.withdraw(self, record)

    def drop(self, event: Event) -> None:
        if self.is_lazy:
            self.cancel(self.take_held(event))
        History.drop(self, event)

    def commit(self, record: Record) -> None:
        if self.is_lazy:
            for output in record.outputs:
                self.pool.discard(output)
        History.commit(self, record)

    def take_held(self, event: Event) -> Record:
        """The record of its last execution, if it has had one."""
        before, held = null(Record), self.held[event.target]
        while held and (held.event.serial != event.serial or held.event.stamp() != event.stamp()):
            before, held = held, held.next
        if held and before:
            before.next = held.next
        elif held:
            self.held[event.target] = held.next
        return held

    @rarely
    def cancel(self, held: Record) -> None:
        if not held:
            return
        for output in held.outputs:
            self.pool.discard(output)
            if output.target != REUSED:
                output.make_anti()
                self.send_copy(output)
        held.free(self.pool)

    @rarely
    def send_copy(self, event: Event) -> None:
        self.copy = event
        self.pool.duplicate(self.copy)
        self.route(self.copy)

    @rarely
    def reconcile(self, record: Record) -> None:
        """Of the event's earlier outputs, keep those that it has just made again, and cancel the rest."""
        held = self.take_held(record.event)
        place = 0  # Both lists are in order of sending, and only outputs with the same count of sends can be alike.
        for output in record.outputs:
            while held and place < len(held.outputs) and held.outputs[place].count() < output.count():
                place += 1
            if held and place < len(held.outputs) and held.outputs[place].repeats(output):
                output.serial, held.outputs[place].target = held.outputs[place].serial, REUSED
                self.reused_events += 1
            else:
                self.send_copy(output)
        self.cancel(held)
