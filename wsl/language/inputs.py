"""The files that a workload names: its classes' and its graphs'."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from wsl.base.diagnostics import SourceError, suggestion
from wsl.base.errors import WslError
from wsl.base.own_files import digest_of
from wsl.language import limits
from wsl.language.expressions import RANDOM_GRAPH
from wsl.language.problems import Problem, Problems

if TYPE_CHECKING:
    from wsl.graphs import Graph

_RANDOM = re.compile(rf"{RANDOM_GRAPH}\( *(\d{{1,18}}) *, *(\d{{1,18}}) *(?:, *(\d{{1,18}}) *)?\)")


@dataclass
class Inputs:
    folders: tuple[Path, ...] = ()  # Paths start here, and then at the current folder.
    # What `wsl.build` gives in place of files, by the string that names each.
    classes: Mapping[str, type] = field(default_factory=dict)
    graphs: Mapping[str, "Graph"] = field(default_factory=dict)
    digests: dict[str, str] = field(default_factory=dict)  # Of the files found, named as `OwnFiles` names them.

    def find(self, given: str, offset: int) -> Path:
        places = [folder / given for folder in (*self.folders, Path.cwd())]
        if (path := next(filter(os.path.isfile, places), None)) is None:
            beside = os.listdir(places[0].parent) if os.path.isdir(places[0].parent) else []
            hint = suggestion(Path(given).name, beside) or "Paths start at the folder of the .wsl file."
            raise Problem(offset, f"there is no file '{given}'", hint)
        if digest := digest_of(path):
            home = (*self.folders, Path.cwd())[0]
            self.digests[os.path.relpath(path, home) if os.path.isabs(given) else os.path.normpath(given)] = digest
        return path

    def graph(self, problems: Problems, given: str, offset: int) -> "Graph":
        from wsl.graphs import read_graph
        from wsl.graphs.edges import node_table_beside
        from wsl.graphs.making import random_graph

        if given in self.graphs:
            return self.graphs[given]
        try:
            if match := _RANDOM.fullmatch(given):
                nodes, edges, seed = (int(number or 0) for number in match.groups())
                if nodes > limits.INSTANCES or 2 * edges > limits.CHANNELS:
                    most = f"{limits.spelled(limits.INSTANCES)} instances or {limits.spelled(limits.CHANNELS)} channels"
                    raise Problem(offset, f"{given} is past the limit of {most}", "Make it smaller.")
                return random_graph(nodes, edges, seed)
            graph = read_graph(shown_path(path := self.find(given, offset)))
            if nodes_file := node_table_beside(path):
                self.find(str(Path(given).with_name(nodes_file.name)), offset)  # So that it is in the hash too.
        except SourceError as error:
            problems.add_foreign(error.diagnostics)
            raise Problem from None
        except WslError as error:
            raise Problem(offset, str(error).removesuffix(".")) from None
        for note in graph.notes:
            problems.warn(offset, note.removesuffix("."))
        if repeated := graph.repeated_edges():
            problems.warn(offset, f"{repeated:,} of the graph's edges repeat an earlier one, and add no channel")
        return graph


def shown_path(path: str | Path) -> str:
    """From the current folder, if it lies there."""
    return str(Path(path).relative_to(Path.cwd()) if Path(path).is_relative_to(Path.cwd()) else path)
