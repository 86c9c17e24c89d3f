"""Arranges a comparison's cells along each thing that was swept: as series, in panels."""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import TypeVar

from wsl.base.result import Value
from wsl.experiments.comparison import MODEL, Cell, Comparison, Point, grouped
from wsl.experiments.statistics import Estimate, Interval
from wsl.experiments.wording import assigned, contender_label
from wsl.report import style
from wsl.report.document import Plot
from wsl.report.lines import Panel, Scale, Series, draw_panels

Item = TypeVar("Item")

INTERVALS = "Whiskers are 95% confidence intervals."
MOST_PANELS = 12
_MOST_COLUMNS = 3
_MOST_SERIES = 7
_LEAST_VALUES = 3  # Of an option that is no number, to be an axis of its own.
_WIDEST_DRAWN = 1e9  # The factor of an interval.


@dataclass(frozen=True)
class Quantity:
    scale: Scale
    of: Callable[[Point, Cell], Estimate | Interval | None]


def interval(estimate: Estimate | Interval) -> Interval:
    if isinstance(estimate, Interval):
        return estimate
    factor = min(estimate.factor or 1, _WIDEST_DRAWN)
    return Interval(estimate.value, estimate.value / factor, estimate.value * factor)


def some_of(items: Sequence[Item], most: int, what: str = "panels") -> tuple[list[Item], str]:
    """At most so many, the first and the last among them, and a note if that is not all."""
    if len(items) <= most:
        return list(items), ""
    chosen = [items[round(turn * (len(items) - 1) / max(most - 1, 1))] for turn in range(most)]
    return chosen, f" {most} of {len(items):,} {what} are shown; the tables hold all."


def sole_target(comparison: Comparison) -> str:
    """For a caption, if labels leave the target out because they differ only in its settings."""
    (name, settings), *others = comparison.swept_settings.items()
    return f" The target is {name}." if settings and not others else ""


def short_label(comparison: Comparison, cell: Cell, hidden: Collection[str] = ()) -> str:
    keys = (key for key in comparison.swept_settings[cell.name] if key not in hidden)
    label = contender_label(cell.name, {key: cell.settings[key] for key in keys if key in cell.settings})
    return label[len(cell.name) + 2 : -1] or label if sole_target(comparison) else label


def wrapped(panels: Sequence[Item]) -> list[Sequence[Item]]:
    columns = 2 if len(panels) == 4 else _MOST_COLUMNS
    return [panels[start : start + columns] for start in range(0, len(panels), columns)]


