"""The report's tables of measurements."""

from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial
from statistics import median

from wsl.base.sizes import size
from wsl.experiments import metg
from wsl.experiments.baseline import Changes
from wsl.experiments.comparison import MODEL, Cell, Comparison, Point, grouped
from wsl.experiments.wording import ABSENT, assigned, counter, duration, percent, rounded, scaled, series, with_interval
from wsl.report.document import Row, Table

_COUNTERS_PER_TABLE = 6
_SPELLINGS = {"gvt_rounds": "GVT rounds", "anti_messages": "Anti-messages"}
_MOST_SHARES = 12


def _by_point(
    comparison: Comparison, headings: Row, row: Callable[[Point, Cell], Row | None], text_columns: int = 0
) -> Table:
    """A row for each cell that has one, after its label. All columns but the last `text_columns` are figures."""
    label = partial(comparison.label, without="workers" if "Workers" in headings else "")
    groups = []
    for point in comparison.points:
        if rows := [[label(cell), *found] for cell in point.cells if (found := row(point, cell))]:
            groups.append((point.label, rows))
    return Table(["Target", *headings], groups, numeric=range(1, 1 + len(headings) - text_columns))


def workers(cell: Cell) -> str:
    return f"{cell.first.ranks} x {cell.first.workers}" if cell.first.ranks > 1 else str(cell.first.workers)


def runs(cell: Cell) -> str:
    """`3 verified`, or `2 verified, 1 WRONG`."""
    verdicts = Counter(run.study.verdict for run in cell.runs)
    return ", ".join(f"{count} {verdict.replace('wrong', 'WRONG')}" for verdict, count in verdicts.items())


def winners(comparison: Comparison) -> Table:
    rows = []
    for point in (point for point in comparison.points if point.ranking and len(point.cells) > 1):
        first, *close = point.leaders
        rate, speedup = with_interval(first.mean("events_per_second"), scaled), with_interval(point.speedup(first))
        others = series(map(comparison.label, close), most=3) or ABSENT
        rows.append([point.label, comparison.label(first), rate, speedup, others])
    return Table(["Point", "Highest rate", "Events/s", "Speedup", "Within noise of it"], [("", rows)], numeric=[2, 3])


def twins(comparison: Comparison) -> Table:
    def row(real: Cell, twin: Cell) -> Row:
        rates = (with_interval(cell.mean("events_per_second"), scaled) for cell in (real, twin))
        return [
            comparison.label(real),
            *rates,
            with_interval(twin.rate.over(real.rate) if twin.rate and real.rate else None),
        ]

    by_point = grouped(
        comparison.twin_pairs, lambda pair: assigned({k: v for k, v in pair[0].point.items() if k != MODEL})
    )
    groups = [(label, [row(*pair) for pair in pairs]) for label, pairs in by_point.items()]
    return Table(["Target", "Real, events/s", "Twin, events/s", "Twin / real"], groups, numeric=[1, 2, 3])


def time_spent(comparison: Comparison) -> Table:
    def row(_: Point, cell: Cell) -> Row | None:
        if not (cell.time_shares and cell.rate):
            return None
        return [workers(cell), duration(cell.threads / cell.rate.mean.value), *map(percent, cell.time_shares.values())]

    headings = ["Workers", "Workers' time per event", "Objects' work", "Kernel", "Waiting", "Work undone"]
    return _by_point(comparison, headings, row)


def measurements(comparison: Comparison) -> Table:
    def row(point: Point, cell: Cell) -> Row:
        return [
            workers(cell),
            with_interval(cell.mean("run_seconds"), duration),
            with_interval(cell.mean("events_per_second"), scaled),
            with_interval(point.speedup(cell)),
            with_interval(cell.efficiency, percent),
            size(memory.value) if (memory := cell.mean("peak_memory_bytes")) else ABSENT,
            runs(cell),
        ]

    headings = ["Workers", "Time", "Events/s", "Speedup", "Efficiency", "Memory", "Runs"]
    return _by_point(comparison, headings, row, text_columns=1)


def predictions(comparison: Comparison) -> Table:
    def row(point: Point, cell: Cell) -> Row | None:
        expected = next((run.study.prediction for run in cell.runs if run.study.prediction), None)
        if expected is None or not cell.kept:
            return None
        figures = rounded(expected.speedup_bound), rounded(expected.speedup), with_interval(point.speedup(cell))
        return [workers(cell), *figures]

    return _by_point(comparison, ["Workers", "Bound", "Predicted speedup", "Measured speedup"], row)


def counters(comparison: Comparison) -> Iterator[Table]:
    """A few counters to a table, each with the targets that report one of them."""
    reporters: dict[str, set[str]] = {}
    for cell in comparison.cells:
        for name in (name for result in cell.kept for name, value in result.kernel.items() if value is not None):
            reporters.setdefault(name, set()).add(cell.name)
    names = [name for alike in grouped(reporters, lambda name: frozenset(reporters[name])).values() for name in alike]
    for start in range(0, len(names), _COUNTERS_PER_TABLE):
        yield _counter_table(comparison, names[start : start + _COUNTERS_PER_TABLE])


def _counter_table(comparison: Comparison, names: list[str]) -> Table:
    def row(_: Point, cell: Cell) -> Row | None:
        means = [cell.counter(name) for name in names]
        return [*map(counter, means)] if any(mean is not None for mean in means) else None

    return _by_point(comparison, [_SPELLINGS.get(name, name.replace("_", " ").capitalize()) for name in names], row)


def load(comparison: Comparison) -> Table:
    def row(_: Point, cell: Cell) -> Row | None:
        shares = cell.load_shares
        if len(shares) < 2:
            return None
        listed = ", ".join(map(percent, shares))
        if len(shares) > _MOST_SHARES:
            listed = f"least {percent(min(shares))}, median {percent(median(shares))}, most {percent(max(shares))}"
        return [rounded(max(shares) * len(shares)), listed]

    return _by_point(comparison, ["Busiest / mean", "Share of committed events, by worker"], row, text_columns=1)


def problems(comparison: Comparison) -> Table:
    rows = []
    for cell in comparison.cells:
        found = [(run.study.verdict, run.study.reason) for run in cell.runs if run.study.verdict != "verified"]
        warned = [("warning", text) for run in cell.runs for text in run.result.warnings]
        for (outcome, cause), count in Counter([*found, *warned]).items():
            rows.append([comparison.where(cell), outcome, str(count), cause or ABSENT])
    return Table(["Target", "Outcome", "Runs", "Cause"], [("", rows)], numeric=[2])


def least_granularities(comparison: Comparison, curves: dict[str, list[metg.Curve]]) -> Table:
    def row(curve: metg.Curve) -> Row:
        words = {"=": "", "<=": "at most ", ">": "above "}[curve.metg.relation]
        cell = curve.cells[0]
        return [
            comparison.label(cell, without="workers"),
            workers(cell),
            words + duration(curve.metg.milliseconds / 1000),
        ]

    groups = [(label, [*map(row, lines)]) for label, lines in curves.items()]
    return Table(["Target", "Workers", "METG(50%)"], groups, numeric=[1, 2])


def changes(found: Changes) -> Table:
    rows = [
        [
            change.where,
            with_interval(change.before, scaled),
            with_interval(change.after, scaled),
            with_interval(change.ratio),
            change.outcome.upper() if change.is_regression else change.outcome,
        ]
        for change in found.cells
    ]
    rows += [[where, ABSENT, ABSENT, ABSENT, "only in the baseline"] for where in found.dropped]
    return Table(["Target", "Events/s before", "Events/s now", "Ratio", "Change"], [("", rows)], numeric=[1, 2, 3])
