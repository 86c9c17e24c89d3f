"""Pajek. NetworkX's reader drops lists of arcs, and the direction of a file that has both arcs and edges."""

import math
import re
from array import array
from itertools import takewhile

import numpy as np

from wsl.base.diagnostics import Source
from wsl.graphs.building import Builder, Numbered, check_size, lines, listed, number, refuse, whole
from wsl.graphs.graph import Graph

OPENING = re.compile(r"(?:[ \t]*+[%#].*+\n)*+(?:.*+\n){0,20}?\s*+\*(?:network|vertices)\b", re.IGNORECASE)
_FIELD = re.compile(r'"([^"]*)"|(\S+)')
_LINKS = ("*arcs", "*edges", "*arcslist", "*edgeslist", "*matrix")


def read(source: Source) -> Graph:
    reader = _Reader(source)
    for reader.line, text in enumerate(lines(source.text), 1):
        fields = [quoted or bare for quoted, bare in _FIELD.findall(text)] if '"' in text else text.split()
        if not fields or fields[0].startswith(("%", "#", "/*")):
            continue
        if fields[0].startswith("*"):
            reader.begin(fields[0].lower(), fields[1:])
        elif not reader.skipped:
            reader.row(fields)
    return reader.graph()


class _Reader:
    def __init__(self, source: Source) -> None:
        self.source, self.builder = source, Builder(source)
        self.line = self.count = self.first_mode = 0
        self.section = ""
        self.skipped: dict[str, None] = {}  # A project file goes on with partitions, vectors and more networks.
        self.labels: dict[int, str] = {}
        self.entries = array("d")  # Of a matrix.
        self.has_more = False

    def begin(self, section: str, fields: list[str]) -> None:
        self.end_matrix()
        if self.skipped or (self.count and section not in _LINKS):
            self.skipped[section] = None
        elif section == "*vertices":
            counts = [whole(field) for field in fields[:2]]
            if not counts or counts[0] is None or (counts[-1] or 0) > counts[0]:
                refuse(self.source, self.line, "the number of vertices is missing.", "Write it as: *Vertices 10")
            self.count, self.first_mode = counts[0], counts[1] or 0 if counts[1:] else 0
            check_size(self.source, self.line, self.count)
        elif section != "*network" and not self.count:
            refuse(self.source, self.line, "a Pajek file begins with its vertices.", "Put '*Vertices N' first.")
        self.section = section

    def end_matrix(self) -> None:
        """That of a network with two modes may have a further column of sums, and a row."""
        if self.section != "*matrix" or self.skipped:
            return
        rows, columns = self.first_mode or self.count, self.count - self.first_mode
        shapes = [(rows, columns), *[(rows + 1, columns + 1), (rows, columns + 1)] * bool(self.first_mode)]
        if not (shape := next((each for each in shapes if math.prod(each) == len(self.entries)), None)):
            message = f"the matrix that ends here has {len(self.entries):,} entries, not {rows} times {columns}."
            refuse(self.source, self.line, message)
        if shape != shapes[0]:
            self.builder.notes.append("its matrix has a margin, which is taken for sums and left out.")
        matrix = np.array(self.entries).reshape(shape)[:rows, :columns]
        for row, column in np.argwhere(matrix).tolist():
            edge = self.builder.edge(row, self.first_mode + column, not self.first_mode)
            self.builder.of_edges.set(edge, "weight", matrix[row, column])
        del self.entries[:]

    def vertex(self, field: str) -> int:
        if not 1 <= (given := whole(field) or 0) <= self.count:
            refuse(self.source, self.line, f"'{field[:40]}' is not a vertex.", f"They run from 1 to {self.count}.")
        return given - 1

    def row(self, fields: list[str]) -> None:
        builder, one_way = self.builder, self.section.startswith("*arcs")
        if self.section == "*matrix":
            self.entries.extend(map(number, fields))
            if any(map(math.isnan, self.entries[-len(fields) :])):
                refuse(self.source, self.line, "this row of the matrix is not all numbers.")
        elif not self.section:
            builder.notes[:] = ["the text above its vertices is passed over."]
        elif self.section == "*vertices":
            node = self.vertex(fields[0])
            if fields[1:] and fields[1]:
                self.labels[node] = fields[1]
            place = list(takewhile(math.isfinite, map(number, fields[2:5])))
            for axis, value in zip("xyz", place, strict=False):
                builder.of_nodes.set(node, axis, value)
            self.has_more |= len(fields) > 2 + len(place)
        elif self.section.endswith("list"):
            node, *others = (self.vertex(field.removeprefix("-")) for field in fields)
            for other in others:
                builder.edge(node, other, one_way)
        elif self.section in _LINKS and len(fields) > 1:
            if fields[0].endswith(":") and len(fields) > 2:  # The number of its relation.
                fields = fields[1:]
            edge = builder.edge(self.vertex(fields[0]), self.vertex(fields[1]), one_way)
            weighted = len(fields) > 2 and not math.isnan(number(fields[2]))
            if weighted:
                builder.of_edges.defaults["weight"] = 1
                builder.of_edges.set(edge, "weight", fields[2])
            self.has_more |= len(fields) > 2 + weighted
        else:
            refuse(self.source, self.line, "this line is neither a vertex nor an edge.", "An edge has two vertices.")

    def graph(self) -> Graph:
        self.end_matrix()
        notes, labels = self.builder.notes, self.labels
        numbers = (whole(label) or 0 for label in labels.values())
        if len(set(labels.values())) < len(labels) or any(0 < n <= self.count and n - 1 not in labels for n in numbers):
            labels = {}
            notes.append("some labels are repeated, so nodes are named by their numbers.")
        if self.has_more:
            notes.append("shapes, colours and whatever else follows a place or a weight are left out.")
        if self.skipped:
            notes.append(f"what follows the first network is left out: {listed(self.skipped)}.")
        return self.builder.graph("pajek", names=Numbered(self.count, labels))
