"""wsl-run"""

import os
import re
import time
from typing import TYPE_CHECKING, Annotated

from typer import Option

from wsl.base.errors import WslError
from wsl.base.settings import Progress
from wsl.cli import flags, output
from wsl.cli.app import Command, Exit
from wsl.cli.running import RunFlags, describe_options, run_and_print

if TYPE_CHECKING:
    from wsl.base.result import Result

_DEFAULTS = RunFlags()


def _run(
    workload: flags.OptionalWorkloadName = None,
    target: flags.Target = "sequential",
    overrides: flags.Set = None,
    run: RunFlags = _DEFAULTS,
    list_workloads: Annotated[bool, Option("--list", help="List the bundled workloads.")] = False,
) -> Exit | None:
    """Translate, build and run a workload, and print the result. This runs the code of its real objects."""
    began = time.perf_counter()
    if list_workloads:
        _list_workloads()
        return None
    if workload is None:
        raise WslError("name a .wsl file or a bundled workload, as in: wsl-run phold. --list shows the bundled ones.")
    from wsl.translate.targets import find_target

    settings, chosen = run.settings(), find_target(target)
    chosen.check_options(settings.options)

    def translate_and_run(progress: Progress) -> "Result":
        loaded = flags.load_workload(workload, overrides, run.end_time)
        flags.pass_on_warnings(loaded, progress.warn)
        return chosen.run(loaded, settings, progress, began)

    return run_and_print(translate_and_run, chosen, run)


def _list_workloads() -> None:
    from wsl.base.files import read_text
    from wsl.language import bundled_workloads, load

    rows = []
    for name, path in bundled_workloads().items():
        first_line = read_text(path).partition("\n")[0]
        summary = first_line.removeprefix("//").strip() if first_line.startswith("//") else ""
        rows.append((name, summary))
        if parameters := load(path).parameters:
            shown = {
                key: f'"{value}"' if isinstance(value, str) else f"{value:.15g}" for key, value in parameters.items()
            }
            rows.append(("", "  " + " ".join(f"{key}={value}" for key, value in shown.items())))
    output.table(rows)


def _options_help(arguments: list[str]) -> str:
    """The options of all targets that have a name, and last those of a file or folder that --target names."""
    from wsl.translate.targets import all_targets, find_target

    targets = {target.name: target for target in all_targets()}
    for given in re.findall(r"\0(?:--target[=\0]|-t\0?)([^\0]+)", "\0".join(["", *arguments])):
        if os.path.exists(given):
            target = find_target(given)
            targets[target.name] = target
    return describe_options(list(targets.values()))


main = Command(_run, _options_help)
