"""Draws a network as SVG: the role gives a node's shape, and the logical process its colour."""

import math

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from wsl.swg.config import Config
from wsl.swg.network import Network, Role
from wsl.swg.printer import summary, template
from wsl.swg.shapes import circle
from wsl.swg.values import place

MOST_EDGES = 50_000
_MOST_SPRING_NODES = 1000
_WIDTH, _MARGIN, _HEADER = 1000, 40, 60
# Paul Tol's muted scheme, which colour-blind readers can tell apart, and a dark grey.
_COLOURS = (
    "#332288",
    "#88CCEE",
    "#117733",
    "#DDCC77",
    "#CC6677",
    "#44AA99",
    "#882255",
    "#999933",
    "#AA4499",
    "#444444",
)


def draw(config: Config, network: Network) -> str:
    edges = [(node, target) for node, targets in enumerate(network.targets) for target in targets if target != node]
    positions = _layout(network, edges)
    positions = positions - positions.min(axis=0)
    positions = positions * (_WIDTH - 2 * _MARGIN) / positions.max() + (_MARGIN, _MARGIN + _HEADER)
    counts, lp_count = network.counts, config.logical_processes or 1
    radius = min(10.0, max(1.5, 170 / math.sqrt(len(counts)) / (1 if config.topology.type in ("grid", "torus") else 2)))
    radii = radius * (1 + 1.5 * np.sqrt((counts - 1) / counts.max()))
    names = network.names or [f"n{first}" for first in (counts.cumsum() - counts).tolist()]
    nodes = []
    for node, lp in enumerate(place(network, lp_count).tolist()):
        whole = counts[node] == 1 or lp_count == 1
        label = f"{names[node]}, LP {lp}" if counts[node] == 1 else f"{names[node]}[{counts[node]}]"
        colour = _COLOURS[lp % len(_COLOURS)] if whole else "#BBBBBB"
        nodes.append((label, network.roles[node], *positions[node], radii[node], colour))
    legend = [(role, role.lower(), "#BBBBBB") for role in Role]
    if config.logical_processes:
        for lp, colour in enumerate(_COLOURS[:lp_count]):
            legend.append((Role.RELAY, f"LP {lp}{', …' * (lp + len(_COLOURS) < lp_count)}", colour))
    bent = config.topology.type in ("torus", "ring", "small-world")
    return template("graph.svg.j2").render(
        title=summary(config, network),
        width=_WIDTH,
        height=round(positions[:, 1].max() + _MARGIN),
        legend=legend,
        nodes=nodes,
        edges=[_curve(positions[start], positions[end], radii[end], bent=bent) for start, end in edges],
        line_width=round(max(0.3, radius / 7), 2),
        opacity=0.8 if len(edges) < 5 * len(counts) else 0.3,
    )


def _layout(network: Network, edges: list[tuple[int, int]]) -> NDArray[np.float64]:
    nodes = len(network.roles)
    if network.positions is not None:
        return network.positions
    if nodes > _MOST_SPRING_NODES:
        return circle(nodes)[np.argsort(network.neighbourly_order())]
    graph: nx.Graph[int] = nx.empty_graph(nodes)
    graph.add_edges_from(edges)
    return np.array(list(nx.spring_layout(graph, seed=0).values()))


def _curve(start: NDArray[np.float64], end: NDArray[np.float64], radius: float, *, bent: bool) -> tuple[float, ...]:
    """Start, control point and end. A bend keeps a long edge off the nodes in its row; the end stops at the node."""
    along = end - start
    length = max(float(np.hypot(*along)), 1e-9)
    control = (start + end) / 2 + bent * min(0.12, 30 / length) * np.array([-along[1], along[0]])
    return (*start, *control, *(end - along * min(0.5, 1.3 * radius / length)))
