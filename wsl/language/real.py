"""Checks a real `SimModel`. Its Python is parsed, never run."""

import ast
import keyword
import re
import unicodedata
import warnings
from collections.abc import Iterator
from typing import Any, Literal

from wsl.language import limits
from wsl.language.attributes import by_keyword, check_per_channel, read_truth
from wsl.language.blocks import PYTHON_TAGS, dedented, plain_tag
from wsl.language.expressions import Scope
from wsl.language.objects import Block, Field, Real
from wsl.language.parser import parse_fragment
from wsl.language.problems import Problem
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
            for name, token in code.items():
                if name in _SIZE_LIMITS:
                    fields[f"{name}_fields"] = self._read_fields(name, token)
                else:
                    self._check_python(blocks[name], token)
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

    def _check_python(self, block: Block, token: Token) -> None:
        try:
            with warnings.catch_warnings(action="ignore"):
                ast.parse(block.text)
        except SyntaxError as error:
            offset = self._offset_in(token, block, error.lineno or 1, error.offset or 1)
            cause = re.sub(r"line (\d+)", lambda line: f"line {block.line + int(line[1]) - 1}", error.msg)
            hint = "Comments in Python start with #." if "//" in (error.text or "") else ""
            self.problems.error(offset, f"this is not valid Python: {cause}", hint)
        except (ValueError, RecursionError, MemoryError):
            self.problems.error(token.offset, "Python cannot read this block", "Nest it less deeply.")

    def _offset_in(self, token: Token, block: Block, line: int, column: int) -> int:
        """The offset in the file of a line and column of the dedented block."""
        code = block.text.split("\n")
        line = min(line, len(code))
        written = token.text.split("\n")
        row = block.line - self.problems.source.line_of(token.offset) + line - 1
        line_end = token.offset + sum(len(text) + 1 for text in written[:row]) + len(written[row].rstrip())
        from_end = len(code[line - 1].rstrip()) - (column - 1)
        return line_end - max(0, min(from_end, len(written[row].strip())))


def _spelled(field: Field) -> str:
    return field.type if field.length is None else f"{field.type}[{field.length}]"
