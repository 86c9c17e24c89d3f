"""Places sources and sinks on a small shape with an integer program, which finds a way if there is one."""

from collections import defaultdict
from collections.abc import Hashable, Iterable

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array

from wsl.swg.network import Role
from wsl.swg.shapes import Shape

_MOST_BRANCHES = 3000  # A count, so that the result does not depend on the machine.


def solve(shape: Shape, sources: range, sinks: range, *, cyclic: bool) -> tuple[list[Role], list[float]] | None:
    """Each node's role and, without cycles, a height such that events flow upwards."""
    graph, count, program = shape.graph, len(shape.graph), _Program()
    arcs = [(one, other) for one in graph for other in graph[one]]
    for node in graph:
        program.require([(("source", node), 1), (("sink", node), 1)], most=1)
    for own, opposite, wanted in (("source", "sink", sources), ("sink", "source", sinks)):
        program.require([((own, node), 1) for node in graph], wanted[0], wanted[-1])
        for node in graph:
            # A source needs a neighbour that is no source, and so does whatever else sends. Likewise backwards.
            beside = [((own, other), 1) for other in graph[node]]
            program.require([*beside, ((opposite, node), -1)], most=len(beside) - 1)
            if wanted[0]:  # A flow that starts at the sources, and passes through no sink, leaves 1 at all others.
                ends = [
                    (("flow", own, *arc), sign) for o in graph[node] for arc, sign in (((o, node), 1), ((node, o), -1))
                ]
                program.require([*ends, ((own, node), count)], least=1)
                program.require([*((key, 1) for key, sign in ends if sign < 0), ((opposite, node), count)], most=count)
    if cyclic:
        for node, other in graph.edges:
            for end in (node, other):
                program.require([(("loop", node, other), 1), (("source", end), 1), (("sink", end), 1)], most=1)
        program.require([(("loop", *edge), 1) for edge in graph.edges], least=1)
    else:
        for node in graph:
            program.require([*((("arc", other, node), 1) for other in graph[node]), (("source", node), 1)], least=1)
            program.require([*((("arc", node, other), 1) for other in graph[node]), (("sink", node), 1)], least=1)
        for one, other in arcs:
            for excluded in (("arc", other, one), ("sink", one), ("source", other)):
                program.require([(("arc", one, other), 1), (excluded, 1)], most=1)
            rise = [(("height", other), 1), (("height", one), -1)]
            program.require([*rise, (("arc", one, other), -count - 1)], least=-count)
    if (values := program.solve(count)) is None:
        return None
    roles = [
        Role.SOURCE if values["source", node] > 0.5 else Role.SINK if values["sink", node] > 0.5 else Role.RELAY
        for node in range(count)
    ]
    return roles, [values.get(("height", node), 0) for node in range(count)]


class _Program:
    """Variables are named by tuples. Flows and heights are real numbers, and the rest are 0 or 1."""

    def __init__(self) -> None:
        self.columns: dict[tuple[Hashable, ...], int] = defaultdict(lambda: len(self.columns))
        self.entries: list[tuple[int, int, int]] = []
        self.limits: list[tuple[float, float]] = []

    def require(
        self, terms: Iterable[tuple[tuple[Hashable, ...], int]], least: float = -np.inf, most: float = np.inf
    ) -> None:
        self.entries += [(len(self.limits), self.columns[name], factor) for name, factor in terms]
        self.limits.append((least, most))

    def solve(self, largest: int) -> dict[tuple[Hashable, ...], float] | None:
        rows, columns, factors = zip(*self.entries, strict=True)
        is_binary = np.array([name[0] not in ("flow", "height") for name in self.columns])
        result = milp(
            np.zeros(len(is_binary)),
            integrality=is_binary,
            bounds=Bounds(0, np.where(is_binary, 1, largest)),
            constraints=LinearConstraint(coo_array((factors, (rows, columns))), *zip(*self.limits, strict=True)),
            options={"node_limit": _MOST_BRANCHES},
        )
        return None if result.x is None else dict(zip(self.columns, result.x.tolist(), strict=True))
