"""Runs over MPI ranks. mpi4py is imported only inside a job."""

from wsl.base.launchers import launched_as
from wsl.base.settings import RunSettings

MISSING = 'Running on ranks needs mpi4py and an MPI library. In a clone of PSAF, run: pip install ".[mpi]" mpich'
RUN_ALONE = "For a run of its own in each process, give --ranks 1."


def is_one_of_many(settings: RunSettings, can_use_ranks: bool) -> bool:
    """Whether a launcher has started several processes for this one run. Otherwise each of them runs alone."""
    return launched_as().size > 1 and can_use_ranks and (settings.ranks > 1 or settings.joins_job)


def is_lead_process(settings: RunSettings, can_use_ranks: bool) -> bool:
    """False on all ranks of a run but the one that should print."""
    return launched_as().rank == 0 or not is_one_of_many(settings, can_use_ranks)
