"""Estimates the time that a thread spends in objects' handlers, by timing a random few of the calls."""

from wsl.native import Inline, Struct, Word, rarely, signed
from wsl.runtime.objects.randomness import GOLDEN, mix
from wsl.runtime.system import Clock

NANOSECONDS_PER_SAMPLE = 30_000  # Of handlers' time. A sample costs about 100.
LONGEST_GAP = 1024
MOST_INTERVALS = 8


class Stopwatch(Struct):
    """A timed call stands for all since the last one. Their number is drawn beforehand, so the sum has no bias."""

    countdown: int
    skipped: int  # Before the next sample.
    calls: int
    spent: int  # Nanoseconds,
    at_risk: int  # and those of them whose events have not committed.
    began: int
    ended: int
    overhead: int
    clock: Inline[Clock]

    def start(self) -> None:
        self.countdown -= 1
        if self.countdown < 0:
            self.start_sample()

    def stop(self) -> None:
        if self.countdown < 0:
            self.stop_sample()

    @rarely
    def start_sample(self) -> None:
        self.clock.now()  # The first reading in a while is slower.
        before = self.clock.now()
        self.began = self.clock.now()
        self.overhead = self.began - before

    @rarely
    def stop_sample(self) -> None:
        now, calls = self.clock.now(), self.skipped + 1
        # A thread that lost its core in this call did not lose it in all the others.
        self.spent += min(calls * max(now - self.began - self.overhead, 0), MOST_INTERVALS * (now - self.ended))
        self.calls, self.ended = self.calls + calls, now
        gap = min(int(NANOSECONDS_PER_SAMPLE / (self.spent / self.calls + 1.0)), self.calls >> 3, LONGEST_GAP)
        self.countdown = self.skipped = signed((mix(Word(self.calls) * GOLDEN) >> 32) * Word(2 * gap + 1) >> 32)
