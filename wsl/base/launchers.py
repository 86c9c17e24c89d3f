"""What `mpiexec` or `srun` has told this process."""

import os
from collections.abc import Mapping
from typing import NamedTuple

# How the launchers of Open MPI, MVAPICH, MPICH, Intel MPI and Slurm give the number of processes, and this one's rank.
# Slurm's come last, since an mpiexec inside a Slurm step passes them on.
_VARIABLES = (
    ("OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_RANK"),
    ("MV2_COMM_WORLD_SIZE", "MV2_COMM_WORLD_RANK"),
    ("PMI_SIZE", "PMI_RANK"),
    ("SLURM_STEP_NUM_TASKS", "SLURM_PROCID"),
)
_MEMBERSHIP = ("OMPI_COMM_WORLD_", "MV2_COMM_WORLD_", "PMI_", "PMIX_NAMESPACE", "PMIX_RANK", "SLURM_STEP_NUM_TASKS")


class Launch(NamedTuple):
    rank: int = 0
    size: int = 1
    variable: str = ""  # That gave the size; empty without a launcher.

    def __str__(self) -> str:
        return f"{self.variable}={self.size}"


def launched_as() -> Launch:
    for size, rank in _VARIABLES:
        if os.environ.get(size, "").isdecimal() and os.environ.get(rank, "").isdecimal():
            return Launch(int(os.environ[rank]), int(os.environ[size]), size)
    return Launch()


def outside_the_job(environment: Mapping[str, str]) -> dict[str, str]:
    """For a child, which must not take itself for its parent's rank."""
    return {name: value for name, value in environment.items() if not name.startswith(_MEMBERSHIP)}
