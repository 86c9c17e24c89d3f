"""Runs over MPI ranks. mpi4py is imported only inside a job."""

import os

# How the launchers of Open MPI, MPICH, MVAPICH, Intel MPI and Slurm tell a process its job's size, and its rank.
_VARIABLES = (
    ("OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_RANK"),
    ("MV2_COMM_WORLD_SIZE", "MV2_COMM_WORLD_RANK"),
    ("PMI_SIZE", "PMI_RANK"),
    ("SLURM_STEP_NUM_TASKS", "SLURM_PROCID"),
)
MISSING = 'Running on ranks needs mpi4py and an MPI library. In a clone of PSAF, run: pip install ".[mpi]" mpich'


def launched_as() -> tuple[int, int]:
    """This process's rank, and the size of the job that started it: 0 and 1 outside a job."""
    for size, rank in _VARIABLES:
        if os.environ.get(size, "").isdigit() and os.environ.get(rank, "").isdigit():
            return int(os.environ[rank]), int(os.environ[size])
    return 0, 1
