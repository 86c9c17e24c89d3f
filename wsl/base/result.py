"""The result record: one per run, the same for every target. What a target cannot measure is None."""

from typing import Literal

from pydantic import BaseModel, ConfigDict

from wsl.base.display import html_table
from wsl.base.sizes import size

Status = Literal["completed", "end-time", "interrupted", "failed"]
Counters = dict[str, int | float | None]
Value = str | int | float | bool
Verdict = Literal["verified", "wrong", "unverified", "failed"]


class Record(BaseModel):
    model_config = ConfigDict(frozen=True)


class WorkloadInfo(Record):
    name: str
    hash: str  # Of its text and its files.
    parameters: dict[str, int | float | str]
    objects: int
    descriptions: dict[str, str]  # Per type: "synthetic", or the tag of the real description that ran.
    end_time: float | None = None
    files: dict[str, str] = {}  # The SHA-256 of each of the user's own files that it names, imports or reads.


class Machine(Record):
    cpu: str | None = None
    cores: int | None = None
    memory_bytes: int | None = None
    os: str | None = None
    versions: dict[str, str] = {}
    date: str | None = None
    command: str | None = None
    work_rate: float | None = None  # Turns of the work loop per millisecond.


class RankFigures(Record):
    host: str
    cores: float  # Its share: a core that two ranks may run on counts half for each.
    peak_memory_bytes: int
    rounds: int  # In which all ranks agreed on a window or on GVT.
    messages: int  # That it sent over MPI, for events and rounds.
    message_bytes: int


class ObjectFigures(Record):
    """By instance id."""

    events: list[int]
    digests: list[str]


class Statistic(Record):
    """The samples of `sim.observe` under one name. What too few samples leave undefined is None."""

    count: int
    mean: float | None = None
    sd: float | None = None  # Of the sample.
    min: float | None = None
    max: float | None = None

    def __getitem__(self, name: str) -> int | float | None:
        return dict(self)[name]  # type: ignore[no-any-return]


class Prediction(Record):
    """What `wsl-analyze` expected of a run, from a sequential one."""

    speedup: float
    speedup_bound: float  # If the kernel cost nothing.


class StudyRun(Record):
    """Where a run stands in a study by `wsl-bench`."""

    id: str  # Of the study as it stood then: equal only for the same experiment, workloads and simulator code.
    run: int  # Its place in that study, from 0, over all shards.
    point: dict[str, Value]  # The swept values of the workload.
    name: str  # The target, or what the experiment calls it.
    settings: dict[str, Value]  # Workers, ranks, partition and options, as far as they were asked for and apply.
    repetition: int
    verdict: Verdict  # Against the sequential kernel, at the same point and seed.
    reason: str | None = None  # Why it is not verified.
    expected_digest: str | None = None
    granularity_ms: float | None = None  # Mean work per committed event; unknown with real objects.
    prediction: Prediction | None = None
    key: str | None = None  # Equal for runs of the same workload, target, settings and code, however the study grows.
    sitting: str | None = None  # Equal for the runs that one command made.
    limits: dict[str, float] = {}  # The limit that stopped it or its sequential reference: time_limit or max_memory.


class Result(Record):
    format: Literal[1] = 1
    target: str
    workers: int
    ranks: int
    seed: int
    options: dict[str, str | int | float | bool | None]
    partition: str | None = None
    extra_threads: int = 0  # Busy on each rank, besides the workers.
    interpreted: bool = False
    workload: WorkloadInfo
    status: Status
    error: str | None = None
    warnings: list[str] = []
    unverified: str | None = None  # Why the run itself knows that its events need not be those of other targets.
    committed_events: int | None = None
    digest: str | None = None
    last_event_tick: int | None = None
    bytes_read: int | None = None
    bytes_written: int | None = None
    reports: dict[str, int | float | None] = {}  # In JSON, a sum that is not finite is null.
    statistics: dict[str, Statistic] = {}
    processed_events: int | None = None
    setup_seconds: float | None = None
    run_seconds: float | None = None
    events_per_second: float | None = None
    peak_memory_bytes: int | None = None
    kernel: Counters = {}
    per_worker: list[Counters] = []  # Each has its events, the kernel's counters, and where its time went.
    per_rank: list[RankFigures] = []  # Of a kernel that ran on several.
    per_object: ObjectFigures | None = None
    machine: Machine
    study: StudyRun | None = None

    @property
    def efficiency(self) -> float | None:
        """Committed events over processed ones."""
        if self.committed_events is None or not self.processed_events:
            return None
        return self.committed_events / self.processed_events

    def _repr_html_(self) -> str:
        rows = {
            "status": self.status,
            "error": self.error,
            "verdict": self.study and self.study.verdict,
            "workers": self.workers,
            "ranks": self.ranks if self.ranks > 1 else None,
            "seed": self.seed,
            "committed events": self.committed_events,
            "digest": self.digest,
            "events per second": self.events_per_second,
            "run seconds": self.run_seconds,
            "efficiency": None if self.efficiency is None else f"{self.efficiency:.1%}",
            "peak memory": self.peak_memory_bytes and size(self.peak_memory_bytes),
            **{f"report {name} (sum)": value for name, value in self.reports.items()},
            **{f"statistic {name} (mean)": each.mean for name, each in self.statistics.items()},
            **{name.replace("_", " "): count for name, count in self.kernel.items()},
        }
        shown = [*(row for row in rows.items() if row[1] is not None), *(("warning", text) for text in self.warnings)]
        return html_table(f"{self.workload.name} on {self.target}", shown)
