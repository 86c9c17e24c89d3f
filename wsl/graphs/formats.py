"""The formats, by the name that chooses each."""

from typing import NamedTuple


class Format(NamedTuple):
    title: str
    endings: tuple[str, ...] = ()  # Those that settle a doubt in its favour.


FORMATS = {
    "graphml": Format("GraphML"),
    "gexf": Format("GEXF"),
    "gml": Format("GML"),
    "dot": Format("DOT"),
    "pajek": Format("Pajek"),
    "matrix-market": Format("Matrix Market"),
    "dimacs": Format("DIMACS"),
    "metis": Format("METIS", (".graph", ".metis", ".chaco")),
    "konect": Format("KONECT", (".konect",)),
    "gephi": Format("a Gephi table"),
    "edge-table": Format("an edge table with a header"),
    "edge-list": Format("an edge list", (".edges", ".edgelist", ".el", ".ncol")),
    "counted-list": Format("an edge list under its counts", (".mtx",)),
    "adjacency-list": Format("an adjacency list", (".adjlist", ".adj")),
    "adjacency-matrix": Format("an adjacency matrix", (".matrix", ".mat")),
}
