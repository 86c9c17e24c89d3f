"""Holds a target to the conformance workloads, and finds the first object that it gets wrong."""

import dataclasses
import json
import time
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from wsl.base.files import read_text, resource
from wsl.base.result import Result
from wsl.base.settings import Progress, RunSettings, Silent
from wsl.language import load
from wsl.language.workload import Workload
from wsl.translate.python_target import KernelTarget
from wsl.translate.target import Refused, Target
from wsl.translate.targets import find_target

Outcome = Literal["matches", "refused", "unverified", "differs", "failed", "crashed", "hung"]
_OF_REAL_OBJECTS = "status", "committed_events", "digest", "last_event_tick", "reports", "statistics"


@dataclass(frozen=True)
class Check:
    workload: str  # The file, and the flags that it is run with.
    mode: str
    outcome: Outcome
    detail: str = ""


@dataclass(frozen=True)
class ConformanceRun:
    title: str
    path: Path
    parameters: dict[str, Any]
    end_time: float | None
    seed: int
    expected: dict[str, Any]


def conformance_runs() -> Iterator[ConformanceRun]:
    folder = resource("tests", "conformance")
    for entry in json.loads(read_text(folder / "expected.json"))["run"]:
        flags = list(zip(entry["args"][::2], entry["args"][1::2], strict=True))
        parameters = dict(value.split("=") for flag, value in flags if flag == "--set")
        end_time, seed = dict(flags).get("--end-time"), int(dict(flags).get("--seed", 0))
        title, path = " ".join([entry["file"], *entry["args"]]), folder / entry["file"]
        yield ConformanceRun(title, path, parameters, end_time and float(end_time), seed, entry["result"])


def real_runs() -> Iterator[ConformanceRun]:
    """Their digests are not part of the language, so it is the sequential kernel that says what is right."""
    path = resource("translators", "common", "real-objects.wsl")
    for ticks in (100_000, 1):
        workload = load(path, parameters={"Ticks": ticks})
        right = find_target("sequential").run(workload, RunSettings(), Silent(), time.perf_counter())
        expected = {key: getattr(right, key) for key in _OF_REAL_OBJECTS}
        yield ConformanceRun(f"{path.name} --set Ticks={ticks}", path, {"Ticks": ticks}, None, 0, expected)


def differences(result: Result, expected: Mapping[str, Any]) -> str:
    found = {key: getattr(result, key) for key in expected}
    wrong = [f"{key} is {found[key]}, not {value}" for key, value in expected.items() if found[key] != value]
    return "; ".join(wrong) + "." if wrong else ""


def verify(target: Target, progress: Progress, options: Mapping[str, str] | None = None) -> Iterator[Check]:
    """Run every conformance workload in each of the target's modes, on two workers or ranks where it takes them."""
    target.require_installed()
    options = options or {}
    target.check_options(options)
    runs = [*conformance_runs(), *(() if isinstance(target, KernelTarget) else real_runs())]
    for mode, settings in target.trials().items():
        if any(options.get(name, value) != value for name, value in settings.options.items()):
            continue
        for run in runs:
            workload = load(run.path, parameters=run.parameters, end_time=run.end_time)
            workload = dataclasses.replace(workload, source=run.path.name)
            how = dataclasses.replace(settings, seed=run.seed, per_object=True, options={**settings.options, **options})
            yield Check(run.title, mode, *_check(target, workload, how, run.expected, progress))


def _check(
    target: Target, workload: Workload, settings: RunSettings, expected: Mapping[str, Any], progress: Progress
) -> tuple[Any, str]:
    try:
        result = target.run(workload, settings, progress, time.perf_counter())
    except Refused as refusal:
        if workload.end_time is None:  # Some targets need one, and one after the last event changes nothing.
            end_time = expected["last_event_tick"] // workload.ticks_per_unit + 1
            ended = dataclasses.replace(workload, end_time=end_time)
            outcome, detail = _check(target, ended, settings, expected, progress)
            return outcome, detail or f"with --end-time {end_time:g}"
        return "refused", str(refusal).removeprefix(f"{workload.source}: ")
    if result.status == "interrupted":
        raise KeyboardInterrupt
    if result.status == "failed":
        return "failed", result.error or ""
    if result.unverified:
        return "unverified", result.unverified
    if wrong := differences(result, expected):
        return "differs", wrong + _first_wrong_object(workload, settings.seed, result)
    return "matches", ""


def _first_wrong_object(workload: Workload, seed: int, result: Result) -> str:
    settings = RunSettings(seed=seed, per_object=True)
    ours = find_target("sequential").run(workload, settings, Silent(), time.perf_counter()).per_object
    if ours and (theirs := result.per_object):
        for instance in range(workload.object_count):
            found, wanted = ((each.events[instance], each.digests[instance]) for each in (theirs, ours))
            if found != wanted:
                return (
                    f" The first object that differs is {workload.instance_name(instance)} (id {instance}):"
                    f" {found[0]} events with digest {found[1]}, not {wanted[0]} with {wanted[1]}."
                )
    return ""
