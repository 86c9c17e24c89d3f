"""Runs a net-list's channel and placement statements, giving a table of what they ask for.

A row applies to a range of instances, so a group costs one row whatever its size.
A loop's body runs once for a whole batch of iterations.
"""

from array import array
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from wsl.language import limits
from wsl.language.expressions import Scope, Whole
from wsl.language.instances import Instances
from wsl.language.problems import Problem
from wsl.language.syntax import Connect, Damaged, Declare, Loop, NetList, Place, Subscript

# A row's columns: the range of instances; the first target, or the LP; the number of targets; where it was written.
FIRST, COUNT, TARGET, SIZE, OFFSET = range(5)
SELF = -1  # As a target.
PLACEMENT = 0  # As a size.

Rows = NDArray[np.int32]
_Row = tuple[Whole, Whole, Whole, Whole, int]
_Indices = NDArray[np.int64]

_BATCH = 1 << 16


class NetListRunner:
    def __init__(self, scope: Scope, instances: Instances, processes: int | None, most_rows: int) -> None:
        self.scope = scope
        self.problems = scope.problems
        self.instances = instances
        self.processes = processes
        self.doubtful: set[str] = set()  # Names that may lack channels only because of another error.
        self.cut_short = False
        self._rows_left = most_rows + _BATCH  # Beyond this, some instance has too many channels or placements.
        self._iterations = 0

    def run(self, net_list: NetList) -> Rows:
        """The rows, in the order in which they take effect."""
        for statement in net_list.statements:
            if isinstance(statement, Loop):
                self._count_iterations(statement, self.scope, 1)
        table = array("i")
        for statement in net_list.statements:
            if isinstance(statement, Loop):
                for _, rows in self._run_loop(statement, self.scope, 1):
                    table.frombytes(rows.tobytes())
            else:
                for row in self._rows(statement, self.scope):
                    table.extend(row)  # type: ignore[arg-type]  # No arrays arise outside loops.
        return np.frombuffer(table, np.int32).reshape(-1, 5)

    def _rows(self, statement: Declare | Connect | Place | Damaged, scope: Scope) -> list[_Row]:
        if isinstance(statement, Damaged):
            self.doubtful.update(statement.words)
            return []
        if isinstance(statement, Declare):
            name = statement.name
            if statement.process is None or self.instances.offsets.get(name.text) != name.offset:
                return []
            statement = Place(Subscript(name.text, name.offset) if statement.is_array else name, statement.process)
        rows: list[_Row] = []
        first: Whole = 0
        count: Whole = 0
        try:
            first, count = self.instances.resolve(scope, statement.members)
        except Problem as problem:
            self.problems.add(problem)
            self.doubtful.add(statement.members.text)
        if isinstance(statement, Place):
            try:
                return [(first, count, self._process(statement, scope), PLACEMENT, statement.members.offset)]
            except Problem as problem:
                self.problems.add(problem)
                return []
        for target in statement.targets:
            reached: tuple[Whole, Whole] = SELF, 1
            if isinstance(target, Subscript) or target.type != "SELF":
                try:
                    reached = self.instances.resolve(scope, target)
                except Problem as problem:
                    self.problems.add(problem)
            rows.append((first, count, *reached, target.offset))
        return rows

    def _process(self, place: Place, scope: Scope) -> Whole:
        if self.processes is None:
            return scope.wholes(place.process, "the LP", 0, limits.INSTANCES - 1)
        hint = f"LogicalProcesses is {self.processes}, so LPs run from 0 to {self.processes - 1}."
        return scope.wholes(place.process, "the LP", 0, self.processes - 1, hint)

    def _bounds(self, loop: Loop, scope: Scope, width: int) -> tuple[_Indices, _Indices]:
        """For each of the `width` iterations around the loop: its first value and its length."""
        try:
            first = scope.wholes(loop.first, "the loop's start", -limits.LARGEST_WHOLE, limits.LARGEST_WHOLE)
            last = scope.wholes(loop.last, "the loop's end", -limits.LARGEST_WHOLE, limits.LARGEST_WHOLE)
        except Problem as problem:
            self.problems.add(problem)
            self.doubtful.update(_senders(loop.body))
            first, last = 0, -1
        return np.broadcast_to(first, width), np.broadcast_to(np.maximum(last - first + 1, 0), width)

    def _count_iterations(self, loop: Loop, scope: Scope, width: int) -> None:
        """Refuse too many iterations before any is run."""
        firsts, lengths = self._bounds(loop, scope, width)
        self._iterations += int(lengths.sum(dtype=np.float64))
        if self._iterations > limits.LOOP_ITERATIONS:
            message = f"the loops run past the limit of {limits.spelled(limits.LOOP_ITERATIONS)} iterations"
            self.problems.stop(loop.variable.offset, message, "Use groups, as in node[*] -> node[*];")
        if inner_loops := [statement for statement in loop.body if isinstance(statement, Loop)]:
            for outer, inner_scope in _batches(loop, scope, firsts, lengths):
                for inner in inner_loops:
                    self._count_iterations(inner, inner_scope, len(outer))

    def _run_loop(self, loop: Loop, scope: Scope, width: int) -> Iterator[tuple[_Indices, Rows]]:
        """Batches of rows in order, with the iteration around the loop that each row belongs to."""
        if not loop.body:
            return
        for outer, inner_scope in _batches(loop, scope, *self._bounds(loop, scope, width)):
            if self._rows_left < 0:
                self.cut_short = True
                return
            parts: list[tuple[_Indices, Rows]] = []
            for statement in loop.body:
                if isinstance(statement, Loop):
                    parts += self._run_loop(statement, inner_scope, len(outer))
                else:
                    parts += (self._spread(row, len(outer)) for row in self._rows(statement, inner_scope))
            if parts:
                iteration = np.concatenate([part[0] for part in parts])
                order = np.argsort(iteration, kind="stable")
                yield outer[iteration[order]], np.concatenate([part[1] for part in parts]).take(order, axis=0)
            elif any(not isinstance(statement, Loop) for statement in loop.body):
                self.cut_short = True  # Only errors leave a statement without rows.
                return

    def _spread(self, row: _Row, width: int) -> tuple[_Indices, Rows]:
        self._rows_left -= width
        rows = np.empty((width, len(row)), np.int32)
        for column, value in enumerate(row):
            rows[:, column] = value
        return np.arange(width), rows


def _batches(loop: Loop, scope: Scope, firsts: _Indices, lengths: _Indices) -> Iterator[tuple[_Indices, Scope]]:
    """The loop's iterations in order: for each, which iteration around the loop it is in, and the variables."""
    ends = np.cumsum(lengths)
    columns = len(scope.variables) + sum(len(entry.targets) if isinstance(entry, Connect) else 1 for entry in loop.body)
    batch = max(1, min(_BATCH, 4 * _BATCH // columns))
    for start in range(0, int(ends[-1]), batch):
        step = np.arange(start, min(start + batch, ends[-1]))
        outer = np.searchsorted(ends, step, side="right")
        variables = {name: column[outer] for name, column in scope.variables.items()}
        variables[loop.variable.text] = (firsts[outer] + lengths[outer] - ends[outer] + step).astype(np.float64)
        yield outer, replace(scope, variables=variables)


def _senders(body: Sequence[Connect | Place | Loop | Damaged]) -> Iterator[str]:
    for statement in body:
        if isinstance(statement, Connect):
            yield statement.members.text
        elif isinstance(statement, Loop):
            yield from _senders(statement.body)
