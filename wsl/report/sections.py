"""Puts the report together, section by section."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import yaml

from wsl.experiments import metg
from wsl.experiments.baseline import Changes
from wsl.experiments.comparison import Comparison
from wsl.experiments.prediction import SAMPLED_EVENTS
from wsl.experiments.wording import joined, series
from wsl.report import factors, findings, outputs, plots, tables
from wsl.report.document import Block, Gallery, Listing, Paragraph, Plot, Report, Section, Table
from wsl.report.tidy import tidy

_MEASUREMENTS = (
    "Means over repetitions and seeds, geometric for times and rates, with 95% confidence intervals as [low, high]. "
    "Time runs from the first event to the last commit, without set-up. Speedup is the commit rate over that of the "
    "fastest sequential setting. Efficiency is committed over processed events. Memory is the process's peak."
)
_TIME = (
    "Objects' work is the time in their handlers, for events that committed. Work undone is the same for events that "
    "were rolled back, or run again to restore a state. Waiting is time with nothing to do. The kernel has the rest: "
    "event lists, messages, synchronisation and saving state."
)
_TWINS = (
    "Each twin is a synthetic workload that wsl-fit tuned to the real model's sequential rate, in its longest run. "
    "The parallel targets and the shorter runs were not fitted, and so are the test."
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
    found = [*findings.twins(comparison), *findings.fastest(comparison), *findings.losses(comparison)]
    return [*found, *findings.verification(comparison), *findings.cautions(comparison)]


def _gallery(drawn: Iterable[Plot]) -> list[Block]:
    return [Gallery(found)] if (found := list(drawn)) else []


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
    winners = _if_any(tables.winners(comparison)) if comparison.axes else []
    drawn = [*plots.performance_plots(comparison), *plots.time_plots(comparison)]
    if unproven := [run.study.name for run in comparison.runs if run.study.verdict == "unverified"]:
        # A figure may go into a paper without the finding.
        drawn = [replace(plot, caption=f"{plot.caption} Not verified: {joined(unproven)}.") for plot in drawn]
    yield Section("Plots", [*_gallery(drawn), *winners])
    yield Section("Measurements", _if_any(tables.measurements(comparison), _MEASUREMENTS))
    yield Section("Real model and twin", _if_any(tables.twins(comparison), _TWINS))
    untold = [cell.name for cell in comparison.cells if cell.kept and not cell.time_shares]
    untimed = f" The records of {joined(untold)} do not divide their time." if untold else ""
    yield Section("Where the time went", _if_any(tables.time_spent(comparison), _TIME + untimed))
    if counters := list(tables.counters(comparison)):
        means = Paragraph("Means per run. A dash: the target has no such counter.")
        yield Section("Protocol counters", [*_gallery(plots.protocol_plots(comparison)), means, *counters])
    yield Section("The model's own results", outputs.blocks(comparison))
    if curves := metg.curves(comparison):
        table, gallery = tables.least_granularities(comparison, curves), plots.useful_share_plots(comparison, curves)
        yield Section("Minimum effective granularity", [Paragraph(_METG), *_gallery(gallery), table])
    yield Section("Prediction", _if_any(tables.predictions(comparison), _PREDICTION))
    yield Section("Load per worker", _if_any(tables.load(comparison)))
    known = [*factors.of_targets(comparison), factors.shared(comparison)]
    yield Section("Factors", [*known, *_gallery(plots.topology_plots(comparison))])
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
        turns = "" if any(point.sittings[1:] for point in comparison.points) else ", and the targets took turns"
        yield Paragraph(
            f"Each run had a process of its own{turns}. The study's folder holds the text of each "
            "workload under inputs/, and each run's record, with its command line, in results.jsonl."
        )
