"""Imports follow the layers of docs/architecture.md, and quick commands load nothing heavy."""

import ast
import re
from graphlib import TopologicalSorter

import pytest
from commands import ROOT, python

from wsl import kernels, kit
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


EXTENDS = {
    "dbs": {"lbts"},
    "horizon": {"dbs", "handover"},
    "probabilistic": {"horizon", "handover", "timewarp"},
}


def test_a_kernel_imports_only_the_kit_and_the_kernels_that_it_extends(imports):
    within = [(own[1], used) for _, own, used in imports if own[0] == "kernels" and own[1] != "__init__"]
    assert {kernel for kernel, _ in within} >= set(kernels.NAMES)
    for kernel, used in within:
        if used[0] == "kit":
            assert len(used) == 2 and used[1] in kit.__all__, (kernel, used)
        else:
            assert used[0] == "kernels" and used[1] in {kernel, *EXTENDS.get(kernel, ())}, (kernel, used)


def test_modules_make_no_circle(imports):
    modules = {tuple(part for part in own if part != "__init__") for _, own, _ in imports}
    graph = {module: set() for module in modules}
    for _, own, used in imports:
        home = next((tuple(used[:size]) for size in range(len(used), 0, -1) if tuple(used[:size]) in modules), None)
        importer = tuple(part for part in own if part != "__init__")
        if home and home != importer and home != importer[: len(home)]:
            graph[importer].add(home)
    assert len(list(TopologicalSorter(graph).static_order())) == len(modules)


@pytest.mark.parametrize("line", ["check phold", "check cqn", *(f"{name} --help" for name in COMMANDS)])
def test_quick_commands_load_nothing_heavy(line, tmp_path):
    ended = python("-X", "importtime", "-m", "wsl", *line.split(), cwd=tmp_path)
    loaded = set(re.findall(r"\| +(\w+)", ended.stderr))
    assert (ended.returncode, "typer" in loaded) == (0, True)
    assert not loaded & {"numba", "scipy", "matplotlib"}
