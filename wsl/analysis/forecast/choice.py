"""Each target's speedup, and the one to use."""

from collections.abc import Iterator, Sequence

import numpy as np

from wsl.analysis.bounds.floors import floors
from wsl.analysis.bounds.problem import Problem
from wsl.analysis.forecast.central import by_handing_over
from wsl.analysis.forecast.costs import MARKER_EVENTS, Costs
from wsl.analysis.forecast.mail import remote_events
from wsl.analysis.forecast.promises import by_promises
from wsl.analysis.forecast.speculation import by_rolling_back
from wsl.analysis.forecast.windows import in_windows
from wsl.analysis.record import Forecast
from wsl.analysis.splitting import Parts
from wsl.analysis.trace import Trace

NEAR_ENOUGH = 0.96  # Of the best speedup: then fewer workers, and then the simpler protocol, win.
_SIMPLEST_FIRST = ("sequential", "lbts", "dbs", "cmb", "horizon", "timewarp")


def worker_counts(cpus: int) -> list[int]:
    return sorted({*(2**power for power in range(1, cpus.bit_length())), cpus} - {1})


def runtimes(trace: Trace, problem: Problem, costs: Costs, workers: int, parts: Parts | None) -> dict[str, float]:
    """By target. Without `parts`, only for `horizon`."""
    times = {"horizon": by_handing_over(problem, workers, costs)}
    if parts is None:
        return times
    copies = np.bincount(trace.causes[remote_events(trace.causes, parts.lp)], minlength=len(trace))
    seconds = problem.seconds + costs.kernel_seconds + copies * costs.copying
    times["lbts"] = in_windows(trace, parts, parts.links.min(axis=1)[parts.lp], seconds, costs)
    times["dbs"] = in_windows(trace, parts, parts.way_out, seconds + MARKER_EVENTS * costs.plain_event, costs)
    if parts.lookahead > 0:
        times["cmb"] = by_promises(trace, parts, seconds, costs)
    if trace.cause is not None:
        times["timewarp"] = by_rolling_back(trace, parts, seconds, costs)
    return times


def forecasts(
    trace: Trace, problem: Problem, parallelism: float, costs: Costs, workers: int, parts: Parts | None
) -> Iterator[Forecast]:
    """`parallelism` is the critical path's.

    The replays share out the sequential kernel's work too, which was measured only in sum. So they get no credit for it
    beyond what the events' own work allows.
    """
    work = float(problem.seconds.sum())
    sequential = work + len(trace) * costs.kernel_seconds
    for target, time in runtimes(trace, problem, costs, workers, parts).items():
        if parts is None or target == "horizon":
            least_time = float(floors(problem, workers).sum())
        else:
            least_time = float(np.bincount(parts.lp, problem.seconds).max())
        bound = min(max(work / least_time, 1.0), parallelism) if least_time else 1.0
        speedup = min(sequential / time, bound) if time else 1.0
        yield Forecast(target=target, workers=workers, speedup=speedup, speedup_bound=bound)


def recommend(candidates: Sequence[Forecast]) -> Forecast:
    best = max(each.speedup for each in candidates)
    near = (each for each in candidates if each.speedup >= NEAR_ENOUGH * best)
    return min(near, key=lambda each: (each.workers, _SIMPLEST_FIRST.index(each.target)))
