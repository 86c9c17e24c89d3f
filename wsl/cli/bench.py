"""wsl-bench"""

import re
import shlex
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from wsl.base.diagnostics import counted, printable
from wsl.base.errors import WslError
from wsl.cli import flags, output
from wsl.cli.app import Exit, command

if TYPE_CHECKING:
    from wsl.experiments.comparison import Comparison
    from wsl.experiments.plan import Plan, Shard

Lists = list[str] | None
_MOST_TIMES_SHOWN = 16  # The report has all.
_SOURCE = "An experiment file, a .wsl file, a generator input, or the name of a bundled workload or ready experiment."


@command
def main(
    source: Annotated[str | None, Argument(metavar="EXPERIMENT", help=_SOURCE, show_default=False)] = None,
    folder: Annotated[
        Path | None, Option("--output", "-o", metavar="FOLDER", help="Where results go. Default: NAME-results.")
    ] = None,
    targets: Annotated[
        Lists, Option("--targets", "--target", "-t", metavar="A,B", help="Default: sequential,horizon,lbts,timewarp.")
    ] = None,
    workers: Annotated[Lists, Option(metavar="N,M", help="Threads per process. Default: as for wsl-run.")] = None,
    ranks: Annotated[Lists, Option(metavar="N,M", help="MPI processes.")] = None,
    overrides: Annotated[
        Lists, Option("--set", metavar="NAME=VALUE", help="Fix a Parameter or a generator key. Repeatable.")
    ] = None,
    sweep: Annotated[
        Lists, Option(metavar="NAME=A,B", help="Sweep a Parameter or a generator key. Repeatable.")
    ] = None,
    options: Annotated[
        Lists, Option("--option", metavar="NAME=A,B", help="Set or sweep an option, on each target that has it.")
    ] = None,
    seeds: Annotated[Lists, Option("--seeds", "--seed", metavar="N,M", help="The runs' seeds. Default: 0.")] = None,
    end_time: flags.EndTime = None,
    prefer: Annotated[str | None, Option(metavar="real|synthetic", help="Which description to run.")] = None,
    partition: Annotated[
        Lists, Option(metavar="A,B", help="block, round-robin, graph (the default) or profile.")
    ] = None,
    repetitions: Annotated[int | None, Option(metavar="N", help="Measured runs of each. Default: 3.")] = None,
    precision: Annotated[
        str | None, Option(metavar="N%", help="Repeat each point until its rates' intervals are this tight.")
    ] = None,
    max_repetitions: Annotated[int | None, Option(metavar="N", help="The most for --precision. Default: 30.")] = None,
    twin: Annotated[bool, Option("--twin", help="Also run the synthetic twin that wsl-fit makes.")] = False,
    warmups: Annotated[int | None, Option(metavar="N", help="Unmeasured runs at each point. Default: 1.")] = None,
    time_limit: Annotated[float | None, Option(metavar="SECONDS", help="For each run. Default: 600.")] = None,
    max_memory: flags.MaxMemory = None,
    work_rate: Annotated[
        float | None, Option(metavar="TURNS", help="Turns of the work loop a millisecond. Default: measured once.")
    ] = None,
    shard: Annotated[str, Option(metavar="I/N", help="Make only the I-th of N parts of the study.")] = "1/1",
    fresh: Annotated[bool, Option("--fresh", help="Set the folder's results aside, and start again.")] = False,
    retry: Annotated[bool, Option("--retry", help="Make the failed runs again.")] = False,
    dry_run: Annotated[bool, Option("--dry-run", help="Check everything and show the plan. Write nothing.")] = False,
    list_ready: Annotated[bool, Option("--list", help="List the ready experiments.")] = False,
) -> Exit | None:
    """Compare targets over a sweep, verify their digests, and write FOLDER/results.jsonl and FOLDER/report.html.

    Flags override an experiment's keys. A list may hold ranges: 1..30, 0..100+20, 8..1024*2. Only the runs that FOLDER
    lacks are made, so the same command resumes a study, and a wider one extends it.
    """
    from wsl.base import yamlfile
    from wsl.cli.study_progress import study_display
    from wsl.experiments.plan import Shard, make_plan
    from wsl.experiments.reading import read_request, ready_experiments

    if list_ready:
        output.table((name, yamlfile.read(path).data["title"]) for name, path in ready_experiments().items())
        return None
    if source is None:
        raise WslError("name a workload or an experiment, as in: wsl-bench phold. --list shows the ready experiments.")

    def listed(*texts: str) -> list[object]:
        return [yamlfile.scalar(part) for text in texts for part in _split(text)]

    lists = {"targets": targets, "workers": workers, "ranks": ranks, "seeds": seeds, "partition": partition}
    keys = {
        **{key: listed(*texts) for key, texts in lists.items() if texts},
        "set": {name: yamlfile.scalar(text) for name, text in flags.assignments(overrides, "--set").items()} or None,
        "sweep": {name: listed(text) for name, text in flags.assignments(sweep, "--sweep").items()} or None,
        "options": {name: listed(text) for name, text in flags.assignments(options, "--option").items()} or None,
        "end_time": end_time,
        "prefer": prefer and prefer.lower(),
        "repetitions": repetitions,
        "precision": precision and yamlfile.scalar(precision),
        "max_repetitions": max_repetitions,
        "twin": twin or None,
        "warmups": warmups,
        "time_limit": time_limit,
        "max_memory": flags.byte_count(max_memory),
        "work_rate": work_rate,
    }
    part = Shard.parse(shard)
    request = read_request(source, {key: value for key, value in keys.items() if value is not None})
    with study_display() as progress:
        plan = make_plan(request, progress)
    return (_show_plan if dry_run else _run_study)(plan, folder or plan.default_folder(part), part, fresh, retry)


