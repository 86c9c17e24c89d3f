"""wsl-gen"""

import sys
from typing import TYPE_CHECKING, Annotated

from typer import Option

from wsl.base.diagnostics import printable
from wsl.base.files import keep_input, resource, unpacked_name
from wsl.cli import flags, output
from wsl.cli.app import Command

if TYPE_CHECKING:
    from wsl.swg import Generated

Output = Annotated[
    str | None,
    Option("--output", "-o", metavar="FILE", help="Default: the input's name with .wsl, here. '-' prints it."),
]


def generate(
    config: Annotated[
        str, Option("--config", "-c", metavar="FILE", help="A YAML or classic input, or the name of a ready one.")
    ],
    out: Output = None,
    overrides: Annotated[
        list[str] | None,
        Option("--set", metavar="KEY=VALUE", help="Override a key, such as topology.type=tree. Repeatable."),
    ] = None,
    seed: Annotated[int | None, Option("--seed", metavar="N", help="Override the input's seed.")] = None,
) -> None:
    """Generate a synthetic workload: a graph of objects with drawn costs and sizes."""
    from wsl.swg import build

    deliver(build(config, overrides=flags.assignments(overrides, "--set"), seed=seed), config, out)


def deliver(generated: "Generated", source: str, out: str | None) -> None:
    """Write what was made from the file `source` where `Output` says."""
    if generated.read:
        output.note(f"Read {printable(generated.read)}.")
    for warning in generated.warnings:
        output.warning(warning)
    if out == "-":
        sys.stdout.buffer.write(generated.text.encode(errors="backslashreplace"))
        return
    target = out or f"{unpacked_name(source).stem}.wsl"
    keep_input(source, target)
    output.note(f"Wrote {' and '.join(map(str, generated.write(target)))} ({generated.summary}).")


def _ready_inputs() -> str:
    return f"Ready inputs: {', '.join(sorted(path.stem for path in resource('generator').glob('*.yaml')))}."


main = Command(generate, lambda _: _ready_inputs())
