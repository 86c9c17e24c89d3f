"""wsl-translate"""

from pathlib import Path
from typing import Annotated

from typer import Option

from wsl.cli import flags, output
from wsl.cli.app import Exit, command
from wsl.errors import WslError


@command
def main(
    workload: flags.OptionalWorkloadName = None,
    target: flags.Target = "sequential",
    path: Annotated[
        str | None,
        Option("--output", "-o", metavar="PATH", help="Default: WORKLOAD_TARGET.py, or a folder WORKLOAD_TARGET."),
    ] = None,
    overrides: flags.Set = None,
    seed: flags.Seed = 0,
    end_time: flags.EndTime = None,
    prefer: flags.Preference = flags.PreferChoice.REAL,
    list_targets: Annotated[bool, Option("--list", help="List the targets, and whether each can run here.")] = False,
) -> Exit | None:
    """Write a workload as a runnable model for a target, and print its path.

    --seed, --end-time and --prefer become the model's defaults. The code of real objects is copied, never run.
    """
    from wsl.settings import RunSettings
    from wsl.translate.api import write_model
    from wsl.translate.targets import all_targets, find_target

    if list_targets:
        rows = [(each.name, each.missing(), each.summary) for each in all_targets()]
        output.table([(name, "no" if why else "yes", why or summary) for name, why, summary in rows], _HEADINGS)
        return None
    if workload is None:
        raise WslError("name a .wsl file or a bundled workload, as in: wsl-translate phold --target horizon")
    chosen = find_target(target)
    loaded = flags.load_workload(workload, overrides, end_time)
    flags.pass_on_warnings(loaded, output.warning)
    written = write_model(loaded, chosen, path, RunSettings(seed=seed, prefer=prefer.literal))
    if not Path(written).is_char_device() and not Path(written).is_fifo():
        print(written)
    return None


_HEADINGS = ("target", "runs here", "")
