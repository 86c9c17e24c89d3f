"""Makes a unit of a type's code, and refuses code that cannot be one."""

import ast
import builtins
import functools
from collections.abc import Mapping, Set
from dataclasses import replace
from types import ModuleType
from typing import Any

from wsl.base.diagnostics import suggestion
from wsl.base.own_files import OwnFiles
from wsl.real.code import ALIASES, PROVIDED, RUNNING, Code, Refusal, function_name, snippet
from wsl.real.constants import Constants, Slot, definition
from wsl.real.labels import Labels
from wsl.real.records import Layout, queues_of
from wsl.real.rewriting import Special, for_compiling
from wsl.real.sim import MAY_SEND
from wsl.real.unit import ANSWERING, ENTRY, PHASES, SENDING, Unit, cannot_compile


def unit_for(
    code: Code,
    names: Mapping[str, Any],
    constants: Constants,
    state: Layout,
    event: Layout,
    labels: Labels,
    own: OwnFiles,
) -> Unit:
    """Adds to `constants` the values in `names` that the running blocks read."""
    definitions = []
    for name, line in _names_read(code).items():
        if name not in names:
            if name == "print":
                raise cannot_compile(line, "print works only in plain Python.")
            if not hasattr(builtins, name):
                hint = suggestion(name, [*PROVIDED, *names]) or (
                    "Define it in Variables." if code.takes_variables else ""
                )
                raise Refusal(line, f"the name '{name}' is not defined. {hint}".strip())
        elif not constants.add(name, names[name]):
            if (statement := definition(name, names[name])) is None:
                kinds = "64-bit numbers, strings, lists of numbers or of such lists, and functions made with def"
                raise cannot_compile(line, f"'{name}' is a {type(names[name]).__name__}; it can use only {kinds}.")
            definitions.append(statement)
    unit = _unit(code, tuple(definitions), tuple(constants.slots.items()), state, event, tuple(labels.numbers.items()))
    imported = {statement.split()[1] for statement in definitions}
    return unit if imported.isdisjoint(own.modules) else replace(unit, own_files=own.key())


def refuse_unrepeatable(code: Code, variables: Set[str], names: Mapping[str, Any]) -> None:
    """Refuse what would make one run differ from the next, or a repeated event from its first try."""
    for name in sorted(variables & code.assigned.keys()):  # Python would take it for a new local.
        raise Refusal(code.assigned[name], f"Variables are read-only, so '{name}' cannot be set. Use a State field.")
    for name, line in _names_read(code).items():
        value = names.get(name)
        home = value.__name__ if isinstance(value, ModuleType) else getattr(value, "__module__", None)
        if home == "numpy":
            home, line = "random", _line_of_attribute(code, name, "random")
        if line and {"random", "secrets"} & {*str(home).split("."), type(getattr(value, "__self__", 0)).__module__}:
            raise Refusal(line, "these random numbers would not repeat. Draw with sim.uniform() and its like.")


@functools.lru_cache(maxsize=256)
def _line_of_attribute(code: Code, owner: str, attribute: str) -> int:
    nodes = (node for name in code.reached_from(*RUNNING) for node in ast.walk(code.functions[name]))
    uses = (node for node in nodes if isinstance(node, ast.Attribute) and node.attr == attribute)
    return next((node.lineno for node in uses if ast.unparse(node.value) == owner), 0)


@functools.lru_cache(maxsize=256)
def _names_read(code: Code) -> dict[str, int]:
    """The global names that running code reads, helpers and what is provided aside, and a line for each."""
    reads: dict[str, int] = {}
    for function in code.reached_from(*RUNNING):
        reads = code.globals_read[function] | reads
    return {name: reads[name] for name in sorted(reads.keys() - {*code.functions, *PROVIDED, *ALIASES})}


@functools.lru_cache(maxsize=256)
def _unit(
    code: Code,
    definitions: tuple[str, ...],
    slots: tuple[tuple[str, Slot], ...],
    state: Layout,
    event: Layout,
    numbers: tuple[tuple[tuple[str, str], str], ...],
) -> Unit:
    fetchable = {*PROVIDED, *ALIASES, *dict(slots)}
    fields = [(name, layout[name].ndim) for layout in (state, event) for name in layout.names or ()]
    arrays = {name for name, dimensions in fields if dimensions and (name, 0) not in fields}
    queues = queues_of(state)
    in_records = (name for kind, _ in queues.values() for name in kind.base["slots"].base.names or ())
    special = Special(arrays - queues.keys(), queues, {*(event.names or ()), *in_records}, dict(numbers))
    functions = []
    for name in code.reached_from(*RUNNING):
        reads, function = code.globals_read[name], code.functions[name]
        if function.decorator_list:
            raise cannot_compile(function.decorator_list[0].lineno, "helpers are compiled anyway, without decorators.")
        helpers = [read for read in reads if read in code.functions]
        functions.append(for_compiling(function, helpers, sorted(fetchable.intersection(reads)), special))
    return Unit((*functions, _entry(code)), definitions, slots, state, event)


def _entry(code: Code) -> ast.FunctionDef:
    lines = [f"def {ENTRY}(_sim, phase):", " _sim._begin(phase)"]
    for phase, blocks in PHASES.items():
        for block in filter(code.has, blocks):
            run = f"{function_name(block)}(_sim, 0)"
            lines += [f" if phase == {phase}:", f"  _sim._call.detail = {MAY_SEND * (block in SENDING)}"]
            lines += [f"  _sim._call.answer = {run}" if block in ANSWERING else f"  {run}"]
    entry: ast.FunctionDef = snippet("\n".join(lines), 1)[0]
    return entry
