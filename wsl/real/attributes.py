"""The attributes of a workload's graphs, as its real objects ask for them."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from wsl.base.diagnostics import suggestion
from wsl.language.workload import Workload
from wsl.real.sim import MissingAttribute


class Attributes:
    """An attribute's `owner` is "node" or "edge"."""

    def __init__(self, workload: Workload) -> None:
        self._columns = {"node": workload.node_attributes, "edge": workload.edge_attributes}
        self._numbers: dict[tuple[str, str], int] = {}

    def number(self, owner: str, name: str) -> int:
        return self._numbers.setdefault((owner, name), len(self._numbers))

    def columns(self) -> list[NDArray[np.float64] | None]:
        """Each numbered attribute's values; None if no graph has it."""
        return [self._columns[owner].get(name) for owner, name in self._numbers]

    def addresses(self) -> NDArray[Any]:
        return np.array([0 if column is None else column.ctypes.data for column in self.columns()], np.int64)

    def value(self, owner: str, name: str, row: int) -> float:
        column = self._columns[owner].get(name)
        if column is None or np.isnan(column[row]):
            raise self._missing(owner, name)
        return float(column[row])

    def missing(self, number: int) -> MissingAttribute:
        return self._missing(*list(self._numbers)[number])

    def _missing(self, owner: str, name: str) -> MissingAttribute:
        if name in (known := self._columns[owner]):
            return MissingAttribute(f"this {owner} has no attribute '{name}', though others have")
        hint = suggestion(name, known) or f"The {owner}s' numeric attributes are: {', '.join(known) or 'none'}"
        return MissingAttribute(f"no {owner} has an attribute '{name}'. {hint}")
