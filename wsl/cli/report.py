"""wsl-report"""

import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from wsl.base.diagnostics import counted
from wsl.base.errors import WslError
from wsl.cli import output
from wsl.cli.app import Exit, command


class FormatChoice(StrEnum):
    HTML = "html"
    MD = "md"
    LATEX = "latex"
    CSV = "csv"


@command
def main(
    folders: Annotated[list[Path], Argument(metavar="FOLDER...", help="Written by wsl-bench.", show_default=False)],
    chosen: Annotated[
        FormatChoice | None,
        Option("--format", case_sensitive=False, help="Default: by the name of the output or template, else html."),
    ] = None,
    file: Annotated[Path | None, Option("--output", "-o", metavar="FILE", help="Default: standard output.")] = None,
    template: Annotated[Path | None, Option(metavar="FILE", help="A Jinja2 template of your own.")] = None,
    everything: Annotated[
        bool, Option("--all", help="Also the stored runs that a study no longer asks for, or has made again.")
    ] = False,
    baselines: Annotated[
        list[Path] | None,
        Option(
            "--baseline", metavar="FOLDER", help="Earlier results. Exit with 1 if anything is now slower or broken."
        ),
    ] = None,
    tolerance: Annotated[
        float, Option(metavar="PERCENT", min=0, max=99, help="A change from the baseline up to this does not count.")
    ] = 2,
) -> Exit | None:
    """Render the standard report from stored results. It merges folders, and keeps studies and machines apart."""
    from wsl.experiments import store
    from wsl.experiments.baseline import changes
    from wsl.experiments.comparison import Comparison, compare
    from wsl.report.rendering import choose_format, render, write_report

    def read(paths: list[Path], everything: bool = False) -> list[Comparison]:
        stores = [store.read(path) for path in paths]
        for path, contents in list(zip(paths, stores, strict=True)):
            if everything:
                stores += store.earlier(path, contents)
            elif contents.others:
                left = counted(len(contents.others), "stored run")
                output.note(f"{path}: leaving out {left}, no longer asked for or since made again. --all shows them.")
            if contents.cut_short:
                output.warning(f"{path}: the last record is cut short, and is left out.")
        if not (comparisons := compare(stores)):
            raise WslError(f"{paths[0]}: it holds no results yet. Let wsl-bench finish a run first.")
        return comparisons

    if file and file.name in (store.RESULTS, store.MANIFEST):
        raise WslError(f"{file}: a study keeps its results under this name. Name another output.")
    comparisons = read(folders, everything)
    found = changes(comparisons, read(baselines), tolerance / 100) if baselines else None
    form = choose_format(chosen, file, template)
    if file is None and form == "html" and sys.stdout.isatty():
        file = Path(store.REPORT)
    if file:
        write_report(comparisons, file, form, template, found)
        output.note(f"Wrote {file}")
    else:
        figures = Path("report-figures") if form in ("md", "latex") else None
        sys.stdout.buffer.write(render(comparisons, form, template, found, figures).encode())
    if found and found.caution:
        output.warning(found.caution)
    regressions = [change for change in found.cells if change.is_regression] if found else []
    for change in regressions:
        ratio = f", at {change.ratio.value:.0%} of the baseline's rate" if change.ratio else ""
        output.error(f"{change.where} is {change.outcome}{ratio}.")
    return Exit.FAILED if regressions else None
