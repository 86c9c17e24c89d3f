"""The C library, as compiled code sees it."""

import time

from wsl.native import Int32, Struct, address_of, external

# The first is macOS's, whose CLOCK_MONOTONIC counts whole microseconds.
MONOTONIC: int = getattr(time, "CLOCK_UPTIME_RAW", time.CLOCK_MONOTONIC)


@external
def aligned_alloc(alignment: int, size: int) -> int:
    raise NotImplementedError


@external
def madvise(address: int, size: int, advice: int) -> Int32:
    raise NotImplementedError


@external
def sched_yield() -> Int32:
    raise NotImplementedError


@external
def usleep(microseconds: int) -> Int32:
    raise NotImplementedError


@external
def pread(descriptor: int, buffer: int, size: int, offset: int) -> int:
    raise NotImplementedError


@external
def pwrite(descriptor: int, buffer: int, size: int, offset: int) -> int:
    raise NotImplementedError


@external
def clock_gettime(clock: int, timespec: int) -> Int32:
    raise NotImplementedError


class Clock(Struct):
    """The clock of `time.monotonic_ns`, for one thread."""

    seconds: int
    nanoseconds: int

    def now(self) -> int:
        clock_gettime(MONOTONIC, address_of(self))
        return self.seconds * 1_000_000_000 + self.nanoseconds
