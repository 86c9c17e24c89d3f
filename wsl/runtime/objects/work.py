"""Calibrated CPU work: a loop of fixed length, never a wait on the clock."""

import time

from wsl.native import Struct, Word, rarely
from wsl.native.loader import load
from wsl.runtime.control import Control
from wsl.runtime.objects.randomness import FIRST_FACTOR, GOLDEN

TURNS_BETWEEN_CHECKS = 1 << 20
SAMPLE_TURNS = 1_000_000
SAMPLES = 40


class WorkLoop(Struct):
    control: Control
    value: Word  # Each turn needs the last one's result, so no processor or compiler can overlap or drop any.
    turns: int  # So far.

    def __init__(self, control: Control) -> None:
        self.control = control
        self.value = GOLDEN

    @rarely
    def turn(self, turns: int) -> None:
        value = self.value
        self.turns += turns
        while turns > 0:
            self.control.check()
            for _ in range(min(turns, TURNS_BETWEEN_CHECKS)):
                value = (value ^ value >> 29) * FIRST_FACTOR
            turns -= TURNS_BETWEEN_CHECKS
        self.value = value


class Calibration(Struct):
    loop: WorkLoop

    def run(self) -> None:
        self.loop.turn(SAMPLE_TURNS)


def calibrate() -> float:
    """This machine's sustained turns per millisecond, by the thread's own clock: other programs do not count."""
    code = load(Calibration, announce=lambda: None)
    calibration = Calibration()
    calibration.loop = WorkLoop(Control(memory_limit=0))
    began = time.thread_time_ns()
    for _ in range(SAMPLES):
        code(calibration)
    return SAMPLES * SAMPLE_TURNS * 1e6 / (time.thread_time_ns() - began)
