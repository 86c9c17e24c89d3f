"""Imports follow the layers of docs/architecture.md, and quick commands load nothing heavy."""

import ast
import re

import pytest
from commands import ROOT, python

from wsl.__main__ import COMMANDS

# What a layer may import, with all that those may.
RESTS_ON = {
    "base": [],
    "graphs": ["base"],
    "language": ["graphs"],
    "native": ["base"],
    "runtime": ["language", "native"],
    "swg": ["language"],
    "importers": ["swg"],
    "host": ["runtime"],
    "real": ["host"],
    "kit": ["real"],
    "kernels": ["kit"],
    "launch": ["kernels"],
    "translate": ["launch"],
    "experiments": ["swg", "translate"],
    "report": ["experiments"],
    "analysis": ["report"],
    "cli": ["analysis", "importers"],
    "model": ["cli"],
    "__main__": ["cli"],
    "__init__": ["analysis"],
}


def imported(node):
    """The dotted names that code imports when it runs, inside functions too."""
    match node:
        case ast.If(test=ast.Name(id="TYPE_CHECKING")):
            return
        case ast.Import(names=names):
            yield from (alias.name for alias in names)
        case ast.ImportFrom(module=module, names=names, level=level):
            assert level == 0, "a relative import would escape this test"
            yield from (f"{module}.{alias.name}" for alias in names)
    for child in ast.iter_child_nodes(node):
        yield from imported(child)


@pytest.fixture(scope="module")
def imports():
    """Each file's path in the package, the parts of its own name, and those of a name that it imports."""
    files = [path.relative_to(ROOT / "wsl") for path in (ROOT / "wsl").rglob("*.py")]
    return [
        (file.as_posix(), file.with_suffix("").parts, name.split(".")[1:])
        for file in files
        for name in imported(ast.parse((ROOT / "wsl" / file).read_bytes()))
        if name.startswith("wsl.") and name != "wsl.__version__"
    ]


def allowed(layer):
    return {layer}.union(*map(allowed, RESTS_ON[layer]))


def test_no_layer_reaches_back(imports):
    assert {(file, used[0]) for file, own, used in imports if used[0] not in allowed(own[0])} == set()


@pytest.mark.parametrize("line", ["check phold", "check cqn", *(f"{name} --help" for name in COMMANDS)])
def test_quick_commands_load_nothing_heavy(line, tmp_path):
    ended = python("-X", "importtime", "-m", "wsl", *line.split(), cwd=tmp_path)
    loaded = set(re.findall(r"\| +(\w+)", ended.stderr))
    assert (ended.returncode, "typer" in loaded) == (0, True)
    assert not loaded & {"numba", "scipy", "matplotlib"}
