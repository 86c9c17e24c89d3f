"""Graphviz's DOT. Its readers in Python leave subgraphs unexpanded and take seconds for each thousand edges."""

import re
from collections.abc import Iterator
from itertools import pairwise, product
from typing import NoReturn

from wsl.base.diagnostics import Source, SourceError
from wsl.graphs.building import Builder, check_size
from wsl.graphs.graph import Graph

_BLANK = r"(?:\s|//[^\n]*|#[^\n]*|/\*.*?\*/)*+"
_QUOTED = r'"(?:[^"\\]|\\.)*+"'
_WORD = r"[A-Za-z_\x80-\U0010ffff][\w\x80-\U0010ffff]*+|-?(?:\.\d++|\d++(?:\.\d*+)?)(?:[eE][-+]?\d++)?"
OPENING = re.compile(
    rf"{_BLANK}(?:strict\b{_BLANK})?(?:di)?graph\b{_BLANK}(?:{_QUOTED}|[^\s{{\[]*+){_BLANK}\{{(?!'|\}}\n.)", re.I | re.S
)
_TOKEN = re.compile(rf"{_BLANK}(?:(?P<word>{_WORD})|(?P<quoted>{_QUOTED})|(?P<mark>->|--|.)|\Z)", re.DOTALL)
_ANGLE = re.compile("[<>]")
_KEYWORDS = {"strict", "graph", "digraph", "subgraph", "node", "edge"}
_NAME, _END = "a name", "the end of the file"
_NESTING = 100

_Settings = dict[str, str]
_Members = dict[int, None]


def read(source: Source) -> Graph:
    return _Parser(source).graph()


def _tokens(text: str) -> Iterator[tuple[str, str, int]]:
    """Each one's kind, text and offset."""
    position = 0
    while (match := _TOKEN.match(text, position)) and (group := match.lastgroup):
        word, (start, position) = match[group], match.span(group)
        if group == "word":
            yield word.lower() if word.lower() in _KEYWORDS else _NAME, word, start
        elif group == "quoted":
            yield _NAME, word[1:-1].replace("\\\n", "").replace('\\"', '"'), start
        elif word == "<":
            depth = 1
            while depth and (angle := _ANGLE.search(text, position)):
                depth, position = depth + (1 if angle[0] == "<" else -1), angle.end()
            yield word if depth else _NAME, text[start + 1 : position - 1], start
        else:
            yield word, word, start
    while True:
        yield _END, "", len(text.rstrip())


class _Parser:
    def __init__(self, source: Source) -> None:
        self.source, self.builder = source, Builder(source)
        self.tokens = _tokens(source.text)
        self.kind, self.text, self.offset = next(self.tokens)
        self.arrow = "--"
        self.subgraphs: dict[str, _Members] = {}
        self.joined: dict[tuple[int, int], int] | None = None  # A strict graph's edges, which are never repeated.

    def graph(self) -> Graph:
        if self.skip("strict"):
            self.joined = {}
        if self.skip("digraph"):
            self.arrow = "->"
        else:
            self.take("graph")
        if self.kind == _NAME:
            self.name()
        self.body({}, {"node": {}, "edge": {}}, 0)
        self.skip(";")
        if self.kind in ("strict", "graph", "digraph"):
            self.builder.notes.append("it holds several graphs, and only the first is read.")
        else:
            self.take(_END)
        return self.builder.graph("dot", directed=self.arrow == "->")

    def refuse(self, message: str, hint: str = "") -> NoReturn:
        raise SourceError(self.source.at_offset(self.offset, message, hint))

    def skip(self, kind: str) -> bool:
        if self.kind != kind:
            return False
        self.kind, self.text, self.offset = next(self.tokens)
        return True

    def take(self, kind: str) -> str:
        text = self.text
        if not self.skip(kind):
            wanted = kind if kind in (_NAME, _END) else f"'{kind}'"
            self.refuse(f"not valid DOT: {wanted} should come here.", "Put a name with unusual characters in quotes.")
        return text

    def name(self) -> str:
        parts = [self.take(_NAME)]
        while self.skip("+"):
            parts.append(self.take(_NAME))
        return "".join(parts)

    def settings(self) -> _Settings:
        found = {}
        while self.skip("["):
            while not self.skip("]"):
                key = self.name()
                found[key] = self.name() if self.skip("=") else "true"
                _ = self.skip(",") or self.skip(";")
        return found

    def body(self, members: _Members, outer: dict[str, _Settings], depth: int) -> None:
        if depth > _NESTING:
            self.refuse(f"subgraphs are nested past the limit of {_NESTING}.")
        defaults = dict(outer)
        self.take("{")
        while not self.skip("}"):
            kind = self.kind
            if kind in ("graph", "node", "edge") and self.skip(kind):
                defaults[kind] = defaults.get(kind, {}) | self.settings()
            elif not self.skip(";"):
                self.statement(members, defaults, depth)

    def statement(self, members: _Members, defaults: dict[str, _Settings], depth: int) -> None:
        first = self.name() if self.kind == _NAME else None
        if first is not None and self.skip("="):
            self.name()
            return
        groups = [self.group(first, defaults, depth)]
        while self.skip(self.arrow):
            groups.append(self.group(None, defaults, depth))
        if self.kind in ("->", "--"):
            self.refuse(f"not valid DOT: this graph's edges are written '{self.arrow}'.", "Only a digraph has '->'.")
        settings = self.settings()
        if depth:
            for group in groups:
                members.update(group)
        if len(groups) > 1:
            self.join(groups, defaults["edge"] | settings)
        elif first is not None:
            for node, (key, value) in product(groups[0], settings.items()):
                self.builder.of_nodes.set(node, key, value)

    def group(self, first: str | None, defaults: dict[str, _Settings], depth: int) -> _Members:
        """A subgraph, or nodes with commas between."""
        members: _Members = {}
        if first is None and self.kind in ("subgraph", "{"):
            if self.skip("subgraph") and self.kind == _NAME:
                members = self.subgraphs.setdefault(self.name(), members)
            if self.kind == "{":
                self.body(members, defaults, depth + 1)
            return members
        while True:
            known = len(self.builder.nodes)
            node = self.builder.node(self.name() if first is None else first)
            members[node] = first = None
            if node == known:
                for key, value in defaults["node"].items():
                    self.builder.of_nodes.set(node, key, value)
            while self.skip(":"):
                self.name()
            if not self.skip(","):
                return members

    def join(self, groups: list[_Members], settings: _Settings) -> None:
        builder, directed = self.builder, self.arrow == "->"
        if (added := sum(len(tails) * len(heads) for tails, heads in pairwise(groups))) > 1000:
            edges = builder.edge_count + added
            check_size(self.source, self.source.line_of(self.offset), 0, edges, 2 * added * len(settings))
        for tails, heads in pairwise(groups):
            for tail, head in product(tails, heads):
                edge = builder.edge_count
                if self.joined is not None:
                    edge = self.joined.setdefault((tail, head) if directed or tail < head else (head, tail), edge)
                if edge == builder.edge_count:
                    builder.edge(tail, head, directed)
                for key, value in settings.items():
                    builder.of_edges.set(edge, key, value)
