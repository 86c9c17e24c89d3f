"""Stored records in groups: a comparison is one study on one machine, and a cell is one target at a point."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from statistics import fmean
from typing import NamedTuple, TypeVar

from wsl.base.diagnostics import counted
from wsl.base.result import Machine, Result, StudyRun, Value
from wsl.experiments import wording
from wsl.experiments.experiment import BASELINE
from wsl.experiments.statistics import Estimate, Interval, Sample, average, sample
from wsl.experiments.store import Contents, Manifest, PointEntry
from wsl.experiments.verify import comparable, finished, is_acceptable, judge

Item = TypeVar("Item")
Key = TypeVar("Key", bound=Hashable)

MODEL, REAL, TWIN = "model", "real", "twin"  # The key that `twin: true` adds to each point, and its values.
TIME_PARTS = "work", "kernel", "waiting", "undone"  # Each has its `_seconds` in a record's `per_worker`.


def grouped(items: Iterable[Item], key: Callable[[Item], Key]) -> dict[Key, list[Item]]:
    """In the order of first appearance."""
    groups = defaultdict(list)
    for item in items:
        groups[key(item)].append(item)
    return dict(groups)


def varying(rows: Sequence[Mapping[str, object]]) -> list[str]:
    """The keys whose value is not the same in all rows."""
    keys = dict.fromkeys(key for row in rows for key in row)
    return [key for key in keys if len({row.get(key) for row in rows}) > 1]


def machine_name(machine: Machine) -> str:
    """Equal for machines whose runs may be averaged, such as the like nodes of a cluster."""
    cores = machine.cores and counted(machine.cores, "core")
    memory = machine.memory_bytes and f"{machine.memory_bytes / 2**30:.0f} GiB"
    return ", ".join(part for part in (machine.cpu, cores, memory, machine.os) if part) or "an unnamed machine"


def time_spent(result: Result) -> dict[str, float] | None:
    """The seconds of all workers together, by part; None if the target does not tell."""
    columns = {part: [row.get(f"{part}_seconds") for row in result.per_worker] for part in TIME_PARTS}
    if any(None in column for column in columns.values()):
        return None
    spent = {part: float(sum(filter(None, column))) for part, column in columns.items()}
    return spent if sum(spent.values()) > 0 else None


class Run(NamedTuple):
    result: Result
    study: StudyRun


@dataclass(frozen=True, eq=False)
class Cell:
    """The runs of one contender at one point, over all seeds and repetitions."""

    runs: list[Run]

    @property
    def name(self) -> str:
        return self.runs[0].study.name

    @property
    def settings(self) -> dict[str, Value]:
        return self.runs[0].study.settings

    @property
    def point(self) -> dict[str, Value]:
        return self.runs[0].study.point

    @cached_property
    def kept(self) -> list[Result]:
        """The runs that count in averages."""
        return [run.result for run in self.runs if run.study.verdict in ("verified", "unverified")]

    @property
    def first(self) -> Result:
        return self.kept[0] if self.kept else self.runs[0].result

    @property
    def threads(self) -> int:
        return self.first.workers * self.first.ranks

    @property
    def was_wrong(self) -> bool:
        return any(run.study.verdict == "wrong" for run in self.runs)

    @cached_property
    def rate(self) -> Sample | None:
        return sample(result.events_per_second for result in self.kept)

    @property
    def granularity(self) -> float:
        """Milliseconds of work per event; 0 if that is not known."""
        return next((run.study.granularity_ms for run in self.runs if run.study.granularity_ms), 0.0)

    @property
    def useful_share(self) -> float:
        """Of the workers' time, what went into the granularity work of committed events."""
        return self.rate.mean.value * self.granularity / 1000 / self.threads if self.rate else 0.0

    def mean(self, figure: str) -> Estimate | None:
        """Of an attribute of `Result`."""
        measured = sample(getattr(result, figure) for result in self.kept)
        return measured.mean if measured else None

    @property
    def efficiency(self) -> Interval | None:
        found = average(result.efficiency for result in self.kept)
        return found and found.within(0, max(found.value, 1))

    @cached_property
    def time_shares(self) -> dict[str, float]:
        """The mean share of the workers' time, by part; empty if the target does not tell."""
        spent = [each for result in self.kept if (each := time_spent(result))]
        return {part: fmean(each[part] / sum(each.values()) for each in spent) for part in TIME_PARTS if spent}

    def runs_apart_from(self, other: "Cell") -> int:
        """How many of its runs another command made than made the other's run of the same round.

        A single round that an interruption cut in two does not count, unless it is all that there is.
        """
        theirs = {(run.result.seed, run.study.repetition): run.study.sitting for run in other.runs}
        own = (((run.result.seed, run.study.repetition), run.study.sitting) for run in self.runs)
        count = sum(theirs.get(turn, sitting) != sitting for turn, sitting in own)
        return count if count > 1 or count == len(self.runs) else 0

    def counter(self, name: str) -> float | None:
        """The arithmetic mean of a protocol's counter, which may well be 0."""
        values = [value for result in self.kept if (value := result.kernel.get(name)) is not None]
        return fmean(values) if values else None

    @cached_property
    def load_shares(self) -> list[float]:
        """Each worker's mean share of the committed events; empty if the target does not tell."""
        shares = []
        for result in self.kept:
            counts = [count for row in result.per_worker if (count := row.get("committed_events")) is not None]
            if any(counts) and len(counts) == len(self.first.per_worker):
                shares.append([count / sum(counts) for count in counts])
        return [fmean(worker) for worker in zip(*shares, strict=True)]


