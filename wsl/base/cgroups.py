"""The limits that Linux's control groups, of version 1 or 2, set for this process: its own group's and its parents'."""

import contextlib
import re
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from typing import NamedTuple

PROC = Path("/proc/self")


class Quota(NamedTuple):
    cores: float
    group: str  # All processes under it share these cores.


def cpu_quotas() -> list[Quota]:
    quotas = []
    for folder in _groups("cpu"):
        for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
            with contextlib.suppress(OSError, ValueError):  # No limit is "max", or -1.
                quota, period = (int(word) for name in names for word in (folder / name).read_text().split())
                if quota > 0 and period > 0:
                    quotas.append(Quota(quota / period, str(folder)))
    return quotas


def memory_left(resident: int) -> int | None:
    """Under the tightest limit, for a process that holds `resident` bytes. Files in the cache can make way."""
    left = []
    for folder in _groups("memory"):
        for name in ("memory.max", "memory.limit_in_bytes"):
            with contextlib.suppress(OSError, ValueError):
                left.append(int((folder / name).read_text()) - max(resident, _anonymous_bytes(folder)))
    return min(left, default=None)


def _anonymous_bytes(folder: Path) -> int:
    found = re.search(r"^(?:anon|total_rss) (\d+)$", _text(folder / "memory.stat"), re.MULTILINE)
    return int(found[1]) if found else 0


def _groups(controller: str) -> Iterator[Path]:
    """The folder of this process's group, and of each above it that can be seen from here."""
    own = {}
    for controllers, path in re.findall(r"^\d+:([^:\n]*):(.*)$", _text(PROC / "cgroup"), re.MULTILINE):
        if not controllers or controller in controllers.split(","):
            own["cgroup" if controllers else "cgroup2"] = PurePosixPath(path)
    mounts = re.findall(r"^(?:\S+ ){3}(\S+) (\S+) .* - (cgroup2?) \S+ (\S+)$", _text(PROC / "mountinfo"), re.MULTILINE)
    for root, point, kind, options in mounts:
        if kind in own and (kind == "cgroup2" or controller in options.split(",")):
            # A container may be shown only its own part of the tree.
            is_within = own[kind].is_relative_to(_unescaped(root)) and ".." not in own[kind].parts
            below = own[kind].relative_to(_unescaped(root)) if is_within else PurePosixPath()
            yield from (Path(_unescaped(point), part) for part in (below, *below.parents))


def _unescaped(path: str) -> str:
    return re.sub(r"\\([0-7]{3})", lambda octal: chr(int(octal[1], 8)), path)


def _text(path: Path) -> str:
    try:
        return path.read_text(errors="surrogateescape")
    except OSError:
        return ""