@dataclass(frozen=True, eq=False)
class Sweep:
    comparison: Comparison
    key: str
    is_setting: bool  # Of the targets, and not a key of the workload.

    def _label(self, point: Point, cell: Cell, facet: str = "") -> str:
        label = short_label(self.comparison, cell, {facet, self.key if self.is_setting else ""})
        return f"{label}, {point.values[MODEL]}" if self._overlays_twins else label

    @property
    def _overlays_twins(self) -> bool:
        return self.comparison.has_twins and self.key != MODEL

    @cached_property
    def _cells(self) -> list[tuple[Point, Cell]]:
        points = (point for point in self.comparison.points if self.is_setting or self.key in point.values)
        return [(point, cell) for point in points for cell in point.cells if cell.kept and not cell.was_wrong]

    @cached_property
    def _facet(self) -> str:
        """The setting whose values get a panel each, where one panel would hold too many series."""
        settings = [key for keys in self.comparison.swept_settings.values() for key in keys]
        choices = ["", *(key for key in settings if not (self.is_setting and key == self.key))]
        counts = {facet: len({self._label(*each, facet) for each in self._cells}) for facet in choices}
        return "" if counts[""] <= _MOST_SERIES else min(counts, key=counts.__getitem__)

    @cached_property
    def _looks(self) -> dict[str, style.Look]:
        found = style.looks({self._label(*each, self._facet): each[1].first.target for each in self._cells})
        targets = list(dict.fromkeys(look["color"] for look in found.values()))
        return dict(sorted(found.items(), key=lambda entry: targets.index(entry[1]["color"])))

    @cached_property
    def _slices(self) -> dict[str, list[tuple[Point, Cell]]]:
        """By title. A target without the facet's setting is in each of its panels."""
        hidden = {"" if self.is_setting else self.key, MODEL if self._overlays_twins else ""}
        found = {}
        by_rest = grouped(
            self._cells, lambda each: assigned({k: v for k, v in each[0].values.items() if k not in hidden})
        )
        for rest, cells in by_rest.items():
            if self.is_setting and not any(self.key in cell.settings for _, cell in cells):
                continue
            swept = self.comparison.swept_settings
            values = [cell.settings.get(self._facet) if self._facet in swept[cell.name] else None for _, cell in cells]
            for value in dict.fromkeys(each for each in values if each is not None) or [None]:
                title = ", ".join(filter(None, [rest, "" if value is None else assigned({self._facet: value})]))
                found[title] = [each for each, own in zip(cells, values, strict=True) if own in (None, value)]
        return found

    def _panel(self, title: str, quantity: Quantity) -> Panel:
        marks: dict[str, dict[Value | None, Interval]] = {label: {} for label in self._looks}
        for point, cell in self._slices[title]:
            if estimate := quantity.of(point, cell):
                is_swept = self.key in self.comparison.swept_settings[cell.name] or self.key in ("workers", "ranks")
                at = (
                    point.values[self.key] if not self.is_setting else cell.settings.get(self.key) if is_swept else None
                )
                marks[self._label(point, cell, self._facet)][at] = interval(estimate)
        return Panel(
            title, quantity.scale, [Series(name, self._looks[name], own) for name, own in marks.items() if own]
        )

    def plots(self, name: str, subject: str, quantities: Sequence[Quantity], remark: str = "") -> Iterator[Plot]:
        """One figure with a row for each quantity or, if there are many panels to a quantity, a figure for each."""
        titles, note = some_of(list(self._slices), MOST_PANELS)
        rows = [[self._panel(title, quantity) for title in titles] for quantity in quantities]
        rows = [row for row in rows if any(set(series.marks) - {None} for panel in row for series in panel.series)]
        grids: list[Sequence[Sequence[Panel]]] = (
            [rows] if len(titles) <= _MOST_COLUMNS else [wrapped(row) for row in rows]
        )
        for grid in (grid for grid in grids if grid):
            what = subject if len(grids) == 1 and len(rows) > 1 else grid[0][0].scale.label
            drawn = [series for row in grid for panel in row for series in panel.series]
            has_intervals = any(mark.low < mark.high for series in drawn for mark in series.marks.values())
            levels = " A level line is a target for which that is not swept." * any(
                None in each.marks for each in drawn
            )
            remarks = sole_target(self.comparison), f" {INTERVALS}" * has_intervals, levels, remark, note
            caption = f"{what} against {self.key}.{''.join(remarks)}"
            yield Plot(f"{name}-{self.key}", caption, partial(draw_panels, grid, self.key))


def workload_axes(comparison: Comparison) -> list[str]:
    """A twin is drawn beside its model, unless nothing else is swept."""
    return [axis for axis in comparison.axes if not (comparison.has_twins and axis == MODEL)] or comparison.axes


def sweeps(comparison: Comparison) -> list[Sweep]:
    """An option that is no number gets plots of its own only if no setting that is one has them."""
    numbers, words = [], []
    for key in dict.fromkeys(key for keys in comparison.swept_settings.values() for key in keys):
        values = {
            cell.settings[key]
            for cell in comparison.cells
            if key in comparison.swept_settings[cell.name] and key in cell.settings
        }
        if not any(isinstance(value, str | bool) for value in values):
            numbers.append(key)
        elif len(values) >= _LEAST_VALUES:
            words.append(key)
    settings = [Sweep(comparison, key, True) for key in numbers or words]
    return [*(Sweep(comparison, axis, False) for axis in workload_axes(comparison)), *settings]
