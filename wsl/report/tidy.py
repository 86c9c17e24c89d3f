"""The results as tidy data: a row for each run, and a column for each variable."""

from collections.abc import Mapping, Sequence

from wsl.experiments.comparison import Comparison, Run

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
    records = [_record(comparison, run) for comparison in comparisons for run in comparison.runs]
    names = dict.fromkeys(name for record in records for name in record)
    families = list(dict.fromkeys(name.partition(".")[0] for name in names))
    columns = sorted(names, key=lambda name: families.index(name.partition(".")[0]))
    return columns, [[record.get(name) for name in columns] for record in records]


def _record(comparison: Comparison, run: Run) -> dict[str, object]:
    result, study = run
    return {
        "study": comparison.title,
        "workload": result.workload.name,
        **_family("point", study.point),
        "name": study.name,
        **{key: getattr(result, key) for key in ("target", "workers", "ranks", "partition", "seed")},
        **_family("option", result.options),
        "repetition": study.repetition,
        "verdict": study.verdict,
        **{key: getattr(result, key) for key in _FIGURES},
        "granularity_ms": study.granularity_ms,
        **_family("kernel", result.kernel),
        **_family("report", result.reports),
        **{f"statistic.{name}.{key}": value for name, each in result.statistics.items() for key, value in each},
        **_family("parameter", result.workload.parameters),
        "end_time": result.workload.end_time,
        "workload_hash": result.workload.hash,
        "study_id": study.id,
        "machine": comparison.machine,
        "date": result.machine.date,
        "reason": study.reason,
    }


def _family(prefix: str, values: Mapping[str, object]) -> dict[str, object]:
    return {f"{prefix}.{name}": value for name, value in values.items()}
