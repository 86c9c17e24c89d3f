"""The people of epidemic.wsl."""

from enum import IntEnum

import wsl

RECOVERY = 0  # A timer.


class Health(IntEnum):
    SUSCEPTIBLE = 0
    INFECTIOUS = 1
    RECOVERED = 2


class Exposure(wsl.Event):
    generation: int


class Person(wsl.Object):
    Seeds = 20
    Rate = 0.05
    Period = 5.0
    L = 0.5
    Work = 0.0
    lookahead = L

    health: Health = Health.SUSCEPTIBLE

    def initialize(self, sim: wsl.Sim) -> None:
        if sim.index < self.Seeds:
            sim.schedule(0.0)

    def execute(self, sim: wsl.Sim, event: Exposure) -> None:
        sim.work(self.Work)
        if sim.timer == RECOVERY:
            self.health = Health.RECOVERED
            sim.observe("recovered at", sim.now)
        elif self.health == Health.SUSCEPTIBLE:
            self.health = Health.INFECTIOUS
            sim.observe("infected at", sim.now)
            sim.observe("generation", event.generation)
            period = sim.exponential(self.Period)
            sim.set_timer(RECOVERY, period)
            for contact in range(sim.outputs if self.Rate > 0 else 0):
                wait = sim.exponential(1 / self.Rate)
                if wait < period:
                    sim.send(contact, self.L + wait).generation = event.generation + 1
