"""What this machine has, for defaults, limits and the result record."""

import contextlib
import os
import platform
import resource
import shlex
import sys
from datetime import UTC, datetime
from functools import cache
from importlib.metadata import PackageNotFoundError, version

import psutil

from wsl.base import cgroups
from wsl.base.result import Machine


def allowed_cores() -> list[int]:
    """The numbers of those that this thread may run on."""
    return sorted(os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else range(os.cpu_count() or 1))


def whole_cores(quota: cgroups.Quota) -> int:
    return max(1, round(quota.cores))


def usable_cores() -> int:
    """The cores that this process may run on, within the quota of its container or its batch job."""
    return min([len(allowed_cores()), *map(whole_cores, cgroups.cpu_quotas())])


def available_memory() -> int:
    """The bytes that this process can still take, within its own limit and that of its container or batch job."""
    available = int(psutil.virtual_memory().available)
    used = psutil.Process().memory_info()
    if (left := cgroups.memory_left(used.rss)) is not None:
        available = min(available, left)
    address_space, _ = resource.getrlimit(resource.RLIMIT_AS)
    if address_space != resource.RLIM_INFINITY:
        available = min(available, address_space - used.vms)
    return max(available, 0)


def peak_memory() -> int:
    """The most that this process has had resident."""
    # On Linux `ru_maxrss` starts at the size of the parent process.
    if peak := _proc_entry("/proc/self/status", "VmHWM"):
        return int(peak.split()[0]) * 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)


@cache
def _versions() -> dict[str, str]:
    versions = {"python": platform.python_version()}
    for package in ("psaf", "numba", "llvmlite", "numpy"):
        with contextlib.suppress(PackageNotFoundError):
            versions[package] = version(package)
    if (library := platform.libc_ver())[0]:
        versions[library[0]] = library[1]
    return versions


def describe_machine(work_rate: float | None) -> Machine:
    return Machine(
        cpu=_proc_entry("/proc/cpuinfo", "model name") or platform.machine(),
        cores=usable_cores(),
        memory_bytes=psutil.virtual_memory().total,
        os=f"{platform.system()} {platform.release()} {platform.machine()}",
        versions=_versions(),
        date=datetime.now(UTC).isoformat(timespec="seconds"),
        command=shlex.join(sys.argv).encode(errors="backslashreplace").decode(),
        work_rate=work_rate,
    )


def _proc_entry(path: str, key: str) -> str | None:
    with contextlib.suppress(OSError), open(path, errors="replace") as lines:
        return next((line.partition(":")[2].strip() for line in lines if line.startswith(key)), None)
    return None
