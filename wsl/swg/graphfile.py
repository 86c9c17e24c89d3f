"""Reads GraphML, GML and edge lists. Only nodes, edges and direction are kept."""

import csv
import re
import warnings
from collections.abc import Hashable, Iterator
from xml.etree.ElementTree import ParseError

import networkx as nx

from wsl.base.diagnostics import Source, SourceError
from wsl.base.errors import WslError

_FIELD = re.compile(r'"([^"]*)"|(\{.*)|(->|--|(?:(?!->|--)[^\s,;"])+)')
_HEADERS = (("source", "target"), ("from", "to"), ("src", "dst"), ("node1", "node2"))
_OTHER_FORMATS = {
    r"\A%%MatrixMarket": "a Matrix Market file",
    r"^\*vertices\b": "a Pajek file",
    r"^(?:strict +)?(?:di)?graph\b[^\n{'\[]*\{ *(?![ '}])": "a Graphviz DOT file",
    r"\A(?:[01](?:[ \t,;]+[01]){2,}[ \t]*(?:\n|\Z)){3}": "an adjacency matrix",
}
_EDGE_HINT = "Write one edge a line: 'a b' for both ways, or 'a -> b' for one."


def parse_graph(source: Source) -> "nx.Graph[Hashable]":
    """A `Graph` or a `DiGraph` with at least one edge. The format is told from the content."""
    for pattern, kind in _OTHER_FORMATS.items():
        if re.search(pattern, source.text, re.IGNORECASE | re.MULTILINE):
            raise WslError(f"{source.name}: this is {kind}. Save it as GraphML, GML or an edge list.")
    if source.text.lstrip().startswith("<"):
        graph = _parsed(source, "GraphML")
    elif re.search(r"^[ \t]*graph\s*\[", source.text, re.IGNORECASE | re.MULTILINE):
        graph = _parsed(source, "GML")
    else:
        graph = _edge_list(source)
    if len(graph) < 2 or not graph.number_of_edges():
        raise WslError(f"{source.name}: the graph needs at least two nodes and an edge. Is it the right file?")
    return graph


def _parsed(source: Source, kind: str) -> "nx.Graph[Hashable]":
    if (entity := source.text.find("<!ENTITY")) >= 0:
        raise SourceError(source.at_offset(entity, "XML entities are not read.", "Write their text in place."))
    try:
        with warnings.catch_warnings(action="ignore"):
            graph = _graphml(source.text) if kind == "GraphML" else _gml(source.text)
    except ParseError as error:
        line, column = error.position
        raise SourceError(source.at(line, column + 1, f"not valid XML: {error.msg.split(':')[0]}.")) from None
    except Exception as error:  # NetworkX lets out errors of many kinds for a malformed file.
        place = re.search(r" at \((\d+), (\d+)\)", str(error))
        cause = str(error)[: place.start() if place else None][:200]
        line, column = map(int, place.groups()) if place else (1, 1)
        raise SourceError(source.at(line, column, f"not valid {kind}: {cause}.", "Export the graph again.")) from None
    return nx.DiGraph(graph) if graph.is_directed() else nx.Graph(graph)


def _graphml(text: str) -> "nx.Graph[Hashable]":
    # The text is decoded already, whatever encoding it declares.
    return nx.parse_graphml(re.sub(r"^(\s*)<\?xml[^>]*\?>", r"\1", text), node_type=_NodeId)


class _NodeId(str):
    def __init__(self, value: str | None) -> None:
        if value is None:  # NetworkX would make a node called "None".
            raise ValueError("a node has no id, or an edge lacks an end")


def _gml(text: str) -> "nx.Graph[Hashable]":
    keys_lowered = re.sub(r'"[^"]*"|\b(?!INF|NAN)([A-Za-z]\w*)', lambda m: m[0].lower() if m[1] else m[0], text)
    # Real files often repeat an edge without declaring it.
    graph = nx.parse_gml(re.sub(r"(?m)^([ \t]*graph\s*\[)", r"\1 multigraph 1 ", keys_lowered, count=1), label="id")
    labels = {node: str(data["label"]) for node, data in graph.nodes.items() if "label" in data}
    named: nx.Graph[Hashable] = nx.relabel_nodes(graph, labels) if len(set(labels.values())) == len(graph) else graph
    return named


def _edge_list(source: Source) -> "nx.Graph[Hashable]":
    """Two names a line, then any numbers, which are ignored. A header row may name and reorder the columns."""
    rows = [(number, fields) for number, fields in _rows(source) if any(fields)]
    directed = re.search(r"^[#%] *directed\b", source.text, re.IGNORECASE | re.MULTILINE) is not None
    columns = None
    for index, (_, fields) in enumerate(rows[:5]):  # Title lines may stand above the header.
        lowered = [field.lower() for field in fields]
        if header := next((pair for pair in _HEADERS if set(pair) <= set(lowered)), None):
            columns, rows = [lowered.index(name) for name in header], rows[index + 1 :]
            break
    graph: nx.DiGraph[Hashable] = nx.DiGraph()
    for number, fields in rows:
        arrow = fields.pop(1) if fields[1:2] in (["->"], ["--"]) else None
        directed |= arrow == "->"
        ends = [fields[column] for column in columns or (0, 1) if column < len(fields) and fields[column]]
        only_numbers_follow = all(re.fullmatch(r"[-+.,\deE]*|\{.*", field) for field in fields[2:])
        if len(ends) < 2 or not (columns or only_numbers_follow) or ends[1].startswith("{"):
            raise SourceError(source.at(number, 1, "this line is not an edge.", _EDGE_HINT))
        graph.add_edge(ends[0], ends[1])
        if arrow == "--":
            graph.add_edge(ends[1], ends[0])
    return graph if directed else nx.Graph(graph)


def _rows(source: Source) -> Iterator[tuple[int, list[str]]]:
    """Each line's number and fields. The last lines show whether it is a table, in which names may hold spaces."""
    lines = re.sub(r"(?m)^ *(?:[#%]|//|sep=.$).*|[ \t]#[ \t].*", "", source.text).rstrip().split("\n")
    sample = re.sub(r'(?m)"[^"]*"|\{.*|;$|.*(?:->| -- ).*', "", "\n".join(filter(None, lines[-9:]))).split("\n")
    delimiter = next((mark for mark in "\t;," if 2 * sum(mark in line for line in sample) > len(sample)), None)
    if delimiter is None:
        for number, line in enumerate(lines, 1):
            yield number, ["".join(groups) for groups in _FIELD.findall(line)]
        return
    table = csv.reader((f"{line}\n" for line in lines), delimiter=delimiter, skipinitialspace=True)
    try:
        for cells in table:
            yield table.line_num, [cell.strip() for cell in cells]
    except csv.Error as error:
        raise SourceError(source.at(table.line_num, 1, f"{error}.", "Is a quote left open?")) from None
