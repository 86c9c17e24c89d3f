"""Collects the text of a class's methods and of the author's functions that they use, and the values that they read."""

import ast
import contextlib
import enum
import inspect
import sys
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any, Literal

from wsl.base.errors import WslError
from wsl.language.classes.authoring import SECTIONS, Object
from wsl.language.classes.shape import Shape
from wsl.language.classes.written import parsed, source_of
from wsl.real.code import ALIASES, PROVIDED, global_reads

# What takes the place of a name or a dotted name: a number; a global; a global function, to be given `self` first;
# or its result for `self`.
Meaning = tuple[Literal["number", "global", "method", "property"], Any]

_ABSENT = object()


@dataclass
class Function:
    file: str
    line: int
    text: str
    defaults: list[Meaning] = field(default_factory=list)
    keyword_defaults: dict[str, Meaning] = field(default_factory=dict)
    meanings: dict[str, Meaning] = field(default_factory=dict)


@dataclass
class Gathered:
    """The functions and values of several modules share one namespace here. Translated models store all this."""

    functions: dict[str, Function] = field(default_factory=dict)
    values: dict[str, Any] = field(default_factory=dict)
    sections: dict[str, str] = field(default_factory=dict)  # The function of each.
    # For "state" and "event": by field, the name of its first value.
    first_values: dict[str, dict[str, str]] = field(default_factory=dict)
    home: tuple[str, int] = ("", 1)  # Where the class is written.


def gather(shape: Shape) -> Gathered:
    return _Gatherer(shape).gathered


