"""How kernels call real objects: by address, through one record, so that no workload recompiles a kernel.

A handler is a C function `int64 handler(Call *call, int64 phase)`. It returns 0, or a positive code for an error in
the author's code, with `line` and `detail` set; the runtime keeps them until the event commits, and only then
asks `Program.explain` for words. Several threads run one handler at once, each with its own `Call`.

A handler touches only its `Call` and the memory that it points to. The runtime does the rest: it checks each `Send`
(channel, delay, lookahead), rounds times to ticks, draws group members, does the work, saves and restores the state,
and computes the digest from the bytes of events and states, in which padding must therefore stay zero.

`wsl.real.prepare(workload, descriptions, interpret, progress)` returns the `Program`.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Protocol

from wsl.native import Struct, Word

# Phases
START = 0  # At time 0: the state's initialiser, Constructor, then Initialize.
DURATION = 1  # Sets `answer`, in units. It is given a copy of the state.
EXECUTE = 2
GUARANTEE = 3  # The Partition block, not an object: see `Program.partition`.

# Send.member, where it is not one that the author chose.
DRAWN, ITSELF, SET_TIMER = -1, -2, -3


class Send(Struct):
    """One event that is sent, or a timer's setting. The event's fields follow it in memory, as `initial_event`."""

    channel: int  # As the author gave it, or the timer's number; unused for `sim.schedule`.
    member: int
    delay: float  # In units. An infinite one cancels a timer.
    line: int


class Call(Struct):
    # Set by the runtime.
    constants: int  # Handler.constants
    id: int
    index: int
    sender: int  # The object's own id in START.
    outputs: int
    timer: int  # The one that fired, or -1.
    now: float  # In units, as is duration.
    duration: float
    word: Word  # Differs from event to event and repeats after a rollback: the source of all draws.
    state: int  # Addresses. The state starts as zeros,
    event: int  # and the event is a copy, free to be changed.
    post: int  # The float that `sim.post` sets.
    sends: int  # Room for `send_capacity` Sends, each followed by the event's fields.
    send_capacity: int
    stop: int  # The address of an integer that is set when the run must end. Loops poll it, and fail.
    # Set by the handler; they start at 0.
    send_count: int
    work: float  # The sum of `sim.work`, in milliseconds.
    answer: float
    line: int
    detail: int
    # The same in every call.
    warm_up: float
    channel_start: int  # The addresses of the workload's arrays,
    channel_first: int
    channel_size: int
    attributes: int  # and `Program.attributes`.


@dataclass(frozen=True)
class Handler:
    address: int
    state_size: int = 0
    fields_size: int = 0  # The digest covers so much of the state. Statistics and timers follow.
    timers: int = 0
    timers_at: int = 0
    constants: int = 0  # Any integer or address that the handler wants back in its `Call`.
    has_duration: bool = False
    has_finalize: bool = False
    may_schedule: bool = True  # False only if Execute surely never sends to itself, which has no lookahead.


class Program(Protocol):
    """A workload's real objects, ready to call. It keeps their code alive."""

    @property
    def handlers(self) -> Mapping[int, Handler]:
        """By type index."""

    @property
    def initial_event(self) -> bytes:
        """The fields of a new event; a multiple of 8 bytes."""

    @property
    def partition(self) -> Handler | None:
        """The workload's Partition block, if it has one, which is called in the phase GUARANTEE.

        `now` is the time of the LP's next event; `post` is the address of `outputs` floats, one for each object of the
        LP, infinite until posted. It sets `answer`: no event from this LP reaches another before that time.
        """

    @property
    def attributes(self) -> int:
        """The address by which handlers find the graph's attributes."""

    def finalize(self, type_index: int, call: Call) -> list[tuple[str, int | float]]:
        """Run Finalize for one object, from Python, and return its reports. Raises WslError if the code fails.

        `now` is the workload's end time or, without one, the time of the object's last event.
        """

    def explain(self, detail: int, answer: float) -> str:
        """The cause of a handler's error, without its place."""

    def place(self, line: int) -> str:
        """A handler's `line`, as `file:line`."""
