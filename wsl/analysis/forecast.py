"""Estimates each protocol's time by replaying the trace under its rules, and picks one."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from wsl.analysis.bounds import schedules
from wsl.analysis.bounds.floors import floors
from wsl.analysis.bounds.problem import Problem
from wsl.analysis.jit import Floats, Ints, loop
from wsl.analysis.record import Forecast
from wsl.analysis.splitting import Parts
from wsl.analysis.trace import NO_EVENT, Trace

# What the kernels spend, in latencies between threads or in the sequential kernel's time for an event.
HANDOVER_LATENCIES = 0.7  # horizon, in the scheduler, for each event.
REMOTE_LATENCIES = 0.08  # For each event from another LP.
MARKER_EVENTS = 0.6  # dbs, to track each event's way out.
HISTORY_EVENTS = 0.8  # timewarp, to keep and commit each event;
SECONDS_PER_SAVED_BYTE = 1e-10
UNDO_EVENTS = 1.0  # and to undo one.
PLAIN_EVENT_SECONDS = 50e-9  # The least that a kernel is taken to spend on an event.
NEAR_ENOUGH = 0.96  # Of the best speedup: then fewer workers, and then the simpler protocol, win.
_SIMPLEST_FIRST = ("sequential", "lbts", "dbs", "cmb", "horizon", "timewarp")


@dataclass(frozen=True)
class Costs:
    latency: float
    kernel_seconds: float = 0.0
    state_bytes: float = 0.0


def worker_counts(cpus: int) -> list[int]:
    return sorted({*(2**power for power in range(1, cpus.bit_length())), cpus} - {1})


def forecasts(
    trace: Trace, problem: Problem, path_seconds: float, costs: Costs, workers: int, parts: Parts | None
) -> Iterator[Forecast]:
    """Without `parts`, only for `horizon`."""
    seconds, work = problem.seconds + costs.kernel_seconds, float(problem.seconds.sum())
    sequential, latency = float(seconds.sum()), costs.latency

    def forecast(target: str, time: float, least_time: float) -> Forecast:
        bound = max(work / least_time, 1.0) if least_time else float(workers)
        return Forecast(target=target, workers=workers, speedup=sequential / time if time else 1, speedup_bound=bound)

    scheduling = costs.kernel_seconds + HANDOVER_LATENCIES * latency
    handed_over = replace(problem, seconds=problem.seconds + scheduling)
    time = float(handed_over.runtimes(schedules.in_order(handed_over, workers)).sum())
    yield forecast("horizon", max(time, len(trace) * scheduling), float(floors(problem, workers).sum()))
    if parts is None:
        return
    causes = np.full(len(trace), NO_EVENT) if trace.cause is None else trace.cause
    is_remote = (causes != NO_EVENT) & (parts.lp[causes] != parts.lp)
    seconds = seconds + is_remote * REMOTE_LATENCIES * latency
    least_time = max(path_seconds * (trace.cause is not None), float(np.bincount(parts.lp, problem.seconds).max()))
    plain_event = max(costs.kernel_seconds, PLAIN_EVENT_SECONDS)
    for target, lookaheads, extra in (("lbts", parts.lp_lookahead, 0), ("dbs", parts.way_out, MARKER_EVENTS)):
        bounds = np.minimum.accumulate(_reaches(trace, lookaheads)[::-1])[::-1].copy()
        time = _in_windows(trace.start, bounds, causes, parts.lp, seconds + extra * plain_event, workers, latency)
        yield forecast(target, time, least_time)
    if parts.lookahead > 0:
        time = _by_promises(trace.start, _reaches(trace, parts.lookahead), parts.lp, seconds, workers, latency)
        yield forecast("cmb", time, least_time)
    if trace.cause is not None:
        saving = HISTORY_EVENTS * plain_event + SECONDS_PER_SAVED_BYTE * costs.state_bytes
        time = _by_rolling_back(causes, parts.lp, seconds + saving, workers, latency, UNDO_EVENTS * plain_event)
        yield forecast("timewarp", time, least_time)


def recommend(candidates: Sequence[Forecast]) -> Forecast:
    best = max(each.speedup for each in candidates)
    near = (each for each in candidates if each.speedup >= NEAR_ENOUGH * best)
    return min(near, key=lambda each: (each.workers, _SIMPLEST_FIRST.index(each.target)))


def _reaches(trace: Trace, lookaheads: Floats | float) -> Floats:
    """When each event can first affect another LP: a hair sooner, lest rounding let the effect into a window."""
    return trace.start + lookaheads * (1 - 1e-6)


@loop
def _in_windows(
    start: Floats, bounds: Floats, causes: Ints, lp: Ints, seconds: Floats, lps: int, latency: float
) -> float:
    """A window takes as long as its busiest LP, and a barrier."""
    loads, window_of = np.zeros(lps), np.full(lps, -1)
    time, busiest, opener = latency, 0.0, 0
    for event in range(len(start)):
        # With no lookahead, a window still holds the simultaneous events that do not follow from one another.
        is_beside = start[event] == start[opener] and causes[event] < opener
        if not (start[event] < bounds[opener] or is_beside):
            time, busiest, opener = time + busiest + latency, 0.0, event
        if window_of[lp[event]] != opener:
            window_of[lp[event]], loads[lp[event]] = opener, 0.0
        loads[lp[event]] += seconds[event]
        busiest = max(busiest, loads[lp[event]])
    return time + busiest


@loop
def _by_promises(start: Floats, reaches: Floats, lp: Ints, seconds: Floats, lps: int, latency: float) -> float:
    """An event waits to hear that the other LPs are done with all that could affect it."""
    free, done = np.zeros(lps), np.zeros(len(start))
    passed, latest, latest_lp, runner_up = 0, 0.0, -1, 0.0
    for event in range(len(start)):
        while passed < event and reaches[passed] <= start[event]:
            heard = done[passed] + latency
            if lp[passed] == latest_lp:
                latest = max(latest, heard)
            elif heard > latest:
                latest, latest_lp, runner_up = heard, lp[passed], latest
            else:
                runner_up = max(runner_up, heard)
            passed += 1
        safe = runner_up if lp[event] == latest_lp else latest
        # Null messages cross a gap between events one lookahead at a time.
        hops = math.floor(min((start[event] - start[max(event - 1, 0)]) / (reaches[0] - start[0] + 1e-300), 4.0))
        free[lp[event]] = done[event] = max(free[lp[event]], safe) + hops * latency + seconds[event]
    return float(free.max())


@loop
def _by_rolling_back(causes: Ints, lp: Ints, seconds: Floats, lps: int, latency: float, undo: float) -> float:
    """An event waits only for its cause. Meanwhile its LP has run ahead, and must finish an event and undo them all."""
    free, done = np.zeros(lps), np.zeros(len(causes))
    mean = seconds.mean()
    for event in range(len(causes)):
        begin, cause = free[lp[event]], causes[event]
        if cause != NO_EVENT and lp[cause] != lp[event] and done[cause] + latency > begin:
            wasted = math.ceil(min((done[cause] + latency - begin) / mean, 64.0))
            begin = done[cause] + latency + mean / 2 + wasted * undo
        free[lp[event]] = done[event] = begin + seconds[event]
    return float(free.max())
