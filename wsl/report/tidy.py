"""The results as tidy data: a row for each run, and a column for each variable."""

from collections.abc import Iterator, Mapping, Sequence

from wsl.base.result import Result
from wsl.experiments.comparison import TIME_PARTS, Comparison, Point, Run, time_spent

_FIGURES = (
    "status",
    "digest",
    "committed_events",
    "processed_events",
    "efficiency",
    "setup_seconds",
    "run_seconds",
    "events_per_second",
    "peak_memory_bytes",
    "last_event_tick",
    "bytes_read",
    "bytes_written",
)


def tidy(comparisons: Sequence[Comparison]) -> tuple[list[str], list[list[object]]]:
    """The columns' names, and the rows."""
    rows = squared([row for _, row in records(comparisons)])
    return list(rows[0]) if rows else [], [list(row.values()) for row in rows]


def records(comparisons: Sequence[Comparison]) -> Iterator[tuple[Result, dict[str, object]]]:
    for comparison in comparisons:
        points = {id(run): point for point in comparison.points for cell in point.cells for run in cell.runs}
        title = comparison.title
        yield from ((run.result, _record(title, comparison.machine, points[id(run)], run)) for run in comparison.runs)


def squared(rows: Sequence[Mapping[str, object]]) -> list[dict[str, object]]:
    """Each with every key, and with those of a family side by side."""
    names = dict.fromkeys(name for row in rows for name in row)
    families = list(dict.fromkeys(name.partition(".")[0] for name in names))
    columns = sorted(names, key=lambda name: families.index(name.partition(".")[0]))
    return [{name: row.get(name) for name in columns} for row in rows]


def _record(title: str, machine: str, point: Point, run: Run) -> dict[str, object]:
    result, study = run
    rate = result.events_per_second if study.verdict in ("verified", "unverified") else None
    spent = time_spent(result) or {}
    return {
        "study": title,
        "workload": result.workload.name,
        **_family("point", study.point),
        "name": study.name,
        **{key: getattr(result, key) for key in ("target", "workers", "ranks", "partition", "seed")},
        **_family("option", result.options),
        "repetition": study.repetition,
        "verdict": study.verdict,
        **{key: getattr(result, key) for key in _FIGURES},
        "speedup": rate / point.baseline.mean.value if rate and point.baseline else None,
        **{f"{part}_seconds": spent.get(part) for part in TIME_PARTS},
        "granularity_ms": study.granularity_ms,
        **_family("kernel", result.kernel),
        **_family("report", result.reports),
        **{f"statistic.{name}.{key}": value for name, each in result.statistics.items() for key, value in each},
        **_family("parameter", result.workload.parameters),
        "end_time": result.workload.end_time,
        "workload_hash": result.workload.hash,
        "study_id": study.id,
        "machine": machine,
        "date": result.machine.date,
        "reason": study.reason,
    }


def _family(prefix: str, values: Mapping[str, object]) -> dict[str, object]:
    return {f"{prefix}.{name}": value for name, value in values.items()}
