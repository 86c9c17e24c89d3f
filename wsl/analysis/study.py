"""Puts an analysis together."""

import math
from dataclasses import dataclass

import numpy as np

from wsl.analysis import splitting
from wsl.analysis.bounds.bracket import RuntimeBounds, runtime_bounds
from wsl.analysis.bounds.problem import Problem
from wsl.analysis.bounds.schedules import in_order
from wsl.analysis.coupling import coupling, mpi_latency, thread_latency
from wsl.analysis.critical import critical_path
from wsl.analysis.forecast import Costs, forecasts, recommend, worker_counts
from wsl.analysis.jit import is_compiled
from wsl.analysis.reading import read_trace
from wsl.analysis.record import Analysis, Forecast
from wsl.analysis.request import Request
from wsl.analysis.running import Runner
from wsl.analysis.sampling import Sample, sample
from wsl.analysis.splitting import Parts
from wsl.analysis.summary import bottleneck
from wsl.analysis.trace import Trace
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


@dataclass(frozen=True)
class Findings:
    """An analysis, and what its page draws."""

    analysis: Analysis
    trace: Trace
    bounds: RuntimeBounds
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
        trace, sampled = _chosen(read_trace(subject, warnings.append), request)
    if not compiled:
        progress.stage("Compiling the analysis (only once)")
    cpus = request.cpus or usable_cores()
    latencies = _latencies(request, bool(ran), progress)
    problem = Problem.of(trace.object, trace.start, trace.end, trace.seconds + request.overhead)
    work = float(problem.seconds.sum())
    if work < NOISY_SECONDS * len(trace) and ran:
        warnings.append("events take under a microsecond, so the kernel's own work weighs more than the bounds show.")
    if ran and ran.was_disturbed:
        warnings.append("other programs interrupted the run, and some events seem longer for it. Try an idle machine.")
    if latencies.get("threads", 0) > CROWDED_LATENCY:
        warnings.append("threads answer each other slowly, as on a busy machine or a single core. Try --latency 5e-7.")

    gap = request.gap if request.gap is not None else USUAL_GAP * (len(trace) > SOLVED_EXACTLY)
    bounds = runtime_bounds(problem, cpus, request.time_limit, gap, request.drop_below + request.overhead)
    path = critical_path(trace, problem)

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
            candidates += forecasts(trace, problem, path.seconds, costs, count, parts)
    coupled, seconds = None, work + len(trace) * costs.kernel_seconds
    if parts and trace.span and seconds:
        coupled = coupling(parts, len(trace) / trace.span, len(trace) / seconds, latencies)

    best, unlimited = bounds.best, bounds.unlimited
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
        optimal_seconds=_tidy(best.upper.sum()),
        lower_bound_seconds=_tidy(best.lower.sum()),
        proven_optimal=bool((best.lower == best.upper).all()),
        in_order_seconds=_tidy(problem.runtimes(in_order(problem, cpus)).sum()),
        load_relaxation_seconds=_tidy(bounds.load_relaxation),
        unlimited_cpus_seconds=_tidy(unlimited.lower.sum()),
        unlimited_cpus_proven=bool((unlimited.lower == unlimited.upper).all()),
        splits=len(best.lower),
        critical_path=path,
        coupling=coupled,
        forecasts=candidates,
        recommended=recommend(candidates),
        bottleneck="",
        warnings=warnings,
    )
    busiest = float(np.bincount(parts.lp, problem.seconds).max()) / work if parts and work else None
    words = bottleneck(analysis, costs.latency, busiest)
    return Findings(analysis.model_copy(update={"bottleneck": words}), trace, bounds, ran)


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
