"""METIS and Chaco: the counts, then a line of neighbours for each node. A blank line is a node with none."""

import re
from typing import NamedTuple

import numpy as np

from wsl.base.diagnostics import counted
from wsl.graphs.building import Numbered, check_size, miscount, refuse, whole
from wsl.graphs.graph import Graph, Nodes, mirrored
from wsl.graphs.rows import Rows, numbers


class Header(NamedTuple):
    nodes: int
    edges: int
    node_columns: list[str]
    weighted: bool


def header_of(rows: Rows) -> Header | None:
    given = [whole(cell) for cell in rows.row(0)] if len(rows) and 2 <= rows.widths[0] <= 4 else [None]
    if None in given or rows.marks.any():
        return None
    nodes, edges, code, weights = (count or 0 for count in [*given, 0, 0][:4])
    if not re.fullmatch("[01]{3}", flags := f"{code:03}") or weights > rows.widths.max():
        return None
    columns = ["weight"] if weights <= 1 else [f"weight{index + 1}" for index in range(weights)]
    return Header(nodes, edges, ["size"] * int(flags[0]) + columns * int(flags[1]), flags[2] == "1")


def _node_of_each_row(rows: Rows) -> Nodes:
    """For the rows after the header."""
    places = rows.lines - np.searchsorted([line for line, _ in rows.comments], rows.lines)
    return np.asarray(places[1:] - places[0] - 1, np.int32)


def read(rows: Rows) -> Graph:
    source, header = rows.source, header_of(rows)
    if header is None:
        hint = "Write the numbers of nodes and edges, and for weights a code such as 011."
        refuse(source, int(rows.lines[0]), "this is not the header of a METIS graph.", hint)
    first_line, nodes, body = int(rows.lines[0]), _node_of_each_row(rows), rows.after(1)
    check_size(source, first_line, header.nodes, values=header.nodes * len(header.node_columns))
    if len(body) and nodes[-1] >= header.nodes:
        line = int(body.lines[(nodes >= header.nodes).argmax()])
        hint = "In METIS, a blank line is a node too."
        refuse(source, line, f"the header states {counted(header.nodes, 'node')}, and this line is one more.", hint)
    leading, step = len(header.node_columns), 1 + header.weighted
    values = numbers(body.cells)
    row = np.repeat(np.arange(len(body), dtype=np.int32), body.widths)
    place = np.arange(len(values)) - body.starts[row] - leading
    is_neighbour = (place >= 0) & (place % step == 0)
    is_node = (values >= 1) & (values <= header.nodes) & (values == np.floor(values))
    if (wrong := np.isnan(values) | (is_neighbour & ~is_node)).any():
        cell = int(wrong.argmax())
        message = f"'{body.cells[cell][:40]}' is not a {'node' if is_neighbour[cell] else 'number'}."
        refuse(source, int(body.lines[row[cell]]), message, f"In METIS, nodes run from 1 to {header.nodes}.")
    if (wrong := (body.widths < leading) | ((body.widths - leading) % step != 0)).any():
        refuse(source, int(body.lines[wrong.argmax()]), "this line lacks a weight that the header's code promises.")
    cells = np.flatnonzero(is_neighbour)
    sources, targets = nodes[row[cells]], values[cells].astype(np.int32) - 1
    if (wrong := ~mirrored(sources, targets)).any() and len(cells) != header.edges:
        at = int(wrong.argmax())
        message = f"node {sources[at] + 1} lists {targets[at] + 1}, which does not list it."
        refuse(source, int(body.lines[row[cells[at]]]), message, "METIS gives an edge at both ends. Is the file whole?")
    directed = bool(wrong.any())  # Some tools write a directed graph so, and count each entry.
    kept = directed | (sources <= targets)
    of_nodes = {name: np.full(header.nodes, np.nan) for name in header.node_columns}
    for index, column in enumerate(of_nodes.values()):
        column[nodes] = values[body.starts + index]
    return Graph(
        format="metis",
        names=Numbered(header.nodes),
        sources=sources[kept],
        targets=targets[kept],
        directed=directed,
        node_attributes=of_nodes,
        edge_attributes={"weight": values[cells[kept] + 1]} if header.weighted else {},
        notes=miscount(header.edges, int(kept.sum())),
    )
