"""Gathers each process's figures into the result record."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, cast

import numpy as np
from numpy.typing import NDArray

from wsl.base.errors import WslError
from wsl.base.machine import peak_memory
from wsl.base.own_files import joint_hash
from wsl.base.result import Counters, ObjectFigures, RankFigures, Status, WorkloadInfo
from wsl.base.settings import Partition
from wsl.host.faults import explain_endless_timer
from wsl.host.load import EVENT_MS
from wsl.host.stage import Stage
from wsl.kit import Executor, Worker
from wsl.language.objects import Description, Real
from wsl.language.workload import Workload
from wsl.launch.breakdown import over_whole_run, time_spent
from wsl.launch.cores import Allotment
from wsl.launch.statistics import Tallies, join_tallies
from wsl.launch.threads import Ending
from wsl.native import Word, size_of
from wsl.runtime.objects.randomness import GOLDEN, mix
from wsl.runtime.objects.world import SimObject

if TYPE_CHECKING:
    from wsl.real.program import RealProgram

FAR_MORE = 1.5
SLIGHT_LOAD_MS = 1.0
TOTALS = "committed_events", "processed_events", "bytes_read", "bytes_written"


@dataclass(frozen=True)
class Share:
    """What one process did."""

    ending: Ending
    peak_memory_bytes: int = 0
    digest: int = 0
    last_event_tick: int = 0
    overran: bool = False
    peak_pending_events: int = 0
    per_worker: list[Counters] = field(default_factory=list)
    times: list[Counters] = field(default_factory=list)
    loads: list[float] = field(default_factory=list)  # Each worker's committed events and their work, in milliseconds.
    reports: list[tuple[int, str, int | float]] = field(default_factory=list)  # With the id of the reporting object.
    per_object: tuple[NDArray[Any], NDArray[Any], NDArray[Any]] | None = None  # Ids, events and digests.
    files: dict[str, str] = field(default_factory=dict)
    tallies: Tallies = field(default_factory=dict)
    traffic: dict[str, int] = field(default_factory=dict)  # With other ranks.


def describe_workload(
    workload: Workload, descriptions: Sequence[Description], files: Mapping[str, str] | None = None
) -> WorkloadInfo:
    files = dict(sorted({**(files or {}), **workload.files}.items()))
    return WorkloadInfo(
        name=workload.name,
        hash=joint_hash(workload.text_hash, files),
        parameters={name: _plain(value) for name, value in workload.parameters.items()},
        objects=workload.object_count,
        descriptions={
            kind.name: description.tag if isinstance(description, Real) else "synthetic"
            for kind, description in zip(workload.types, descriptions, strict=True)
        },
        end_time=workload.end_time,
        files=files,
    )


def _plain(value: float | str) -> int | float | str:
    return int(value) if not isinstance(value, str) and float(value).is_integer() and abs(value) < 2**53 else value


def take_share(stage: Stage, workers: Sequence[Worker], ending: Ending) -> Share:
    objects = stage.objects
    final_states = np.zeros(len(objects.ids), Word)
    program = cast("RealProgram | None", stage.program)
    reports, tallies, overran = [], {}, any(executor.overran for executor in stage.executors)
    if program and not ending.cut_short:
        final_states = objects.final_state_digests(program.handlers)
        waiting = objects.still_waiting()  # For a time past the end.
        overran = overran or len(waiting) > 0
        try:
            if len(waiting) and stage.workload.end_time is None:
                raise WslError(explain_endless_timer(stage.workload, int(waiting.min())))
            reports = _finalize(stage)
            tallies = program.tallies(objects)
        except WslError as error:
            ending = replace(ending, error=str(error), cut_short=True)
    per_object = None
    if stage.plan.settings.per_object and not ending.cut_short:
        per_object = objects.ids, objects.standing("handled"), stage.world.digests.array[objects.ids] + final_states
    return Share(
        ending=ending,
        digest=sum(int(executor.digest) for executor in stage.executors) + int(final_states.sum()),
        last_event_tick=max(executor.last_event_tick for executor in stage.executors),
        overran=overran,
        peak_pending_events=sum(lp.queue.peak for lp in stage.lps),
        per_worker=[{name: getattr(each.executor, name) for name in TOTALS} | each.counters() for each in workers],
        times=time_spent(workers, ending.lasted, stage.plan.central),
        loads=[_load(executor, stage.plan.work_rate) for executor in stage.executors],
        reports=reports,
        per_object=per_object,
        peak_memory_bytes=peak_memory(),
        files=program.own.digests if program else {},
        tallies=tallies,
        traffic=_traffic(stage),
    )


def _traffic(stage: Stage) -> dict[str, int]:
    if not (gateway := stage.board.gateway):
        return {}
    wire = gateway.wire
    return {"rounds": gateway.reduction.begun, "messages": int(wire.sent.array.sum()), "message_bytes": wire.sent_bytes}


def rank_figures(shares: Sequence[Share], allotments: Sequence[Allotment]) -> list[RankFigures]:
    return [
        RankFigures(host=its.host, cores=float(its.cores), peak_memory_bytes=share.peak_memory_bytes, **share.traffic)
        for share, its in zip(shares, allotments, strict=True)
        if share.traffic
    ]


def _load(executor: Executor, work_rate: float | None) -> float:
    work = executor.loop.turns / (work_rate or math.inf) / max(executor.processed_events, 1)
    return executor.committed_events * (EVENT_MS + work)


def uneven_load(shares: Sequence[Share], partition: Partition) -> str | None:
    """A warning, if the busiest worker had far more than its share."""
    loads = [load for share in shares for load in share.loads]
    if sum(loads) < SLIGHT_LOAD_MS or max(loads) * len(loads) <= FAR_MORE * sum(loads):
        return None
    mend = "use fewer workers" if partition == "profile" else "try --partition profile"
    return (
        f"Worker {loads.index(max(loads))} had {max(loads) / sum(loads):.0%} of the events and their work, where its"
        f" share is {1 / len(loads):.0%}, so the speedup cannot pass about {sum(loads) / max(loads):.1f}. Place the"
        f" objects otherwise, or {mend}."
    )


def _finalize(stage: Stage) -> list[tuple[int, str, int | float]]:
    assert stage.program is not None
    objects, world, call = stage.objects, stage.world, stage.executors[0].call
    finalizing = [index for index, handler in stage.program.handlers.items() if handler.has_finalize]
    last_words = mix(objects.keys() - GOLDEN)
    last_ticks = objects.last_ticks()
    end_time, channel_start = stage.workload.end_time, stage.workload.channel_start
    reports = []
    for place in np.flatnonzero(np.isin(objects.types, finalizing)).tolist():
        instance, type_index = int(objects.ids[place]), int(objects.types[place])
        call.constants = stage.program.handlers[type_index].constants
        call.id, call.sender, call.index = instance, instance, world.indices[instance]
        call.outputs, call.timer = channel_start[instance + 1] - channel_start[instance], -1
        call.now = last_ticks[place] / world.ticks_per_unit if end_time is None else end_time
        call.duration, call.word = 0.0, last_words[place]
        call.state = int(objects.addresses[instance]) + size_of(SimObject)
        call.post = world.posts.array.ctypes.data + 8 * place
        call.send_count = 0
        reports += [(instance, name, value) for name, value in stage.program.finalize(type_index, call)]
    return reports


def combine(shares: Sequence[Share], object_count: int, common: Sequence[str]) -> dict[str, Any]:
    """The fields of the `Result` that are measured, and `files` for its workload. `common` counters do not add up."""
    error = next((share.ending.error for share in shares if share.ending.error), None)
    status: Status = "end-time" if any(share.overran for share in shares) else "completed"
    if any(share.ending.cut_short for share in shares):
        status = "failed" if error else "interrupted"
    per_worker = [counters for share in shares for counters in share.per_worker]
    counters: Counters = {}
    for name in dict.fromkeys(name for each in per_worker for name in each):
        values = [each.get(name) or 0 for each in per_worker]
        counters[name] = max(values) if name in (*common, "barriers") else sum(values)
    totals = {name: counters.pop(name, 0) or 0 for name in TOTALS}
    counters["peak_pending_events"] = sum(share.peak_pending_events for share in shares)
    reports: dict[str, int | float] = {}
    for _, name, value in sorted((entry for share in shares for entry in share.reports), key=lambda entry: entry[0]):
        reports[name] = reports.get(name, 0) + value
    seconds = max(share.ending.seconds for share in shares)
    times = [parts for share in shares for parts in share.times]
    return totals | {
        "status": status,
        "error": error,
        "digest": None if error else f"{sum(share.digest for share in shares) % 2**64:016x}",
        "last_event_tick": max(share.last_event_tick for share in shares),
        "reports": reports,
        "statistics": {} if error else join_tallies([share.tallies for share in shares]),
        "run_seconds": seconds,
        "events_per_second": totals["committed_events"] / seconds if seconds > 0 else None,
        "peak_memory_bytes": sum(share.peak_memory_bytes for share in shares) or None,
        "kernel": counters,
        "per_worker": [each | over_whole_run(parts, seconds) for each, parts in zip(per_worker, times, strict=True)],
        "files": {name: digest for share in shares for name, digest in share.files.items()},
        "per_object": _per_object(shares, object_count),
    }


def _per_object(shares: Sequence[Share], object_count: int) -> ObjectFigures | None:
    events, digests = np.zeros(object_count, np.int64), np.zeros(object_count, Word)
    for share in shares:
        if share.per_object is None:
            return None
        ids = share.per_object[0]
        events[ids], digests[ids] = share.per_object[1:]
    return ObjectFigures(events=events.tolist(), digests=[f"{digest:016x}" for digest in digests.tolist()])
