"""The time of `horizon`."""

from dataclasses import replace

import numpy as np

from wsl.analysis.bounds import schedules
from wsl.analysis.bounds.problem import Problem
from wsl.analysis.forecast.costs import HANDOVER_LATENCIES, HORIZON_AT_WORST, JOB_EVENTS, KEPT_SECONDS, Costs


def by_handing_over(problem: Problem, workers: int, costs: Costs) -> float:
    """Events start in order, and all pass through one scheduler."""
    is_kept = problem.seconds < KEPT_SECONDS
    overlapping = np.searchsorted(problem.first, problem.last, side="right") - np.arange(len(problem))
    job_events = np.clip(overlapping / workers, 1, JOB_EVENTS)
    scheduling = costs.kernel_seconds + ~is_kept * HANDOVER_LATENCIES * costs.latency / job_events
    loaded = replace(problem, seconds=problem.seconds + scheduling)
    in_workers = loaded.runtimes(schedules.in_order(loaded, workers)).sum()
    in_scheduler = np.where(is_kept, (problem.seconds + scheduling) / HORIZON_AT_WORST, scheduling).sum()
    alone = problem.seconds.sum() + len(problem) * costs.kernel_seconds
    return float(min(max(in_workers, in_scheduler), alone / HORIZON_AT_WORST))
