"""`wsl.analyze`."""

from collections.abc import Mapping

from wsl.analysis.record import Analysis
from wsl.analysis.request import Request, is_trace
from wsl.analysis.running import Runner
from wsl.analysis.study import study
from wsl.base.errors import WslError
from wsl.base.files import StrPath, keep_input, replacing
from wsl.base.settings import Partition, Prefer, Progress, RunSettings, Silent
from wsl.language.workload import Workload
from wsl.translate.api import workload_of


def analyze(
    subject: Workload | StrPath,
    output: StrPath | None = None,
    *,
    cpus: int | None = None,
    time_limit: float = Request.time_limit,
    gap: float | None = None,
    overhead: float = 0.0,
    drop_below: float = 0.0,
    latency: float | None = None,
    lookahead: float | None = None,
    event_seconds: float | None = None,
    max_events: int | None = None,
    trace_range: tuple[float, float] | None = None,
    parameters: Mapping[str, float | str] | None = None,
    end_time: float | None = None,
    seed: int = 0,
    prefer: Prefer = "real",
    partition: Partition = "graph",
) -> Analysis:
    """Predict a workload's or a trace's parallel performance, as `wsl-analyze` does, printing nothing.

    `output` names an HTML page to write. Bad input, or a run that fails, raises `WslError`.
    """
    request = Request(
        cpus=cpus,
        time_limit=time_limit,
        gap=gap,
        overhead=overhead,
        drop_below=drop_below,
        latency=latency,
        lookahead=lookahead,
        event_seconds=event_seconds,
        max_events=max_events,
        run=RunSettings(seed=seed, prefer=prefer, partition=partition, trace_range=trace_range),
    )
    return analyze_and_write(subject_of(subject, parameters, end_time), request, output, Silent())


def subject_of(
    given: Workload | StrPath, parameters: Mapping[str, float | str] | None, end_time: float | None
) -> Workload | StrPath:
    """A loaded workload, or a trace's file."""
    if isinstance(given, Workload) or not is_trace(given):
        return workload_of(given, parameters, end_time)
    if parameters or end_time is not None:
        raise WslError(f"{given}: a trace takes no --set or --end-time. To choose a part of it, use --trace-range.")
    return given


def analyze_and_write(
    subject: Workload | StrPath, request: Request, output: StrPath | None, progress: Progress
) -> Analysis:
    if isinstance(subject, Workload) and request.event_seconds is not None:
        raise WslError("--event-seconds is for traces. A workload's events are timed as it runs.")
    if output is None:
        return study(subject, request, progress).analysis
    from wsl.analysis.page import page

    keep_input(subject.source if isinstance(subject, Workload) else subject, output)
    with replacing(output) as temporary:  # First, so that a place that cannot be written is refused at once.
        findings = study(subject, request, progress)
        temporary.write_text(page(findings, Runner(request.run, progress)), "utf-8", "backslashreplace")
    return findings.analysis
