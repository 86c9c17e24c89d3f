"""Fits a twin: measures the real model, tunes the twin by running it, and then compares the two afresh."""

import time
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from wsl import kernels
from wsl.analysis.fit.design import Design
from wsl.analysis.fit.printing import print_twin
from wsl.analysis.fit.record import Figures, Fit
from wsl.analysis.fit.traffic import Traffic
from wsl.analysis.running import RunFailed, Runner
from wsl.base.errors import WslError
from wsl.base.result import Result
from wsl.base.settings import Progress, RunSettings
from wsl.language import parse
from wsl.language.objects import Real
from wsl.language.workload import Workload
from wsl.runtime.objects.work import calibrate

ROUNDS = 4
CLOSE_EVENTS, CLOSE_RATE = 0.005, 0.03  # Tuning stops here.
GOOD_EVENTS, GOOD_RATE = 0.05, 0.2  # Beyond these the user is warned.
MOST_REPEATS, REPEAT_SECONDS = 9, 2.0
RUNAWAY = 4  # Times the real events.


@dataclass(frozen=True)
class _Leash:
    """Stops a twin whose events multiply."""

    progress: Progress
    most_events: int

    def stage(self, text: str) -> None:
        self.progress.stage(text)

    def warn(self, text: str) -> None:
        self.progress.warn(text)

    def advance(self, events: int, fraction: float | None) -> None:
        if events > self.most_events:
            raise RunFailed("the twin's events multiply, where the real model's do not. No twin was written.")
        self.progress.advance(events, fraction)


def fit(workload: Workload, seed: int, progress: Progress) -> tuple[str, Fit]:
    """The twin's text, and how it compares."""
    tags = kernels.find("sequential").tags
    if not any(isinstance(workload.types[each.type_index].description(tags), Real) for each in workload.declarations):
        raise WslError(f"{workload.source}: it has no real objects to fit. Name a workload with a SimModel Python.")
    runner = Runner(RunSettings(seed=seed, per_object=True, work_rate=calibrate()), progress)
    progress.stage(f"Measuring {workload.name}")
    first = runner.run(workload)
    if not (first.committed_events and first.per_object):
        raise WslError(f"{workload.source}: no event happens before the end, so there is nothing to measure.")
    traffic = Traffic(workload, np.array(first.per_object.events))
    runner.run(workload, sampler=traffic)
    design = Design(traffic, completed=first.status == "completed" and not traffic.is_cut_short)
    end_time = workload.end_time
    if end_time is None and design.circulates:
        end_time = ((first.last_event_tick or 0) + 1) / workload.ticks_per_unit
    runner = replace(runner, progress=_Leash(progress, RUNAWAY * first.committed_events + 100_000))
    measured = traffic.seconds[design.is_real].sum() / traffic.events.sum()

    progress.stage("Tuning its twin")
    stretch, work_share = 1.0, 0.0
    for _ in range(ROUNDS):
        text = print_twin(workload, design.twins(stretch, work_share), end_time, seed)
        real, twin = _compare(runner, workload, parse(text, source="the twin"))
        surplus, spare = twin.events / real.events - 1, 1 / real.events_per_second - 1 / twin.events_per_second
        tuned = (
            design.restretched(stretch, surplus) if abs(surplus) > CLOSE_EVENTS else stretch,
            max(work_share + spare / measured, 0.0) if measured else 0.0,
        )
        if tuned[0] == stretch and (abs(spare) * real.events_per_second <= CLOSE_RATE or tuned[1] == work_share):
            break
        stretch, work_share = tuned

    # The run that ended the tuning was picked for agreeing, so its times would flatter the twin.
    progress.stage("Comparing the two")
    text = print_twin(workload, design.twins(stretch, work_share), end_time, seed)
    return text, _judge(workload.name, *_compare(runner, workload, parse(text, source="the twin")))


def _compare(runner: Runner, real: Workload, twin: Workload) -> tuple[Figures, Figures]:
    """They take turns, and each one's fastest run counts: other programs can only slow a run down."""
    rounds: list[list[tuple[Result, float]]] = []
    deadline = time.monotonic() + REPEAT_SECONDS
    while len(rounds) < MOST_REPEATS and not (rounds and time.monotonic() > deadline):
        rounds.append([runner.paced(each) for each in (real, twin)])

    def fastest(runs: Iterable[tuple[Result, float]]) -> Figures:
        result, pace = min(runs, key=lambda run: run[1])
        events = result.per_object.events if result.per_object else []
        return Figures(events=sum(events), events_per_second=1 / pace, events_per_object=events)

    return fastest(pair[0] for pair in rounds), fastest(pair[1] for pair in rounds)


def _judge(name: str, real: Figures, twin: Figures) -> Fit:
    event_error, rate_error = twin.events / real.events - 1, twin.events_per_second / real.events_per_second - 1
    shares = [np.array(each.events_per_object) / max(each.events, 1) for each in (real, twin)]
    warnings = []
    if abs(event_error) > GOOD_EVENTS:
        warnings.append(
            f"the twin's events are off by {event_error:+.0%}. A short run, or a model that changes as it runs, is"
            " hard to match with fixed shares; try a later --end-time."
        )
    if abs(rate_error) > GOOD_RATE:
        warnings.append(
            f"the twin's commit rate is off by {rate_error:+.0%}. The run may be too short to time, or the real events"
            " cheaper than a synthetic one can be."
        )
    return Fit(
        workload=name,
        real=real,
        twin=twin,
        event_error=event_error,
        rate_error=rate_error,
        object_error=np.abs(shares[0] - shares[1]).sum() / 2,
        not_fitted=[],
        warnings=warnings,
    )
