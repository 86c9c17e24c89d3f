"""WSL text in, a checked `Workload` out.

The parser is imported on first use, since translated models need only the types.
"""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from wsl.base.diagnostics import Source, suggestion
from wsl.base.errors import WslError
from wsl.base.files import StrPath, plain_text, read_text, resource, unpacked_name
from wsl.language.objects import Distribution
from wsl.language.workload import Origin, Workload

__all__ = ["BUILT_SUFFIX", "Workload", "bundled_workloads", "load", "locate", "parse", "parse_distribution"]

BUILT_SUFFIX = ".built"  # Of the file in which a study keeps a workload that has no text.
_LONGEST_KEPT_TEXT = 1 << 23  # A longer one would weigh on the memory of every run.


def bundled_workloads() -> dict[str, Path]:
    """The workloads that ship with the package, by name."""
    return {path.stem: path for path in sorted(resource("workloads").glob("*.wsl"), key=lambda path: path.stem)}


def locate(workload: StrPath) -> Path:
    """The file that a path or a bundled workload's bare name stands for. A file of that name comes first."""
    name, path = os.fspath(workload), Path(workload)
    if os.path.isfile(path) or name != path.stem:
        return path
    bundled = bundled_workloads()
    if found := bundled.get(name.lower().replace("_", "-")):
        return found
    if os.path.exists(path):
        return path
    nearest = suggestion(name, [*bundled, *(file.name for file in Path().glob("*.wsl"))])
    hint = f"{nearest} The bundled workloads are: {', '.join(bundled)}.".strip()
    raise WslError(f"{name}: no such file or bundled workload. {hint}")


def load(
    workload: StrPath, *, parameters: Mapping[str, float | str] | None = None, end_time: float | None = None
) -> Workload:
    """Read and check a `.wsl` file, or a bundled workload by its bare name. No code in it is run.

    `parameters` and `end_time` override the file's. A `WslError` lists everything that is wrong with it.
    """
    path = locate(workload)
    name = unpacked_name(path).stem
    text = read_text(path)
    return parse(text, source=str(path), name=name, parameters=parameters, end_time=end_time, folder=path.parent)


def parse(
    text: str,
    *,
    source: str = "<text>",
    name: str = "workload",
    parameters: Mapping[str, float | str] | None = None,
    end_time: float | None = None,
    folder: StrPath | None = None,
) -> Workload:
    """Check WSL text, as `load` does a file. Errors call it `source`, and its paths start at `folder`."""
    from wsl.language.checker import check
    from wsl.language.inputs import Inputs

    try:
        folders = () if folder is None else (Path(folder).resolve(),)
        workload = check(Source(source, plain_text(text)), name, parameters or {}, end_time, Inputs(folders))
    except MemoryError:
        raise WslError(f"{source}: the workload is past the memory limit. Make it smaller.") from None
    return (
        replace(workload, origin=Origin(text, dict(parameters or {}))) if len(text) <= _LONGEST_KEPT_TEXT else workload
    )


def parse_distribution(text: str) -> Distribution:
    """Check a time in WSL's notation, such as `EXPONENTIAL(0.9) + 0.1`. An error gives cause and mend, but no place."""
    from wsl.language.checker import check_distribution

    return check_distribution(text)
