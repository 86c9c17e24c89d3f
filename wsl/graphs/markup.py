"""GraphML and GEXF, as a stream from expat.

NetworkX refuses files that mix directions, that declare a wrong type, or that name a version that it does not know.
"""

import math
import re
from xml.parsers import expat

from wsl.base.diagnostics import Source, SourceError, counted
from wsl.graphs.building import Attributes, Builder, number, refuse
from wsl.graphs.graph import Graph

_ROOT = r"(?:\s|<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^>\[]*(?:\[.*?\]\s*)?>)*+<(?:\w+:)?"
GRAPHML = re.compile(_ROOT + r"graphml[\s>/]", re.DOTALL)
GEXF = re.compile(_ROOT + r"gexf[\s>/]", re.DOTALL)
_OTHER = re.compile(r"\s*+(?:<\?xml|<!DOCTYPE|<[\w:]+(?:\s[^<>]*)?(?:/>|>\s*</?\w[^<>]*>\s*<|></))")
_TRUTH = {"true": "1", "false": "0"}

_Given = dict[str, str]


def refuse_other_markup(source: Source) -> None:
    if _OTHER.match(source.text):
        _Reader(source).run()
        refuse(source, 1, "this is XML, but neither GraphML nor GEXF.", "Export the graph as one of those.")


def read_graphml(source: Source) -> Graph:
    reader = _GraphML(source)
    reader.run()
    return reader.graph("graphml")


def read_gexf(source: Source) -> Graph:
    reader = _Gexf(source)
    reader.run()
    return reader.graph("gexf")


class _Reader:
    """What the two share: nodes, edges, and declared attributes with defaults."""

    def __init__(self, source: Source) -> None:
        self.source, self.builder = source, Builder(source)
        self.parser = expat.ParserCreate("utf-8")  # The text is decoded already, whatever it declares.
        self.labels: dict[int, str] = {}
        self.owners: list[tuple[Attributes, int]] = []  # The open nodes and edges.
        self.titles: dict[tuple[Attributes, str], str] = {}
        self.declaring: list[tuple[Attributes, str]] = []
        self.text: list[str] = []
        self.directed = False
        self.ends: list[str] = []  # Nodes may be declared after their edges, so these are numbered last.
        self.one_way = bytearray()

    def run(self) -> None:
        parser, text = self.parser, self.source.text.lstrip()
        self.skipped = self.source.text.count("\n", 0, len(self.source.text) - len(text))
        parser.buffer_text = True
        parser.StartElementHandler = self._opened
        parser.EndElementHandler = lambda tag: self.close(tag.rpartition(":")[2])
        parser.CharacterDataHandler = self.text.append
        parser.EntityDeclHandler = lambda *_: self.refuse("XML entities are not read.", "Write their text in place.")
        try:
            parser.Parse(text, True)
        except expat.ExpatError as error:
            message = f"not valid XML: {expat.ErrorString(error.code)}."
            raise SourceError(self.source.at(error.lineno + self.skipped, error.offset + 1, message)) from None

    def _opened(self, tag: str, given: _Given) -> None:
        self.text.clear()
        self.open(tag.rpartition(":")[2], given)

    def open(self, tag: str, given: _Given) -> None: ...

    def close(self, tag: str) -> None: ...

    def refuse(self, message: str, hint: str = "Export the graph again.") -> None:
        line, column = self.parser.CurrentLineNumber + self.skipped, self.parser.CurrentColumnNumber + 1
        raise SourceError(self.source.at(line, column, message, hint))

    def open_node(self, given: _Given) -> int:
        if "id" not in given:
            self.refuse("this node has no id.")
        node = self.builder.node(given["id"])
        self.owners.append((self.builder.of_nodes, node))
        return node

    def open_edge(self, given: _Given, one_way: bool) -> int:
        if "source" not in given or "target" not in given:
            self.refuse("this edge lacks a source or a target.")
        self.ends += given["source"], given["target"]
        self.one_way.append(one_way)
        self.owners.append((self.builder.of_edges, len(self.one_way) - 1))
        return len(self.one_way) - 1

    def declare(self, kind: str, key: str, title: str) -> None:
        kinds = {"node": self.builder.of_nodes, "edge": self.builder.of_edges}
        self.declaring = [(attributes, title) for name, attributes in kinds.items() if kind in (name, "all")]
        self.titles |= {(attributes, key): title for attributes, _ in self.declaring}

    def set_default(self) -> None:
        text = "".join(self.text).strip()
        if not math.isnan(value := number(_TRUTH.get(text.lower(), text))):
            for attributes, title in self.declaring:
                attributes.defaults[title] = value

    def set(self, key: str, text: str) -> None:
        if self.owners:
            attributes, index = self.owners[-1]
            attributes.set(index, self.titles.get((attributes, key), key), _TRUTH.get(text.strip().lower(), text))

    def graph(self, format: str) -> Graph:
        builder, declared = self.builder, len(self.builder.nodes)
        ends = map(builder.node, self.ends)
        for source, target, one_way in zip(ends, ends, self.one_way, strict=True):
            builder.edge(source, target, bool(one_way))
        if declared and (added := len(builder.nodes) - declared):
            builder.notes.append(f"the edges add {counted(added, 'node')} to those that it declares.")
        return builder.graph(format, directed=self.directed, names=builder.labelled(self.labels))


