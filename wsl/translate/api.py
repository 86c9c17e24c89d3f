"""`wsl.translate` and `wsl.run`."""

import dataclasses
import os
import time
from collections.abc import Mapping
from pathlib import Path

from wsl.base.errors import WslError
from wsl.base.files import StrPath, keep_input
from wsl.base.result import Result
from wsl.base.settings import Partition, Prefer, RunSettings, Silent
from wsl.language import load
from wsl.language.workload import Workload
from wsl.translate import built
from wsl.translate.target import Target
from wsl.translate.targets import find_target


def translate(
    workload: Workload | StrPath,
    target: StrPath,
    output: StrPath | None = None,
    *,
    parameters: Mapping[str, float | str] | None = None,
    end_time: float | None = None,
    seed: int = 0,
    prefer: Prefer = "real",
) -> Path:
    """Write a runnable model, as `wsl-translate` does, and return its path. It never runs a real object's code."""
    defaults = RunSettings(seed=seed, prefer=prefer)
    return write_model(workload_of(workload, parameters, end_time), find_target(target), output, defaults)


def run(
    workload: Workload | StrPath,
    target: StrPath = "sequential",
    *,
    parameters: Mapping[str, float | str] | None = None,
    end_time: float | None = None,
    seed: int = 0,
    prefer: Prefer = "real",
    workers: int | None = None,
    ranks: int | None = None,
    partition: Partition = "graph",
    options: Mapping[str, object] | None = None,
    max_depth: int = RunSettings.max_depth,
    max_memory: int | None = None,
    time_limit: float | None = None,
    interpret: bool = False,
    per_object: bool = False,
    trace: StrPath | None = None,
    timeline: StrPath | None = None,
    trace_range: tuple[float, float] | None = None,
) -> Result:
    """Translate, build and run, as `wsl-run` does, printing nothing.

    Bad input raises `WslError`. A run that fails or is interrupted returns a `Result` whose `status` says so.
    """
    began = time.perf_counter()
    settings = RunSettings(
        workers=workers,
        ranks=1 if ranks is None else ranks,
        joins_job=ranks is None,
        seed=seed,
        prefer=prefer,
        partition=partition,
        options={name: os.fspath(v) if isinstance(v, os.PathLike) else v for name, v in (options or {}).items()},
        max_depth=max_depth,
        max_memory=max_memory,
        time_limit=time_limit,
        interpret=interpret,
        per_object=per_object,
        trace=None if trace is None else Path(trace),
        timeline=None if timeline is None else Path(timeline),
        trace_range=trace_range,
    )
    return find_target(target).run(workload_of(workload, parameters, end_time), settings, Silent(), began)


def write_model(workload: Workload, target: Target, output: StrPath | None, defaults: RunSettings) -> Path:
    path = target.default_output(workload.name) if output is None else Path(output)
    keep_input(workload.source, path)
    target.write(workload, path, defaults.seed, defaults.prefer)
    return path


def workload_of(
    given: Workload | StrPath, parameters: Mapping[str, float | str] | None, end_time: float | None
) -> Workload:
    if not isinstance(given, Workload):
        if not built.is_built(given):
            return load(given, parameters=parameters, end_time=end_time)
        given = built.read(given)
    if parameters:
        raise WslError("a loaded Workload has its parameters worked in. Pass them to wsl.load, or pass its file here.")
    return with_end_time(given, end_time)


def with_end_time(workload: Workload, end_time: float | None) -> Workload:
    if end_time is None:
        return workload
    from wsl.language.checker import check_end_time

    check_end_time(end_time, workload.ticks_per_unit)
    return dataclasses.replace(workload, end_time=float(end_time))
