"""A node a row: lists of neighbours, and matrices."""

import math
from typing import NamedTuple

import numpy as np

from wsl.graphs.building import Numbered, not_numbers, number, refuse
from wsl.graphs.graph import Graph, Values, mirrored
from wsl.graphs.rows import Mark, Rows, numbered, numbers


def read_lists(rows: Rows) -> Graph:
    """An undirected graph lists every edge once, or every edge twice. Any other list is directed."""
    if (wrong := rows.column(0) == "").any():
        refuse(rows.source, int(rows.lines[wrong.argmax()]), "this line names no node.")
    names: dict[str, int] = {}
    (heads,) = numbered(names, rows.column(0))
    is_neighbour = rows.cells != ""
    is_neighbour[rows.starts] = False
    sources = np.repeat(heads, rows.widths)[is_neighbour]
    (targets,) = numbered(names, rows.cells[is_neighbour])
    twice = mirrored(sources, targets)[sources != targets]
    is_marked = (rows.marks >= Mark.ARROW).any() or rows.says_directed
    directed = bool(is_marked or twice.any() != twice.all()) if len(twice) else bool(is_marked)
    kept = (sources <= targets) | (directed or not twice.all())
    return Graph(
        format="adjacency-list",
        names=list(names),
        sources=sources[kept],
        targets=targets[kept],
        directed=directed,
        notes=not_numbers("entries", [*rows.entries, *rows.other_entries]),
    )


class Matrix(NamedTuple):
    labels: list[str] | None
    entries: Values


def matrix_of(rows: Rows) -> Matrix | None:
    """A square of numbers, with or without labels above it and to its left. An empty cell is 0."""
    top, count, widest = rows.row(0), len(rows), int(rows.widths.max())
    if rows.marks.any() or not count - 1 <= widest <= count + 1 or count**2 > 100 * len(rows.cells):
        return None
    side, labels = rows.column(0).tolist(), None
    if count > 2 and widest <= count and top[1 - count :] == side[1:] and len(top) >= count - 1:
        has_corner = len(top) == count and (not top[0] or rows.values(rows.cells[:1]) is None)
        is_labelled = has_corner or (len(top) < count and (rows.widths[1:] == count).all())
        if is_labelled and len(set(side[1:])) == count - 1:
            labels = side[1:]
    margin = int(labels is not None)
    if labels is None and len(set(top)) == len(top) == widest == count - 1 > 2 and all(top):
        is_counting = top == [str(node) for node in range(len(top))]  # As pandas heads its columns.
        labels = top if is_counting or rows.values(rows.cells[: len(top)]) is None else None
    body = rows.after(int(labels is not None))
    size = len(body)
    if not margin and (body.widths != size).any():
        return None
    columns = [body.values(body.column(index + margin)) for index in range(size)]
    if any(column is None for column in columns):
        return None
    return Matrix(labels, np.nan_to_num(np.array(columns).T, posinf=np.inf, neginf=-np.inf))


def has_labels(rows: Rows) -> bool:
    """Whether one of the first rows mostly repeats the first column, over numbers: a matrix, sound or not."""
    for index in range(min(len(rows) - 1, 4) if len(rows) <= 2 * rows.widths.max() + 4 else 0):
        corner, *labels = (cell.casefold() for cell in rows.row(index))
        side = {cell.casefold() for cell in rows.column(0)[index + 1 :].tolist()}
        is_over_numbers = not np.isnan(numbers(rows.column(1)[index + 1 :])).all()
        is_heading = len(labels) > 1 and (not corner or math.isnan(number(labels[0])))
        if is_heading and is_over_numbers and 2 * len(side.intersection(labels) - {""}) > len(labels):
            return True
    return False


def read_matrix(rows: Rows) -> Graph:
    """An entry other than 0 or infinity is an edge from its row to its column. A symmetric matrix is undirected."""
    if (matrix := matrix_of(rows)) is None:
        hint = "Give as many rows as columns, and any labels in the same order along the top and the side."
        refuse(rows.source, int(rows.lines[0]), "this is not a square matrix of numbers.", hint)
    entries = np.where(np.isfinite(matrix.entries), matrix.entries, 0)
    directed = not np.array_equal(entries, entries.T)
    sources, targets = np.nonzero(entries if directed else np.triu(entries))
    return Graph(
        format="adjacency-matrix",
        names=matrix.labels or Numbered(len(entries)),
        sources=sources.astype(np.int32),
        targets=targets.astype(np.int32),
        directed=directed,
        edge_attributes={"weight": entries[sources, targets]},
    )
