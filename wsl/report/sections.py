"""Puts the report together, section by section."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

import yaml

from wsl.experiments import metg
from wsl.experiments.baseline import Changes
from wsl.experiments.comparison import Comparison
from wsl.experiments.prediction import SAMPLED_EVENTS
from wsl.experiments.wording import TIMES_OR_OVER, series
from wsl.report import findings, plots, tables
from wsl.report.document import Block, Gallery, Listing, Paragraph, Report, Section, Table
from wsl.report.factors import factors
from wsl.report.tidy import tidy

_MEASUREMENTS = (
    "Each figure is a geometric mean over repetitions and seeds; ± is the wider side of its 95% confidence interval, "
    f"and a wide interval is given by its factor: {TIMES_OR_OVER}2 reaches from half to double. "
    "Time runs from the first event to the last commit, without set-up. Speedup is the commit rate over that of the "
    "fastest sequential setting. Efficiency is committed over processed events. Memory is the process's peak."
)
_PREDICTION = (
    f"What wsl-analyze expects from up to {SAMPLED_EVENTS:,} events of a sequential run, with default options and a "
    "core for each worker. The bound is the speedup of the events' own work if the kernel cost nothing. Where events "
    "are cheap, the kernel's work is shared out too, and may take a run past it."
)
_METG = (
    "METG(50%), after Task Bench, is the least work per event at which a target still spends half of its workers' "
    "time on that work, interpolated between the swept values. Task Bench itself quotes a task's whole time at that "
    "point, which is twice this."
)


def build(comparisons: Sequence[Comparison], changes: Changes | None) -> Report:
    several = len(comparisons) > 1
    headings = [f"{comparison.title}, on {comparison.machine}" for comparison in comparisons]
    if len(set(headings)) < len(headings):
        headings = [
            f"{text} (study {each.runs[0].study.id[:8]})" for text, each in zip(headings, comparisons, strict=True)
        ]
    sections = [Section("Finding", _finding(comparisons[0]))]
    if several:
        apart = Paragraph("These results come from different studies or machines, and are never averaged together.")
        parts = (Section(text, _finding(each), 2) for text, each in zip(headings, comparisons, strict=True))
        sections = [Section("Finding", [apart]), *parts]
    if changes:
        sections.append(_against_baseline(changes))
    for heading, comparison in zip(headings, comparisons, strict=True):
        sections += [Section(heading, [])] * several
        sections += [replace(section, level=1 + several) for section in _details(comparison) if section.blocks]
    descriptions = {each.manifest.description if each.manifest else None for each in comparisons}
    description = descriptions.pop() if len(descriptions) == 1 else None
    return Report(series(comparison.title for comparison in comparisons), description, sections, *tidy(comparisons))


def _finding(comparison: Comparison) -> list[Block]:
    winners = _if_any(tables.winners(comparison)) if comparison.axes else []
    return [*findings.fastest(comparison), *findings.verification(comparison), *findings.cautions(comparison), *winners]


def _if_any(table: Table, *explanation: str) -> list[Block]:
    return [*map(Paragraph, explanation), table] if table.rows else []


def _against_baseline(changes: Changes) -> Section:
    outcomes = Counter(change.outcome for change in changes.cells)
    summary = ", ".join(f"{count:,} {outcome}" for outcome, count in outcomes.items())
    rule = (
        f"A rate has changed if the whole 95% confidence interval of its ratio is more than "
        f"{changes.tolerance * 100:g}% from 1. Broken means a wrong run, or a failure where the baseline had none."
    )
    regressed = any(change.is_regression for change in changes.cells)
    blocks: list[Block] = [Paragraph(f"{summary}.", "bad" if regressed else "plain" if changes.caution else "good")]
    blocks += [Paragraph(changes.caution, "warning")] if changes.caution else []
    return Section("Against the baseline", [*blocks, tables.changes(changes), Paragraph(rule)])


def _details(comparison: Comparison) -> Iterator[Section]:
    """A section with no blocks is left out."""
    yield Section("Factors", [factors(comparison)])
    drawn = [*plots.performance_plots(comparison), *plots.topology_plots(comparison)]
    yield Section("Plots", [Gallery(drawn)] if drawn else [])
    yield Section("Measurements", _if_any(tables.measurements(comparison), _MEASUREMENTS))
    yield Section("Prediction", _if_any(tables.predictions(comparison), _PREDICTION))
    if curves := metg.curves(comparison):
        table, gallery = (
            tables.least_granularities(comparison, curves),
            Gallery([*plots.efficiency_plots(comparison, curves)]),
        )
        yield Section("Minimum effective granularity", [Paragraph(_METG), table, gallery])
    if counters := list(tables.counters(comparison)):
        yield Section(
            "Protocol counters", [Paragraph("Means per run. A dash: the target has no such counter."), *counters]
        )
    yield Section("Load per worker", _if_any(tables.load(comparison)))
    yield Section("Failed runs and warnings", _if_any(tables.problems(comparison)) or [Paragraph("None.")])
    yield Section("Repeating this study", list(_recipe(comparison)))


def _recipe(comparison: Comparison) -> Iterator[Block]:
    if dates := sorted(date[:10] for run in comparison.runs if (date := run.result.machine.date)):
        when = f"on {dates[0]}" if dates[0] == dates[-1] else f"from {dates[0]} to {dates[-1]}"
        yield Paragraph(f"Measured {when}, on {comparison.machine}.")
    if manifest := comparison.manifest:
        yield Paragraph("The experiment, with its defaults written out:")
        yield Listing(yaml.safe_dump(manifest.experiment, sort_keys=False, default_flow_style=None, allow_unicode=True))
        if manifest.command:
            yield Paragraph("The command:")
            yield Listing(manifest.command)
        yield Paragraph(
            "Each run had a process of its own, and the targets took turns. The study's folder holds the text of each "
            "workload under inputs/, and each run's record, with its command line, in results.jsonl."
        )
