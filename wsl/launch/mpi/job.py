"""One rank's membership of an MPI job, and the Python end of its gateway."""

import ctypes
import time
from functools import cache
from typing import Any, TypeVar

import numpy as np

from wsl.base.errors import WslError
from wsl.launch.mpi import MISSING, launched_as
from wsl.native.layout import offset_of
from wsl.runtime.transport import gateway
from wsl.runtime.transport.port import Switchboard

T = TypeVar("T")

POLL_SECONDS = 0.001
UNTESTED_SENDS = 32


class Solo:
    """The job of a process that runs alone."""

    rank, size, ranks_here = 0, 1, 1
    error: str | None = None

    def share(self, value: T) -> list[T]:
        """Every rank's value."""
        return [value]

    def connect(self, board: Switchboard) -> None:
        pass

    def is_told_to_stop(self) -> bool:
        return False

    def close(self, cut_short: bool) -> None:
        pass


class Job(Solo):
    """Events and rounds use one communicator, from the worker that works the gateway; the main thread uses another."""

    def __init__(self) -> None:
        try:
            from mpi4py import MPI
        except (ImportError, RuntimeError):
            raise WslError(MISSING) from None
        self._mpi = MPI
        self.rank, self.size = MPI.COMM_WORLD.Get_rank(), MPI.COMM_WORLD.Get_size()
        if self.size != launched_as()[1]:
            raise WslError("This launcher belongs to another MPI library than mpi4py's. Use that library's mpiexec.")
        if MPI.Query_thread() < MPI.THREAD_MULTIPLE:
            raise WslError("This MPI library lacks MPI_THREAD_MULTIPLE. Load one that is built with thread support.")
        self._data, self._control = _communicators()
        machine = self._control.Split_type(MPI.COMM_TYPE_SHARED)
        self.ranks_here = machine.Get_size()
        machine.Free()
        self._status = MPI.Status()
        self._sends: list[Any] = []
        self._round = MPI.REQUEST_NULL

    def share(self, value: T) -> list[T]:
        # Waiting asleep, a rank that is ready takes no core from one that is not.
        self._wait(self._control.Ibarrier())
        return list(self._control.allgather(value))

    def connect(self, board: Switchboard) -> None:
        assert board.gateway is not None
        self._link = link = board.gateway
        self._peer, self._size = (_cell(link, name) for name in ("peer", "size"))
        self._told, self._heard = link.told.array.view(np.int64), link.heard.array.view(np.int64)
        self._callback = ctypes.CFUNCTYPE(*[ctypes.c_int64] * 3)(self._serve)
        link.function = ctypes.cast(self._callback, ctypes.c_void_p).value or 0

    def is_told_to_stop(self) -> bool:
        return bool(self._control.Iprobe())

    def close(self, cut_short: bool) -> None:
        """Stop the other ranks if need be, and complete all that is under way, as MPI demands."""
        link = self._link
        tells = cut_short and not self.is_told_to_stop()
        self._sends += [self._control.Isend(b"", rank) for rank in range(self.size) if tells]
        everyone = self.share((link.rounds_begun, tells))
        for _ in range(max(rounds for rounds, _ in everyone) - link.rounds_begun):
            self._wait(self._round)
            self._round = self._data.Ialltoall(self._told, self._heard)
        self._wait(self._round)
        for rank, sent in enumerate(self._control.alltoall(link.sent.array.tolist())):
            for _ in range(sent - link.received[rank]):
                self._data.Probe(rank, status=self._status)
                self._data.Recv(bytearray(self._status.Get_count()), rank)
            if everyone[rank][1]:
                self._control.Recv(bytearray(), rank)
        self._mpi.Request.Waitall(self._sends)

    def _wait(self, request: Any) -> None:
        while not request.Test():
            time.sleep(POLL_SECONDS)

    def _serve(self, operation: int, address: int) -> int:
        try:
            if operation == gateway.TEST_ROUND:
                return int(self._round.Test())
            if operation == gateway.PROBE:
                if not self._data.Iprobe(status=self._status):
                    return 0
                self._peer.value = self._status.source
                return int(self._status.Get_count())
            if operation == gateway.RECEIVE:
                self._data.Recv(self._mpi.buffer.fromaddress(address, self._status.Get_count()), self._peer.value)
            elif operation == gateway.SEND:
                self._sends.append(self._data.Isend(ctypes.string_at(address, self._size.value), self._peer.value))
                if len(self._sends) % UNTESTED_SENDS == 0:
                    self._sends = [request for request in self._sends if not request.Test()]
            else:
                self._round = self._data.Ialltoall(self._told, self._heard)
        except Exception as error:  # Nothing may unwind into compiled code.
            self.error = f"MPI failed on rank {self.rank}: {error}"
            return -1
        return 0


@cache
def _communicators() -> tuple[Any, Any]:
    """Made once, since a library has few to give; `close` leaves them clear for the next run."""
    from mpi4py import MPI

    return MPI.COMM_WORLD.Dup(), MPI.COMM_WORLD.Dup()


def _cell(link: gateway.Gateway, name: str) -> ctypes.c_int64:
    """A faster way to one field, for calls that come by the million."""
    return ctypes.c_int64.from_address(link.address + offset_of(gateway.Gateway, name))
