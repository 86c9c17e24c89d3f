"""wsl-analyze"""

from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from wsl.analysis.request import Request
from wsl.base.settings import RunSettings
from wsl.cli import flags, output
from wsl.cli.app import Exit, command
from wsl.cli.progress import progress_display

if TYPE_CHECKING:
    from wsl.analysis.record import Analysis


@dataclass(frozen=True)
class _Flags:
    cpus: Annotated[int | None, Option(metavar="N", min=1, help="Predict for so many. Default: the usable cores.")] = (
        None
    )
    time_limit: Annotated[float, Option(metavar="SECONDS", help="For the solver; 0 gives the cheap bracket.")] = (
        Request.time_limit
    )
    gap: Annotated[
        float | None,
        Option(metavar="SHARE", help="Stop when the bracket is this narrow. Default: 0.001, and 0 up to 100 events."),
    ] = None
    overhead: Annotated[float, Option(metavar="SECONDS", help="Add this to each event's time.")] = 0.0
    drop_below: Annotated[float, Option(metavar="SECONDS", help="Keep shorter events from the solver.")] = 0.0
    latency: Annotated[
        float | None, Option(metavar="SECONDS", help="Of a message between LPs, such as 25e-6. Default: measured.")
    ] = None
    lookahead: Annotated[float | None, Option(metavar="T", help="For a trace: the lookahead between LPs.")] = None
    event_seconds: Annotated[
        float | None, Option(metavar="SECONDS", help="For a trace: each event's time. Default: its own, or 1e-5.")
    ] = None
    max_events: Annotated[
        int | None,
        Option(metavar="N", min=1, help="Take only the first. Default: all of a trace, and a million of a run."),
    ] = None


_DEFAULTS = _Flags()


@command
def main(
    subject: Annotated[
        str,
        Argument(metavar="WORKLOAD|TRACE", help="A .wsl file, a bundled workload, or a .csv, .json or .elog trace."),
    ],
    page: Annotated[
        str | None, Option("--output", "-o", "--html", metavar="FILE", help="Also write an HTML page with charts.")
    ] = None,
    asked: _Flags = _DEFAULTS,
    trace_range: flags.TraceRange = None,
    overrides: flags.Set = None,
    seed: flags.Seed = 0,
    end_time: flags.EndTime = None,
    prefer: flags.Preference = flags.PreferChoice.REAL,
    partition: flags.Partitioner = flags.PartitionChoice.GRAPH,
    work_rate: flags.WorkRate = None,
    json: flags.Json = False,
) -> Exit | None:
    """Predict parallel performance from a sequential run or a trace. This runs the code of real objects."""
    from wsl.analysis.api import analyze_and_write, subject_of
    from wsl.analysis.running import RunFailed
    from wsl.language.workload import Workload

    limits = flags.time_range(trace_range)
    run = RunSettings(
        seed=seed, prefer=prefer.literal, partition=partition.literal, trace_range=limits, work_rate=work_rate
    )
    request = Request(**asdict(asked), run=run)
    loaded = subject_of(subject, flags.parameters(overrides), end_time)
    if isinstance(loaded, Workload):
        flags.pass_on_warnings(loaded, output.warning)
    try:
        with progress_display() as progress:
            analysis = analyze_and_write(loaded, request, page, progress)
    except RunFailed as failure:
        output.error(str(failure))
        return Exit.FAILED
    for warning in analysis.warnings:
        output.warning(warning)
    if json:
        print(analysis.model_dump_json())
    else:
        _print_summary(analysis)
    if page:
        output.note(f"Wrote {page}.")
    return None


def _print_summary(analysis: "Analysis") -> None:
    from wsl.analysis import summary
    from wsl.base.diagnostics import printable

    for title, rows in summary.sections(analysis):
        print(printable(title))
        output.table((f"  {label:<19}", text) for label, text in rows)
        print()
    headings, estimates = summary.forecast_table(analysis)
    if estimates:
        output.table(([f"  {name}", *cells] for name, *cells in estimates), headings, right=range(1, len(headings)))
        print()
    print(summary.recommendation(analysis), printable(analysis.bottleneck), sep="\n")
