"""Puts an analysis together."""

import math
import time
from dataclasses import dataclass

import numpy as np

from wsl.analysis import splitting
from wsl.analysis.bounds.bracket import RuntimeBounds, runtime_bounds
from wsl.analysis.bounds.problem import Problem
from wsl.analysis.bounds.schedules import in_order
from wsl.analysis.coupling import coupling, mpi_latency, thread_latency
from wsl.analysis.critical import critical_path
from wsl.analysis.forecast.choice import forecasts, recommend, worker_counts
from wsl.analysis.forecast.costs import Costs
from wsl.analysis.jit import is_compiled
from wsl.analysis.overlap import in_kernel_order, problem_of, reaches
from wsl.analysis.reading import read_trace
from wsl.analysis.record import Analysis, Forecast, HorizonBound
from wsl.analysis.request import Request
from wsl.analysis.running import Runner
from wsl.analysis.sampling import Sample, sample
from wsl.analysis.splitting import Parts
from wsl.analysis.summary import bottleneck
from wsl.analysis.trace import NO_EVENT, Trace
from wsl.base.errors import WslError
from wsl.base.files import StrPath
from wsl.base.machine import usable_cores
from wsl.base.settings import Progress
from wsl.language.workload import Workload

USUAL_LATENCY = 1e-6  # Between threads, for a trace that needs no measurement.
CROWDED_LATENCY = 5e-6
USUAL_GAP = 0.001  # The paper's.
SOLVED_EXACTLY = 100  # Events.
NOISY_SECONDS = 1e-6
PAPER_SHARE = 0.4  # Of the time limit, at most, for the bound without lookahead.


@dataclass(frozen=True)
class Findings:
    """An analysis, and what its page draws."""

    analysis: Analysis
    trace: Trace
    bounds: RuntimeBounds
    without_lookahead: RuntimeBounds | None
    sample: Sample | None


def study(subject: Workload | StrPath, request: Request, progress: Progress) -> Findings:
    """`subject` is a workload to run, or a trace's file."""
    warnings: list[str] = []
    ran, compiled = None, is_compiled()
    if isinstance(subject, Workload):
        if request.lookahead is not None:
            raise WslError("--lookahead is for traces. A workload's lookahead comes from its channels.")
        ran = sample(subject, Runner(request.run, progress), request.max_events or Request.USUAL_EVENTS)
        trace, sampled = ran.trace, ran.is_cut_short
    else:
        trace, sampled = _chosen(in_kernel_order(read_trace(subject, warnings.append, request.event_seconds)), request)
    if not compiled:
        progress.stage("Compiling the analysis (only once)")
    cpus = request.cpus or usable_cores()
    latencies = _latencies(request, bool(ran), progress)
    problem = problem_of(trace, trace.end, trace.seconds + request.overhead)
    work = float(problem.seconds.sum())
    if work < NOISY_SECONDS * len(trace) and ran:
        warnings.append("events take under a microsecond, so the kernel's own work weighs more than the bounds show.")
    if ran and ran.was_disturbed:
        warnings.append("other programs interrupted the run. Their time is taken out, but an idle machine is surer.")
    if request.lookahead and (delay := _shorter_delay(trace, request.lookahead)) is not None:
        warnings.append(f"--lookahead is more than the trace allows: an event reaches another object in {delay:g}.")
    if latencies.get("threads", 0) > CROWDED_LATENCY:
        warnings.append("threads answer each other slowly, as on a busy machine or a single core. Try --latency 5e-7.")

    bounds, without_lookahead = _horizon_bounds(trace, problem, cpus, request)
    path = critical_path(trace, problem, request.lookahead)

    def parts_for(count: int) -> Parts | None:
        if ran:
            return splitting.of_workload(ran, count, request.run.partition)
        return None if request.lookahead is None else splitting.of_trace(trace, count, request.lookahead)

    costs = Costs(next(iter(latencies.values()), USUAL_LATENCY))
    if ran:
        costs = Costs(costs.latency, max(ran.kernel_seconds - request.overhead, 0.0), ran.state_bytes)
    objects = int(problem.object.max()) + 1
    candidates, parts = [Forecast(target="sequential", workers=1, speedup=1, speedup_bound=1)], None
    for count in worker_counts(max(min(cpus, objects, Request.MOST_FORECAST), 2)):
        parts = parts_for(count)
        if count <= cpus:
            candidates += forecasts(trace, problem, path.average_parallelism, costs, count, parts)
    coupled, seconds = None, work + len(trace) * costs.kernel_seconds
    if parts and trace.span and seconds:
        coupled = coupling(parts, len(trace) / trace.span, len(trace) / seconds, latencies)

    analysis = Analysis(
        name=trace.name,
        events=len(trace),
        objects=objects,
        simulated_time=(trace.start[0], trace.start[-1]),
        sampled=sampled,
        cpus=cpus,
        overhead_seconds=request.overhead,
        dropped_events=int((trace.seconds < request.drop_below).sum()),
        sequential_seconds=_tidy(work),
        **dict(_figures(bounds)),
        without_lookahead=_figures(without_lookahead) if without_lookahead else None,
        critical_path=path,
        coupling=coupled,
        forecasts=candidates,
        recommended=recommend(candidates),
        bottleneck="",
        warnings=warnings,
    )
    busiest = float(np.bincount(parts.lp, problem.seconds).max()) / work if parts and work else None
    words = bottleneck(analysis, costs.latency, busiest)
    return Findings(analysis.model_copy(update={"bottleneck": words}), trace, bounds, without_lookahead, ran)


