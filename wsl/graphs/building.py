"""What the readers share: collecting nodes, edges and attributes within the limits, and refusing with a place."""

import math
import unicodedata
from array import array
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NoReturn, overload

import numpy as np
from numpy.typing import NDArray

from wsl.base.diagnostics import Source, SourceError, counted
from wsl.graphs.graph import Graph, Values

MOST_NODES = 50_000_000
MOST_EDGES = 500_000_000
MISSING = frozenset({"", "na", "n/a", "nan", "null", "none"})

_BYTES_PER_EDGE = 40
_SURELY_FITS = 256 << 20
_STRETCH = 1 << 13
_MOST_LISTED = 8


def refuse(source: Source, line: int, message: str, hint: str = "") -> NoReturn:
    raise SourceError(source.at(line, 1, message, hint)) from None


def check_size(source: Source, line: int, nodes: int, edges: int = 0, values: int = 0) -> None:
    """Refuse what a few bytes of a file would expand to, before they do."""
    for count, most, noun in ((nodes, MOST_NODES, "nodes"), (edges, MOST_EDGES, "edges")):
        if count > most:
            refuse(source, line, f"this makes {count:,} {noun}, past the limit of {most // 10**6} million.")
    if (needed := edges * _BYTES_PER_EDGE + values * 8) > _SURELY_FITS:
        from wsl.base.machine import available_memory

        if needed > 0.8 * available_memory():
            refuse(source, line, f"the graph needs {needed / 2**30:.1f} GiB, past the limit of 80% of free memory.")


def composed(source: Source) -> Source:
    """Editors differ in whether an accent is part of its letter."""
    return Source(source.name, unicodedata.normalize("NFC", source.text))


def stretches(text: str) -> Iterator[str]:
    """The text in runs of whole lines, each without its last line end. All lines at once would fill the memory."""
    start = 0
    while (end := text.find("\n", start + _STRETCH)) >= 0:
        yield text[start:end]
        start = end + 1
    yield text[start:]


def lines(text: str) -> Iterator[str]:
    for stretch in stretches(text):
        yield from stretch.split("\n")


def number(value: object) -> float:
    """NaN for what is not one."""
    try:
        return math.nan if isinstance(value, str) and "_" in value else float(value)  # type: ignore[arg-type]
    except (ValueError, TypeError, OverflowError):
        return math.nan


def whole(text: str) -> int | None:
    return int(text) if text.isdecimal() and len(text) < 30 else None


def listed(names: Iterable[str]) -> str:
    shown = [f"'{name[:40]}'" for name in names]
    more = len(shown) - _MOST_LISTED
    return ", ".join(shown[:_MOST_LISTED]) + (f" and {more:,} more" if more > 0 else "")


def not_numbers(kind: str, names: Iterable[str]) -> list[str]:
    shown = listed(names)
    return [f"{kind} that are not numbers are left out: {shown}."] if shown else []


def miscount(stated: int, found: int, noun: str = "edge") -> list[str]:
    return [f"it states {counted(stated, noun)} but holds {found:,}. Is it whole?"] if stated != found else []


def with_directions(graph: Graph, one_way: NDArray[np.bool_]) -> Graph:
    """The graph, given for each edge whether it is directed."""
    if one_way.all() or not one_way.any():
        return replace(graph, directed=bool(one_way[0]) if len(one_way) else graph.directed)
    back = np.flatnonzero(~one_way & (graph.sources != graph.targets))
    return replace(
        graph,
        directed=True,
        sources=np.concatenate([graph.sources, graph.targets[back]]),
        targets=np.concatenate([graph.targets, graph.sources[back]]),
        edge_attributes={name: np.concatenate([each, each[back]]) for name, each in graph.edge_attributes.items()},
        notes=[*graph.notes, f"it mixes directions, so {counted(len(back), 'undirected edge')} will count twice."],
    )


class Numbered(Sequence[str]):
    """The names of nodes that are counted from `first`. Only those that have labels take room."""

    def __init__(self, count: int, labels: Mapping[int, str] | None = None, first: int = 1) -> None:
        self._nodes, self._labels, self._first = range(count), labels or {}, first

    def __len__(self) -> int:
        return len(self._nodes)

    @overload
    def __getitem__(self, index: int) -> str: ...
    @overload
    def __getitem__(self, index: slice) -> list[str]: ...
    def __getitem__(self, index: int | slice) -> str | list[str]:
        if isinstance(index, slice):
            return [self[node] for node in self._nodes[index]]
        return self._labels.get(node := self._nodes[index]) or str(node + self._first)


class Attributes:
    """Collects the values of nodes or of edges, in any order. One that is not a number spoils its attribute."""

    def __init__(self) -> None:
        self._columns: dict[str, tuple[array[int], array[float]]] = {}
        self.spoiled: dict[str, None] = {}
        self.defaults: dict[str, float] = {}

    def __len__(self) -> int:
        return len(self._columns) + len(self.defaults)

    def set(self, index: int, name: str, value: object) -> None:
        if name in self.spoiled:
            return
        if not math.isnan(parsed := number(value)):
            if name not in self._columns:
                self._columns[name] = array("q"), array("d")
            indices, values = self._columns[name]
            indices.append(index)
            values.append(parsed)
        elif not (isinstance(value, str) and value.strip().lower() in MISSING):
            self.spoiled[name] = None

    def arrays(self, count: int) -> dict[str, Values]:
        made = {}
        for name in {**self.defaults, **self._columns}:
            if name not in self.spoiled:
                made[name] = np.full(count, self.defaults.get(name, math.nan), np.float64)
                indices, values = self._columns.get(name, ((), ()))
                made[name][np.array(indices, np.intp)] = values
        return made


class Builder:
    """For the formats that give one node or edge at a time."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.nodes: dict[str, int] = {}
        self.of_nodes, self.of_edges = Attributes(), Attributes()
        self.notes: list[str] = []
        self._ends, self._one_way = array("i"), bytearray()

    @property
    def edge_count(self) -> int:
        return len(self._one_way)

    def node(self, name: str) -> int:
        return self.nodes.setdefault(unicodedata.normalize("NFC", name), len(self.nodes))

    def edge(self, source: int, target: int, one_way: bool) -> int:
        self._ends.extend((source, target))
        self._one_way.append(one_way)
        return len(self._one_way) - 1

    def labelled(self, labels: Mapping[int, str]) -> list[str]:
        """The labels as names, if each node has its own."""
        if len(set(labels.values())) == len(self.nodes):
            return [labels[node] for node in range(len(labels))]
        if labels:
            self.notes.append("some labels are missing or repeated, so nodes are named by their ids.")
        return list(self.nodes)

    def graph(self, format: str, *, directed: bool = False, names: Sequence[str] | None = None) -> Graph:
        """`directed` counts only where there is no edge."""
        names = list(self.nodes) if names is None else names
        values = len(names) * len(self.of_nodes) + self.edge_count * len(self.of_edges)
        check_size(self.source, 1, len(names), self.edge_count, values)
        ends = np.frombuffer(self._ends, np.int32)
        spoiled = not_numbers("node attributes", self.of_nodes.spoiled)
        spoiled += not_numbers("edge attributes", self.of_edges.spoiled)
        graph = Graph(
            format=format,
            names=names,
            sources=ends[::2].copy(),
            targets=ends[1::2].copy(),
            directed=directed,
            node_attributes=self.of_nodes.arrays(len(names)),
            edge_attributes=self.of_edges.arrays(self.edge_count),
            notes=self.notes + spoiled,
        )
        return with_directions(graph, np.frombuffer(self._one_way, np.bool_))
