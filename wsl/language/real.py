"""Checks a real `SimModel`. Its Python is parsed, never run."""

import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from wsl.base.diagnostics import SourceError
from wsl.language import limits
from wsl.language.attributes import by_keyword, check_per_channel, read_truth
from wsl.language.blocks import PYTHON_TAGS, dedented, plain_tag
from wsl.language.classes.methods import check_methods
from wsl.language.classes.shape import Shape
from wsl.language.classes.skeletons import find_class
from wsl.language.expressions import Scope
from wsl.language.fields import read_field, spelled_type
from wsl.language.inputs import Inputs
from wsl.language.objects import ANY_OUTPUTS, Block, Field, Real
from wsl.language.parser import parse_fragment
from wsl.language.problems import Problem
from wsl.language.python_code import check_python
from wsl.language.syntax import Attribute, Model, Token

_ENTRY = re.compile(r"#.*|(?P<entry>[^\s;#][^\n;#]*)")
_SIZE_LIMITS = {"event": limits.EVENT_SIZE, "state": limits.STATE_SIZE}


class RealReader:
    def __init__(self, scope: Scope, inputs: Inputs) -> None:
        self.scope, self.inputs = scope, inputs
        self.problems = scope.problems
        self._event_layout: dict[str, tuple[Field, int]] = {}  # Each field of any Event block, and its offset.
        self._python: list[tuple[str, Block, Token, list[str]]] = []  # Each block, and the fields of its state.
        self._shapes: list[Shape] = []
        self._fields_known = True

    def check_code(self, ticks_per_unit: float) -> None:
        """Check the Python of all descriptions read, now that the whole event layout is known."""
        for shape in self._shapes:
            self.problems.add_foreign(check_methods(shape, list(self._event_layout) if self._fields_known else None))
        checked = set()
        for name, block, token, state in self._python:
            if (key := (name, block.text, *state)) not in checked:
                errors_before = self.problems.error_count
                fields = {"state": state, "event": list(self._event_layout)} if self._fields_known else {}
                check_python(self.problems, name, block, token, fields, ticks_per_unit)
                if self.problems.error_count == errors_before:
                    checked.add(key)

    def read(self, model: Model) -> tuple[Real, bool]:
        """The description, with defaults in place of faulty attributes, and whether its `Output` can be trusted."""
        tag = plain_tag(model.tag.text)
        attributes = by_keyword(self.problems, model.attributes)
        fields: dict[str, Any] = {}
        code: dict[str, Token] = {}
        for name, attribute in attributes.items():
            try:
                fields.update(self._read(name, attribute, code))
            except Problem as problem:
                self.problems.add(problem)
        blocks = {name: dedented(self.problems.source, token) for name, token in code.items()}
        if "class" in attributes:
            fields = self._read_class(tag, attributes, fields)
            blocks = fields.pop("blocks", {})
        elif tag in PYTHON_TAGS:
            errors_before = self.problems.error_count
            fields |= {f"{name}_fields": self._read_fields(name, code[name]) for name in _SIZE_LIMITS if name in code}
            self._fields_known &= self.problems.error_count == errors_before and len(attributes) == len(
                model.attributes
            )
            state = [field.name for field in fields.get("state_fields", ())]
            self._python += [(name, blocks[name], code[name], state) for name in code if name not in _SIZE_LIMITS]
        trusted = "outputs" in fields or ("output" not in attributes and len(attributes) == len(model.attributes))
        if trusted and "lookahead" in fields:
            stated = attributes.get("lookahead") or Attribute("", "The class's lookahead", attributes["class"].offset)
            if fields.get("outputs") != ANY_OUTPUTS:
                check_per_channel(self.problems, stated, len(fields["lookahead"]), fields.get("outputs", 0))
            elif len(fields["lookahead"]) > 1:
                message = f"{stated.text} has a value for each channel, but Output is any"
                self.problems.error(stated.offset, message, "Give one for all, or state the Output.")
        return Real(tag, blocks=blocks, **fields), trusted

    def _read_class(self, tag: str, attributes: Mapping[str, Attribute], stated: dict[str, Any]) -> dict[str, Any]:
        """What the workload states comes before what the class does."""
        string, found = attributes["class"].value, dict[str, Any](outputs=ANY_OUTPUTS)
        try:
            if tag not in PYTHON_TAGS:
                raise Problem(attributes["class"].offset, "a class is Python", "Put it in SimModel Python.")
            for name in attributes.keys() & {"object", "state", "event"}:
                message = f"a description with a Class has no {attributes[name].text}"
                raise Problem(attributes[name].offset, message, "Put it in the class.")
            kind, origin = find_class(self.inputs, self.scope.text(string), string.offset)
            shape = Shape(kind, self.scope.parameters)
            found |= origin | shape.description(stated.keys())
        except (Problem, SourceError) as error:
            self._fields_known = False
            self.problems.add(error) if isinstance(error, Problem) else self.problems.add_foreign(error.diagnostics)
        else:
            self._shapes.append(shape)
            for field in found["event_fields"]:
                self._add_to_layout(field, string.offset)
            self._check_size("state", found["state_fields"], string.offset)
            self._check_size("event", (field for field, _ in self._event_layout.values()), string.offset)
        return found | stated

    def _read(self, name: str, attribute: Attribute, code: dict[str, Token]) -> dict[str, Any]:
        value = attribute.value
        if name == "input":
            return {name: read_truth(value)}
        if name == "class":
            return {}
        if name == "timers":
            return {name: self.scope.whole(value, attribute.text, least=1, most=limits.TIMERS)}
        if name == "output":
            if isinstance(value, Token) and value.text.lower() == "any" and value.text not in self.scope.parameters:
                return {"outputs": ANY_OUTPUTS}
            return {"outputs": self.scope.whole(value, attribute.text, most=limits.CHANNELS)}
        if name == "lookahead":
            nodes = value if isinstance(value, list) else [value]
            return {name: tuple(self.scope.not_negative(node, attribute.text) for node in nodes)}
        if name == "object":
            for section in by_keyword(self.problems, value.attributes).values():
                code[section.type.lower()] = section.value
            return {"base": value.tag.text}
        code[name], initialiser = value
        if initialiser:
            code[f"{name}_init"] = initialiser
        return {}

    def _read_fields(self, owner: str, block: Token) -> tuple[Field, ...]:
        found: dict[str, tuple[Field, int]] = {}
        for field, offset in self._declared_fields(block):
            if field.name in found:
                self.problems.repeated(f"the field '{field.name}'", offset, found[field.name][1])
            found.setdefault(field.name, (field, offset))
            if owner == "event" and field.capacity:
                self.problems.error(offset, "an event cannot carry a queue", "Put it in State, or use an array.")
            elif owner == "event":
                self._add_to_layout(field, offset)
        whole = self._event_layout if owner == "event" else found
        self._check_size(owner, (field for field, _ in whole.values()), block.offset)
        return tuple(field for field, _ in found.values())

    def _check_size(self, owner: str, fields: Iterable[Field], offset: int) -> None:
        if sum(field.size for field in fields) > _SIZE_LIMITS[owner]:
            message = f"the {owner} is larger than the limit of {limits.spelled(_SIZE_LIMITS[owner])}"
            self.problems.error(offset, message, "Use shorter arrays.")

    def _add_to_layout(self, field: Field, offset: int) -> None:
        earlier, place = self._event_layout.setdefault(field.name, (field, offset))
        if earlier != field:
            line = self.problems.source.line_of(place)
            here, there = spelled_type(field), spelled_type(earlier)
            message = f"the event field '{field.name}' is {here} here, but {there} on line {line}"
            self.problems.error(offset, message, "A workload has one event layout: use one type, or two names.")

    def _declared_fields(self, block: Token) -> Iterator[tuple[Field, int]]:
        for entry in _ENTRY.finditer(self.problems.source.text, block.offset, block.offset + len(block.text)):
            if entry["entry"]:
                try:
                    yield read_field(self.problems.source.text, entry.span(), self._read_count), entry.start()
                except Problem as problem:
                    self.problems.add(problem)

    def _read_count(self, span: tuple[int, int], what: str) -> int:
        return self.scope.whole(parse_fragment(self.problems, "sum", *span), what, least=1)