@dataclass(frozen=True, eq=False)
class Point:
    values: dict[str, Value]
    cells: list[Cell]

    @property
    def label(self) -> str:
        return wording.assigned(self.values)

    @cached_property
    def ranking(self) -> list[tuple[Cell, Sample]]:
        """Cells and their rates, fastest first. One that was ever wrong has no place."""
        timed = [(cell, cell.rate) for cell in self.cells if cell.rate and not cell.was_wrong]
        return sorted(timed, key=lambda entry: -entry[1].centre)

    @property
    def lead(self) -> Estimate | None:
        """The fastest rate over the next."""
        return self.ranking[0][1].over(self.ranking[1][1]) if len(self.ranking) > 1 else None

    @cached_property
    def leaders(self) -> list[Cell]:
        """The one with the highest rate, and those within noise of it. A single run shows no noise."""
        leads = ((cell, self.ranking[0][1].over(rate)) for cell, rate in self.ranking[1:])
        close = [cell for cell, lead in leads if lead.factor is not None and lead.low <= 1]
        return [self.ranking[0][0], *close] if self.ranking else []

    @cached_property
    def sittings(self) -> list[list[Cell]]:
        """The cells with a time, in groups that took turns. There is one group unless the study grew."""
        groups: list[list[Cell]] = []
        for cell in (cell for cell in self.cells if cell.kept):
            if not (group := next((group for group in groups if not cell.runs_apart_from(group[0])), [])):
                groups.append(group)
            group.append(cell)
        return groups

    @cached_property
    def baseline(self) -> Sample | None:
        """The rate of the fastest setting of the sequential kernel."""
        return next((rate for cell, rate in self.ranking if cell.first.target == BASELINE), None)

    def speedup(self, cell: Cell) -> Estimate | None:
        if not (cell.rate and self.baseline):
            return None
        return Estimate(1.0) if cell.rate is self.baseline else cell.rate.over(self.baseline)


