"""wsl-translate"""

import shlex
from pathlib import Path
from typing import Annotated, Literal

from typer import Option

from wsl.base.errors import WslError
from wsl.base.settings import RunSettings
from wsl.cli import flags, output
from wsl.cli.app import Exit, command


@command
def main(
    workload: flags.OptionalWorkloadName = None,
    target: flags.Target = "",
    path: Annotated[
        str | None,
        Option("--output", "-o", metavar="PATH", help="Default: WORKLOAD_TARGET.py, or a folder WORKLOAD_TARGET."),
    ] = None,
    overrides: flags.Set = None,
    seed: flags.Seed = 0,
    end_time: flags.EndTime = None,
    prefer: flags.Preference = flags.PreferChoice.REAL,
    list_targets: Annotated[bool, Option("--list", help="List the targets, and whether each can run here.")] = False,
    new: Annotated[
        str | None, Option("--new-target", metavar="NAME", help="Start a target of your own from a working example.")
    ] = None,
    new_kernel: Annotated[
        str | None, Option("--new-kernel", metavar="NAME", help="Write NAME.py, a working parallel kernel to change.")
    ] = None,
    new_queue: Annotated[
        str | None, Option("--new-queue", metavar="NAME", help="Write NAME.py, a working event list to change.")
    ] = None,
    verify: Annotated[
        str | None,
        Option("--verify", metavar="TARGET", help="Test a target, or the kernel or event list in a .py file."),
    ] = None,
    options: Annotated[
        list[str] | None, Option("--option", metavar="NAME=VALUE", help="With --verify: an option of the target.")
    ] = None,
    time_limit: Annotated[
        float | None,
        Option(metavar="SECONDS", help="With --verify of a .py file: so long without an event is a hang. Default: 5."),
    ] = None,
) -> Exit | None:
    """Write a workload as a runnable model for a target, and print its path.

    The default target is sequential. --seed, --end-time and --prefer become the model's defaults.
    The code of real objects is copied, never run.
    """
    from wsl.translate.api import write_model
    from wsl.translate.targets import find_target, new_target

    if sum(job is not None for job in (workload, new, new_kernel, new_queue, verify, list_targets or None)) > 1:
        raise WslError("give only one of a workload, --list, --new-target, --new-kernel, --new-queue and --verify.")
    if verify is None and (options or time_limit is not None):
        raise WslError("--option and --time-limit go with --verify. A translated model takes them when it runs.")
    if list_targets:
        _list_targets()
        return None
    if new is not None:
        folder = new_target(new)
        print(folder)
        output.note(f"Put your simulator in {folder / 'model.c'}, and test it with: wsl-translate --verify {folder}")
        return None
    if new_kernel is not None:
        return _start_file("kernel", new_kernel, "--target ")
    if new_queue is not None:
        return _start_file("queue", new_queue, "--option queue=")
    if verify is not None:
        from wsl.cli.verify import verify_and_print

        return verify_and_print(verify, target, flags.assignments(options, "--option"), seed, time_limit, path)
    if workload is None:
        raise WslError("name a .wsl file or a bundled workload, as in: wsl-translate phold --target horizon")
    chosen = find_target(target or "sequential")
    loaded = flags.load_workload(workload, overrides, end_time)
    flags.pass_on_warnings(loaded, output.warning)
    written = write_model(loaded, chosen, path, RunSettings(seed=seed, prefer=prefer.literal))
    if not Path(written).is_char_device() and not Path(written).is_fifo():
        print(written)
    return None


def _start_file(kind: Literal["kernel", "queue"], name: str, flag: str) -> Exit:
    from wsl.translate.own_kernels import new_file

    path = new_file(kind, name)
    print(path)
    word = shlex.quote(str(path))
    output.note(f"Run it with: wsl-run phold {flag}{word}\nTest it with: wsl-translate --verify {word}")
    return Exit.DONE


def _list_targets() -> None:
    from wsl.translate.targets import all_targets

    rows = []
    broken: dict[str, WslError] = {}
    for target in all_targets(broken.__setitem__):
        reason = target.missing()
        rows.append((target.name, "no" if reason else "yes", target.summary))
        if reason:
            rows.append(("", "", reason))
    rows += [(name, "no", str(error).partition("\n")[0]) for name, error in broken.items()]
    output.table(rows, ("target", "runs here", ""))
