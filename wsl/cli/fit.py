"""wsl-fit"""

from typing import TYPE_CHECKING, Annotated

from typer import Option

from wsl.base.errors import WslError
from wsl.cli import flags, output
from wsl.cli.app import Exit, command
from wsl.cli.progress import progress_display

if TYPE_CHECKING:
    from wsl.analysis.fit.tuning import Fit
    from wsl.language.workload import Workload

_OBJECTS_SHOWN = 16


@command
def main(
    workload: flags.WorkloadName,
    out: Annotated[
        str | None, Option("--output", "-o", metavar="FILE", help="Default: the workload's name with -twin.wsl, here.")
    ] = None,
    overrides: flags.Set = None,
    seed: flags.Seed = 0,
    end_time: flags.EndTime = None,
    prefer: flags.Preference = flags.PreferChoice.REAL,
    json: flags.Json = False,
) -> Exit | None:
    """Run a model's real objects, write their synthetic twins, and print how the two compare."""
    from wsl.analysis.fit.tuning import fit
    from wsl.analysis.running import RunFailed
    from wsl.base.files import keep_input, replacing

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
    for warning in comparison.warnings:
        output.warning(warning)
    output.note(f"Wrote {path}.")
    if json:
        print(comparison.model_dump_json())
    else:
        _print_comparison(loaded, comparison)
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
    cells = ((label, f"{a:,.0f}", f"{b:,.0f}", f"{b / a - 1:+.1%}" if a else "") for label, a, b in rows)
    output.table(cells, ("", "real", "twin", "difference"), right=(1, 2, 3))
    print(f"\n{1 - comparison.object_error:.1%} of the twin's events fall on the same objects as the real ones.")
