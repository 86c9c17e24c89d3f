"""The formats of the DIMACS challenges: colouring and cliques, shortest paths, flows and assignment."""

import math
import re
from dataclasses import replace

from wsl.base.diagnostics import Source, counted
from wsl.graphs.building import Builder, Numbered, check_size, lines, miscount, number, refuse, whole
from wsl.graphs.graph import Graph, mirrored

# By problem: what the numbers after an edge's ends mean, and those after a node.
_Columns = tuple[tuple[str, ...], tuple[str, ...]]
_WEIGHTS: _Columns = ("weight",), ("weight",)
_PROBLEMS: dict[str, _Columns] = {
    "max": (("capacity",), ("supply",)),
    "min": (("low", "capacity", "cost"), ("supply",)),
}
_TERMINALS = {"s": "1", "t": "-1"}
OPENING = re.compile(r"(?:\s|c\b[^\n]*)*+p[ \t]+[a-z]{2,}[ \t]+\d+[ \t]+\d+\s*+(?:[acden]\s|\d+[ \t]+\d+\s|\Z)", re.I)


def read(source: Source) -> Graph:
    builder, count, stated, others = Builder(source), None, 0, 0
    of_edges, of_nodes = _WEIGHTS

    def node(field: str) -> int:
        if not 1 <= (given := whole(field) or 0) <= (count or 0):
            refuse(source, line, f"'{field[:40]}' is not a node.", f"The 'p' line numbers them from 1 to {count}.")
        return given - 1

    for line, text in enumerate(lines(source.text), 1):
        kind, *fields = text.lower().split() or ["c"]
        if kind.isdecimal():  # The PACE challenges write an edge with no letter.
            kind, fields = "e", [kind, *fields]
        if kind.startswith("c"):
            continue
        if count is None:
            sizes = [size for size in map(whole, fields[1:]) if size is not None]
            if kind != "p" or len(sizes) != 2 or fields[0] == "cnf":
                refuse(source, line, "this does not state a DIMACS graph.", "Write 'p edge NODES EDGES' first.")
            count, stated = sizes
            check_size(source, line, count)
            of_edges, of_nodes = _PROBLEMS.get(fields[0], _WEIGHTS)
        elif kind in ("e", "a") and 2 <= len(fields) <= 2 + len(of_edges):
            edge = builder.edge(node(fields[0]), node(fields[1]), kind == "a")
            for name, value in zip(of_edges, fields[2:], strict=False):
                if math.isnan(number(value)):
                    refuse(source, line, f"the {name} is not a number.")
                builder.of_edges.set(edge, name, value)
        elif kind == "n" and 1 <= len(fields) <= 2:
            builder.of_nodes.set(
                node(fields[0]), of_nodes[0], _TERMINALS.get(fields[-1], fields[-1]) if fields[1:] else 1
            )
        elif kind in ("d", "v", "x"):
            others += 1
        else:
            refuse(
                source,
                line,
                "this is not a line of a DIMACS graph.",
                "Write 'e 1 2' for an edge, 'a 1 2 5' for an arc.",
            )
    if others:
        builder.notes.append(f"{counted(others, 'line')} of geometry or parameters ('d', 'v', 'x') will be left out.")
    graph = builder.graph("dimacs", names=Numbered(count or 0))
    # Files of the colouring challenge count an edge once or twice, whichever way they list it.
    twice = stated * 2 == builder.edge_count and mirrored(graph.sources, graph.targets).all()
    return graph if twice else replace(graph, notes=[*graph.notes, *miscount(stated, builder.edge_count)])
