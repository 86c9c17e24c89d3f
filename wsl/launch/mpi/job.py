"""One rank's membership of an MPI job, and the Python end of its gateway.

MPI's blocking calls spin, and would take the core of the very rank that they wait for. So these wait asleep.
"""

import ctypes
import pickle
import time
from collections.abc import Callable
from functools import cache
from itertools import pairwise
from typing import Any, TypeVar

import numpy as np

from wsl.base.errors import WslError
from wsl.base.launchers import launched_as
from wsl.launch.mpi import MISSING, RUN_ALONE
from wsl.native.layout import offset_of
from wsl.runtime.transport.port import Switchboard
from wsl.runtime.transport.wire import Parcel

T = TypeVar("T")

POLLS_BEFORE_NAP = 20
SHORTEST_NAP, LONGEST_NAP = 2e-5, 5e-3  # Seconds.
NAP_SHARE = 0.05  # Of the time waited so far, which is then all that waking late can add.


class Solo:
    """The job of a process that runs alone."""

    rank, size = 0, 1
    library: str | None = None

    def share(self, value: T) -> list[T]:
        """Every rank's value."""
        return [value]

    def connect(self, board: Switchboard) -> None:
        pass

    def is_told_to_stop(self) -> bool:
        return False

    def close(self, cut_short: bool) -> str | None:
        """Returns why MPI failed, if it did."""
        return None


class Job(Solo):
    """Events and rounds use one communicator, from the worker that works the gateway; the main thread uses another."""

    def __init__(self) -> None:
        try:
            from mpi4py import MPI
        except (ImportError, RuntimeError):
            raise WslError(
                f"A launcher started this process as a rank ({launched_as()}). {MISSING}\n{RUN_ALONE}"
            ) from None
        self._mpi = MPI
        self.rank, self.size = MPI.COMM_WORLD.Get_rank(), MPI.COMM_WORLD.Get_size()
        name, version = MPI.get_vendor()
        self.library = f"{name} {'.'.join(map(str, version))}"
        if self.size != launched_as().size:
            raise WslError(
                f"The launcher says {launched_as()}, but mpi4py's library, {self.library}, sees a job of {self.size}."
                " Use that library's own mpiexec, give srun the --mpi that the library needs, or name another library"
                f" in MPI4PY_LIBMPI. {RUN_ALONE}"
            )
        if MPI.Query_thread() < MPI.THREAD_MULTIPLE:
            raise WslError("This MPI library lacks MPI_THREAD_MULTIPLE. Load one that is built with thread support.")
        self._data, self._control = _communicators()

    def share(self, value: T) -> list[T]:
        own, sizes = pickle.dumps(value), np.zeros(self.size, np.int64)
        _wait(self._control.Iallgather(np.array([len(own)], np.int64), sizes).Test)
        everyone = np.empty(sizes.sum(), np.uint8)
        _wait(self._control.Iallgatherv([own, self._mpi.BYTE], [everyone, sizes.tolist(), self._mpi.BYTE]).Test)
        return [pickle.loads(everyone[first:end].data) for first, end in pairwise([0, *np.cumsum(sizes)])]

    def connect(self, board: Switchboard) -> None:
        """Hand compiled code the very library that mpi4py has loaded, whose handles are ints or pointers."""
        assert board.gateway is not None
        self._wire = wire = board.gateway.wire
        wire.isend, wire.irecv, wire.test = map(self._address_of, ("MPI_Isend", "MPI_Irecv", "MPI_Test"))
        wire.communicator, wire.byte = (ctypes.c_int64(each.handle).value for each in (self._data, self._mpi.BYTE))
        wire.any_source = self._mpi.ANY_SOURCE

    def _address_of(self, function: str) -> int:
        # As the linker would: a preloaded profiler comes first.
        found = getattr(ctypes.CDLL(None), function, None) or ctypes.CDLL(self._mpi.__file__)[function]
        return ctypes.cast(found, ctypes.c_void_p).value or 0

    def is_told_to_stop(self) -> bool:
        return bool(self._control.Iprobe())

    def close(self, cut_short: bool) -> str | None:
        """Stop the other ranks if need be, and complete all that is under way, as MPI demands."""
        wire, tells = self._wire, cut_short and not self.is_told_to_stop()
        sends = [self._control.Isend(b"", rank) for rank in range(self.size) if tells]
        sent, due = np.column_stack([wire.sent.array, np.full(self.size, tells)]), np.zeros(2, np.int64)
        _wait(self._control.Ireduce_scatter_block(sent, due).Test)
        parcels, stops = int(due[0]) - wire.received, int(due[1])
        if wire.is_listening:
            listening = self._request_of(wire.incoming)
            if parcels == 0:
                listening.Cancel()
            _wait(listening.Test)
            parcels = max(parcels - 1, 0)
        self._discard(self._data, parcels)
        self._discard(self._control, stops)
        parcel: Any = wire.oldest
        while parcel:
            sends.append(self._request_of(parcel))
            parcel = _word_at(parcel, "next")
        _wait(lambda: self._mpi.Request.Testall(sends))
        return f"MPI failed on rank {self.rank}: {self._mpi.Get_error_string(wire.error)}" if wire.error else None

    def _request_of(self, parcel: Any) -> Any:
        return self._mpi.Request.fromhandle(_word_at(parcel, "request"))

    def _discard(self, communicator: Any, messages: int) -> None:
        status = self._mpi.Status()
        for _ in range(messages):
            _wait(lambda: communicator.Iprobe(status=status))
            _wait(communicator.Irecv(bytearray(status.Get_count()), status.source).Test)


def _wait(is_done: Callable[[], bool]) -> None:
    began = time.monotonic()
    while not any(is_done() for _ in range(POLLS_BEFORE_NAP)):
        time.sleep(min(max(NAP_SHARE * (time.monotonic() - began), SHORTEST_NAP), LONGEST_NAP))


def _word_at(parcel: Any, field: str) -> int:
    """Python sees a parcel, which compiled code made, only as an address."""
    return ctypes.c_uint64.from_address(parcel + offset_of(Parcel, field)).value


@cache
def _communicators() -> tuple[Any, Any]:
    """Made once, since a library has few to give; `close` leaves them clear for the next run."""
    from mpi4py import MPI

    made = []
    for _ in range(2):
        communicator, request = MPI.COMM_WORLD.Idup()
        _wait(request.Test)
        made.append(communicator)
    return made[0], made[1]
