"""How a field is spelled: `n: int`, `grid: float[4, 8]`, `line: queue[(born: float, hops: int), 16][4]`."""

import keyword
import re
import unicodedata
from collections.abc import Callable
from typing import Literal

from wsl.language.objects import Field
from wsl.language.problems import Problem

NUMBER_TYPES: dict[str, Literal["int", "float", "bool"]] = {"int": "int", "float": "float", "bool": "bool"}

Span = tuple[int, int]
ReadCount = Callable[[Span, str], int]  # From the place of an expression, and what it counts.

_FIELD = re.compile(r"\s*(?P<name>[^\s:]+)\s*:\s*(?P<type>\w+)\s*(?P<brackets>(?:\[[^\[\]]*\]\s*)*)")
_BRACKET = re.compile(r"\[([^\[\]]*)\]")
_QUEUES = "Write queue[float, 16], or for records, queue[(born: float, hops: int), 16]."


def read_field(text: str, span: Span, read_count: ReadCount) -> Field:
    match = _FIELD.fullmatch(text, *span)
    if not match or not match["name"].isidentifier():
        hint = "Write 'name: int' or 'name: float[4]'. First values go in a second [[ ]] block."
        raise Problem(span[0], "this does not declare a field", hint)
    name = unicodedata.normalize("NFKC", match["name"])  # As Python reads it in the code.
    if keyword.iskeyword(name):
        raise Problem(span[0], f"'{name}' is a Python keyword, so no code could use this field", f"Try '{name}_'.")
    brackets = [_split(text, each.span(1)) for each in _BRACKET.finditer(text, *match.span("brackets"))]
    is_queue = match["type"] == "queue"
    if not is_queue and match["type"] not in NUMBER_TYPES:
        hint = "The types are int, float and bool, arrays such as float[4], and queues such as queue[float, 16]."
        raise Problem(match.start("type"), f"unknown field type '{match['type']}'", hint)
    if is_queue and len(brackets[0] if brackets else ()) != 2:
        raise Problem(match.start("type"), "a queue needs the type of its items, and its capacity", _QUEUES)
    lengths = [part for bracket in brackets[is_queue:] for part in bracket]
    if len(lengths) > 2 - is_queue:
        raise Problem(lengths[-1][0], "there are too many dimensions", "An array has two at most, or of queues, one.")
    length, columns, *_ = (*(read_count(part, "the array's length") for part in lengths), None, None)
    if not is_queue:
        return Field(name, NUMBER_TYPES[match["type"]], length, columns)
    (start, end), capacity = brackets[0][0], read_count(brackets[0][1], "the queue's capacity")
    if (item := text[start:end]) in NUMBER_TYPES:
        return Field(name, NUMBER_TYPES[item], length, None, capacity)
    if not (item.startswith("(") and item.endswith(")")):
        raise Problem(start, "a queue holds numbers or records", _QUEUES)
    record = tuple(read_field(text, part, read_count) for part in _split(text, (start + 1, end - 1)))
    if len({part.name for part in record if not part.name.startswith("_")}) < len(record):
        raise Problem(start, "a record's fields need names that differ, and do not start with '_'", "Rename one.")
    return Field(name, "record", length, None, capacity, record)


def spelled_type(field: Field) -> str:
    text: str = f"({', '.join(map(spelled_field, field.record))})" if field.record else field.type
    text = f"queue[{text}, {field.capacity}]" if field.capacity else text
    return text + (f"[{field.length}{f', {field.columns}' if field.columns else ''}]" if field.length else "")


def spelled_field(field: Field) -> str:
    return f"{field.name}: {spelled_type(field)}"


def _split(text: str, span: Span) -> list[Span]:
    """At the commas outside parentheses, without the spaces around each part."""
    (start, end), depth, parts = span, 0, []
    for place in range(start, end + 1):
        if place == end or (text[place] == "," and depth == 0):
            part = text[start:place]
            start += len(part) - len(part.lstrip())
            parts.append((start, start + len(part.strip())))
            start = place + 1
        else:
            depth += (text[place] == "(") - (text[place] == ")")
    return parts
