"""wsl-fit"""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated

from typer import Option

from wsl.base.errors import WslError
from wsl.cli import flags, output
from wsl.cli.app import Exit, command
from wsl.cli.progress import progress_display

if TYPE_CHECKING:
    from wsl.analysis.fit.record import Fit, OnKernel
    from wsl.language.workload import Workload

_OBJECTS_SHOWN = 16


@command
def main(
    workload: flags.WorkloadName,
    out: Annotated[
        str | None, Option("--output", "-o", metavar="FILE", help="Default: the workload's name with -twin.wsl, here.")
    ] = None,
    workers: Annotated[
        int | None,
        Option(metavar="N", min=1, max=4096, help="For the comparison on lbts and timewarp; 1 leaves it out."),
    ] = None,
    overrides: flags.Set = None,
    seed: flags.Seed = 0,
    end_time: flags.EndTime = None,
    prefer: flags.Preference = flags.PreferChoice.REAL,
    json: flags.Json = False,
) -> Exit | None:
    """Run a model's real objects, write their synthetic twins, and print how the two compare."""
    from wsl.analysis.fit.tuning import fit
    from wsl.analysis.fit.unfitted import with_parallel_runs
    from wsl.analysis.running import RunFailed
    from wsl.base.files import keep_input, replacing
    from wsl.language import parse

    if prefer is not flags.PreferChoice.REAL:
        raise WslError("a twin is fitted to the real description. Leave out --prefer synthetic.")
    loaded = flags.load_workload(workload, overrides, end_time)
    path = out or f"{loaded.name}-twin.wsl"
    keep_input(loaded.source, path)
    try:
        with replacing(path) as temporary, progress_display() as progress:
            flags.pass_on_warnings(loaded, progress.warn)
            text, comparison = fit(loaded, seed, progress)
            temporary.write_text(text, encoding="utf-8")
    except RunFailed as failure:
        output.error(str(failure))
        return Exit.FAILED
    output.note(f"Wrote {path}.")  # Now, so that no mishap in a parallel run can lose it.
    if workers != 1:
        with progress_display() as progress:
            comparison = with_parallel_runs(comparison, loaded, parse(text, source=path), workers, seed, progress)
    for warning in comparison.warnings:
        output.warning(warning)
    if json:
        print(comparison.model_dump_json())
    else:
        _print_comparison(loaded, comparison)
        for each in comparison.not_fitted:
            _print_on_kernel(each)
    return None


def _print_comparison(workload: "Workload", comparison: "Fit") -> None:
    real, twin = comparison.real, comparison.twin
    rows = [("events", real.events, twin.events), ("events per second", real.events_per_second, twin.events_per_second)]
    counts = list(zip(real.events_per_object, twin.events_per_object, strict=True))
    if len(counts) <= _OBJECTS_SHOWN:
        rows += [(f"events at {workload.instance_name(instance)}", *pair) for instance, pair in enumerate(counts)]
    else:
        for index, kind in list(enumerate(workload.types))[:_OBJECTS_SHOWN]:
            if pairs := [counts[instance] for instance in (workload.type_of == index).nonzero()[0]]:
                means = [sum(column) / len(pairs) for column in zip(*pairs, strict=True)]
                rows.append((f"events per {kind.name}", means[0], means[1]))
        rows.append(("events at the busiest object", max(real.events_per_object), max(twin.events_per_object)))
    _print_table("Fitted, on sequential", [(label, a, b, ",.0f") for label, a, b in rows])
    print(f"\n{1 - comparison.object_error:.1%} of the twin's events fall on the same objects as the real ones.")


def _print_on_kernel(compared: "OnKernel") -> None:
    real, twin = compared.real, compared.twin
    rows = [("speedup", real.speedup, twin.speedup, ".2f"), ("efficiency", real.efficiency, twin.efficiency, ".1%")]
    for name, value in real.counters.items():
        rows.append(
            (name.replace("_", " "), value, twin.counters.get(name), ",.0f" if isinstance(value, int) else ".3g")
        )
    print()
    _print_table(f"Not fitted: {compared.target}, {compared.workers:,} workers", rows)


def _print_table(title: str, rows: Sequence[tuple[str, float | None, float | None, str]]) -> None:
    """A row has a label, the real figure, the twin's, and their format."""
    cells = (
        (f"  {label}", f"{a:{form}}", f"{b:{form}}", f"{b / a - 1:+.1%}" if a else "")
        for label, a, b, form in rows
        if a is not None and b is not None
    )
    output.table(cells, (title, "real", "twin", "difference"), right=(1, 2, 3))
