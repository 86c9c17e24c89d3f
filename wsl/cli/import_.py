"""wsl-import"""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from wsl.cli import flags
from wsl.cli.app import command
from wsl.cli.gen import Output, deliver


@command
def main(
    file: Annotated[
        str, Argument(metavar="FILE", help="An ISCAS .bench circuit, or a graph: GraphML, GML or an edge list.")
    ],
    out: Output = None,
    vectors: Annotated[
        str | None,
        Option(
            "--vectors",
            metavar="N|all|FILE",
            help="For a circuit: N random vectors (default 100), every vector, or a file with a row of bits each.",
        ),
    ] = None,
    overrides: Annotated[
        list[str] | None,
        Option(
            "--set", metavar="KEY=VALUE", help="For a graph: a key of wsl-gen, such as granularity=0.1. Repeatable."
        ),
    ] = None,
) -> None:
    """Turn a circuit into a workload of real gates, or a graph into a synthetic one."""
    from wsl.importers import import_file

    deliver(import_file(Path(file), vectors=vectors, overrides=flags.assignments(overrides, "--set")), file, out)