def _command_line() -> str:
    arguments = sys.argv[2:] if Path(sys.argv[0]).name == "__main__.py" else sys.argv[1:]
    return printable(shlex.join(["wsl-bench", *arguments]))


def _split(text: str) -> list[str]:
    """At the commas outside parentheses, so that `UNIFORM(0, 1)` is one value."""
    return [part.strip() for part in re.split(r",(?![^(]*\))", text)]


def _show_plan(plan: "Plan", folder: Path, shard: "Shard", fresh: bool, retry: bool) -> Exit:
    from collections import Counter

    from wsl.experiments import store, wording
    from wsl.experiments.ledger import Ledger
    from wsl.experiments.study import stocktaking
    from wsl.experiments.twins import with_twins

    plan = with_twins(plan, None if fresh else folder, None)
    is_begun = not fresh and (folder / store.RESULTS).exists()
    stored = store.read(folder, plan.manifest) if is_begun else store.Contents(None, [])
    ledger = Ledger(plan, stored.results, retry)
    runs = ledger.missing(plan.runs(shard))
    for text in stocktaking(folder, stored, ledger, len(runs)):
        output.note(text)
    cells = sorted(Counter((run.point, run.contender) for run in runs).items())
    rows = []
    for (point, contender), count in cells:
        subject = plan.subjects[point]
        where = wording.assigned(subject.values) or subject.name
        rows.append((where, f"{subject.profile.objects:,}", plan.contenders[contender].label, str(count)))
    output.table(rows, ("point", "objects", "target", "runs"), right=(1, 3))
    print(
        f"\n{counted(len(runs), 'measured run')} to make, of the study's {plan.run_count:,}, "
        f"with {counted(plan.experiment.warmups, 'warm-up')} for each row. Results would go to {folder}."
    )
    if precision := plan.experiment.precision:
        most = plan.experiment.most_repetitions
        print(f"A point is then repeated, up to {most:,} times in all, until it reaches {100 * precision:g}%.")
    return Exit.DONE


def _run_study(plan: "Plan", folder: Path, shard: "Shard", fresh: bool, retry: bool) -> Exit:
    from wsl.cli.study_progress import study_display
    from wsl.experiments import store
    from wsl.experiments.comparison import compare
    from wsl.experiments.study import conduct
    from wsl.report import findings

    try:
        with study_display() as progress:
            stored = conduct(plan, folder, shard, progress, fresh=fresh, retry=retry, command=_command_line())
            comparisons = compare([stored])
    except KeyboardInterrupt:
        output.note(f"Interrupted. The finished runs are in {folder}; the same command, without --fresh, resumes.")
        return Exit.INTERRUPTED
    if not comparisons:
        output.note(f"Shard {shard.index}/{shard.count} has no runs: the study has fewer rounds than shards.")
        return Exit.DONE
    from wsl.report.rendering import write_study_report

    write_study_report(comparisons, folder)
    for comparison in comparisons:
        _print_table(comparison)
        print()
        _print_time(comparison)
        found = findings.twins(comparison) + findings.fastest(comparison) + findings.verification(comparison)
        output.table([finding.text] for finding in found)
        for caution in findings.cautions(comparison):
            output.warning(caution.text)
    print(f"Report: {folder / store.REPORT}")
    return Exit.DONE if all(comparison.is_sound for comparison in comparisons) else Exit.FAILED


def _print_time(comparison: "Comparison") -> None:
    from wsl.experiments.comparison import TIME_PARTS
    from wsl.experiments.wording import percent

    cells = [cell for cell in comparison.cells if cell.time_shares]
    if 0 < len(cells) <= _MOST_TIMES_SHOWN:
        rows = [[comparison.where(cell), *map(percent, cell.time_shares.values())] for cell in cells]
        output.table(rows, ["workers' time", *TIME_PARTS], right=range(1, 5))
        print()


def _print_table(comparison: "Comparison") -> None:
    from wsl.base.sizes import size
    from wsl.experiments.wording import ABSENT, counter, percent, rounded, scaled, with_interval
    from wsl.report import tables

    rows = []
    for point in comparison.points:
        for cell in point.cells:
            speedup, efficiency, memory = point.speedup(cell), cell.efficiency, cell.mean("peak_memory_bytes")
            rows.append(
                [
                    point.label if cell is point.cells[0] else "",
                    comparison.label(cell, without="workers"),
                    tables.workers(cell),
                    with_interval(cell.mean("events_per_second"), scaled),
                    rounded(speedup.value) if speedup else ABSENT,
                    percent(efficiency.value) if efficiency else ABSENT,
                    counter(cell.counter("windows")),
                    counter(cell.counter("barriers")),
                    counter(cell.counter("rollbacks")),
                    size(memory.value) if memory else ABSENT,
                    tables.runs(cell),
                ]
            )
    headings = "point target workers events/s speedup efficiency windows barriers rollbacks memory runs".split()  # noqa: SIM905
    skip = 0 if comparison.points[0].label else 1
    output.table([row[skip:] for row in rows], headings[skip:], right=range(2 - skip, 10 - skip))
