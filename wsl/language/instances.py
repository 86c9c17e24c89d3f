"""The instances that a net-list declares, and the ids that a name or a subscript stands for."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from wsl.language import limits
from wsl.language.expressions import Scope, Whole
from wsl.language.inputs import Inputs
from wsl.language.object_types import TypeTable
from wsl.language.problems import Problem
from wsl.language.syntax import Declare, Members, Subscript
from wsl.language.workload import Declaration, declaration_of

if TYPE_CHECKING:
    from wsl.graphs import Graph

UNKNOWN_TYPE = -1


class Instances:
    def __init__(self, scope: Scope, table: TypeTable, statements: Iterable[Declare], inputs: Inputs) -> None:
        self.problems = scope.problems
        self.table = table
        self.declarations: list[Declaration] = []
        self.by_name: dict[str, Declaration] = {}
        self.offsets: dict[str, int] = {}
        self.graphs: dict[Declaration, Graph] = {}
        self.count = 0
        for statement in statements:
            try:
                self._declare(scope, statement, inputs)
            except Problem as problem:
                self.problems.add(problem)
                self.problems.excused.add(statement.name.text)

    def _declare(self, scope: Scope, statement: Declare, inputs: Inputs) -> None:
        kind, name = statement.type, statement.name
        type_index = self.table.index.get(kind.text, UNKNOWN_TYPE)
        if type_index == UNKNOWN_TYPE:
            hint = f"Define it: SimObject {kind.text} {{ ... }}"
            self.problems.add(self.problems.unknown("SimObject", kind.text, kind.offset, self.table.index, hint))
        if name.text in self.by_name:
            self.problems.repeated(f"the name '{name.text}'", name.offset, self.offsets[name.text], "Rename one.")
            raise Problem
        count = 1 if statement.count is None else scope.whole(statement.count, f"the length of '{name.text}'", least=1)
        graph = statement.graph and inputs.graph(self.problems, scope.text(statement.graph), statement.graph.offset)
        count = len(graph.names) if graph else count
        if self.count + count > limits.INSTANCES:
            message = f"this makes {self.count + count:,} instances, past the limit of "
            raise Problem(name.offset, message + limits.spelled(limits.INSTANCES), "Declare fewer.")
        declaration = Declaration(name.text, type_index, self.count, count, statement.is_array)
        if graph:
            self.graphs[declaration] = graph
        self.declarations.append(declaration)
        self.by_name[name.text] = declaration
        self.offsets[name.text] = name.offset
        self.count += count

    def outputs(self, declaration: Declaration) -> int | None:
        return None if declaration.type_index == UNKNOWN_TYPE else self.table.outputs[declaration.type_index]

    def takes_input(self, declaration: Declaration) -> bool:
        return declaration.type_index == UNKNOWN_TYPE or self.table.inputs[declaration.type_index]

    def each(self, per_declaration: Iterable[int], dtype: DTypeLike) -> NDArray[Any]:
        """A value for each declaration, repeated for each of its instances."""
        return np.repeat(np.fromiter(per_declaration, dtype), [entry.count for entry in self.declarations])

    def declaration_of(self, instance: int) -> Declaration:
        return declaration_of(self.declarations, instance)

    def name(self, instance: int) -> str:
        return self.declaration_of(instance).instance_name(instance)

    def resolve(self, scope: Scope, members: Members) -> tuple[Whole, Whole]:
        """The first id and the number of ids: once, or for each iteration."""
        name = members.text
        declared = self.by_name.get(name)
        if declared is None:
            hint = f"Declare it in the NetList: Type {name};"
            if name in self.table.index:
                hint = f"{name} is a type. Declare an instance of it and name that: {name} a;"
            raise self.problems.unknown("instance", name, members.offset, self.by_name, hint)
        if not isinstance(members, Subscript):
            if declared.is_array:
                hint = f"Write {name}[0] for one member, or {name}[*] for all."
                raise Problem(members.offset, f"'{name}' is an array", hint)
            return declared.first, 1
        if not declared.is_array:
            raise Problem(members.offset, f"'{name}' is one instance, not an array", "Drop the brackets.")
        if members.first is None:
            return declared.first, declared.count
        what, hint = f"the index into '{name}'", f"Its indices run from 0 to {declared.count - 1}."
        first = scope.wholes(members.first, what, 0, declared.count - 1, hint)
        if members.last is None:
            return declared.first + first, 1
        last = scope.wholes(members.last, what, 0, declared.count - 1, hint)
        hint = "Put the lower index first. Only a for loop may be empty."
        scope.require(first <= last, members.first.offset, "this range is empty", hint)
        return declared.first + first, last - first + 1