@dataclass(frozen=True, eq=False)
class Comparison:
    manifest: Manifest | None
    machine: str
    runs: list[Run]

    @cached_property
    def points(self) -> list[Point]:
        points = []
        for runs in grouped(self.runs, lambda run: tuple(run.study.point.items())).values():
            cells = grouped(runs, lambda run: (run.study.name, *run.study.settings.items()))
            points.append(Point(runs[0].study.point, [Cell(alike) for alike in cells.values()]))
        return points

    @cached_property
    def cells(self) -> list[Cell]:
        return [cell for point in self.points for cell in point.cells]

    @property
    def title(self) -> str:
        return self.manifest.title if self.manifest else wording.series(run.result.workload.name for run in self.runs)

    @property
    def is_sound(self) -> bool:
        """Whether every run finished, and was verified unless its real objects have no sequential counterpart."""
        return all(is_acceptable(run.result, run.study) for run in self.runs)

    @cached_property
    def axes(self) -> list[str]:
        """The workload's swept keys."""
        return varying([point.values for point in self.points])

    @property
    def has_twins(self) -> bool:
        return bool(self.manifest and self.manifest.experiment.get("twin"))

    @cached_property
    def twin_pairs(self) -> list[tuple[Cell, Cell]]:
        """A target's runs of the real model and of its twin, where it has rates for both."""
        timed = (cell for cell in self.cells if self.has_twins and cell.rate and not cell.was_wrong)
        pairs = grouped(timed, lambda cell: (self.label(cell), wording.assigned(cell.point | {MODEL: REAL})))
        return [(cells[0], cells[1]) for cells in pairs.values() if len(cells) == 2]

    @cached_property
    def swept_settings(self) -> dict[str, list[str]]:
        """Per name: the settings that tell its cells apart."""
        by_name = grouped(self.cells, lambda cell: cell.name)
        return {name: varying([cell.settings for cell in cells]) for name, cells in by_name.items()}

    def label(self, cell: Cell, *, sized: bool = False, without: str = "") -> str:
        """What tells a cell from the others at its point. `sized` adds the workers and ranks of a parallel run."""
        sizes = {"workers": cell.first.workers, "ranks": cell.first.ranks}
        shown: dict[str, Value] = {key: count for key, count in sizes.items() if sized and count > 1}
        for key in self.swept_settings[cell.name]:
            if key in cell.settings and key != without:
                shown[key] = cell.settings[key]
        return wording.contender_label(cell.name, shown)

    def where(self, cell: Cell) -> str:
        """A cell's label, and its point."""
        return self.label(cell) + (f" at {wording.assigned(cell.point)}" if cell.point else "")

    @cached_property
    def entries(self) -> list[PointEntry]:
        """What the manifest says of the points that were run."""
        present = {point.label for point in self.points}
        entries = self.manifest.points if self.manifest else []
        return [entry for entry in entries if wording.assigned(entry.values) in present]


def compare(stores: Sequence[Contents]) -> list[Comparison]:
    """Merge stored results. Runs of different studies, or on different machines, are never averaged together."""
    manifests: dict[str, Manifest] = {}
    for manifest in (store.manifest for store in stores if store.manifest):  # Shards differ only in their machines.
        known = manifests.get(manifest.id, manifest)
        manifests[manifest.id] = known.model_copy(update={"machines": manifest.machines | known.machines})
    results = {result.model_dump_json(): result for store in stores for result in store.results}.values()
    runs = [_checked_again(result, result.study) for result in results if result.study]
    runs.sort(key=lambda run: run.study.run)
    runs += _adopted([result for result in results if not result.study])
    groups = grouped(runs, lambda run: (run.study.id, machine_name(run.result.machine)))
    return [Comparison(manifests.get(study), machine, members) for (study, machine), members in groups.items()]


def _checked_again(result: Result, study: StudyRun) -> Run:
    """A report vouches for the records as they now are, so it does not take a stored verdict on trust."""
    if study.verdict != "failed" and not finished(result):
        verdict, reason = judge(result, None)
        study = study.model_copy(update={"verdict": verdict, "reason": reason})
    elif study.verdict == "verified" and result.digest != study.expected_digest:
        reason = f"digest is {result.digest}, not {study.expected_digest}."
        study = study.model_copy(update={"verdict": "wrong", "reason": reason})
    return Run(result, study)


def _adopted(results: list[Result]) -> list[Run]:
    """Records from `wsl-run --json` as one study, whose points are whatever tells their workloads apart."""
    editions = grouped((result.workload for result in results), lambda workload: workload.name)
    edited = {name for name, workloads in editions.items() if len({workload.hash for workload in workloads}) > 1}
    facts: list[dict[str, Value]] = []
    for workload in (result.workload for result in results):
        name = f"{workload.name} {workload.hash[:8]}" if workload.name in edited else workload.name
        end_time = "none" if workload.end_time is None else workload.end_time
        facts.append({**workload.parameters, "workload": name, "end_time": end_time})
    axes = varying(facts)
    points = [{key: known[key] for key in axes if key in known} for known in facts]
    runs: list[Run] = []
    for alike in grouped(zip(results, points, strict=True), lambda pair: (pair[0].seed, *pair[1].items())).values():
        baselines = [result for result, _ in alike if result.target == BASELINE]
        for result, point in alike:
            reference = next((baseline for baseline in baselines if comparable(result, baseline)), None)
            verdict, reason = judge(result, reference)
            settings = {"workers": result.workers, "ranks": result.ranks, "partition": result.partition}
            study = StudyRun(
                id="",
                run=len(runs),
                point=point,
                name=result.target,
                settings={key: value for key, value in (settings | result.options).items() if value is not None},
                repetition=0,
                verdict=verdict,
                reason=reason,
            )
            runs.append(Run(result, study))
    return runs