def _horizon_bounds(
    trace: Trace, problem: Problem, cpus: int, request: Request
) -> tuple[RuntimeBounds, RuntimeBounds | None]:
    """Those of `problem` and, if it includes lookahead, those without."""
    gap = request.gap if request.gap is not None else USUAL_GAP * (len(trace) > SOLVED_EXACTLY)
    drop_below, began = request.drop_below + request.overhead, time.monotonic()
    if trace.completion is None or np.array_equal(trace.completion, trace.end):
        bounds = runtime_bounds(problem, cpus, request.time_limit, gap, drop_below)
        return bounds, None if trace.completion is None else bounds
    stricter = problem_of(trace, trace.completion, problem.seconds)
    without = runtime_bounds(stricter, cpus, PAPER_SHARE * request.time_limit, gap, drop_below)
    left = request.time_limit - min(time.monotonic() - began, PAPER_SHARE * request.time_limit)
    return runtime_bounds(problem, cpus, left, gap, drop_below, without.best.schedule()), without


def _figures(bounds: RuntimeBounds) -> HorizonBound:
    best, unlimited = bounds.best, bounds.unlimited
    return HorizonBound(
        optimal_seconds=_tidy(best.upper.sum()),
        lower_bound_seconds=_tidy(best.lower.sum()),
        proven_optimal=bool((best.lower == best.upper).all()),
        in_order_seconds=_tidy(best.problem.runtimes(in_order(best.problem, best.cpus)).sum()),
        load_relaxation_seconds=_tidy(bounds.load_relaxation),
        unlimited_cpus_seconds=_tidy(unlimited.lower.sum()),
        unlimited_cpus_proven=bool((unlimited.lower == unlimited.upper).all()),
        splits=len(best.lower),
    )


def _shorter_delay(trace: Trace, lookahead: float) -> float | None:
    """The least time from a cause to its effect at another object, if that is below `lookahead`."""
    causes = trace.causes
    is_early = trace.start < reaches(trace, lookahead)[causes]
    is_early &= (causes != NO_EVENT) & (trace.object[causes] != trace.object)
    return float((trace.start - trace.start[causes])[is_early].min()) if is_early.any() else None


def _tidy(seconds: float) -> float:
    """Without the rounding noise of a sum."""
    return float(f"{seconds:.12g}")


def _chosen(trace: Trace, request: Request) -> tuple[Trace, bool]:
    """The events that were asked for, and whether `max_events` left any out."""
    earliest, end = request.run.trace_range or (0, math.inf)
    rows = np.flatnonzero((trace.start >= earliest) & (trace.start < end))
    if len(rows) == 0:
        raise WslError(f"no event starts in this range. The trace runs from {trace.start[0]:g} to {trace.start[-1]:g}.")
    kept = rows[: request.max_events]
    return trace if len(kept) == len(trace) else trace.rows(kept), len(kept) < len(rows)


def _latencies(request: Request, is_workload: bool, progress: Progress) -> dict[str, float]:
    """The first is that between a target's workers."""
    if request.latency:
        return {"given": request.latency}
    if not is_workload and request.lookahead is None:
        return {}
    threads, mpi = thread_latency(progress), mpi_latency(progress)
    return {"threads": threads} | ({"mpi": mpi} if mpi else {})
