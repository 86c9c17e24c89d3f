"""The shape of a net-list: its kind, its degrees, and enough of it to draw."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csgraph, csr_array

from wsl.base.diagnostics import counted
from wsl.base.result import Record
from wsl.language.workload import Workload

_SKETCH_OBJECTS = 100
_SKETCH_EDGES = 1500
_SKETCH_GROUPS, _DENSE_OBJECTS = 8, 20
_SKETCH_SIDE = 32  # Of a lattice.
_MOST_PAIRS = 2_000_000  # Past this, groups are not taken apart, and the kind is not looked for.

Ids = NDArray[np.int64]


class Lattice(Record):
    """Objects numbered row by row, with channels only between neighbours."""

    columns: int
    rows: int
    wraps: bool


class Shape(Record):
    kind: str
    lattice: Lattice | None = None
    out_degree: tuple[int, float, int]  # The least, mean and greatest number of other objects that one can send to,
    in_degree: tuple[int, float, int]  # and hear from.


class Sketch(Record):
    """The objects nearest to the net-list's first, and the channels among them."""

    roles: list[str]  # Per node: source, sink, relay, or group, which stands for a group channel's choice.
    edges: list[tuple[int, int]]
    lattice: Lattice | None = None  # If the nodes are one, or its corner.


def shape(workload: Workload) -> Shape:
    count, first, size = workload.object_count, workload.channel_first, workload.channel_size
    senders = workload.channel_senders()
    if size.sum(dtype=np.int64) > _MOST_PAIRS:
        return _rough_shape(count, senders, first, size)
    starts = np.repeat(first - (np.cumsum(size, dtype=np.int64) - size), size)
    sources, receivers = _distinct(count, np.repeat(senders, size), starts + np.arange(len(starts)))
    low, high = _distinct(count, np.minimum(sources, receivers), np.maximum(sources, receivers))
    kind, lattice = _kind(count, low, high)
    out_degree, in_degree = (_summary(np.bincount(ends, minlength=count)) for ends in (sources, receivers))
    return Shape(kind=kind, lattice=lattice, out_degree=out_degree, in_degree=in_degree)


def _rough_shape(count: int, senders: NDArray[np.int32], first: NDArray[np.int32], size: NDArray[np.int32]) -> Shape:
    """An object that is reached by two channels of one sender counts twice."""
    to_itself = np.bincount(senders, (first <= senders) & (senders < first + size), count)
    reach = np.bincount(senders, size, count) - to_itself
    edges = np.bincount(first, minlength=count + 1) - np.bincount(first + size, minlength=count + 1)
    heard = np.cumsum(edges)[:count] - to_itself
    kind = "complete" if len(np.unique(senders[size == count])) == count else "too large to classify"
    out_degree, in_degree = (_summary(np.minimum(degrees, count - 1)) for degrees in (reach, heard))
    return Shape(kind=kind, out_degree=out_degree, in_degree=in_degree)


def _summary(degrees: NDArray[np.integer] | NDArray[np.floating]) -> tuple[int, float, int]:
    return int(degrees.min()), float(degrees.mean()), int(degrees.max())


def _distinct(count: int, one: NDArray[np.integer], other: NDArray[np.integer]) -> tuple[Ids, Ids]:
    """Each pair of different objects once."""
    keys = np.sort((one.astype(np.int64) * count + other)[one != other])
    return np.divmod(keys[np.diff(keys, prepend=-1) > 0], count)


def _kind(count: int, low: Ids, high: Ids) -> tuple[str, Lattice | None]:
    """Of the graph without its directions."""
    if not len(low):
        return "no channel between objects", None
    matrix = csr_array((np.ones(len(low), np.bool_), (low, high)), shape=(count, count))
    if (parts := csgraph.connected_components(matrix, directed=False)[0]) > 1:
        return f"{counted(parts, 'separate part')}", None
    widest, density = np.bincount(np.append(low, high)).max(), len(low) / (count * (count - 1) / 2)
    if len(low) == count - 1:
        return "chain" if widest <= 2 else "tree", None
    if density == 1:
        return "complete", None
    if widest == 2:
        return "ring", None
    if lattice := _lattice(count, low, high - low):
        return f"{'torus' if lattice.wraps else 'grid'} of {lattice.rows:,} by {lattice.columns:,}", lattice
    return f"dense, with {np.floor(100 * density):.0f}% of all pairs joined" if density >= 0.5 else "irregular", None


