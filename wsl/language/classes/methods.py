"""Finds mistakes in a class's methods by reading them."""

import ast
from collections.abc import Collection, Iterator

from wsl.base.diagnostics import Diagnostic, suggestion
from wsl.language.classes.authoring import SECTIONS
from wsl.language.classes.shape import Shape
from wsl.language.classes.written import at_node
from wsl.language.problems import Problems
from wsl.language.python_code import mistakes

Mistake = tuple[ast.expr | ast.stmt, str, str]

_MISNAMED = {"__init__": "initialize", "initialise": "initialize", "finalise": "finalize"}


def check_methods(shape: Shape, event_fields: Collection[str] | None) -> Iterator[Diagnostic]:
    """`event_fields` are those of the whole workload, if they are known."""
    for method, text in shape.methods():
        for mistake in _in_signature(method, shape):
            yield at_node(text.source, *mistake)
        for mistake in _in_uses_of_self(method, shape):
            yield at_node(text.source, *mistake)
        is_section = method.name in SECTIONS
        fields = {"event": event_fields} if is_section and event_fields is not None else {}
        body = ast.Module(method.body, [])
        for node, message, hint in mistakes(
            Problems(text.source), method.name if is_section else "helpers", body, fields
        ):
            if "[[" in hint:
                hint = "Declare it in the wsl.Event class with which 'event' is annotated."
            yield at_node(text.source, node, message, hint)


def _in_signature(method: ast.FunctionDef, shape: Shape) -> Iterator[Mistake]:
    name = method.name
    if name in SECTIONS:
        wanted = ["self", "sim", *["event"] * (name in ("duration", "execute"))]
        if len(method.args.posonlyargs + method.args.args) != len(wanted) or method.decorator_list:
            yield method, f"{name} has the wrong form", f"Write def {name}({', '.join(wanted)}), with no decorator."
    elif name in _MISNAMED:
        nodes = (node for other, _ in shape.methods() if other is not method for node in ast.walk(other))
        if not any(isinstance(node, ast.Attribute) and node.attr == name for node in nodes):
            yield method, f"{name} would never run", f"Write def {_MISNAMED[name]}(self, sim)."
    if name in shape.annotations:
        yield method, f"'{name}' is both a field and a method", "Rename one of them."


def _in_uses_of_self(method: ast.FunctionDef, shape: Shape) -> Iterator[Mistake]:
    arguments = method.args.posonlyargs + method.args.args
    if not arguments or "staticmethod" in map(ast.unparse, method.decorator_list):
        return
    for node in ast.walk(method):
        if isinstance(node, ast.Attribute) and isinstance(node.value, ast.Name) and node.value.id == arguments[0].arg:
            name, is_set = node.attr, isinstance(node.ctx, ast.Store)
            if name in shape.annotations:
                if is_set and method.name == "duration":
                    yield node, "duration cannot change the state", "Do that in execute, where sim.duration has it."
            elif name not in shape.values:
                hint = suggestion(name, [*shape.annotations, *shape.values])
                hint = f"{hint} Declare each field in the class, as in '{name}: int'.".strip()
                yield node, f"{shape.kind.__name__} has no field '{name}'", hint
            elif is_set:
                yield (
                    node,
                    f"'{name}' is a constant, so it cannot be set",
                    f"To make it state, write '{name}: int = ...'.",
                )
