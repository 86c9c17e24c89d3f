"""Writes a workload as calls on `wsl.model.Model`. All that the workload says becomes literals, never code."""

import dataclasses
import json
import math
import os
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from wsl.language.workload import UNPLACED, Workload
from wsl.translate import netlist
from wsl.translate.assembly import FORMAT
from wsl.translate.notation import plain, plain_fields

Call = tuple[str, Sequence[Any], dict[str, Any]]  # A method of `Model`, its arguments and its keywords.

_WIDTH = 120
_MOST_CALLS = 2_000  # Python takes about 10 KB and 0.1 ms to compile a call, so more go in a table.
_NOT_IN_HEADER = ("types", "declarations", "warnings", "folders", "node_attributes", "edge_attributes", "origin")
_ONLY_IF_USED = ("warm_up", "files")


class PythonSource:
    """The sections of a Python model, for its template."""

    def __init__(self, workload: Workload, home: Path | None = None) -> None:
        """`home` is the folder that the model is written to."""
        self._workload, self._home = workload, home
        self.has_placements = bool((workload.placement != UNPLACED).any())

    def facts(self) -> dict[str, Any]:
        names = [field.name for field in dataclasses.fields(self._workload) if field.name not in _NOT_IN_HEADER]
        facts = {name: getattr(self._workload, name) for name in names}
        facts = {name: fact for name, fact in facts.items() if name not in _ONLY_IF_USED or fact}
        return {name: plain(fact) for name, fact in facts.items() if not isinstance(fact, np.ndarray)}

    def header(self, **defaults: object) -> str:
        plain_facts = self.facts()
        if self._home and self._workload.folders and any(each.reals for each in self._workload.types):
            plain_facts["folder"] = os.path.relpath(self._workload.folders[0], self._home)
        return _call("model = Model", (), {"format": FORMAT, **defaults, **plain_facts})

    def types(self) -> str:
        return _calls_or_table(self.type_calls(), len(self._workload.types))

    def type_calls(self) -> Iterator[Call]:
        for object_type in self._workload.types:
            if object_type.synthetic:
                yield "synthetic", [object_type.name], plain_fields(object_type.synthetic)
            for real in object_type.reals:
                yield "real", [object_type.name], plain_fields(real)

    def declarations(self) -> str:
        return _calls_or_table(self.declaration_calls(), len(self._workload.declarations))

    def declaration_calls(self) -> Iterator[Call]:
        types = self._workload.types
        for each in self._workload.declarations:
            yield "declare", [types[each.type_index].name, each.name, *([each.count] if each.is_array else [])], {}

    def channels(self) -> str:
        """With the attributes that graphs gave them, and gave the instances."""
        columns = {"node": self._workload.node_attributes, "edge": self._workload.edge_attributes}
        return self._connections() + "".join(
            f'\nmodel.attribute("{owner}", {_literal("", name, "")}, """\n{netlist.pack_floats(values)}""")'
            for owner, attributes in columns.items()
            for name, values in attributes.items()
        )

    def _connections(self) -> str:
        workload = self._workload
        statements = netlist.channel_statements(workload)
        if statements is None:
            counts = np.diff(workload.channel_start)
            return _packed(counts=counts, first=workload.channel_first, size=workload.channel_size)
        return "\n".join(_call("model.connect", statement, {}) for statement in statements) or "# There are none."

    def placements(self) -> str:
        statements = netlist.placement_statements(self._workload)
        if statements is None:
            return _packed(placement=self._workload.placement)
        return "\n".join(_call("model.place", statement, {}) for statement in statements)


def kernel_call(address: str, files: dict[str, Any]) -> str:
    return _call("model.kernel", [address, *([files] if files else [])], {})


def _calls_or_table(calls: Iterable[Call], count: int) -> str:
    if count <= _MOST_CALLS:
        return "\n".join(_call(f"model.{method}", arguments, keywords) for method, arguments, keywords in calls)
    # The rows are ASCII, and with no ' in them they cannot end the string that holds them.
    rows = "\n".join(json.dumps([method, *arguments, keywords]) for method, arguments, keywords in calls)
    return "model.table(r'''\n" + rows.replace("'", "\\u0027") + "\n''')"


def _packed(**arrays: Any) -> str:
    keywords = "".join(f'    {name}="""\n{netlist.pack(values)}""",\n' for name, values in arrays.items())
    return f"# They are too many and too irregular to list.\nmodel.packed(\n{keywords})"


def _call(function: str, arguments: Sequence[Any], keywords: dict[str, Any]) -> str:
    items = [*(("", argument) for argument in arguments), *((f"{name}=", value) for name, value in keywords.items())]
    return _bracketed(f"{function}(", items, ")", "")


def _literal(label: str, value: Any, indent: str, fold: bool = False) -> str:
    if isinstance(value, dict):
        return _bracketed(
            label + "{", [(_literal("", key, "") + ": ", item) for key, item in value.items()], "}", indent
        )
    if isinstance(value, list):
        return _bracketed(label + "[", [("", item) for item in value], "]", indent, fold and len(value) > 1)
    if isinstance(value, str):
        quoted = repr(str(value))
        return label + (quoted if '"' in value or "'" in value else f'"{quoted[1:-1]}"')
    if isinstance(value, float):
        return label + (repr(float(value)) if math.isfinite(value) else f'float("{value}")')
    return label + repr(value)


def _bracketed(opening: str, items: Sequence[tuple[str, Any]], closing: str, indent: str, fold: bool = False) -> str:
    """On one line if that fits, else an item a line. Lines of code always get a line each."""
    inner = indent + "    "
    texts = [_literal(label, value, inner, fold=label == '"code": ') for label, value in items]
    line = opening + ", ".join(texts) + closing
    if not fold and "\n" not in line and len(indent) + len(line) < _WIDTH:
        return line
    return opening + "\n" + "".join(f"{inner}{text},\n" for text in texts) + indent + closing
