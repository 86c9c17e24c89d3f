"""Lets a kernel or an event list be called `queue.py` or `calendar.py`, though it lies beside the program."""

import contextlib
import os
import sys


def put_standard_library_first() -> None:
    """Python looks in the program's folder first, where libraries would find such a file in place of their own."""
    library = os.path.dirname(os.__file__)
    ahead = sys.path[: sys.path.index(library)] if library in sys.path else []
    for folder in filter(_hides_a_module, ahead):
        sys.path.remove(folder)
        sys.path.append(folder)


def _hides_a_module(folder: str) -> bool:
    with contextlib.suppress(OSError):
        for name in os.listdir(folder or os.curdir):
            if name.endswith(".py") and name[:-3] in sys.stdlib_module_names:
                with open(os.path.join(folder, name), "rb") as file:
                    if any(line.startswith((b"KERNEL", b"QUEUE")) for line in file):
                        return True
    return False