def _lattice(count: int, low: Ids, apart: Ids) -> Lattice | None:
    """Its last row may be short, and a few of its edges unused."""
    distances = np.flatnonzero(np.bincount(apart)).tolist()
    for columns in (each for each in distances if each > 1 and len(distances) <= 4):
        inside = ((apart == 1) & (low % columns < columns - 1)) | (apart == columns)
        around = ((apart == columns - 1) & (low % columns == 0)) | (apart == count - columns)
        wraps, rows = not inside.all(), -(-count // columns)
        is_filled = inside.sum() >= 0.75 * (2 * count - rows - columns)
        is_closed = not count % columns and (~inside).sum() >= 0.5 * (rows * (columns > 2) + columns * (rows > 2))
        if (inside | around).all() and is_filled and (is_closed or not wraps):
            return Lattice(columns=columns, rows=rows, wraps=wraps)
    return None


def sketch(workload: Workload, lattice: Lattice | None) -> Sketch:
    """Many group channels would hide the graph, so they are taken apart, among fewer objects."""
    found = _sketch(workload, lattice, _SKETCH_OBJECTS, with_groups=not lattice)
    return found if found.roles.count("group") <= _SKETCH_GROUPS else _sketch(workload, None, _DENSE_OBJECTS, False)


def _sketch(workload: Workload, lattice: Lattice | None, most: int, with_groups: bool) -> Sketch:
    def channels(instance: int) -> Iterator[range]:
        rows = slice(*workload.channel_start[instance : instance + 2])
        firsts, sizes = (
            column[rows][:_SKETCH_OBJECTS].tolist() for column in (workload.channel_first, workload.channel_size)
        )
        return (range(first, first + size) for first, size in zip(firsts, sizes, strict=True))

    reached: list[int] = []
    if lattice:
        columns, rows = min(lattice.columns, _SKETCH_SIDE), min(lattice.rows, _SKETCH_SIDE)
        corner = (row * lattice.columns + column for row in range(rows) for column in range(columns))
        reached = [instance for instance in corner if instance < workload.object_count]
        lattice = Lattice(columns=columns, rows=rows, wraps=lattice.wraps)
    # Breadth first, so that a part of a large net-list hangs together.
    for done in range(0 if lattice else min(workload.object_count, most)):
        if done == len(reached):
            reached.append(min(set(range(done + 1)).difference(reached)))
        if len(reached) < most:
            members = (member for group in channels(reached[done]) for member in group[:most])
            reached = list(dict.fromkeys([*reached, *members]))[:most]
    nodes = {range(instance, instance + 1): node for node, instance in enumerate(reached)}
    kinds = [workload.types[index] for index in workload.type_of[reached]]
    models = [kind.synthetic or kind.reals[0] for kind in kinds]
    roles = ["source" if not model.input else "relay" if model.outputs else "sink" for model in models]
    edges = set()
    for node, instance in enumerate(reached):
        for group in channels(instance):
            if len(group) > 1 and group not in nodes and len(roles) < 2 * most and with_groups:
                nodes[group] = len(roles)
                roles.append("group")
                edges |= {(nodes[group], other) for other, member in enumerate(reached) if member in group}
            taken = group if lattice else (member for member in reached if member in group)
            ends = [group] if with_groups else [range(member, member + 1) for member in taken]
            edges |= {(node, nodes[end]) for end in ends if nodes.get(end, node) != node}
    every = 1 if lattice else 1 + len(edges) // _SKETCH_EDGES
    return Sketch(roles=roles, edges=sorted(edges)[::every], lattice=lattice)
