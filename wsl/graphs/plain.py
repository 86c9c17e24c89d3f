"""Tells apart the formats that are only rows of names and numbers, by what fits. None is taken for want of another."""

import math
import re
from collections.abc import Container, Iterator
from dataclasses import replace
from functools import cached_property
from typing import NoReturn

import numpy as np

from wsl.base.diagnostics import Source, SourceError
from wsl.base.errors import WslError
from wsl.base.files import unpacked_name
from wsl.graphs import adjacency, edges, metis
from wsl.graphs.building import number, refuse
from wsl.graphs.edges import Header
from wsl.graphs.formats import FORMATS
from wsl.graphs.graph import Graph, Nodes, Values, pair_keys
from wsl.graphs.rows import Cells, Mark, Rows, delimiter_of, numbered, numbers, split

_WIDEST_EDGE = 5  # Cells, in a list with no header that could also be a matrix, or whose rows are uneven.
_GLANCE = 1000  # Cells. Looking at the first ones rules most readings out.
_FOREIGN = {
    r"(?:.*\n){0,10}?.*%%MatrixMarket": "Matrix Market, but with something before its banner",
    r'[\[{]\s*+[\[{"]': "JSON",
    r"(?i)dl[\s,]++n\s*+=": "UCINET's DL format",
    r"(?i)nodedef>": "GUESS's GDF format",
    r"(?i)object,start,end,seconds": "a trace, for wsl-analyze",
    r"(?im)(?:.*\n){0,50}?[ \t]*+(?:SimObject \w++|NetList)\s*+\{": "a workload already",
}


def read(source: Source, format: str | None) -> Graph:
    if format is None:
        for pattern, kind in _FOREIGN.items():
            if re.match(pattern, source.text[:10_000].lstrip()):
                raise WslError(f"{source.name}: this is {kind}. The graph formats are {', '.join(FORMATS)}.")
        format = "konect" if edges.KONECT.match(source.text) else None
    rows = split(source, None if format in ("konect", "metis") else delimiter_of(source.text))
    if not len(rows):
        raise WslError(f"{source.name}: there is no graph in it, which needs at least two nodes. Is it the right file?")
    evidence = _Evidence(rows)
    match format or evidence.choose():
        case "metis":
            return evidence.as_metis
        case "konect":
            return edges.read_konect(rows)
        case "counted-list":
            return evidence.as_counted
        case "adjacency-list":
            return adjacency.read_lists(rows)
        case "adjacency-matrix":
            return adjacency.read_matrix(rows)
        case "edge-list":
            graph = evidence.as_edges
            if format is None and rows.delimiter is None and evidence.first_edge_stands_alone:
                note = f"line {rows.lines[0]} is read as an edge. If it is a header, the format is edge-table."
                return replace(graph, notes=[*graph.notes, note])
            return graph
        case chosen:
            graph = edges.read_edges(rows, evidence.header or Header(1, rows.row(0)))
            return replace(graph, format=chosen) if format else graph


