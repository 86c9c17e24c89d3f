"""The cells of pcs.wsl."""

import math
from enum import IntEnum

import wsl


class Kind(IntEnum):
    NEW_CALL = 0
    HAND_OFF = 1
    RELEASE = 2
    DEPARTURE = 3


class Call(wsl.Event):
    kind: Kind
    remaining: float  # Of a call that moves.


class Cell(wsl.Object):
    Channels = 10
    CallRate = 2.5
    CallLength = 3.0
    Mobility = 0.2
    L = 0.05
    Work = 0.0
    lookahead = L

    busy: int

    def initialize(self, sim: wsl.Sim) -> None:
        sim.schedule(sim.exponential(1 / self.CallRate))

    def execute(self, sim: wsl.Sim, event: Call) -> None:
        sim.work(self.Work)
        is_full = self.busy == self.Channels
        if event.kind == Kind.NEW_CALL:
            sim.schedule(sim.exponential(1 / self.CallRate))
            sim.observe("blocked", is_full)
            if not is_full:
                self.carry(sim, sim.exponential(self.CallLength))
        elif event.kind == Kind.HAND_OFF:
            sim.observe("dropped", is_full)
            if not is_full:
                self.carry(sim, event.remaining)
        else:
            self.busy -= 1
            if event.kind == Kind.DEPARTURE:
                moved = sim.send(sim.integer(sim.outputs), self.L)
                moved.kind, moved.remaining = Kind.HAND_OFF, event.remaining

    def carry(self, sim: wsl.Sim, length: float) -> None:
        """The call holds a channel until it ends, or its caller leaves the cell."""
        self.busy += 1
        stay = sim.exponential(1 / self.Mobility) if self.Mobility > 0 else math.inf
        if length <= stay:
            sim.schedule(length).kind = Kind.RELEASE
        else:
            leaving = sim.schedule(stay)
            leaving.kind, leaving.remaining = Kind.DEPARTURE, length - stay
