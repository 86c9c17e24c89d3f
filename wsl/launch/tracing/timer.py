"""How long events took, less the cost of timing them."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from wsl.launch.tracing.tap import Notes
from wsl.native import Inline, Span, Struct
from wsl.native.loader import load
from wsl.runtime.system import Clock

SAMPLES = 10_001


class TimerSamples(Struct):
    """Times nothing, just as a recorder times an event."""

    clock: Inline[Clock]
    nanoseconds: Span[int]

    def run(self) -> None:
        for index in range(len(self.nanoseconds)):
            began = self.clock.now()
            self.nanoseconds[index] = self.clock.now() - began


@cache
def timer_cost() -> int:
    """The nanoseconds that the clock shows for no work at all."""
    samples = TimerSamples()
    samples.nanoseconds = Span(np.zeros(SAMPLES, np.int64))
    load(TimerSamples, announce=lambda: None)(samples)
    return int(np.median(samples.nanoseconds.array))


def processing_seconds(notes: Notes) -> NDArray[np.float64]:
    seconds: NDArray[np.float64] = np.maximum(notes["ended"] - notes["began"] - timer_cost(), 0) / 1e9
    return seconds
