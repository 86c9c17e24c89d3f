"""A class's fields, constants and lookahead, whether it has run or is a skeleton."""

import ast
import enum
import inspect
import math
from collections.abc import Collection, Iterator, Mapping
from numbers import Integral, Real
from typing import Any, ClassVar, Final, NoReturn, get_args, get_origin

from wsl.base.diagnostics import Diagnostic, SourceError
from wsl.language import limits
from wsl.language.classes.authoring import Array, Declared, Event, Queue
from wsl.language.classes.evaluating import UNKNOWN, evaluate
from wsl.language.classes.written import Written, assigned, at_node, written
from wsl.language.fields import NUMBER_TYPES
from wsl.language.objects import Field

_OF_CONSTANTS: tuple[Any, ...] = (ClassVar, Final)
_SETTINGS = ("lookahead", "timers")
_TYPES = "A field is an int, a float, a bool, an IntEnum, a wsl.Array or a wsl.Queue. A constant has no annotation."
_PLAINLY = "The file is read before it is run, so write this with numbers, constants and arithmetic."


class Shape:
    """Of a class of objects or of events, with the workload's parameters in place of its constants."""

    def __init__(self, kind: type, parameters: Mapping[str, float | str]) -> None:
        self.kind, self.parameters = kind, parameters
        self.classes = [each for each in kind.__mro__ if each not in (object, Declared)]
        self.texts = {each: text for each in self.classes if (text := written(each))}
        self.annotations: dict[str, Any] = {}  # Of the fields.
        for each in reversed(self.classes):
            for name, annotation in inspect.get_annotations(each).items():
                annotation = self._resolved(annotation, each)
                if name not in _SETTINGS and (get_origin(annotation) or annotation) not in _OF_CONSTANTS:
                    self.annotations[name] = annotation
        self.values: dict[str, Any] = {}  # Of the constants and the methods, and the fields' first ones.
        for each in reversed(self.classes):
            self.values |= self._own_values(each)

    def description(self, stated: Collection[str]) -> dict[str, Any]:
        """The fields of `Real` that the class decides, but for those that are `stated` elsewhere."""
        events = (field for shape in self.events() for field in shape.fields())
        found: dict[str, Any] = {"state_fields": self.fields(), "event_fields": tuple(dict.fromkeys(events))}
        if "timers" not in stated and self.values["timers"] is not None:
            found["timers"] = self._count("timers", self.values["timers"], limits.TIMERS)
        if "lookahead" not in stated:
            given = self.values["lookahead"]
            promises = list(given) if isinstance(given, list | tuple) else [given]
            if not (promises and all(isinstance(each, Real) and 0 <= float(each) < math.inf for each in promises)):
                hint = _PLAINLY if given is UNKNOWN else "Give one for all channels, or a tuple with one for each."
                self._refuse("lookahead", "the lookahead must be a number from 0 up", hint)
            found["lookahead"] = tuple(map(float, promises))
        return found

    def fields(self) -> tuple[Field, ...]:
        return tuple(self._field(name, annotation) for name, annotation in self.annotations.items())

    def first_values(self) -> dict[str, Any]:
        """Of the fields that do not start at 0."""
        values = {name: self.values.get(name, 0) for name in self.annotations}
        values = {name: value._fill if isinstance(value, Array) else value for name, value in values.items()}
        return {name: value for name, value in values.items() if not isinstance(value, Queue) and value != 0}

    def methods(self) -> Iterator[tuple[ast.FunctionDef, Written]]:
        for text in self.texts.values():
            yield from ((each, text) for each in text.tree.body if isinstance(each, ast.FunctionDef))

    def events(self) -> list["Shape"]:
        """The classes of events that its methods name or, if they name none, all that its module has."""
        named = [evaluate(node, text.names) for method, text in self.methods() for node in _references(method)]
        around = [value for text in self.texts.values() for value in text.names.values()]
        kinds = list(filter(_is_event, named)) or list(filter(_is_event, around))
        return [Shape(kind, self.parameters) for kind in dict.fromkeys(kinds)]

    def error(self, name: str, message: str, hint: str) -> Diagnostic:
        """At the statement that sets `name`."""
        texts = list(self.texts.values())
        for text in sorted(texts, key=lambda text: text.statement_of(name) is text.tree):
            return at_node(text.source, text.statement_of(name), message, hint)
        return Diagnostic(self.kind.__name__, 1, 1, message, hint)

    def _refuse(self, name: str, message: str, hint: str) -> NoReturn:
        raise SourceError(self.error(name, message, hint))

    def _resolved(self, annotation: Any, owner: type) -> Any:
        """An annotation may be text."""
        text = getattr(annotation, "__forward_arg__", annotation)
        if not isinstance(text, str):
            return annotation
        try:
            node = ast.parse(text, mode="eval").body
        except SyntaxError:
            return UNKNOWN
        names = next((each.names for each in (self.texts.get(owner), *self.texts.values()) if each), {})
        found = evaluate(node, {**names, **vars(owner)})
        return self._resolved(found, owner) if isinstance(node, ast.Constant) else found

    def _own_values(self, owner: type) -> dict[str, Any]:
        """A constant that is worked out from one that a parameter replaces follows it."""
        own = {name: value for name, value in vars(owner).items() if not name.startswith("__")}
        text = self.texts.get(owner)
        methods = {method.name for method, _ in self.methods()}
        replaced = (own.keys() & self.parameters.keys()) - self.annotations.keys() - methods
        own |= {name: self._parameter(name, own[name]) for name in replaced}
        changed = set(replaced)
        for statement in text.tree.body if text and changed else ():
            if text and isinstance(statement, ast.Assign | ast.AnnAssign) and statement.value:
                names = assigned(statement)
                if any(isinstance(node, ast.Name) and node.id in changed for node in ast.walk(statement.value)):
                    value = text.value(statement.value, own)
                    unpacks = isinstance(statement, ast.Assign) and isinstance(statement.targets[0], ast.Tuple)
                    parts = value if unpacks and value is not UNKNOWN else [value] * len(names)
                    own |= {name: part for name, part in zip(names, parts, strict=False) if name not in replaced}
                    changed.update(names)
        return own

    def _parameter(self, name: str, default: Any) -> Any:
        given = self.parameters[name]
        if isinstance(default, str | Real) and isinstance(given, str) != isinstance(default, str):
            wanted = "a string" if isinstance(default, str) else "a number"
            self._refuse(name, f"{name} is {wanted} here, but the parameter is {given!r}", "Make the two alike.")
        if isinstance(given, str) or isinstance(default, float) or not float(given).is_integer():
            return given
        return int(given) if abs(given) <= limits.LARGEST_WHOLE else given

    def _field(self, name: str, annotation: Any) -> Field:
        given, container = self.values.get(name, 0), get_origin(annotation)
        if container not in (Array, Queue):
            kind = self._number_type(name, annotation)
            if given is not UNKNOWN and not isinstance(given, Real):
                self._refuse(name, f"the field '{name}' cannot start as {given!r}", "Give it a number, or nothing.")
            return Field(name, kind)
        if not isinstance(given, container):
            hint = f"Write {name}: wsl.{container.__name__}[...] = wsl.{container.__name__}(16)."
            self._refuse(name, f"the size of '{name}' is not known", _PLAINLY if given is UNKNOWN else hint)
        lengths = [self._count(name, each) for each in given._shape] if isinstance(given, Array) else []
        length, columns, *_ = (*lengths, None, None)
        item = self._resolved(get_args(annotation)[0], self.kind)
        if container is Array and get_origin(item) is not Queue:
            return Field(name, self._number_type(name, item), length, columns)
        item = self._resolved(get_args(item)[0], self.kind) if container is Array else item
        if issubclass(self.kind, Event):
            self._refuse(name, "an event cannot carry a queue", "Put it in the object, or use an array.")
        if columns or given._capacity is None:
            self._refuse(name, "an array of queues has one length, and a capacity", "Write wsl.Array(4, capacity=16).")
        capacity = self._count(name, given._capacity)
        if not (_is_event(item) or (isinstance(item, type) and hasattr(item, "_fields"))):
            return Field(name, self._number_type(name, item), length, None, capacity)
        if _is_event(item):
            record = Shape(item, self.parameters).fields()
        else:
            parts = {key: self._resolved(each, self.kind) for key, each in inspect.get_annotations(item).items()}
            record = tuple(Field(key, self._number_type(name, each)) for key, each in parts.items())
        if not record or any(part.length or part.name.startswith("_") for part in record):
            hint = "Give it fields that are numbers, with names that do not start with '_'."
            self._refuse(name, f"a queue cannot hold a {item.__name__}", hint)
        return Field(name, "record", length, None, capacity, record)

    def _number_type(self, name: str, annotation: Any) -> Any:
        if annotation in (int, float, bool):
            return NUMBER_TYPES[annotation.__name__]
        if isinstance(annotation, type) and issubclass(annotation, enum.IntEnum):
            return "int"
        self._refuse(name, f"the field '{name}' has a type that cannot be stored", _TYPES)

    def _count(self, name: str, value: Any, most: int = limits.STATE_SIZE) -> int:
        if not (isinstance(value, Integral) and 1 <= int(value) <= most):
            hint = _PLAINLY if value is UNKNOWN else f"It is {value!r}."
            self._refuse(name, f"'{name}' needs a whole number from 1 to {most:,}", hint)
        return int(value)


def _is_event(value: Any) -> bool:
    return isinstance(value, type) and Event in value.__mro__[1:]


def _references(method: ast.FunctionDef) -> Iterator[ast.expr]:
    """Its names and dotted names, and those of an annotation in quotes."""
    for node in ast.walk(method):
        if isinstance(node, ast.Name | ast.Attribute):
            yield node
        elif isinstance(node, ast.arg) and isinstance(node.annotation, ast.Constant):
            yield from (ast.Name(word.strip()) for word in str(node.annotation.value).split("|"))