class _Gatherer:
    def __init__(self, shape: Shape) -> None:
        self.shape, self.gathered = shape, Gathered()
        self._names: dict[object, str] = {}
        self._taken = {*PROVIDED, *ALIASES}
        for section in SECTIONS:
            if (method := shape.values[section]) is not vars(Object)[section]:
                if not isinstance(method, FunctionType):
                    raise WslError(f"{shape.kind.__name__}.{section} must be a method, made with def.")
                self.gathered.sections[section] = self._function(method, section, is_method=True)
        of_events = {name: value for each in shape.events() for name, value in each.first_values().items()}
        for owner, values in (("state", shape.first_values()), ("event", of_events)):
            names = {name: self._value(value, f"_first_{owner}_{name}") for name, value in values.items()}
            self.gathered.first_values[owner] = names
        self.gathered.home = vars(shape.kind)["__origin__"][:2]

    def _new_name(self, key: object, wanted: str) -> str:
        while wanted in self._taken:
            wanted += "_"
        self._taken.add(wanted)
        self._names[key] = wanted
        return wanted

    def _value(self, value: Any, wanted: str) -> str:
        name = self._names.get((wanted, id(value))) or self._new_name((wanted, id(value)), wanted)
        self.gathered.values[name] = value
        return name

    def _meaning(self, value: Any, wanted: str) -> Meaning:
        if type(value).__module__.startswith("numba."):  # It is compiled anyway.
            value = getattr(value, "py_func", value)
        if isinstance(value, enum.IntEnum):
            return "number", int(value)
        if isinstance(value, FunctionType) and self._is_authors(value.__code__.co_filename):
            is_method = any(value is member for each in self.shape.classes for member in vars(each).values())
            return "global", self._function(value, wanted, is_method)
        return "global", self._value(value, wanted)

    def _is_authors(self, file: str) -> bool:
        if any(file == vars(each).get("__origin__", [""])[0] for each in self.shape.classes):
            return True
        is_installed = not {"site-packages", "dist-packages"}.isdisjoint(Path(file).parts)
        libraries = (Path(inspect.__file__).parent, Path(__file__).parents[2])
        return not (is_installed or file.startswith("<frozen") or any(map(Path(file).is_relative_to, libraries)))

    def _function(self, function: FunctionType, wanted: str, is_method: bool) -> str:
        if function in self._names:
            return self._names[function]
        name = self._new_name(function, f"{self.shape.kind.__name__}_{wanted}" if is_method else wanted)
        tree, text = _definition(function)
        entry = self.gathered.functions[name] = Function(function.__code__.co_filename, tree.lineno, text)
        entry.defaults = [self._default(value) for value in function.__defaults__ or ()]
        entry.keyword_defaults = {key: self._default(value) for key, value in (function.__kwdefaults__ or {}).items()}
        read = {read for read, _ in global_reads(function.__code__)}
        outer = {key: value for key, value in function.__globals__.items() if key in read}
        for key, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
            with contextlib.suppress(ValueError):  # It has no value yet.
                outer[key] = cell.cell_contents
        first = [each.arg for each in tree.args.posonlyargs + tree.args.args][:1] if is_method else []
        pending: list[ast.AST] = list(tree.body) if isinstance(tree.body, list) else [tree.body]
        while pending:
            node = pending.pop(0)
            if meaning := self._resolved(node, outer, first):
                entry.meanings[ast.unparse(node)] = meaning
            else:
                pending += (
                    child for child in ast.iter_child_nodes(node) if child is not getattr(node, "annotation", 0)
                )
        return name

    def _default(self, value: Any) -> Meaning:
        is_literal = value is None or type(value) in (int, float, bool, str)
        return ("number", value) if is_literal else self._meaning(value, "_default")

    def _resolved(self, node: ast.AST, outer: Mapping[str, Any], first: list[str]) -> Meaning | None:
        """`first` holds the name of `self`, in a method."""
        if not (isinstance(node, ast.Name | ast.Attribute) and isinstance(node.ctx, ast.Load)):
            return None
        member = self._member(node, outer, first)
        if isinstance(node, ast.Attribute) and member is not _ABSENT:
            if isinstance(member, property) and isinstance(member.fget, FunctionType):
                return "property", self._function(member.fget, node.attr, is_method=True)
            if isinstance(method := member.__func__ if isinstance(member, classmethod) else member, FunctionType):
                return "method", self._function(method, node.attr, is_method=True)
            value = member.__func__ if isinstance(member, staticmethod) else member
            return self._meaning(value, f"{self.shape.kind.__name__}_{node.attr}")
        value = self._looked_up(node, outer, first)
        wanted = "".join(letter if letter.isalnum() else "_" for letter in ast.unparse(node))
        return None if value is _ABSENT else self._meaning(value, wanted)

    def _member(self, node: ast.expr, outer: Mapping[str, Any], first: list[str]) -> Any:
        """What `self.name` or `super().name` stands for, unless it is a field."""
        classes, values = self.shape.classes, self.shape.values
        match node:
            case ast.Attribute(ast.Name(owner), name) if owner in first and name not in self.shape.annotations:
                return values.get(name, _ABSENT)
            case ast.Attribute(ast.Call(ast.Name("super"), []), name) if outer.get("__class__") in classes:
                later = classes[classes.index(outer["__class__"]) + 1 :]
                return next((vars(each)[name] for each in later if name in vars(each)), _ABSENT)
        return _ABSENT

    def _looked_up(self, node: ast.expr, outer: Mapping[str, Any], first: list[str]) -> Any:
        """It looks into the author's own modules, classes and objects. The compiler knows those of libraries."""
        if isinstance(node, ast.Name):
            return outer.get(node.id, _ABSENT)
        if (member := self._member(node, outer, first)) is not _ABSENT or not isinstance(node, ast.Attribute):
            return member
        owner = self._looked_up(node.value, outer, first)
        if owner is _ABSENT or not self._is_open(owner):
            return _ABSENT
        if isinstance(owner, type) and owner in self.shape.classes:
            owner = Shape(owner, self.shape.parameters)
            if not callable(value := owner.values.get(node.attr, _ABSENT)):
                return value
            owner = owner.kind
        value = getattr(owner, node.attr, _ABSENT)
        return _ABSENT if inspect.ismethod(value) or inspect.isbuiltin(value) else value

    def _is_open(self, owner: Any) -> bool:
        if isinstance(owner, ModuleType):
            file = getattr(owner, "__file__", None)
            return self._is_authors(file) if file else owner.__name__ not in sys.stdlib_module_names
        home = (owner if isinstance(owner, type) else type(owner)).__module__.partition(".")[0]
        return home not in ("builtins", "numpy")


def _definition(function: FunctionType) -> tuple[ast.FunctionDef | ast.Lambda, str]:
    code = function.__code__
    source = source_of(code.co_filename, function.__globals__)
    for node in ast.walk(parsed(source)):
        if isinstance(node, ast.FunctionDef) and node.name == code.co_name:
            if code.co_firstlineno in (node.lineno, *(each.lineno for each in node.decorator_list[:1])):
                return node, "\n".join(source.text.split("\n")[node.lineno - 1 : node.end_lineno])
        elif isinstance(node, ast.Lambda) and code.co_name == "<lambda>" and node.lineno == code.co_firstlineno:
            columns = {column for line, _, column, _ in code.co_positions() if line == node.body.lineno}
            if any(getattr(part, "col_offset", None) in columns - {0} for part in ast.walk(node.body)):
                return node, f"def function({ast.unparse(node.args)}): return {ast.unparse(node.body)}"
    place = f"{source.name}:{code.co_firstlineno}"
    raise WslError(f"{place}: {code.co_name} is no longer here. The file has changed, so import it again.")
