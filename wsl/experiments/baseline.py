"""What became faster or slower since an earlier study."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from statistics import fmean
from typing import Literal

from wsl.base.errors import WslError
from wsl.experiments.comparison import Cell, Comparison
from wsl.experiments.statistics import Estimate
from wsl.experiments.wording import series

Outcome = Literal[
    "faster", "slower", "within noise", "broken", "too few runs", "not in the baseline", "other work rate"
]


@dataclass(frozen=True)
class Change:
    where: str
    outcome: Outcome
    before: Estimate | None
    after: Estimate | None
    ratio: Estimate | None = None  # Of the commit rates, new over old.
    old_work_rate: float | None = None

    @property
    def is_regression(self) -> bool:
        return self.outcome in ("slower", "broken")


@dataclass(frozen=True)
class Changes:
    tolerance: float
    cells: list[Change]
    dropped: list[str]  # What only the baseline ran.

    @property
    def caution(self) -> str | None:
        unclear = [change for change in self.cells if change.outcome == "other work rate"]
        if not unclear:
            return None
        return (
            f"No verdict for {series((change.where for change in unclear), '; ', most=3)}: the two studies calibrated"
            " different work rates, so their events did different work. "
            f"Measure again with --work-rate {unclear[0].old_work_rate:.0f}, the baseline's."
        )


def changes(current: Sequence[Comparison], baseline: Sequence[Comparison], tolerance: float) -> Changes:
    """A rate has changed if its ratio's whole confidence interval is more than `tolerance` away from 1."""
    earlier = {_identity(old, cell): (old, cell) for old in baseline for cell in old.cells}
    unmatched = dict(earlier)
    found = []
    for comparison in current:
        for cell in comparison.cells:
            _, before = earlier.get(_identity(comparison, cell), (None, None))
            unmatched.pop(_identity(comparison, cell), None)
            found.append(_change(comparison.where(cell), before, cell, tolerance))
    outcomes = {change.outcome for change in found}
    # A check that compared nothing must not pass.
    if outcomes <= {"not in the baseline"}:
        if {old.machine for old in baseline}.isdisjoint(new.machine for new in current):
            raise WslError(
                f"--baseline: it was measured on {baseline[0].machine}, and these results on {current[0].machine}. "
                "Measure both on one machine."
            )
        raise WslError("--baseline: no run in it has the same workload, target and settings. Run one experiment twice.")
    if outcomes <= {"not in the baseline", "too few runs"}:
        raise WslError("--baseline: one run cannot tell a change from noise. Measure both with 2 repetitions or more.")
    return Changes(tolerance, found, [old.where(cell) for old, cell in unmatched.values()])


def _identity(comparison: Comparison, cell: Cell) -> Hashable:
    workload = cell.first.workload
    asked = {key: value for key, value in cell.settings.items() if key not in ("workers", "ranks")}
    work = (workload.hash, frozenset(workload.parameters.items()), workload.end_time)
    return comparison.machine, work, cell.name, cell.first.workers, cell.first.ranks, frozenset(asked.items())


def _change(where: str, before: Cell | None, after: Cell, tolerance: float) -> Change:
    old, new = (cell.rate if cell else None for cell in (before, after))
    rates = old.mean if old else None, new.mean if new else None
    failed_before = before is not None and len(before.kept) < len(before.runs)
    if after.was_wrong or (before and len(after.kept) < len(after.runs) and not failed_before):
        return Change(where, "broken", *rates)
    if not (before and old):
        return Change(where, "not in the baseline", *rates)
    if not new:
        return Change(where, "broken", *rates)
    ratio = new.over(old)
    old_work, new_work = _work_rate(before), _work_rate(after)
    # More turns of the work loop slow a run by anything from nothing to their ratio. A verdict must hold at both ends.
    fairer = replace(ratio, value=ratio.value * new_work / old_work) if old_work and new_work else ratio
    outcome = _verdict(ratio, tolerance)
    return Change(
        where, outcome if outcome == _verdict(fairer, tolerance) else "other work rate", *rates, ratio, old_work
    )


def _work_rate(cell: Cell) -> float | None:
    """None if it cannot have mattered."""
    rates = [result.machine.work_rate for result in cell.kept if result.machine.work_rate]
    return fmean(rates) if rates and any(run.study.granularity_ms != 0 for run in cell.runs) else None


def _verdict(ratio: Estimate, tolerance: float) -> Outcome:
    if ratio.surely_above(1 + tolerance):
        return "faster"
    if ratio.surely_below(1 - tolerance):
        return "slower"
    return "within noise" if ratio.factor else "too few runs"
