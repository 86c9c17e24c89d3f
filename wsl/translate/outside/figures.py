"""What an outside simulator's processes report, and the fields of the result record that follow from it."""

from collections import defaultdict
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from wsl.base.diagnostics import counted
from wsl.base.errors import WslError
from wsl.base.result import Counters, ObjectFigures, Statistic
from wsl.language.expressions import shown
from wsl.translate.outside.plan import Plan

if TYPE_CHECKING:
    from wsl.translate.outside.reals import Reals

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
    "member": "it sent to member {value} of a channel that has fewer. Members count from 0.",
    "timers": "it set more timers at once than the {value} that it has room for. Make room for more, with"
    " 'timers = N' in its class or 'Timers N;' in its SimModel.",
    "work": "it asked for {value} ms of work. Work must be a number from 0 up.",
    "raised": "its code raised an exception.",
    "rounded": "the positive delay {value} rounds to 0 ticks, so time stood still for too long a chain of events."
    " Take a time within half a tick of sim.now as reached.",
}


def explain(kind: str, value: float | None = None, place: str = "") -> str:
    cause = FAULTS[kind].format(value="(not reported)" if value is None else shown(value))
    return f"{place}: {cause}" if place else cause


class Figures:
    def __init__(self, plan: Plan, reals: "Reals | None" = None) -> None:
        self._plan, self._reals = plan, reals
        count = plan.workload.object_count
        self._events, self._digests = np.zeros(count, np.int64), np.zeros(count, np.uint64)
        self._mentions = np.zeros(count, np.int32)
        self._last_ticks = np.zeros(count, np.int64)
        self._cut = False
        self._counters: dict[int, dict[str, int]] = defaultdict(lambda: defaultdict(int))
        self.faults: list[tuple[int, int, str]] = []  # Tick, id and cause.
        self.ties: list[tuple[int, int]] = []  # The tick and id of each object's first in another order.
        self.voids: dict[int, int] = {}  # By id: the events of timers that were replaced or cancelled.
        self.reports: list[tuple[int, str, float]] = []
        self.totals: dict[str, int] = defaultdict(int)
        self.versions: dict[str, str] = {}
        self.warnings: list[str] = []
        self.seconds: list[float] = []  # One for each process that ended well.

    def add_object(self, instance: int, events: int, digest: int, last_tick: int, cut: int) -> None:
        self._events[instance], self._digests[instance] = events, digest
        self._mentions[instance] += 1
        self._last_ticks[instance] = last_tick
        self._cut |= bool(cut)

    def count(self, worker: int, name: str, value: int) -> None:
        self._counters[worker][name] += value

    def read(self, lines: Iterable[str]) -> None:
        """Add a process's file. Raises ValueError for a line that psaf.h would not write."""
        for line in lines:
            try:
                self._read_line(line.rstrip("\n").split(" "))
            except (LookupError, OverflowError, TypeError, ValueError):
                raise ValueError(f"it wrote a figure that makes no sense: {line.strip()[:200]}") from None

    def _read_line(self, words: list[str]) -> None:
        match words:
            case ["object", instance, events, digest, tick, cut]:
                self.add_object(int(instance), int(events), int(digest), int(tick), int(cut))
            case ["fault", instance, tick, kind, *more] if 0 <= int(instance) < len(self._events):
                cause = self._cause(int(instance), kind, *more) if more else explain(kind)
                self.faults.append((int(tick), int(instance), cause))
            case ["tie_in_another_order", instance, tick] if 0 <= int(instance) < len(self._events):
                self.ties.append((int(tick), int(instance)))
            case ["void", instance, events] if 0 <= int(instance) < len(self._events):
                self.voids[int(instance)] = int(events)
            case ["state", instance, digits] if self._reals:
                self._reals.take_state(int(instance), bytes.fromhex(digits))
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

    def _cause(self, instance: int, kind: str, value: str, line: str, exception: str = "") -> str:
        reals = self._reals if self._reals and self._reals.has(instance) else None
        place = (
            "" if line == "0" else reals.program.place(int(line)) if reals else f"{self._plan.workload.source}:{line}"
        )
        if reals and exception:
            return f"{place}: {reals.explain(bytes.fromhex(exception), float(value))}".removeprefix(": ")
        return explain(kind, float(value), place)

    def fields(self, finalize: bool = True) -> dict[str, Any]:
        """Of the result record. This runs the Python objects' Finalize, unless the run was cut short."""
        common = {"versions": self.versions, "unverified": self._other_order()}
        final_reports: list[tuple[int, str, int | float]] = []
        statistics: dict[str, Statistic] = {}
        if not (error := self._error()) and self._reals and finalize:
            try:
                final_reports, statistics = self._reals.finalize(self._last_ticks)
            except WslError as failure:
                error = str(failure)
        if error:
            return {**common, "status": "failed", "error": error}
        self._discount_voids()
        committed, seconds = int(self._events.sum()), max(self.seconds)
        kernel: dict[str, int] = defaultdict(int)
        for counters in self._counters.values():
            for name, value in counters.items():
                kernel[name] += value
        return {
            **self.totals,
            **common,
            "status": "end-time" if self._cut else "completed",
            "committed_events": committed,
            "digest": f"{int(self._digests.sum()):016x}",
            "last_event_tick": int(self._last_ticks.max(initial=0)),
            "reports": self._summed_reports(final_reports),
            "statistics": statistics,
            "processed_events": kernel.pop("processed_events", None),
            "run_seconds": seconds,
            "events_per_second": committed / seconds if seconds > 0 else None,
            "kernel": dict(kernel),
            "per_worker": self._per_worker(),
            "per_object": self._per_object(),
        }

    def _other_order(self) -> str | None:
        if not self.ties:
            return None
        (tick, instance), objects = min(self.ties), counted(len(self.ties), "real object")
        return (
            f"The simulator gave {objects} simultaneous events in another order than PSAF's, first"
            f" {self._plan.workload.instance_name(instance)} at tick {tick}, so the run cannot be compared with others."
        )

    def _discount_voids(self) -> None:
        """To a simulator a void timer is an event like any other, but it is in no count of ours."""
        if not self.voids:
            return
        part_of = self._plan.part_of
        for worker, counters in self._counters.items():
            if "processed_events" in counters:
                is_own = (part_of == worker) | (worker == ALL_WORKERS or self._plan.parts == 1)
                voids = sum(events for instance, events in self.voids.items() if is_own[instance])
                # A driver that counts committed events as processed has left them out already.
                if counters["processed_events"] - voids >= self._events[is_own].sum():
                    counters["processed_events"] -= voids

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

    def _summed_reports(self, in_python: list[tuple[int, str, int | float]]) -> dict[str, int | float]:
        in_c = [
            (at, name, int(value) if value.is_integer() and abs(value) < 2**53 else value)
            for at, name, value in self.reports
        ]
        sums: dict[str, int | float] = defaultdict(int)
        for _, name, value in sorted(in_c + in_python, key=lambda report: report[0]):
            sums[name] += value
        return dict(sums)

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
