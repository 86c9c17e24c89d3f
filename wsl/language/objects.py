"""Object types: the synthetic and real descriptions of a `SimObject`, with every expression evaluated."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Literal

from wsl.base.settings import Prefer

TICK_LIMIT = 1 << 62
ANY_OUTPUTS = -1  # `Output any`: each instance has the channels that the net-list gives it.

Intervals = tuple[tuple[float, float], ...]


def to_ticks(units: float, ticks_per_unit: float) -> int:
    """Round a time to whole ticks. A time too long to count gives `TICK_LIMIT`."""
    return math.floor(min(units * ticks_per_unit + 0.5, TICK_LIMIT))


class Kind(IntEnum):
    CONSTANT = 0
    UNIFORM = 1
    EXPONENTIAL = 2
    NORMAL = 3
    POISSON = 4
    BINOMIAL = 5


@dataclass(frozen=True, slots=True)
class Distribution:
    kind: Kind
    parameters: tuple[float, ...]  # All that the kind takes, defaults filled in.
    shift: float = 0.0
    seeds: tuple[int, int] = (0, 0)

    def least_span(self, ticks_per_unit: float) -> int:
        """The fewest ticks that it can give as a time."""
        least_draw = self.parameters[0] if self.kind in (Kind.CONSTANT, Kind.UNIFORM) else 0.0
        return to_ticks(self.shift, ticks_per_unit) + to_ticks(max(0.0, least_draw), ticks_per_unit)


ZERO = Distribution(Kind.CONSTANT, (0.0,))
ONE = Distribution(Kind.CONSTANT, (1.0,))


@dataclass(frozen=True, slots=True)
class Synthetic:
    input: bool = True
    outputs: int = 0
    distribution: Distribution | None = None  # None: every channel fires.
    channel_intervals: tuple[Intervals, ...] | None = None  # None: the draw picks one channel uniformly.
    delays: tuple[Distribution, ...] = (ONE,)  # One for all channels, or one each.
    init: bool = False
    io_function: Distribution | None = None
    io_intervals: Intervals = ()
    granularity: float = 0.0
    event_size: int = 0
    state_size: int = 0
    file_input: int = 0
    file_output: int = 0
    iteration_count: int = 0
    population: int = 0
    interval: Distribution = ONE
    duration: Distribution = ZERO

    def lookaheads(self, ticks_per_unit: float) -> list[int]:
        """The least ticks from an event's start to what it sends: one for all channels, or one each."""
        duration = self.duration.least_span(ticks_per_unit)
        return [min(duration + delay.least_span(ticks_per_unit), TICK_LIMIT) for delay in self.delays]


@dataclass(frozen=True, slots=True)
class Block:
    """Dedented code from between `[[` and `]]`; `line` is the WSL line of its first line."""

    text: str
    line: int


@dataclass(frozen=True, slots=True)
class Field:
    name: str
    type: Literal["int", "float", "bool", "record"]  # Only a queue holds records.
    length: int | None = None  # Set for a fixed array,
    columns: int | None = None  # and this for one of two dimensions.
    capacity: int | None = None  # Set for a queue, or an array of queues.
    record: tuple["Field", ...] = ()

    @property
    def size(self) -> int:
        """Its bytes, but for the padding in a queue."""
        item = sum(part.size for part in self.record) or (1 if self.type == "bool" else 8)
        return (16 + item * self.capacity if self.capacity else item) * (self.length or 1) * (self.columns or 1)


@dataclass(frozen=True, slots=True)
class Real:
    tag: str  # Lower case, without `-` or `_`.
    input: bool = True
    outputs: int = 0
    lookahead: tuple[float, ...] = (0.0,)  # One for all channels, or one each.
    event_fields: tuple[Field, ...] = ()  # Read from the `event` and `state` blocks of Python code only.
    state_fields: tuple[Field, ...] = ()
    timers: int | None = None  # How many may be set at once, if that is stated.
    base: str = ""  # The name in `Object {...}`, or of the class,
    file: str = ""  # and the class's file.
    # By name: event, event_init, state, state_init, variables, constructor, initialize, execute, finalize,
    # duration, helpers. A class has instead `class`, the text of its file, or `snapshot`, from `wsl.build`.
    blocks: Mapping[str, Block] = field(default_factory=dict)

    def lookaheads(self, ticks_per_unit: float) -> list[int]:
        """The least ticks from an event's start to what it sends: one for all channels, or one each."""
        return [to_ticks(least, ticks_per_unit) for least in self.lookahead]


Description = Synthetic | Real


@dataclass(frozen=True, slots=True)
class ObjectType:
    """A `SimObject`. Its descriptions agree on `input` and `outputs`."""

    name: str
    synthetic: Synthetic | None = None
    reals: tuple[Real, ...] = ()

    def description(self, tags: Sequence[str], prefer: Prefer = "real") -> Description | None:
        """What a target that reads `tags`, best first, would run; None if it can run nothing here."""
        real = next((real for tag in tags for real in self.reals if real.tag == tag), None)
        return (real or self.synthetic) if prefer == "real" else (self.synthetic or real)
