"""Does arbitrary things with timers, queues and statistics. It makes its own draws, so plain Python can follow it."""

from typing import NamedTuple

import wsl

NAMES = ("even", "odd")


class Job(NamedTuple):
    born: float
    size: int
    is_urgent: bool = False


class Ball(wsl.Event):
    weight: int


class Juggler(wsl.Object):
    Salt = 0
    lookahead = 1

    luck: int
    story: int
    jobs: wsl.Queue[Job] = wsl.Queue(3)
    lanes: wsl.Array[wsl.Queue[int]] = wsl.Array(2, capacity=2)
    visits: wsl.Array[int] = wsl.Array(2, 3, fill=1)

    def draw(self, count):
        self.luck = (self.luck * 1103515245 + 12345) % 2**31
        return (self.luck >> 8) % count

    def note(self, number):
        self.story = (self.story * 31 + int(number)) % 1_000_003

    def initialize(self, sim):
        self.luck = self.Salt + 977 * sim.index
        sim.schedule(self.draw(5))
        sim.set_timer(7, self.draw(9))

    def execute(self, sim, event: Ball):
        self.note(sim.now + 3 * sim.timer + 5 * sim.sender + event.weight)
        if sim.timer < 0:
            channel = self.draw(sim.outputs)
            self.note(sim.receiver(channel))
            sim.send(channel, 1 + self.draw(6)).weight = self.story % 100
        for _ in range(self.draw(3)):
            if self.draw(4):
                sim.set_timer(7 * self.draw(4), self.draw(30))
            else:
                sim.cancel_timer(7 * self.draw(4))
        if len(self.jobs) < 3 and self.draw(2):
            self.jobs.append(Job(sim.now, event.weight, self.draw(2) == 0))
        elif self.jobs:
            for waiting in self.jobs:
                self.note(waiting.size + waiting.is_urgent)
            sim.observe("wait", sim.now - self.jobs.popleft().born)
        lane = self.lanes[self.draw(2)]
        if not lane or (len(lane) == 1 and self.draw(2)):
            lane.append(self.story)
        elif self.draw(9):
            self.note(lane[-1] + 2 * lane.popleft())
        else:
            lane.clear()
        self.visits[self.draw(2), self.draw(3)] += 1
        sim.observe(NAMES[self.story % 2], self.story / 7)

    def finalize(self, sim):
        sim.report(f"story {sim.index}", self.story + sum(job.size for job in self.jobs) + sum(map(sum, self.lanes)))
        sim.observe("visits", self.visits[1, 2])
