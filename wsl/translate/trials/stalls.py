"""Holds threads up at random, so that races which are rare on an idle machine are lost often."""

import ctypes
import os
import random
import signal
import sys
import threading
import time

STALLS_A_SECOND = 3000
LONG_SHARE = 0.02
LONG_SIGNALS = 20


def stall_threads_at_random() -> None:
    """All but the main one, until the process ends. It does nothing but on Linux.

    A signal's handler is `usleep` itself, so a thread stalls at any instruction, for the signal's number of
    microseconds. Real-time signals queue, so a burst makes a long stall.
    """
    library = ctypes.CDLL(None)
    if sys.platform != "linux" or not hasattr(library, "tgkill"):
        return
    library.signal(signal.SIGRTMIN, library.usleep)
    process, chance = os.getpid(), random.Random()

    def pester() -> None:
        spared = {threading.main_thread(), threading.current_thread()}
        while True:
            time.sleep(chance.expovariate(STALLS_A_SECOND))
            if workers := [each.native_id for each in threading.enumerate() if each.native_id and each not in spared]:
                worker = chance.choice(workers)
                for _ in range(LONG_SIGNALS if chance.random() < LONG_SHARE else 1):
                    library.tgkill(process, worker, signal.SIGRTMIN)

    threading.Thread(target=pester, daemon=True).start()
