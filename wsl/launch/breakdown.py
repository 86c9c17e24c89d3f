"""Where each worker's time went."""

from collections.abc import Sequence

from wsl.base.result import Counters
from wsl.kit import Worker

PARTS = "work_seconds", "undone_seconds", "waiting_seconds", "kernel_seconds"


def time_spent(workers: Sequence[Worker], lasted: Sequence[float], is_central: bool) -> list[Counters]:
    """The parts of the seconds that each worker lasted. Handlers' time is an estimate, so it is held within them."""
    watches = [worker.executor.stopwatch for worker in workers]
    parts: list[Counters] = []
    for worker, watch, seconds in zip(workers, watches, lasted, strict=True):
        committers = watches if is_central else [watch]  # Workers that share an LP commit each other's events.
        undone = sum(each.at_risk for each in committers) / (sum(each.spent for each in committers) or 1)
        waiting = min(worker.waiter.waited / 1e9, seconds)
        handling = min(watch.spent / 1e9, seconds - waiting)
        figures = handling * (1 - undone), handling * undone, waiting, seconds - waiting - handling
        parts.append(dict(zip(PARTS, figures, strict=True)))
    return parts


def over_whole_run(parts: Counters, run_seconds: float) -> Counters:
    """A worker that began late or ended early was idle meanwhile."""
    absent = run_seconds - sum(parts[name] or 0 for name in PARTS)
    return parts | {"waiting_seconds": (parts["waiting_seconds"] or 0) + max(absent, 0.0)}
