"""The HTML page of an analysis."""

import time
from dataclasses import replace
from functools import partial

import numpy as np

from wsl.analysis import summary
from wsl.analysis.bounds import schedules
from wsl.analysis.bounds.bracket import Bracket, RuntimeBounds
from wsl.analysis.bounds.problem import Problem
from wsl.analysis.charts import Gantt, Speedups, draw_gantts, draw_speedups
from wsl.analysis.jit import Floats
from wsl.analysis.running import Runner
from wsl.analysis.sampling import executions_on_horizon
from wsl.analysis.study import Findings
from wsl.base.files import resource
from wsl.base.machine import usable_cores
from wsl.report.document import Block, Gallery, Paragraph, Plot, Report, Section, Table
from wsl.report.rendering import render_report

CPU_COUNTS = [2**power for power in range(11)]
EVENTS_PER_CPU, MOST_EVENTS = 12, 400  # In a Gantt chart.
SOLVER_SECONDS = 1.0
_SPEEDUPS = (
    "Speedup over the events' own work, if the kernel cost nothing. Horizon's best schedule lies between its bound and"
    " the greedy schedule."
)
_ANY_ORDER = " They pass the critical path's bound only by letting an object's overlapping events run in any order."
_ESTIMATES = "Estimated speedup over sequential, with each kernel's own costs. Confirm it with wsl-bench."


def page(findings: Findings, runner: Runner) -> str:
    analysis = findings.analysis
    advice: list[Block] = [Paragraph(summary.recommendation(analysis)), Paragraph(analysis.bottleneck)]
    advice += [Paragraph(text[0].upper() + text[1:], "warning") for text in analysis.warnings]
    headings, estimates = summary.forecast_table(analysis)
    if estimates:
        columns = ["Target", *(f"{text.split()[0]} workers" for text in headings[1:])]
        advice += [Paragraph(_ESTIMATES), Table(columns, [("", estimates)], range(1, len(headings)))]
    bounds = _speedups(findings)
    any_protocol, *horizon = bounds.series.values()
    caption = _SPEEDUPS + _ANY_ORDER * bool((np.array(horizon) > 1.01 * any_protocol).any())
    speedups = Plot("speedup", caption, partial(draw_speedups, bounds))
    groups = [
        (title, [(name, value, summary.meaning(name)) for name, value in rows])
        for title, rows in summary.sections(analysis)
    ]
    sections = [
        Section("Advice", advice),
        Section("Bounds and schedules", [Gallery([speedups, _schedules(findings, runner)])]),
        Section("Figures", [Table(("Quantity", "Value", "What it means"), groups)]),
        Section("Terms", [Table(("Term", "What it means"), [("", list(summary.TERMS.items()))])]),
    ]
    report = Report(f"Parallel performance of {analysis.name}", None, sections)
    return render_report(report, "html", resource("results", "analysis.html.j2"), None)


def _speedups(findings: Findings) -> Speedups:
    parallelism = findings.analysis.critical_path.average_parallelism
    series = {"Any protocol: the critical path's bound": np.minimum(CPU_COUNTS, parallelism)}
    bound, schedule, in_order = _horizon_speedups(findings.bounds)
    if findings.without_lookahead:
        series["Horizon: bound with lookahead"] = bound
        series["Horizon: bound without lookahead"] = _horizon_speedups(findings.without_lookahead)[0]
    else:
        series["Horizon: bound"] = bound
    return Speedups(CPU_COUNTS, series | {"Horizon: greedy schedule": schedule, "Horizon: events in order": in_order})


def _horizon_speedups(bounds: RuntimeBounds) -> Floats:
    """A row each for the bound, the list schedule and events in order, and a column for each of `CPU_COUNTS`."""
    problem = bounds.best.problem
    useful = [min(cpus, problem.widest) for cpus in CPU_COUNTS]
    times = {}
    for cpus in set(useful):
        bracket = Bracket(problem, cpus)
        bracket.raise_floors(bounds.unlimited.lower)
        times[cpus] = (
            bracket.lower.sum(),
            bracket.upper.sum(),
            problem.runtimes(schedules.in_order(problem, cpus)).sum(),
        )
    work = problem.seconds.sum()
    return np.array([[work / time if time else 1 for time in times[cpus]] for cpus in useful]).T


def _schedules(findings: Findings, runner: Runner) -> Plot:
    """The first events, scheduled as a problem of their own."""
    whole, cpus = findings.bounds.best.problem, findings.analysis.cpus
    count = min(len(whole), EVENTS_PER_CPU * cpus, MOST_EVENTS)
    problem = whole.part(slice(count))
    best = Bracket(problem, cpus)
    best.narrow(time.monotonic() + SOLVER_SECONDS, 0.001)
    charts = [_gantt("Best schedule found", problem, best.schedule())]
    if findings.sample and cpus <= usable_cores():
        workers = replace(runner, settings=replace(runner.settings, workers=cpus))
        charts.append(Gantt("Horizon, measured", *executions_on_horizon(findings.sample, workers, count)))
        how = "Below it is a run of the horizon kernel, with the cost of its scheduler and of its threads' start."
    else:
        charts.append(_gantt("Horizon's rule, replayed", problem, schedules.in_order(problem, cpus)))
        why = "this machine has too few cores" if findings.sample else "a trace cannot be run"
        how = f"Below it, events start in order, each as soon as it is safe. This is not a measurement, since {why}."
    caption = (
        f"The first {count:,} events, numbered and shaded in order of their simulated start. White is idle time."
        f" The best schedule knows every event's time, and may reorder those that overlap. {how}"
    )
    return Plot("schedules", caption, partial(draw_gantts, charts))


def _gantt(title: str, problem: Problem, starts: np.ndarray) -> Gantt:
    return Gantt(title, schedules.name_cpus(starts, problem.seconds), starts, problem.seconds)
