"""Checks a real `SimModel`. Its Python is parsed, never run."""

import keyword
import re
import unicodedata
from collections.abc import Iterator
from typing import Any, Literal

from wsl.language import limits
from wsl.language.attributes import by_keyword, check_per_channel, read_truth
from wsl.language.blocks import PYTHON_TAGS, dedented, plain_tag
from wsl.language.expressions import Scope
from wsl.language.objects import Block, Field, Real
from wsl.language.parser import parse_fragment
from wsl.language.problems import Problem
from wsl.language.python_code import check_python
from wsl.language.syntax import Attribute, Model, Token

_FIELD_TYPES: dict[str, Literal["int", "float", "bool"]] = {"int": "int", "float": "float", "bool": "bool"}
_ENTRY = re.compile(r"#.*|(?P<entry>[^\s;#][^\n;#]*)")
_FIELD = re.compile(r"(?P<name>[^\s:]+)\s*:\s*(?P<type>\w+)\s*(?:\[(?P<length>[^\[\]]*)\]\s*)?")
_SIZE_LIMITS = {"event": limits.EVENT_SIZE, "state": limits.STATE_SIZE}


class RealReader:
    def __init__(self, scope: Scope) -> None:
        self.scope = scope
        self.problems = scope.problems
        self._event_layout: dict[str, tuple[Field, int]] = {}  # Each field of any Event block, and its offset.
        self._python: list[tuple[str, Block, Token, list[str]]] = []  # Each block, and the fields of its state.
        self._fields_known = True

    def check_code(self, ticks_per_unit: float) -> None:
        """Check the Python of all descriptions read, now that the whole event layout is known."""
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
        if tag in PYTHON_TAGS:
            errors_before = self.problems.error_count
            fields |= {f"{name}_fields": self._read_fields(name, code[name]) for name in _SIZE_LIMITS if name in code}
            self._fields_known &= self.problems.error_count == errors_before and len(attributes) == len(
                model.attributes
            )
            state = [field.name for field in fields.get("state_fields", ())]
            self._python += [(name, blocks[name], code[name], state) for name in code if name not in _SIZE_LIMITS]
        trusted = "outputs" in fields or ("output" not in attributes and len(attributes) == len(model.attributes))
        if trusted and "lookahead" in fields:
            check_per_channel(
                self.problems, attributes["lookahead"], len(fields["lookahead"]), fields.get("outputs", 0)
            )
        return Real(tag, blocks=blocks, **fields), trusted

    def _read(self, name: str, attribute: Attribute, code: dict[str, Token]) -> dict[str, Any]:
        value = attribute.value
        if name == "input":
            return {name: read_truth(value)}
        if name == "output":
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
            if owner == "event":
                self._add_to_layout(field, offset)
        whole = self._event_layout if owner == "event" else found
        if sum(field.size for field, _ in whole.values()) > _SIZE_LIMITS[owner]:
            message = f"the {owner} is larger than the limit of {limits.spelled(_SIZE_LIMITS[owner])}"
            self.problems.error(block.offset, message, "Use shorter arrays.")
        return tuple(field for field, _ in found.values())

    def _add_to_layout(self, field: Field, offset: int) -> None:
        earlier, place = self._event_layout.setdefault(field.name, (field, offset))
        if earlier != field:
            line = self.problems.source.line_of(place)
            message = (
                f"the event field '{field.name}' is {_spelled(field)} here, but {_spelled(earlier)} on line {line}"
            )
            self.problems.error(offset, message, "A workload has one event layout: use one type, or two names.")

    def _declared_fields(self, block: Token) -> Iterator[tuple[Field, int]]:
        for entry in _ENTRY.finditer(self.problems.source.text, block.offset, block.offset + len(block.text)):
            if entry["entry"]:
                try:
                    yield self._read_field(*entry.span()), entry.start()
                except Problem as problem:
                    self.problems.add(problem)

    def _read_field(self, start: int, end: int) -> Field:
        match = _FIELD.fullmatch(self.problems.source.text, start, end)
        if not match or not match["name"].isidentifier():
            hint = "Write 'name: int' or 'name: float[4]'. First values go in a second [[ ]] block."
            raise Problem(start, "this does not declare a field", hint)
        name = unicodedata.normalize("NFKC", match["name"])  # As Python reads it in the code.
        if keyword.iskeyword(name):
            raise Problem(start, f"'{name}' is a Python keyword, so no code could use this field", f"Try '{name}_'.")
        if match["type"] not in _FIELD_TYPES:
            hint = "The types are int, float and bool, and arrays such as float[4]."
            raise Problem(match.start("type"), f"unknown field type '{match['type']}'", hint)
        if match["length"] is None:
            return Field(name, _FIELD_TYPES[match["type"]])
        length = parse_fragment(self.problems, "sum", *match.span("length"))
        return Field(name, _FIELD_TYPES[match["type"]], self.scope.whole(length, "the array's length", least=1))


def _spelled(field: Field) -> str:
    return field.type if field.length is None else f"{field.type}[{field.length}]"
