"""An edge a row: bare lists, lists under their counts, KONECT's, and tables with a header, such as Gephi's."""

import os
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from wsl.base.diagnostics import Source, counted
from wsl.base.files import read_data
from wsl.graphs import building
from wsl.graphs.building import Numbered, check_size, miscount, not_numbers, refuse, whole
from wsl.graphs.graph import Graph, Values
from wsl.graphs.rows import Mark, Rows, delimiter_of, numbered, numbers, split

KONECT = re.compile(r"\s*+% *(sym|asym|bip)\b(?:[^\n]*\n% *(\d{1,18})\b)?")
EDGE_HINT = "Write one edge a line: 'a b' for both ways, or 'a -> b' for one."

_HEADER_WITHIN = 5  # Rows. A title may stand above it.
_MOST_COLUMNS = 1000
_PAIRS = ("source", "target"), ("from", "to"), ("src", "dst"), ("node1", "node2")
_RARER_PAIRS = ("source", "destination"), ("origin", "destination"), ("src", "dest"), ("sender", "receiver")
_ONE_WAY = {"directed": True, "undirected": False, "mutual": False}


class Header(NamedTuple):
    rows: int  # How many to pass over, its own included.
    headings: Sequence[str]
    ends: tuple[int, int] = (0, 1)


def named_header(rows: Rows) -> Header | None:
    """A row, or the comment above the first, that calls two columns source and target, or the like."""
    for index in range(min(len(rows), _HEADER_WITHIN)):
        if not rows.marks[index] and (ends := _named_ends(rows.row(index))):
            return Header(index + 1, rows.row(index), ends)
    if above := [text for line, text in rows.comments[:100] if line < rows.lines[0]]:
        headings = [cell.strip() for cell in above[-1].lstrip("#%/ ").split(rows.delimiter)]
        if len(headings) == rows.widths[0] and (ends := _named_ends(headings)):
            return Header(0, headings, ends)
    return None


def _named_ends(cells: list[str]) -> tuple[int, int] | None:
    exact = [cell.lower() for cell in cells[:_MOST_COLUMNS]]
    loose = [re.sub(r"(?<=.)(?:node)?(?:id|name)?$", "", re.sub(r"[\W_]", "", cell[:40]), count=1) for cell in exact]
    for words in (exact, loose):
        for source, target in (*_PAIRS, *_RARER_PAIRS):
            if source in words and target in words:
                return words.index(source), words.index(target)
    return None


def read_edges(rows: Rows, header: Header | None = None, format: str = "edge-list") -> Graph:
    source, notes = rows.source, []
    if header and header.rows > 1:
        notes.append(f"the title above the header, on line {rows.lines[0]}, is passed over.")
    if header and header.rows:
        rows, format = rows.after(header.rows), "edge-table"
    headings, ends = (header.headings, header.ends) if header else ((), (0, 1))
    columns = [rows.column(end) for end in ends]
    if (wrong := (columns[0] == "") | (columns[1] == "")).any():
        refuse(source, int(rows.lines[wrong.argmax()]), "this line is not an edge.", EDGE_HINT)
    if header and (wrong := rows.widths > len(headings)).any():
        hint = "Name each column, and put a name that holds the separator in quotes."
        refuse(source, int(rows.lines[wrong.argmax()]), "this row has more cells than the header.", hint)
    one_way = np.where(rows.marks == Mark.BOTH_WAYS, False, rows.says_directed)
    one_way |= (rows.marks >= Mark.ARROW).any() & (rows.marks != Mark.BOTH_WAYS)
    used, names, of_nodes = set(ends), dict[str, int](), dict[str, Values]()
    if (kind := _direction_column(rows, headings)) is not None:
        words = [cell.lower() for cell in rows.column(kind).tolist()]
        usual = "directed" in words and "undirected" not in words
        one_way, format = np.array([_ONE_WAY.get(word, usual) for word in words], np.bool_), "gephi"
        used.add(kind)
    if format == "gephi" and (table := _node_table(source)):
        names, of_nodes, notes = table[0], table[1], notes + table[2]
    sources, targets = numbered(names, *columns)
    attributes, left_out = _attributes(rows, headings, used)
    graph = Graph(
        format=format,
        names=list(names),
        sources=sources,
        targets=targets,
        directed=False,
        node_attributes={
            name: np.pad(each, (0, len(names) - len(each)), constant_values=np.nan) for name, each in of_nodes.items()
        },
        edge_attributes=attributes | rows.entries,
        notes=notes + not_numbers("columns", [*left_out, *rows.other_entries]) + _doubtful_comments(rows, header),
    )
    return building.with_directions(graph, one_way)


def _direction_column(rows: Rows, headings: Sequence[str]) -> int | None:
    for index, heading in enumerate(headings):
        if heading.lower() == "type":
            words = {cell.lower() for cell in set(rows.column(index).tolist())} - {""}
            if words & _ONE_WAY.keys() and (others := words - _ONE_WAY.keys()):
                row = next(row for row, cell in enumerate(rows.column(index).tolist()) if cell.lower() in others)
                refuse(rows.source, int(rows.lines[row]), "this edge's type is neither Directed nor Undirected.")
            return index if words & _ONE_WAY.keys() else None
    return None


