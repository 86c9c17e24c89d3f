"""GML, read by NetworkX."""

import re
import warnings

from wsl.base.diagnostics import Source, SourceError
from wsl.graphs.building import Builder
from wsl.graphs.graph import Graph

_BLANK = r"(?:\s|#[^\n]*)*+"
OPENING = re.compile(rf'{_BLANK}(?:(?!graph\s*\[)\w++[ \t]*+(?:"[^"]*"|[^\n\["]*+){_BLANK}){{0,20}}+graph\s*\[', re.I)
_WORD = re.compile(r'"[^"]*"|#.*|(?<![\w.])(?:([A-Za-z]\w*)|([-+]?\d++)(?=[eE][-+]?\d))')
_KEYS = {"graph", "node", "edge", "id", "source", "target", "directed", "label", "multigraph"}


def read(source: Source) -> Graph:
    import networkx as nx

    # Real files often repeat an edge without declaring it.
    text = _WORD.sub(_respelled, source.text)
    if opening := OPENING.match(text):
        text = f"{text[: opening.end()]} multigraph 1 {text[opening.end() :]}"
    try:
        with warnings.catch_warnings(action="ignore"):
            parsed = nx.parse_gml(text, label="id")
    except Exception as error:  # NetworkX lets out errors of many kinds for a malformed file.
        place = re.search(r" at \((\d+), (\d+)\)", str(error))
        cause = str(error)[: place.start() if place else None][:200]
        line, column = map(int, place.groups()) if place else (1, 1)
        raise SourceError(source.at(line, column, f"not valid GML: {cause}.", "Export the graph again.")) from None
    builder, labels, directed = Builder(source), {}, parsed.is_directed()
    numbers = {key: builder.node(str(key)) for key in parsed}
    for key, values in parsed.nodes.items():
        if "label" in values:
            labels[numbers[key]] = str(values.pop("label"))
        for name, value in values.items():
            builder.of_nodes.set(numbers[key], name, value)
    for start, end, values in parsed.edges(data=True):
        edge = builder.edge(numbers[start], numbers[end], directed)
        for name, value in values.items():
            builder.of_edges.set(edge, name, value)
    return builder.graph("gml", directed=directed, names=builder.labelled(labels))


def _respelled(word: re.Match[str]) -> str:
    """NetworkX takes the structure's keys in lower case only, INF and NAN in capitals, and no 1e3 without a point."""
    if word[2]:
        return f"{word[2]}.0"
    if word[1] and word[1].lower() in _KEYS:
        return word[1].lower()
    if word[1] and word[1].lower() in ("inf", "nan"):
        return word[1].upper()
    return "" if word[0].startswith("#") else word[0].replace("\n", " ")
