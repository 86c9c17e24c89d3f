"""What `wsl-run` and a translated Python model share: the run-time flags, and how a result is printed."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from wsl.base.diagnostics import counted
from wsl.base.errors import WslError
from wsl.base.settings import Progress, RunSettings, Silent
from wsl.base.sizes import size
from wsl.cli import flags, output
from wsl.cli.app import Exit
from wsl.cli.progress import progress_display

if TYPE_CHECKING:
    from wsl.base.result import Result, Statistic
    from wsl.translate.target import Target

_HOSTS_NAMED = 4


@dataclass(frozen=True)
class RunFlags:
    workers: flags.Workers = None
    ranks: flags.Ranks = None
    seed: flags.Seed = 0
    end_time: flags.EndTime = None
    prefer: flags.Preference = flags.PreferChoice.REAL
    partition: flags.Partitioner = flags.PartitionChoice.GRAPH
    options: flags.Options = None
    max_depth: flags.MaxDepth = RunSettings.max_depth
    max_memory: flags.MaxMemory = None
    time_limit: Annotated[
        float | None, Option(metavar="SECONDS", help="Stop as Ctrl-C does, this long after the first event.")
    ] = None
    work_rate: flags.WorkRate = None
    interpret: Annotated[bool, Option("--interpret", help="Run real objects as plain Python, for debugging.")] = False
    per_object: Annotated[bool, Option("--per-object", help="Also give each object's events and digest.")] = False
    trace: Annotated[
        Path | None, Option(metavar="FILE", help="Write the committed events as CSV, for wsl-analyze. .gz compresses.")
    ] = None
    timeline: Annotated[
        Path | None, Option(metavar="FILE", help="Write events, waits and rollbacks as a Chrome trace, for Perfetto.")
    ] = None
    trace_range: flags.TraceRange = None
    json: flags.Json = False

    def settings(self) -> RunSettings:
        if self.trace_range and not (self.trace or self.timeline):
            raise WslError("--trace-range limits a trace or a timeline. Add --trace FILE or --timeline FILE.")
        return RunSettings(
            workers=self.workers,
            ranks=self.ranks or 1,
            joins_job=self.ranks is None,
            seed=self.seed,
            prefer=self.prefer.literal,
            partition=self.partition.literal,
            options=flags.assignments(self.options, "--option"),
            max_depth=self.max_depth,
            max_memory=flags.byte_count(self.max_memory),
            time_limit=self.time_limit,
            work_rate=self.work_rate,
            interpret=self.interpret,
            per_object=self.per_object,
            trace=self.trace,
            timeline=self.timeline,
            trace_range=flags.time_range(self.trace_range),
        )


def run_and_print(run: Callable[[Progress], "Result"], target: "Target", given: RunFlags) -> Exit:
    from wsl.launch.mpi import is_lead_process

    if is_lead_process(given.settings(), target.distributed):
        with progress_display() as progress:
            result = run(progress)
        if result.error:
            output.error(result.error)
        if given.json:
            print(result.model_dump_json())
        else:
            _print_result(result)
    else:
        result = run(Silent())
    return {"failed": Exit.FAILED, "interrupted": Exit.INTERRUPTED}.get(result.status, Exit.DONE)


def _print_result(result: "Result") -> None:
    where = f"{result.target}, {counted(result.workers, 'worker')}"
    if result.ranks > 1:
        where += f" on each of {result.ranks} ranks"
    undone = result.processed_events != result.committed_events
    rows = {
        "workload": f"{result.workload.name}, {counted(result.workload.objects, 'object')}, seed {result.seed}",
        "target": where + (", real objects interpreted" if result.interpreted else ""),
        "hosts": _hosts(result),
        "status": result.status,
        "committed events": _shown(result.committed_events),
        "digest": result.digest,
        "unverified": result.unverified,
        "last event tick": _shown(result.last_event_tick),
        "bytes read": _shown(result.bytes_read or None),
        "bytes written": _shown(result.bytes_written or None),
        **{f"report {name} (sum)": _shown(value, ",.10g") for name, value in result.reports.items()},
        **{f"statistic {name}": _summary(statistic) for name, statistic in result.statistics.items()},
        "efficiency": _shown(result.efficiency if undone else None, ".1%"),
        "events per second": _shown(result.events_per_second, ",.0f"),
        "run seconds": _shown(result.run_seconds, ",.3f"),
        "setup seconds": _shown(result.setup_seconds, ",.3f"),
        "peak memory": None if result.peak_memory_bytes is None else size(result.peak_memory_bytes),
        **{name.replace("_", " "): _shown(count) for name, count in result.kernel.items()},
    }
    output.table((label, text) for label, text in rows.items() if text is not None)
    if result.per_object:
        print("\nid,events,digest")
        for instance, figures in enumerate(zip(result.per_object.events, result.per_object.digests, strict=True)):
            print(instance, *figures, sep=",")


def _hosts(result: "Result") -> str | None:
    hosts = list(dict.fromkeys(rank.host for rank in result.per_rank))
    more = f" and {len(hosts) - _HOSTS_NAMED:,} more" if len(hosts) > _HOSTS_NAMED else ""
    return ", ".join(hosts[:_HOSTS_NAMED]) + more or None


def _summary(statistic: "Statistic") -> str:
    return ", ".join(f"{name} {_shown(value, ',.6g')}" for name, value in statistic if value is not None)


def _shown(value: float | None, float_format: str = ",.4g") -> str | None:
    return None if value is None else format(value, "," if isinstance(value, int) else float_format)


def describe_options(targets: "list[Target]") -> str:
    """The end of --help. A paragraph that opens with a backspace is not refilled."""
    import textwrap

    paragraphs = []
    for target in targets:
        lines = []
        for name, field in target.options.model_fields.items():
            setting = name if field.default is None or field.is_required() else f"{name}={field.default}"
            choices = [choice for choice in getattr(field.annotation, "__args__", ()) if isinstance(choice, str)]
            text = (field.description or "") + (f" [{'|'.join(choices)}]" if choices else "")
            lines.append(textwrap.fill(f"  {setting:<24} {text}", 116, subsequent_indent=" " * 27))
        if lines:
            paragraphs.append("\n".join([f"\b\n--option for {target.name}, with defaults:", *lines]))
    return "\n\n".join(paragraphs)
