"""Makes the other ways to stop a run act as Ctrl-C does."""

import contextlib
import ctypes
import math
import signal
import threading
import time
from collections.abc import Iterator

_ECHO_SECONDS = 2.0  # `timeout`, systemd and a closing terminal each send two signals, and mean one.


@contextlib.contextmanager
def interrupted_by_signals() -> Iterator[None]:
    """SIGTERM and SIGHUP raise KeyboardInterrupt, unless they are handled already, or ignored as under `nohup`."""
    latest = -math.inf

    def interrupt(*_: object) -> None:
        nonlocal latest
        if time.monotonic() - latest > _ECHO_SECONDS:
            latest = time.monotonic()
            raise KeyboardInterrupt

    endings = (signal.SIGTERM, signal.SIGHUP) if threading.current_thread() is threading.main_thread() else ()
    taken = [ending for ending in endings if signal.getsignal(ending) == signal.SIG_DFL]
    for ending in taken:
        signal.signal(ending, interrupt)
    try:
        yield
    finally:
        for ending in taken:
            signal.signal(ending, signal.SIG_DFL)


@contextlib.contextmanager
def interrupted_after(seconds: float | None) -> Iterator[None]:
    """Raises KeyboardInterrupt in this thread, at its first line of Python once the time is up."""
    if seconds is None:
        yield
        return
    arguments = ctypes.c_ulong(threading.get_ident()), ctypes.py_object(KeyboardInterrupt)
    timer = threading.Timer(min(seconds, threading.TIMEOUT_MAX), ctypes.pythonapi.PyThreadState_SetAsyncExc, arguments)
    try:
        timer.start()
        yield
    finally:
        timer.cancel()
        timer.join()
