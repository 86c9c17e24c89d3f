"""What an outside simulator's processes report, and the fields of the result record that follow from it."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import numpy as np

from wsl.base.result import Counters, ObjectFigures
from wsl.language.expressions import shown
from wsl.translate.outside.plan import Plan

ALL_WORKERS = -1
TOTALS = ("bytes_read", "bytes_written", "peak_memory_bytes")
FAULTS = {
    "overflow": "it sent an event later than the simulator's clock can count. Use a smaller TicksPerUnit.",
    "depth": "a chain of zero delays grew past --max-depth, or past what the simulator can keep in order."
    " Break the cycle with a delay.",
    "order": "the simulator then gave it an earlier event, so the run is wrong.",
    "delay": "it sent an event with the delay {value}. A delay must be a number from 0 up.",
    "lookahead": "it sent an event with the delay {value}, which is below its Lookahead."
    " Lengthen the delay, or promise less.",
    "duration": "its Duration returned {value}. A duration must be a number from 0 up.",
    "channel": "it sent on channel {value}, which it does not have. Channels count from 0.",
    "rounded": "the positive delay {value} rounds to 0 ticks, so time stood still for too long a chain of events."
    " Take a time within half a tick of sim.now as reached.",
}


def explain(kind: str, value: float | None = None, source: str = "", line: int = 0) -> str:
    cause = FAULTS[kind].format(value="(not reported)" if value is None else shown(value))
    return f"{source}:{line}: {cause}" if line else cause


class Figures:
    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        count = plan.workload.object_count
        self._events, self._digests = np.zeros(count, np.int64), np.zeros(count, np.uint64)
        self._mentions = np.zeros(count, np.int32)
        self._last_tick = 0
        self._cut = False
        self._counters: dict[int, dict[str, int]] = defaultdict(lambda: defaultdict(int))
        self.faults: list[tuple[int, int, str]] = []  # Tick, id and cause.
        self.reports: list[tuple[int, str, float]] = []
        self.totals: dict[str, int] = defaultdict(int)
        self.versions: dict[str, str] = {}
        self.warnings: list[str] = []
        self.seconds: list[float] = []  # One for each process that ended well.

    def add_object(self, instance: int, events: int, digest: int, last_tick: int, cut: int) -> None:
        self._events[instance], self._digests[instance] = events, digest
        self._mentions[instance] += 1
        self._last_tick = max(self._last_tick, last_tick)
        self._cut |= bool(cut)

    def count(self, worker: int, name: str, value: int) -> None:
        self._counters[worker][name] += value

    def read(self, lines: Iterable[str]) -> None:
        """Add a process's file. Raises ValueError for a line that psaf.h would not write."""
        for line in lines:
            try:
                self._read_line(line.rstrip("\n").split(" "))
            except (LookupError, OverflowError, ValueError):
                raise ValueError(f"it wrote a figure that makes no sense: {line.strip()[:200]}") from None

    def _read_line(self, words: list[str]) -> None:
        match words:
            case ["object", instance, events, digest, tick, cut]:
                self.add_object(int(instance), int(events), int(digest), int(tick), int(cut))
            case ["fault", instance, tick, kind, *more] if 0 <= int(instance) < len(self._events):
                cause = (
                    explain(kind, float(more[0]), self._plan.workload.source, int(more[1])) if more else explain(kind)
                )
                self.faults.append((int(tick), int(instance), cause))
            case ["report", instance, value, *name]:
                self.reports.append((int(instance), " ".join(name), float(value)))
            case ["counter", worker, name, value]:
                self.count(int(worker), name, int(value))
            case ["version", name, *version]:
                self.versions[name] = " ".join(version)
            case ["warning", *text]:
                self.warnings.append(" ".join(text))
            case ["run_seconds", seconds]:
                self.seconds.append(float(seconds))
            case [name, value] if name in TOTALS:
                self.totals[name] += int(value)
            case _:
                raise ValueError

    def fields(self) -> dict[str, Any]:
        if error := self._error():
            return {"status": "failed", "error": error, "versions": self.versions}
        committed, seconds = int(self._events.sum()), max(self.seconds)
        kernel: dict[str, int] = defaultdict(int)
        for counters in self._counters.values():
            for name, value in counters.items():
                kernel[name] += value
        return {
            **self.totals,
            "status": "end-time" if self._cut else "completed",
            "committed_events": committed,
            "digest": f"{int(self._digests.sum()):016x}",
            "last_event_tick": self._last_tick,
            "reports": self._summed_reports(),
            "processed_events": kernel.pop("processed_events", None),
            "run_seconds": seconds,
            "events_per_second": committed / seconds if seconds > 0 else None,
            "kernel": dict(kernel),
            "per_worker": self._per_worker(),
            "per_object": self._per_object(),
            "versions": self.versions,
        }

    def _error(self) -> str | None:
        workload = self._plan.workload
        if self.faults:
            tick, instance, cause = min(self.faults)
            return f"{workload.instance_name(instance)} failed at tick {tick}: {cause}"
        if not self.seconds:
            return "the simulator ended without its figures. Its driver must call psaf_close."
        for instance in np.flatnonzero(self._mentions != 1)[:1].tolist():
            name, mentions = workload.instance_name(instance), self._mentions[instance]
            return f"the simulator reported {name} {mentions} times. Its driver must call psaf_finish once for each."
        return None

    def _summed_reports(self) -> dict[str, int | float]:
        sums: dict[str, float] = defaultdict(float)
        for _, name, value in sorted(self.reports, key=lambda report: report[0]):
            sums[name] += value
        return {
            name: int(value) if value.is_integer() and abs(value) < 2**53 else value for name, value in sums.items()
        }

    def _per_worker(self) -> list[Counters]:
        plan = self._plan
        if plan.parts < plan.workers * plan.settings.ranks:  # Its threads share their objects.
            return []
        committed = np.zeros(plan.parts, np.int64)
        np.add.at(committed, plan.part_of, self._events)
        counters = [
            self._counters[part if plan.parts > 1 or part in self._counters else ALL_WORKERS]
            for part in range(plan.parts)
        ]
        return [
            {"committed_events": events, "processed_events": None, **own}
            for events, own in zip(committed.tolist(), counters, strict=True)
        ]

    def _per_object(self) -> ObjectFigures | None:
        if not self._plan.settings.per_object:
            return None
        return ObjectFigures(events=self._events.tolist(), digests=[f"{each:016x}" for each in self._digests.tolist()])
