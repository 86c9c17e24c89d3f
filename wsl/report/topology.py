"""Draws the sketches of net-lists."""

from collections.abc import Mapping

import networkx as nx
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from numpy.typing import NDArray

from wsl.experiments.shape import Sketch
from wsl.report import style

Places = NDArray[np.float64]

_MOST_ARROWS = 300
_STUB = 0.6  # Of a lattice's spacing: how far a channel that wraps round is drawn, at each of its ends.
_ROLES = {  # Label, marker, colour, size.
    "source": ("source", "^", "#000000", 1.25),
    "relay": ("object", "o", "#93AEC6", 0.9),
    "sink": ("sink", "s", "#FFFFFF", 1),
    "group": ("group channel", "D", "#F2B58F", 1.3),
}


def draw_sketches(sketches: Mapping[str, Sketch], figure: Figure) -> None:
    columns = min(len(sketches), 2)
    rows, inches = -(-len(sketches) // columns), style.WIDTH / columns
    cells = list(figure.subplots(rows, columns, squeeze=False).flat)
    titles = [style.label(title, int(inches / style.LETTER) - 2) for title in sketches]
    aspect = 0.25
    for axes, title, sketch in zip(cells, titles, sketches.values(), strict=False):
        places = _layout(sketch)
        wide, tall = np.ptp(places, axis=0) + 1e-9
        aspect = max(aspect, min(tall / wide, 0.9) if len(places) > 1 else 0)
        _draw(axes, sketch, places, inches)
        axes.set_title(title)
    for axes in cells[len(sketches) :]:
        axes.remove()
    present = {role for sketch in sketches.values() for role in sketch.roles}
    plain = {"linestyle": "", "markeredgecolor": "black", "markeredgewidth": 0.4, "markersize": 5}
    entries = {
        name: {"marker": marker, "color": colour, **plain}
        for role, (name, marker, colour, _) in _ROLES.items()
        if role in present
    }
    height = rows * (aspect * inches + 0.13 * style.extent(titles)[1] * any(titles))
    figure.set_size_inches(style.WIDTH, height)
    if len(entries) > 1:
        style.add_legend(figure, entries, height)


def wraps_round(sketch: Sketch) -> bool:
    """Whether any channel that is drawn does."""
    return sketch.lattice is not None and bool(_wrapping(_ends(sketch, _layout(sketch))).any())


def _ends(sketch: Sketch, places: Places) -> Places:
    return np.asarray(places[np.array(sketch.edges, dtype=int).reshape(-1, 2)])


def _wrapping(ends: Places) -> NDArray[np.bool_]:
    return np.asarray(np.abs(ends[:, 1] - ends[:, 0]).max(axis=1, initial=0) > 1)


def _draw(axes: Axes, sketch: Sketch, places: Places, inches: float) -> None:
    ends = _ends(sketch, places)
    if sketch.lattice:
        wraps = _wrapping(ends)
        outward = _STUB * np.sign(ends[wraps, 0] - ends[wraps, 1])
        stubs = [*zip(ends[wraps, 0], ends[wraps, 0] + outward, strict=True)]
        stubs += zip(ends[wraps, 1], ends[wraps, 1] - outward, strict=True)
        once = np.unique(np.array(stubs).reshape(-1, 2, 2), axis=0)
        axes.add_collection(LineCollection(list(once), colors="#555555", linewidths=0.6, linestyles=[(0, (1, 1))]))
        ends = ends[~wraps]
    few = len(ends) <= _MOST_ARROWS * inches / style.WIDTH
    width = 0.5 if few or sketch.lattice else 0.2
    axes.add_collection(LineCollection(list(ends), colors="#888888", linewidths=width, zorder=1))
    if few and len(ends):
        along = ends[:, 1] - ends[:, 0]
        along /= np.maximum(np.hypot(*along.T), 1e-9)[:, None]
        tips = 0.25 * ends[:, 0] + 0.75 * ends[:, 1]
        head = {"width": 0.006, "headwidth": 6, "headlength": 8, "headaxislength": 7, "scale": 20}
        axes.quiver(*tips.T, *along.T, angles="xy", pivot="tip", color="#555555", units="inches", **head)  # type: ignore[arg-type]
    side = max(sketch.lattice.columns, sketch.lattice.rows) if sketch.lattice else 2.2 * len(places) ** 0.5
    size = min(6.5, 0.5 * 72 * inches / side)
    for role, (_, marker, colour, factor) in _ROLES.items():
        x, y = places[np.array(sketch.roles) == role].T
        axes.scatter(x, y, (factor * size) ** 2, colour, marker=marker, edgecolors="black", linewidths=0.3, zorder=3)
    axes.set_aspect("equal", adjustable="datalim")
    axes.margins(0.02 if len(places) > 200 else 0.06)
    axes.set_axis_off()


def _layout(sketch: Sketch) -> Places:
    if sketch.lattice:
        rows, columns = np.divmod(np.arange(len(sketch.roles)), sketch.lattice.columns)
        return np.column_stack([columns, -rows]).astype(np.float64)
    graph: nx.Graph[int] = nx.empty_graph(len(sketch.roles))
    graph.add_edges_from(sketch.edges)
    parts = sorted(map(sorted, nx.connected_components(graph)), key=len, reverse=True)
    # Side by side, in rows, each in a square as large as it needs.
    sides = [len(part) ** 0.5 for part in parts]
    width = max(sides[0], 1.2 * len(graph) ** 0.5)
    places, left, top, tallest = np.zeros((len(graph), 2)), 0.0, 0.0, sides[0]
    for part, side in zip(parts, sides, strict=True):
        if left + side > width + 1e-9:
            left, top, tallest = 0.0, top - tallest, side
        own = _connected_layout(graph.subgraph(part))
        places[part] = 0.28 * side * own / (np.abs(own).max() or 1) + (left + side / 2, top - side / 2)
        left += side
    return places


def _connected_layout(graph: "nx.Graph[int]") -> Places:
    nodes, hub = sorted(graph), max(graph, key=graph.degree.__getitem__)
    if len(graph) > 4 and graph.degree[hub] == len(graph.edges) == len(graph) - 1:
        found = nx.shell_layout(graph, [[hub], [node for node in nodes if node != hub]])
    elif len(graph) < 3 or nx.density(graph) >= 0.7:
        found = nx.circular_layout(graph)
    else:
        found = nx.kamada_kawai_layout(graph, pos=nx.spring_layout(graph, seed=0, iterations=200))
    places = np.array([found[node] for node in nodes], np.float64)
    places -= places.mean(axis=0)
    return np.asarray(places @ np.linalg.svd(places)[2].T)  # Turned so that it is widest from left to right.
