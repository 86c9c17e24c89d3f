"""What the model itself reported and observed."""

from collections.abc import Iterator
from functools import partial

from wsl.base.result import Result
from wsl.experiments.comparison import Comparison, Point, grouped
from wsl.experiments.statistics import Interval, average
from wsl.experiments.wording import ABSENT, assigned, with_interval
from wsl.report import style
from wsl.report.document import Block, Gallery, Paragraph, Plot, Table
from wsl.report.lines import Panel, Scale, Series, draw_panels
from wsl.report.sweeps import INTERVALS, some_of, workload_axes

_NAMES_PER_TABLE = 4
_MOST_NAMES = 24
_MOST_PLOTTED = 4
_MOST_LINES = 6


def blocks(comparison: Comparison) -> list[Block]:
    runs = {point: found for point in comparison.points if (found := _one_for_each_seed(point))}
    if not runs:
        return []
    has_seeds = any(len(results) > 1 for results in runs.values())
    text = (
        "A report is summed over the objects, and a statistic covers all their samples. Verified targets agree on both."
    )
    text += " Figures are means over the seeds, with 95% confidence intervals." * has_seeds
    reports = list(dict.fromkeys(name for results in runs.values() for each in results for name in each.reports))
    statistics = list(dict.fromkeys(name for results in runs.values() for each in results for name in each.statistics))
    if max(len(reports), len(statistics)) > _MOST_NAMES:
        text += f" The first {_MOST_NAMES} names are shown; the CSV holds all."
    plots = list(_plots(comparison, runs, reports, statistics))
    tables = [*_report_tables(runs, reports[:_MOST_NAMES]), _statistics_table(runs, statistics[:_MOST_NAMES])]
    return [Paragraph(text), *[Gallery(plots)] * bool(plots), *(table for table in tables if table.rows)]


def _one_for_each_seed(point: Point) -> list[Result]:
    """Repetitions and targets repeat the same figures, and would make an interval too narrow."""
    runs = sorted((run for cell in point.cells for run in cell.runs), key=lambda run: run.study.verdict != "verified")
    kept = (run.result for run in runs if run.study.verdict in ("verified", "unverified"))
    by_seed = grouped((result for result in kept if result.reports or result.statistics), lambda result: result.seed)
    return [results[0] for results in by_seed.values()]


def _report(results: list[Result], name: str) -> Interval | None:
    return average(result.reports.get(name) for result in results)


def _statistic(results: list[Result], name: str, figure: str = "mean") -> Interval | None:
    return average(result.statistics[name][figure] for result in results if name in result.statistics)


def _spell(value: float) -> str:
    return f"{value:,.0f}" if 999.5 <= abs(value) < 1e20 else f"{value:.4g}"


def _report_tables(runs: dict[Point, list[Result]], names: list[str]) -> Iterator[Table]:
    if len(runs) == 1:
        ((point, results),) = runs.items()
        rows = [[name, with_interval(_report(results, name), _spell)] for name in names]
        yield Table(["Report", "Sum"], [(point.label, rows)], numeric=[1])
        return
    for start in range(0, len(names), _NAMES_PER_TABLE):
        some = names[start : start + _NAMES_PER_TABLE]
        rows = [
            [point.label, *(with_interval(_report(results, name), _spell) for name in some)]
            for point, results in runs.items()
        ]
        yield Table(["Point", *some], [("", rows)], numeric=range(1, 1 + len(some)))


def _statistics_table(runs: dict[Point, list[Result]], names: list[str]) -> Table:
    def row(label: str, results: list[Result], name: str) -> list[str]:
        count, sd = (_statistic(results, name, figure) for figure in ("count", "sd"))
        own = [result.statistics[name] for result in results if name in result.statistics]
        least = min((each.min for each in own if each.min is not None), default=None)
        most = max((each.max for each in own if each.max is not None), default=None)
        figures = [
            ABSENT if each is None else _spell(each) for each in (count and count.value, sd and sd.value, least, most)
        ]
        return [label, with_interval(_statistic(results, name), _spell), *figures]

    headings = ["Mean", "Samples a run", "Standard deviation", "Least", "Greatest"]
    if len(runs) == 1:
        ((point, results),) = runs.items()
        return Table(
            ["Statistic", *headings], [(point.label, [row(name, results, name) for name in names])], range(1, 6)
        )
    groups = [(name, [row(point.label, results, name) for point, results in runs.items()]) for name in names]
    return Table(["Statistic, by point", *headings], groups, numeric=range(1, 6))


def _plots(
    comparison: Comparison, runs: dict[Point, list[Result]], reports: list[str], statistics: list[str]
) -> Iterator[Plot]:
    """The first few figures that change along each swept key, with a line for each value of the other keys."""
    figures = {f"Mean {name}": partial(_statistic, name=name) for name in statistics}
    figures |= {name: partial(_report, name=name) for name in reports}
    for axis in workload_axes(comparison):
        present = (point for point in runs if axis in point.values)
        lines = grouped(present, lambda point: assigned({k: v for k, v in point.values.items() if k != axis}))  # noqa: B023
        labels, note = some_of(list(lines), _MOST_LINES, "lines")
        grid: list[list[Panel]] = []
        for name, figure in figures.items():
            series = [
                Series(
                    label,
                    style.look(style.NO_TARGET, variant),
                    {point.values[axis]: found for point in lines[label] if (found := figure(runs[point]))},
                )
                for variant, label in enumerate(labels)
            ]
            if len(grid) < _MOST_PLOTTED and any(len(set(each.marks.values())) > 1 for each in series):
                grid.append([Panel("", Scale(name), series)])
        if grid:
            seeds = f" {INTERVALS}" * any(len(results) > 1 for results in runs.values())
            yield Plot(
                f"model-{axis}",
                f"The model's own results against {axis}.{seeds}{note}",
                partial(draw_panels, grid, axis),
            )
