"""Times reading, importing and checking large graphs, each in a process of its own.

Run: python benchmarks/graphs.py [WORD...], for the rows that hold all the words.
"""

import sys
import tempfile
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
from measuring import measured, wsl_command

EDGES_PER_NODE = 5

Text = Callable[[int, list[tuple[int, int, float]]], Iterator[str]]


def rows(head: str, row: str, foot: str = "") -> Text:
    def text(nodes: int, edges: list[tuple[int, int, float]]) -> Iterator[str]:
        yield head.format(nodes, len(edges))
        yield from (row.format(*edge) for edge in edges)
        yield foot

    return text


FORMATS = {
    "edge list": rows("", "{} {}\n"),
    "weighted list": rows("", "{} {} {:.6f}\n"),
    "Gephi table": rows("Source,Target,Type,Weight\n", "n{},n{},Directed,{:.6f}\n"),
    "Matrix Market": rows("%%MatrixMarket matrix coordinate real general\n{0} {0} {1}\n", "{} {} {:.6f}\n"),
    "DIMACS": rows("p sp {} {}\n", "a {} {} {:.6f}\n"),
    "Pajek": rows("*Vertices {}\n*Arcs\n", "{} {} {:.6f}\n"),
    "DOT": rows("digraph {{\n", "{} -> {};\n", "}"),
    "GraphML": rows("<graphml><graph>\n", '<edge source="{}" target="{}"/>\n', "</graph></graphml>"),
}
STEPS = {
    "read": [sys.executable, "-c", "from wsl.graphs import read_graph; read_graph('graph')"],
    "import": wsl_command("import", "graph"),
    "import with delays": wsl_command("import", "graph", "--set", "delay=weight"),
    "check": wsl_command("check", "graph.wsl"),
}
CASES = [
    ("import", "edge list", 200_000),
    *(("import", name, 1_000_000) for name in FORMATS),
    ("import with delays", "weighted list", 1_000_000),
    ("check", "edge list", 1_000_000),
    *(("read", name, 5_000_000) for name in ("edge list", "weighted list")),
]


def write(path: Path, name: str, count: int) -> None:
    """A random graph."""
    rng, nodes = np.random.default_rng(1), count // EDGES_PER_NODE
    edges = zip(*rng.integers(1, nodes + 1, (2, count)).tolist(), (0.1 + rng.random(count)).tolist(), strict=True)
    with path.open("w") as file:
        file.writelines(FORMATS[name](nodes, list(edges)))


def main(words: list[str]) -> None:
    print(f"{'Step':<56}{'seconds':>9}{'CPU s':>9}{'MiB':>7}")
    for step, name, count in CASES:
        title = f"{step}: {name}, {count:,} edges"
        if all(word in title for word in words):
            with tempfile.TemporaryDirectory() as temporary, ProcessPoolExecutor(1) as pool:
                folder = Path(temporary)
                pool.submit(write, folder / "graph", name, count).result()  # A child's peak memory starts at ours.
                if step == "check":
                    measured(STEPS["import"], folder)
                wall, cpu, memory = measured(STEPS[step], folder)[1]
            print(f"{title:<56}{wall:>9.1f}{cpu:>9.1f}{memory:>7.0f}", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
