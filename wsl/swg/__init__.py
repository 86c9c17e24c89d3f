"""The synthetic workload generator: input -> graph -> workload text."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from wsl.base.diagnostics import counted
from wsl.base.files import StrPath, write_text
from wsl.graphs import Graph, read_graph
from wsl.graphs.building import listed
from wsl.language import parse
from wsl.language.workload import Workload
from wsl.swg import drawing
from wsl.swg.config import LONGEST_TIME, Config, Unmet
from wsl.swg.network import Network
from wsl.swg.printer import print_workload, summary
from wsl.swg.reader import GIVEN_GRAPH, Input, read_config
from wsl.swg.topology import build_network
from wsl.swg.values import draw_values

_USUAL_END_TIME = 100.0


@dataclass(frozen=True)
class Generated:
    text: str
    summary: str
    svg: str | None  # If the input asks for it.
    warnings: list[str]
    read: str = ""  # What a circuit's or a graph's file was taken for.

    def write(self, output: StrPath) -> list[Path]:
        """Write the workload, and beside it the picture if there is one. Returns the files."""
        files = {Path(output): self.text}
        if self.svg:
            files[Path(str(output).removesuffix(".wsl") + ".svg")] = self.svg
        for path, text in files.items():
            write_text(path, text)
        return list(files)


def generate(
    config: Input,
    output: StrPath | None = None,
    *,
    overrides: Mapping[str, object] | None = None,
    seed: int | None = None,
) -> Workload:
    """Generate a workload, and write its text to `output` if that is given.

    `config` is a YAML or classic input file, the name of a ready input such as "grid", or a mapping with the
    YAML's keys, whose `topology` may be a NetworkX graph. `overrides` replaces values by dotted key, such as
    "topology.type".
    """
    generated = build(config, overrides=overrides, seed=seed)
    for warning in generated.warnings:
        warnings.warn(warning, stacklevel=3)
    if output is not None:
        generated.write(output)
    name = Path(output or ("generated" if isinstance(config, Mapping) else config)).stem
    return parse(generated.text, source=str(output or f"{name}.wsl"), name=name)


def build(
    config: Input,
    *,
    overrides: Mapping[str, object] | None = None,
    seed: int | None = None,
    graphs: Mapping[Path, Graph] | None = None,
) -> Generated:
    """What `generate` makes, as text. `graphs` are files that have been read already."""
    checked, document, graph = read_config(config, {**(overrides or {}), **({} if seed is None else {"seed": seed})})
    try:
        if graph:
            return _on_file(checked, Path(), {Path(GIVEN_GRAPH): graph})
        if checked.topology.type == "file":
            return _on_file(checked, Path() if isinstance(config, Mapping) else Path(config).parent, graphs or {})
        return _filled_in(checked, build_network(checked, None))
    except Unmet as unmet:
        raise document.error(tuple(unmet.key.split(".")), unmet.message, unmet.hint) from None


def _on_file(config: Config, folder: Path, graphs: Mapping[Path, Graph]) -> Generated:
    from wsl.swg.graphfile import check_fits

    if config.topology.path is None:
        raise Unmet("topology", "the file topology has no 'path'.", "Write {type: file, path: graph.graphml}.")
    path = folder / config.topology.path
    graph = graphs.get(path) or read_graph(path, config.topology.format)
    check_fits(graph, path)
    notes, read = list(graph.notes), f"{path} as {graph.summary}"
    if repeats := graph.repeated_edges():
        notes.append(f"{path}: {counted(repeats, 'repeated edge')} will make no further channel.")
    generated = _filled_in(config, build_network(config, graph))
    if unused := [name for name in graph.edge_attributes if name.casefold() != str(config.delay).casefold()]:
        read += f". Not used: the edges' {listed(unused)}"
    if graph.node_attributes:
        read += f"{', and' if unused else '. Not used:'} the nodes' {listed(graph.node_attributes)}"
    return replace(generated, warnings=notes + generated.warnings, read=read)


def _filled_in(config: Config, network: Network) -> Generated:
    drawn = draw_values(config, network)
    notes, end_time, svg = drawn.warnings, config.end_time, None
    if config.fan_out > 1 and network.cyclic and not end_time:
        raise Unmet(
            "fan_out", "with cycles, events would multiply for ever.", "Give an end_time, or remove the cycles."
        )
    if network.trapping and config.fan_out >= 1:
        end_time = end_time or min(float(f"{_USUAL_END_TIME * (network.mean_delay or 1):.3g}"), LONGEST_TIME)
    if config.display and sum(map(len, network.targets)) > drawing.MOST_EDGES:
        notes.append(f"the graph was not drawn: the limit is {drawing.MOST_EDGES:,} edges.")
    elif config.display:
        svg = drawing.draw(config, network)
    return Generated(print_workload(config, network, drawn, end_time), summary(config, network), svg, notes)
