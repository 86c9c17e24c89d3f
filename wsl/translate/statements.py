"""What a translated Python model says. Models outlive releases, so a call here keeps its meaning for ever."""

import json
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from wsl.base.errors import WslError

if TYPE_CHECKING:
    from wsl.base.settings import Prefer
    from wsl.language.workload import Workload

Simulate = Callable[[Sequence[Any]], object]


class Statements:
    """Collects a model's statements. They are read, and checked, only when it runs."""

    def __init__(
        self, *, format: int, target: str, seed: int = 0, prefer: "Prefer" = "real", folder: str = ".", **facts: Any
    ) -> None:
        """`folder` leads from the model's folder to its workload's. Paths and imports start there, then at its own."""
        self.began = time.perf_counter()
        self.target = target
        self.seed = seed
        self.prefer: Prefer = prefer
        self.simulate: Simulate | None = None
        self.library = ""
        self.own_kernel: tuple[str, dict[str, list[str] | bytes]] | None = None
        self._format = format
        self._facts = facts
        if file := sys._getframe(1).f_globals.get("__file__"):
            home = Path(file).resolve().parent
            facts["folders"] = [each for each in ((home / folder).resolve(), home) if each.is_dir()]
        self._statements: list[Sequence[Any] | str] = []

    def synthetic(self, type_name: str, /, **attributes: Any) -> None:
        """Give a type its synthetic description."""
        self._statements.append(("synthetic", type_name, attributes))

    def real(self, type_name: str, /, **attributes: Any) -> None:
        """Give a type a real description."""
        self._statements.append(("real", type_name, attributes))

    def declare(self, type_name: str, name: str, length: int | None = None) -> None:
        """Add an instance, or an array of them."""
        self._statements.append(("declare", type_name, name, length, {}))

    def connect(self, senders: str, *destinations: str) -> None:
        """Append a channel per destination to each sender."""
        self._statements.append(("connect", senders, *destinations, {}))

    def place(self, instances: str, logical_process: int) -> None:
        self._statements.append(("place", instances, logical_process, {}))

    def packed(self, **arrays: str) -> None:
        """Give all channels (`counts`, `first`, `size`) or all placements (`placement`) as compressed arrays."""
        self._statements.append(("packed", arrays))

    def attribute(self, owner: str, name: str, values: str) -> None:
        """Give every instance (`node`) or every channel (`edge`) a number, as a compressed array."""
        self._statements.append(("attribute", owner, name, values, {}))

    def table(self, rows: str) -> None:
        """Make many of the calls above: a JSON list a line, of the method, its arguments and its keywords."""
        self._statements.append(rows)

    def kernel(self, address: str, files: dict[str, list[str] | bytes] | None = None) -> None:
        """Run on a kernel that is not bundled: one of `files`, each given as lines or bytes, or an installed module."""
        self.own_kernel = address, files or {}

    def simulator(self, library: str) -> Callable[[Simulate], Simulate]:
        """Mark the function that runs the objects on a Python simulator. `library` is its name on pip."""

        def keep(simulate: Simulate) -> Simulate:
            self.simulate, self.library = simulate, library
            return simulate

        return keep

    def workload(self) -> "Workload":
        from wsl.translate.assembly import FORMAT, Assembly

        if self._format > FORMAT:
            raise WslError("this model was written by a later PSAF. Upgrade PSAF, or translate the workload again.")
        assembly = Assembly()
        try:
            for entry in self._statements:
                rows: Any = map(json.loads, entry.strip().split("\n")) if isinstance(entry, str) else [entry]
                for method, *arguments, keywords in rows:
                    getattr(assembly, method)(*arguments, **keywords)
            return assembly.workload(self._facts)
        except (AttributeError, LookupError, OverflowError, TypeError, ValueError) as error:
            raise WslError(f"this model is damaged: {error}. Translate the workload again.") from error