class _Evidence:
    def __init__(self, rows: Rows) -> None:
        self.rows = rows
        self.ending = unpacked_name(rows.source.name).suffix.lower()
        self.is_even = bool(rows.widths.min() == rows.widths.max())

    def choose(self) -> str:
        fitting = list(self._fitting())
        favoured = [name for name, format in FORMATS.items() if self.ending in format.endings]
        if favoured and favoured[0] in fitting:
            return favoured[0]
        if favoured and (not fitting or favoured == ["adjacency-list"]):
            return favoured[0]  # Its reader says what is wrong, if anything.
        if len(fitting) == 1:
            return fitting[0]
        if not fitting:
            self._refuse_all()
        titles = " or ".join(FORMATS[name].title for name in fitting)
        flags = " or ".join(f"--format {name}" for name in fitting)
        endings = " or ".join(FORMATS[name].endings[0] for name in fitting if FORMATS[name].endings)
        advice = f"end the file's name in {endings}" + " or call the columns source and target" * (
            "edge-table" in fitting
        )
        raise WslError(f"{self.rows.source.name}: this could be {titles}.\n  Say which with {flags}, or {advice}.")

    def _fitting(self) -> Iterator[str]:
        rows = self.rows
        matrix = adjacency.matrix_of(rows)
        if matrix and matrix.labels and not edges.named_header(rows):
            yield "adjacency-matrix"
            if rows.widths[0] == len(rows) - 1 == rows.widths.max() and self._is_list_of_edges(rows.after(1)):
                yield "edge-table" if self.header else "edge-list"
            return
        if not edges.named_header(rows) and adjacency.has_labels(rows):
            yield "adjacency-matrix"
            return
        if self.header:
            yield "edge-table"
            return
        is_metis, is_counted = self._is_metis(), self._is_counted()
        is_matrix = matrix is not None and len(rows) > 2 and _is_like_a_matrix(matrix.entries)
        yield from ["metis"] * is_metis + ["counted-list"] * is_counted + ["adjacency-matrix"] * is_matrix
        if (not self.is_even and self._is_whole_metis()) or (is_counted and self._counts_are_no_edge()):
            return
        if is_matrix and not self._is_list_of_edges(rows):
            return
        if self._is_edges():
            yield "edge-list"
            if rows.delimiter and self.first_edge_stands_alone:
                yield "edge-table"
        if self._is_lists():
            yield "adjacency-list"

    def _refuse_all(self) -> NoReturn:
        rows = self.rows
        usual = max(2, int(np.bincount(rows.widths).argmax()))
        odd = rows.widths != usual if not self.is_even else rows.widths > 0
        hint = f"{edges.EDGE_HINT} If each line is a node and its neighbours, give --format adjacency-list."
        message = "this line is not an edge, and the file is in no other format that is read."
        refuse(rows.source, int(rows.lines[odd.argmax()]), message, hint)

    @cached_property
    def header(self) -> Header | None:
        """One with known names, or a row of words that are no nodes, over a column of numbers."""
        rows = self.rows
        if header := edges.named_header(rows):
            return header
        if [cell.lower() for cell in rows.row(0)[:2]] == ["id", "label"]:
            hint = "Name the table of edges, which has the columns Source and Target."
            refuse(rows.source, int(rows.lines[0]), "this is a table of nodes.", hint)
        for above in range(min(3, len(rows) - 1)):  # The rows of a title are narrower than the table.
            top, body = rows.row(above), rows.after(above + 1)
            if rows.marks[: above + 2].any() or not math.isnan(number(top[-1])):
                return None
            if len(top) >= max(2, body.widths.max()):
                ends = (1, 2) if not top[0] and len(top) > 2 else (0, 1)  # Pandas and R put the row's number first.
                over_numbers = any(
                    math.isnan(number(heading)) and _are_numbers(body, body.column(index))
                    for index, heading in enumerate(top[: _WIDEST_EDGE * 4])
                )
                if over_numbers and not any((body.column(end) == top[at]).any() for end in ends for at in ends):
                    if top[ends[0]].lower() in ("target", "to", "dst"):
                        hint = "Call the two columns source and target."
                        refuse(rows.source, int(rows.lines[above]), "no column says where the edges start.", hint)
                    return Header(above + 1, top, ends)
                return None
        return None

    @cached_property
    def as_metis(self) -> Graph:
        return metis.read(split(self.rows.source, None) if self.rows.delimiter else self.rows)

    @cached_property
    def as_counted(self) -> Graph:
        return edges.read_counted(self.rows)

    @cached_property
    def as_edges(self) -> Graph:
        return edges.read_edges(self.rows, self.header if self.header and not self.header.rows else None)

    @cached_property
    def first_edge_stands_alone(self) -> bool:
        """Whether its ends are words that, as with no other edge, appear nowhere else: as a header's would."""
        rows = self.rows
        if len(rows) < 3 or rows.marks[0] or not np.isnan(numbers(rows.cells[: rows.widths[0]])).all():
            return False
        graph = self.as_edges
        uses = np.bincount(np.concatenate([graph.sources, graph.targets]))
        alone = (uses[graph.sources] == 1) & (uses[graph.targets] == 1)
        return bool(alone[0] and (alone.sum() == 1 or len(rows) > 10 * alone.sum()))

    def _is_metis(self) -> bool:
        """Uneven rows under a likely header may be a damaged file, which must not pass for an edge list."""
        rows, header = self.rows, metis.header_of(self.rows)
        if header is None:
            return False
        is_named = self.ending in FORMATS["metis"].endings
        if self.is_even:
            return self._is_whole_metis() or (is_named and self._sound_metis is not None)
        return is_named or self._is_whole_metis() or (len(rows) - 1 <= header.nodes and not self._is_counted())

    @cached_property
    def _sound_metis(self) -> Graph | None:
        header = metis.header_of(self.rows)
        if header is None or not 0 < len(self.rows) - 1 <= header.nodes <= len(self.rows.source.text):
            return None
        try:
            return self.as_metis
        except SourceError:
            return None

    def _is_whole_metis(self) -> bool:
        graph = self._sound_metis
        return graph is not None and not graph.directed and not graph.notes

    def _is_counted(self) -> bool:
        counts = edges.stated_counts(self.rows)
        if counts is None or len(self.rows) < 2 or np.ptp(self.rows.widths[1:]):
            return False
        if self.is_even and counts[1] != len(self.rows) - 1:
            return False
        try:
            return bool(self.as_counted)
        except SourceError:
            return False

    def _counts_are_no_edge(self) -> bool:
        nodes, count = edges.stated_counts(self.rows) or (0, 0)
        return count == len(self.rows) - 1 and (not self.is_even or count > max(nodes, 10))

    def _is_list_of_edges(self, rows: Rows) -> bool:
        """For a square of numbers: whether it is narrow, and begins with pairs of whole numbers that differ."""
        if rows.widths.max() > _WIDEST_EDGE:
            return False
        pairs = {(*rows.row(index)[:2],) for index in range(len(rows))}
        return len(pairs) == len(rows) and all(cell.isdecimal() for pair in pairs for cell in pair)

    def _is_edges(self) -> bool:
        rows = self.rows
        if rows.widths.min() < 2 or (rows.marks == Mark.COLON).any():
            return False
        if rows.widths.max() == 2:
            return True
        if self.is_even and not rows.marks.any():
            return len(rows) > 1 or _are_numbers(rows, rows.cells[2:]) or bool(rows.delimiter)
        is_listed = not self.is_even and (rows.marks == Mark.ARROW_TO_LIST).any() and self._is_lists()
        return not is_listed and rows.widths.max() <= _WIDEST_EDGE and _are_numbers(rows, self._further_cells)

    @cached_property
    def _further_cells(self) -> Cells:
        """Those after each row's second."""
        rows, kept = self.rows, np.ones(len(self.rows.cells), np.bool_)
        kept[rows.starts] = kept[rows.starts[rows.widths > 1] + 1] = False
        return rows.cells[kept]

    def _is_lists(self) -> bool:
        """Whether each row is another node's, and the cells that an edge would not need are like nodes."""
        rows = self.rows
        if (rows.marks == Mark.COLON).all():
            heads, others = rows.column(0).tolist(), np.delete(rows.cells, rows.starts).tolist()
            return all(map(str.isdecimal, heads + others)) or _mostly_among(others, set(heads))
        if rows.widths.min() == rows.widths.max() <= 2:
            return False
        for count in (_GLANCE, len(rows)):
            names: dict[str, int] = {}
            heads = rows.column(0)[:count]
            if len(heads) and numbered(names, heads)[0][-1] != len(heads) - 1:
                return False
        further = self._further_cells
        further = further[further != ""]
        are_numbered = all(name.isdecimal() for name in names)
        if are_numbered and not all(cell.isdecimal() for cell in further[:_GLANCE].tolist()):
            return False
        if not are_numbered and len(further) and _are_numbers(rows, further):
            return False
        if (rows.marks == Mark.ARROW_TO_LIST).any() or (are_numbered and not self.is_even):
            return True
        if not self.is_even:
            return _mostly_among(np.delete(rows.cells, rows.starts).tolist(), names)
        if not all(cell in names for cell in map(str, further)):
            return False
        (nodes,) = numbered(names, rows.cells)
        owners: Nodes = np.repeat(np.arange(len(rows), dtype=np.int32), rows.widths)
        return len(np.unique(pair_keys(owners, nodes))) == len(nodes)  # No row names a node twice.


def _mostly_among(cells: list[str], names: Container[str]) -> bool:
    return 2 * sum(cell in names for cell in cells) > len(cells)


def _are_numbers(rows: Rows, cells: Cells) -> bool:
    if rows.values(cells[:_GLANCE]) is None or (values := rows.values(cells)) is None:
        return False
    return not np.isnan(values).all()


def _is_like_a_matrix(entries: Values) -> bool:
    is_binary = np.isin(entries, (0, 1)).all()
    return bool(
        len(entries) > _WIDEST_EDGE or is_binary or not entries.diagonal().any() or (entries == entries.T).all()
    )
