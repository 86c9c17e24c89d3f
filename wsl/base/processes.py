"""A process and all that it starts, as one family to measure and to end."""

import contextlib
import os
import sys
from pathlib import Path

import psutil

from wsl.base.launchers import outside_the_job

Family = set[psutil.Process]


def child_environment() -> dict[str, str]:
    """In which a new Python finds this very package, wherever it was found, and the same others as this one."""
    folders = [os.path.abspath(folder) for folder in sys.path]
    home = str(Path(__file__).parents[2])
    if home not in folders:
        folders.insert(0, home)
    return outside_the_job(os.environ) | {"PYTHONPATH": os.pathsep.join(folders), "PYTHONIOENCODING": "utf-8"}


def descendants() -> Family:
    return set(psutil.Process().children(recursive=True))


def with_descendants(family: Family) -> Family:
    """The members that still run, and what they have started. Ask often: an orphan can no longer be found."""
    found = set(family)
    for member in family:
        with contextlib.suppress(psutil.Error):
            if member.parent() not in family:
                found.update(member.children(recursive=True))
    return {member for member in found if member.is_running()}


def resident_bytes(family: Family) -> int:
    total = 0
    for member in family:
        with contextlib.suppress(psutil.Error):
            total += member.memory_info().rss
    return total


def kill(family: Family) -> None:
    for member in family:
        with contextlib.suppress(psutil.Error):
            member.kill()