def _attributes(rows: Rows, headings: Sequence[str], used: set[int]) -> tuple[dict[str, Values], list[str]]:
    """The columns of numbers, and the names of the others. With no header, the third is the weight."""
    found, left_out = dict[str, Values](), []
    width = int(rows.widths.max(initial=0))
    if width > _MOST_COLUMNS or width * len(rows) > 100 * len(rows.cells):
        hint = "If it lists a node's neighbours, the format is adjacency-list."
        refuse(rows.source, int(rows.lines[rows.widths.argmax()]), f"{width:,} cells are too many for an edge.", hint)
    for index in (index for index in range(width) if index not in used):
        name = headings[index] if index < len(headings) else "weight" if index == 2 else ""
        values = rows.values(rows.column(index))
        if values is None:
            left_out.append(name if headings and name else f"column {index + 1}")
        elif not np.isnan(values).all():
            found[name if name and name not in found else f"column{index + 1}"] = values
    return found, left_out


def _doubtful_comments(rows: Rows, header: Header | None) -> list[str]:
    """A name such as a hashtag looks like the start of a comment."""
    if not len(rows) or (header and not header.rows):
        return []
    width = rows.widths[0]
    alike = [n for n, text in rows.comments if re.match(r" *[#%]\w", text) and len(text.split(rows.delimiter)) == width]
    advice = "If a name begins so, put it in quotes."
    return [f"{counted(len(alike), 'comment')} could be edges, the first on line {n}. {advice}" for n in alike[:1]]


def node_table_beside(path: Path) -> Path | None:
    """Gephi exports a pair of tables. The nodes' has the edges' name, with 'nodes' for 'edges'."""
    name = re.sub("(?i)edge(?=s)", lambda word: {"Edge": "Node", "EDGE": "NODE"}.get(word[0], "node"), path.name)
    return path.with_name(name) if name != path.name and os.path.isfile(path.with_name(name)) else None


def _node_table(source: Source) -> tuple[dict[str, int], dict[str, Values], list[str]] | None:
    if not (beside := node_table_beside(Path(source.name))):
        return None
    table = building.composed(read_data(beside))
    rows = split(table, delimiter_of(table.text))
    headings = rows.row(0) if len(rows) else []
    if "id" not in (lowered := [heading.lower() for heading in headings]):
        return None
    rows, names = rows.after(1), dict[str, int]()
    (nodes,) = numbered(names, ids := rows.column(lowered.index("id")))
    if (wrong := (nodes != np.arange(len(nodes))) | (ids == "")).any():
        refuse(table, int(rows.lines[wrong.argmax()]), "this node's Id is missing or repeated.")
    attributes, left_out = _attributes(rows, headings, {lowered.index("id")})
    return names, attributes, [f"its nodes are read from {beside.name}.", *not_numbers("node columns", left_out)]


def read_konect(rows: Rows) -> Graph:
    """The two sides of a bipartite graph are each numbered from 1."""
    head = KONECT.match(rows.source.text)
    graph = read_edges(rows, format="konect")
    if head and head[1] == "bip":
        names: dict[str, int] = {}
        sides = np.strings.add("left ", rows.column(0)), np.strings.add("right ", rows.column(1))
        sources, targets = numbered(names, *sides)
        graph = replace(graph, names=list(names), sources=sources, targets=targets)
    return replace(
        graph,
        directed=bool(head and head[1] == "asym"),
        edge_attributes={name.replace("column4", "time"): each for name, each in graph.edge_attributes.items()},
        notes=[*graph.notes, *(miscount(int(head[2]), len(rows)) if head and head[2] else ())],
    )


def stated_counts(rows: Rows) -> tuple[int, int] | None:
    """The nodes and edges, if the first row can be `nodes edges` or `nodes nodes edges`."""
    counts = [whole(cell) for cell in rows.row(0)] if rows.widths[0] in (2, 3) and not rows.marks.any() else [None]
    return (counts[0] or 0, counts[-1] or 0) if None not in counts and counts[0] == counts[-2] else None


def read_counted(rows: Rows) -> Graph:
    """Nodes are numbered from 1, or from 0 if there is a node 0."""
    source, line = rows.source, int(rows.lines[0])
    if (counts := stated_counts(rows)) is None:
        refuse(source, line, "this line does not give the numbers of nodes and edges.")
    check_size(source, line, counts[0])
    rows = rows.after(1)
    graph = read_edges(rows, format="counted-list")
    ids = numbers(np.array(graph.names, rows.cells.dtype))
    first = int(0 not in ids)
    wrong = ~((ids >= first) & (ids < counts[0] + first) & (ids == np.floor(ids)))
    if (edges := wrong[graph.sources] | wrong[graph.targets]).any():
        hint = f"Line {line} numbers them from {first} to {counts[0] + first - 1}."
        refuse(source, int(rows.lines[edges.argmax()]), "an end of this edge is not a node.", hint)
    nodes = ids.astype(np.int32) - np.int32(first)
    return replace(
        graph,
        names=Numbered(counts[0], first=first),
        sources=nodes[graph.sources],
        targets=nodes[graph.targets],
        notes=[*graph.notes, *miscount(counts[1], len(rows))],
    )
