"""How the ranks of a run share the cores of their machines."""

import contextlib
import os
import socket
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

from wsl.base.cgroups import Quota, cpu_quotas
from wsl.base.diagnostics import counted
from wsl.base.machine import allowed_cores, whole_cores

BOOT_ID = Path("/proc/sys/kernel/random/boot_id")


@dataclass(frozen=True)
class Whereabouts:
    """Where one process finds itself."""

    host: str
    machine: str  # Containers on one machine have names of their own, and the same cores.
    cores: tuple[int, ...]  # That it may run on.
    quotas: tuple[Quota, ...] = ()
    machine_cores: int = 0


@dataclass(frozen=True)
class Allotment:
    """What one process can count on."""

    host: str
    cores: Fraction  # One that several may run on counts in part for each.
    within: int  # The whole cores that those are a part of.
    ranks_here: int  # On its machine.
    place: int  # Among the ranks there that have the very same cores.
    is_bound: bool  # To fewer cores than it could have: some on its machine are no rank's.


def whereabouts() -> Whereabouts:
    host = machine = socket.gethostname()
    with contextlib.suppress(OSError):
        machine = BOOT_ID.read_text()
    return Whereabouts(host, machine, tuple(allowed_cores()), tuple(cpu_quotas()), os.cpu_count() or 1)


def allot(ranks: Sequence[Whereabouts], rank: int) -> Allotment:
    own = ranks[rank]
    here = [each for each in ranks if each.machine == own.machine]
    users = Counter(core for each in here for core in each.cores)
    limits = [(sum((Fraction(1, users[core]) for core in own.cores), Fraction()), len(own.cores))]
    for quota in own.quotas:
        under_it = sum(quota in each.quotas for each in here)
        limits.append((Fraction(whole_cores(quota), under_it), whole_cores(quota)))
    cores, within = min(limits)
    place = sum((each.machine, each.cores) == (own.machine, own.cores) for each in ranks[:rank])
    is_bound = (cores, within) == limits[0] and len(users) < own.machine_cores
    return Allotment(own.host, cores, within, len(here), place, is_bound)


def crowding(allotments: Sequence[Allotment], workers: int) -> str | None:
    """A warning, if threads must take turns on a core."""
    worst = min(allotments, key=lambda each: each.cores)
    if workers <= worst.cores:
        return None
    mend = "Use fewer ranks or workers"
    if worst.is_bound and workers > 1:
        mend += (
            f", or have the launcher give each rank {counted(workers, 'core')}: --map-by slot:PE={workers} for Open"
            f" MPI's mpiexec, --bind-to core:{workers} for MPICH's, --cpus-per-task {workers} for srun"
        )
    threads = round(workers * worst.within / worst.cores)
    return (
        f"On {worst.host}, {threads} threads share {counted(worst.within, 'core')}, so the run is slower than their"
        f" number suggests. {mend}."
    )
