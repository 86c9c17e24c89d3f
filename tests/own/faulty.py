"""Bounded lag with one fault at a time, so that all of them share a compilation."""

from wsl import kit

FAULTS = "none", "wide", "lose", "wait", "index", "segfault", "payload", "refuse", "python"
NONE, WIDE, LOSE, WAIT, INDEX, SEGFAULT, PAYLOAD, REFUSE, PYTHON = range(len(FAULTS))


class Options(kit.Options):
    queue: str = "ladder"
    fault: str = "none"


class Faulty(kit.Worker):
    fault: int
    width: int
    sent: int

    def __init__(self, setup):
        super().__init__(setup)
        self.fault, self.width = FAULTS.index(setup.options.fault), int(setup.lookaheads.min())
        if self.fault == WIDE:
            self.width = min(self.width + setup.ticks(2), kit.TICK_LIMIT)
        if self.fault == REFUSE and (setup.workers > 2 or self.width == 0):
            raise kit.WslError("It needs lookahead, and few workers.")
        if self.fault == PYTHON:
            print(1 // (setup.workers - 3))  # python

    def run(self):
        self.start_objects()
        while True:
            self.agree(kit.NEVER)
            floor = self.agree(self.queue.first_stamp())
            if floor == kit.NEVER:
                return
            self.handle_before(kit.earliest_effect(floor, self.width))

    def send(self, lp, event):
        self.sent += 1
        if self.sent == 2:
            while self.fault == WAIT:
                self.waiter.control.stop.load()  # Nothing can stop it.
            if self.fault == LOSE:
                return
            if self.fault == INDEX:
                self.sent = self.owners[len(self.owners)]  # index
            if self.fault == SEGFAULT:
                print("about to fall", self.sent)
                self.sent = kit.at(kit.Event, 64).tick
        if self.fault == PAYLOAD and event.size() > 8:
            event.payload()[1] = 77
        kit.Worker.send(self, lp, event)


KERNEL = kit.Kernel(Faulty, Options)
