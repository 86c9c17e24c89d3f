"""A process and all that it starts, as one family to measure and to end."""

import contextlib

import psutil

Family = set[psutil.Process]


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
