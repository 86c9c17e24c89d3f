"""A graph file in, arrays out: `read_graph(path)`. Importing, the generator and net-lists all read graphs with it."""

from collections.abc import Callable
from dataclasses import replace

from wsl.base.diagnostics import Source, suggestion
from wsl.base.errors import WslError
from wsl.base.files import StrPath, read_data
from wsl.graphs import dimacs, dot, gml, markup, matrix_market, pajek, plain
from wsl.graphs.building import composed
from wsl.graphs.formats import FORMATS
from wsl.graphs.graph import Channels, Graph

__all__ = ["FORMATS", "Channels", "Graph", "announced_format", "parse_graph", "read_graph"]

# The formats that announce themselves: how to tell each, and how to read it. `plain` weighs up the others.
_ANNOUNCED: dict[str, tuple[Callable[[str], object], Callable[[Source], Graph]]] = {
    "graphml": (markup.GRAPHML.match, markup.read_graphml),
    "gexf": (markup.GEXF.match, markup.read_gexf),
    "matrix-market": (matrix_market.BANNER.match, matrix_market.read),
    "dot": (dot.OPENING.match, dot.read),
    "gml": (gml.OPENING.match, gml.read),
    "dimacs": (dimacs.OPENING.match, dimacs.read),
    "pajek": (pajek.OPENING.match, pajek.read),
}


def read_graph(path: StrPath, format: str | None = None) -> Graph:
    """The graph in a file. `format` is a key of `FORMATS`; without it, the file must show which it is in.

    A `WslError` gives the line of whatever is wrong. The caller shows the graph's `notes` as warnings.
    """
    return parse_graph(read_data(path), format)


def announced_format(source: Source) -> str | None:
    """The format that the file's first lines name, if any."""
    return next((name for name, (shows, _) in _ANNOUNCED.items() if shows(source.text)), None)


def parse_graph(source: Source, format: str | None = None) -> Graph:
    """As `read_graph`, for a file that has been read."""
    if format is not None and format not in FORMATS:
        hint = f"{suggestion(format, FORMATS)} The formats are {', '.join(FORMATS)}.".strip()
        raise WslError(f"{source.name}: '{format}' is not a format of graphs. {hint}")
    source = composed(source)
    format = format or announced_format(source)
    if format is None:
        markup.refuse_other_markup(source)
    graph = _ANNOUNCED[format][1](source) if format in _ANNOUNCED else plain.read(source, format)
    if not graph.names:
        raise WslError(f"{source.name}: the graph has no nodes. Is it the right file?")
    return replace(graph, notes=[f"{source.name}: {note}" for note in graph.notes])
