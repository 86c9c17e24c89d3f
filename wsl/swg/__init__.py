"""The synthetic workload generator: input -> graph -> workload text."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from wsl.base.files import StrPath, write_text
from wsl.language import parse
from wsl.language.workload import Workload
from wsl.swg import drawing
from wsl.swg.config import Config, Unmet
from wsl.swg.network import Network
from wsl.swg.printer import print_workload, summary
from wsl.swg.reader import Input, read_config
from wsl.swg.topology import build_network
from wsl.swg.values import draw_values

_USUAL_END_TIME = 100.0


@dataclass(frozen=True)
class Generated:
    text: str
    summary: str
    svg: str | None  # If the input asks for it.
    warnings: list[str]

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
    YAML's keys. `overrides` replaces values by dotted key, such as "topology.type".
    """
    generated = build(config, overrides=overrides, seed=seed)
    for warning in generated.warnings:
        warnings.warn(warning, stacklevel=2)
    if output is not None:
        generated.write(output)
    name = Path(output or ("generated" if isinstance(config, Mapping) else config)).stem
    return parse(generated.text, source=str(output or f"{name}.wsl"), name=name)


def build(config: Input, *, overrides: Mapping[str, object] | None = None, seed: int | None = None) -> Generated:
    """What `generate` makes, as text."""
    checked, document = read_config(config, {**(overrides or {}), **({} if seed is None else {"seed": seed})})
    try:
        network = build_network(checked, Path() if isinstance(config, Mapping) else Path(config).parent)
        return _filled_in(checked, network)
    except Unmet as unmet:
        raise document.error(tuple(unmet.key.split(".")), unmet.message, unmet.hint) from None


def _filled_in(config: Config, network: Network) -> Generated:
    drawn = draw_values(config, network)
    notes, end_time, svg = drawn.warnings, config.end_time, None
    if config.fan_out > 1 and network.cyclic and not end_time:
        raise Unmet(
            "fan_out", "with cycles, events would multiply for ever.", "Give an end_time, or remove the cycles."
        )
    if network.trapping and config.fan_out >= 1:
        end_time = end_time or _USUAL_END_TIME
    if config.display and sum(map(len, network.targets)) > drawing.MOST_EDGES:
        notes.append(f"the graph was not drawn: the limit is {drawing.MOST_EDGES:,} edges.")
    elif config.display:
        svg = drawing.draw(config, network)
    return Generated(print_workload(config, network, drawn, end_time), summary(config, network), svg, notes)
