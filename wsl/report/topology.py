"""Draws the sketch of a net-list."""

import networkx as nx
import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from numpy.typing import NDArray

from wsl.experiments.profile import Sketch
from wsl.report import style

_MOST_ARROWS = 250
_ROLES = {  # Label, marker, colour.
    "source": ("source", "^", style.colour(3)),
    "relay": ("object", "o", style.colour(1)),
    "sink": ("sink", "s", style.colour(2)),
    "group": ("group channel", "D", "white"),
}


def draw_sketch(sketch: Sketch, figure: Figure) -> None:
    axes = figure.subplots()
    positions = _layout(sketch)
    ends = positions[np.array(sketch.edges, dtype=int).reshape(-1, 2)]
    few = len(ends) <= _MOST_ARROWS
    axes.add_collection(LineCollection(list(ends), colors="#888888", linewidths=0.6 if few else 0.25, zorder=1))
    if few and len(ends):
        along = ends[:, 1] - ends[:, 0]
        along /= np.maximum(np.hypot(*along.T), 1e-9)[:, None]
        tips = 0.3 * ends[:, 0] + 0.7 * ends[:, 1]
        axes.quiver(*tips.T, *along.T, angles="xy", pivot="tip", color="#666666", width=0.003, headwidth=5, scale=55)
    handles = {}
    for role, (label, marker, colour) in _ROLES.items():
        if len(members := positions[np.array(sketch.roles) == role]):
            x, y = members.T
            size = 70 if len(positions) < 30 else 26
            handles[label] = axes.scatter(x, y, size, colour, marker=marker, edgecolors="black", linewidths=0.5)
    axes.set_aspect("equal", adjustable="datalim")
    axes.margins(0.08)
    axes.set(xticks=[], yticks=[])
    axes.spines[:].set(visible=True, color="#cccccc")
    style.add_legend(figure, list(handles.values()), list(handles), 3.6 if len(positions) > 3 else 1.2)


def _layout(sketch: Sketch) -> NDArray[np.float64]:
    graph: nx.Graph[int] = nx.empty_graph(len(sketch.roles))
    graph.add_edges_from(sketch.edges)
    hops = nx.floyd_warshall_numpy(graph)
    # Parts with no channel between them would otherwise be pushed far apart.
    hops[np.isinf(hops)] = hops[np.isfinite(hops)].max() + 1
    distances = {node: dict(enumerate(row)) for node, row in enumerate(hops)}
    start = nx.spring_layout(graph, seed=0, iterations=200)
    return np.array(list(nx.kamada_kawai_layout(graph, dist=distances, pos=start).values()))
