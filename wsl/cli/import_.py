"""wsl-import"""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from wsl.cli import flags
from wsl.cli.app import Command
from wsl.cli.gen import Output, deliver


def import_(
    file: Annotated[
        str, Argument(metavar="FILE", help="An ISCAS .bench circuit, or a graph in any of the formats below.")
    ],
    out: Output = None,
    format: Annotated[
        str | None, Option("--format", metavar="NAME", help="What the file is, where its content leaves a doubt.")
    ] = None,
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
        Option("--set", metavar="KEY=VALUE", help="For a graph: a key of wsl-gen, such as delay=weight. Repeatable."),
    ] = None,
) -> None:
    """Turn a circuit into a workload of real gates, or a graph into a synthetic one."""
    from wsl.importers import import_file

    settings = flags.assignments(overrides, "--set")
    deliver(import_file(Path(file), format=format, vectors=vectors, overrides=settings), file, out)


def _formats() -> str:
    from wsl.graphs import FORMATS

    return f"Formats: bench, {', '.join(FORMATS)}."


main = Command(import_, lambda _: _formats())