class _GraphML(_Reader):
    def __init__(self, source: Source) -> None:
        super().__init__(source)
        self.graphs: list[bool] = []  # For each open graph: whether its edges are directed by default.
        self.keys: list[str] = []  # Of the open `data` elements, whose content is not GraphML.
        self.outermost = 0

    def open(self, tag: str, given: _Given) -> None:
        if tag == "data":
            self.keys.append(given.get("key", ""))
        elif self.keys:
            self.set(self.keys[-1], "markup")
        elif tag == "key":
            key = given.get("id", "")
            self.declare(given.get("for", "all"), key, given.get("attr.name") or given.get("yfiles.type") or key)
        elif tag == "graph":
            self.outermost += not self.graphs
            self.graphs.append(given.get("edgedefault", "").lower() == "directed")
            self.directed |= self.graphs[-1] and self.outermost == 1
            if self.outermost == 2 and len(self.graphs) == 1:
                self.builder.notes.append("it holds several graphs, and only the first is read.")
        elif self.outermost != 1 or not self.graphs:
            return
        elif tag == "node":
            self.open_node(given)
        elif tag == "edge":
            self.open_edge(given, {"true": True, "false": False}.get(given.get("directed", ""), self.graphs[-1]))
        elif tag == "hyperedge":
            self.refuse("hyperedges are not read.", "Replace each by edges between two nodes.")

    def close(self, tag: str) -> None:
        if tag == "data":
            self.set(self.keys.pop(), "".join(self.text))
        elif self.keys:
            return
        elif tag == "default":
            self.set_default()
        elif tag == "graph":
            self.graphs.pop()
        elif tag in ("node", "edge") and self.outermost == 1 and self.graphs:
            self.owners.pop()


class _Gexf(_Reader):
    kind = "node"  # What attributes are being declared for.
    usual = "undirected"
    dynamic = False

    def open(self, tag: str, given: _Given) -> None:
        if not self.dynamic and (tag in ("spell", "slice") or given.keys() & {"start", "end", "timestamp"}):
            self.dynamic = True
            self.builder.notes.append("its times are left out: all nodes and edges are there, with their last values.")
        if tag == "graph":
            self.usual = given.get("defaultedgetype", self.usual)
            self.directed = self.usual.lower() == "directed"
        elif tag == "attributes":
            self.kind = given.get("class", "node")
        elif tag == "attribute":
            self.declare(self.kind, given.get("id", ""), given.get("title") or given.get("id", ""))
        elif tag == "node":
            node = self.open_node(given)
            if given.get("label"):
                self.labels[node] = given["label"]
        elif tag == "edge":
            edge = self.open_edge(given, given.get("type", self.usual).lower() == "directed")
            if "weight" in given:
                self.builder.of_edges.defaults["weight"] = 1
                self.builder.of_edges.set(edge, "weight", given["weight"])
        elif tag == "attvalue":
            self.set(given.get("for") or given.get("id", ""), given.get("value", ""))
        elif tag == "position" and self.owners:
            attributes, index = self.owners[-1]
            for axis in "xyz":
                attributes.set(index, axis, given.get(axis, ""))

    def close(self, tag: str) -> None:
        if tag == "default":
            self.set_default()
        elif tag in ("node", "edge"):
            self.owners.pop()
