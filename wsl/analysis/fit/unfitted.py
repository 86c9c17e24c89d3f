"""What a twin was not tuned for: how it fares on parallel kernels, beside the real model."""

from wsl.analysis.fit.record import Fit, OnKernel, ParallelFigures
from wsl.analysis.running import RunFailed, Runner
from wsl.base.errors import WslError
from wsl.base.machine import usable_cores
from wsl.base.result import Result
from wsl.base.settings import Progress, RunSettings
from wsl.language.workload import Workload
from wsl.runtime.objects.work import calibrate

TARGETS = ("lbts", "timewarp")
MOST_REPEATS, REPEAT_SECONDS = 5, 4.0
GOOD_SPEEDUP = 0.2  # Beyond this the user is warned.


def with_parallel_runs(
    fit: Fit, real: Workload, twin: Workload, workers: int | None, seed: int, progress: Progress
) -> Fit:
    """By default on the usable cores, or on the real model's LPs if they are fewer, but on two at least."""
    workers = workers or max(min(usable_cores(), real.logical_processes or usable_cores()), 2)
    runner = Runner(RunSettings(seed=seed, workers=workers, work_rate=calibrate()), progress)
    found, warnings = [], list(fit.warnings)
    if workers > usable_cores():
        warnings.append(f"{workers:,} workers took turns on fewer cores, so their speedups say little.")
    for target in TARGETS:
        progress.stage(f"Comparing the two on {target}")
        try:
            on_real, on_twin = _figures(runner, target, real, twin)
        except WslError as error:
            warnings.append(f"the two are not compared on {target}: {str(error).splitlines()[0]}")
            continue
        off = on_twin.speedup / on_real.speedup - 1
        found.append(OnKernel(target=target, workers=workers, real=on_real, twin=on_twin, speedup_error=off))
        if abs(off) > GOOD_SPEEDUP:
            warnings.append(f"the twin's speedup on {target} is off by {off:+.0%}: there it is a poor stand-in.")
    return fit.model_copy(update={"not_fitted": found, "warnings": warnings})


def _figures(runner: Runner, target: str, *workloads: Workload) -> list[ParallelFigures]:
    """All take turns, and each one's fastest run counts."""
    rounds: list[list[tuple[Result, Result]]] = []
    seconds = 0.0
    while len(rounds) < MOST_REPEATS and seconds < REPEAT_SECONDS:
        rounds.append([(runner.run(each), runner.run(each, target)) for each in workloads])
        seconds += sum(_seconds(run) for pair in rounds[-1] for run in pair)
    figures = []
    for pairs in zip(*rounds, strict=True):
        if any(sequential.digest != parallel.digest for sequential, parallel in pairs):
            raise RunFailed("its digest differs from the sequential kernel's.")
        sequential, parallel = (min(runs, key=_seconds) for runs in zip(*pairs, strict=True))
        speedup = _seconds(sequential) / _seconds(parallel)
        figures.append(ParallelFigures(speedup=speedup, efficiency=parallel.efficiency, counters=parallel.kernel))
    return figures


def _seconds(result: Result) -> float:
    return max(result.run_seconds or 0.0, 1e-9)
