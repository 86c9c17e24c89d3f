"""Descriptions as plain values (numbers, strings, lists and dicts), and back. Translated models hold them so."""

import dataclasses
import functools
import re
from collections.abc import Callable, Mapping
from typing import Any

from wsl.language.fields import read_field, spelled_field
from wsl.language.objects import Block, Distribution, Field, Kind
from wsl.language.problems import Problem

_DISTRIBUTION = re.compile(r"(\w+)\((.*)\)(?: \+ (\S+))?(?: \{(\d+), (\d+)\})?")


def plain_fields(record: Any) -> dict[str, Any]:
    """The fields of a dataclass that differ from their defaults."""
    return {
        name: plain(value)
        for name, default in _defaults(record.__class__)
        if (value := getattr(record, name)) is not default and value != default
    }


@functools.cache
def _defaults(record_type: Any) -> list[tuple[str, object]]:
    return [(field.name, field.default) for field in dataclasses.fields(record_type)]


def plain(value: Any) -> Any:
    if value is None or isinstance(value, int | float | str):
        return value
    if isinstance(value, tuple):
        return [plain(item) for item in value]
    if isinstance(value, Distribution):
        return _spell_distribution(value)
    if isinstance(value, Field):
        return spelled_field(value)
    if isinstance(value, Block):
        return {"line": value.line, "code": value.text.split("\n")}
    return {key: plain(item) for key, item in value.items()}


def restored_fields(values: Mapping[str, Any]) -> dict[str, Any]:
    """The reverse of `plain_fields`."""
    return {name: _READERS.get(name, _frozen)(value) for name, value in values.items()}


def _spell_distribution(distribution: Distribution) -> str:
    text = f"{distribution.kind.name}({', '.join(map(_spell_number, distribution.parameters))})"
    if distribution.shift:
        text += f" + {_spell_number(distribution.shift)}"
    return text + " {{{}, {}}}".format(*distribution.seeds) if any(distribution.seeds) else text


def _spell_number(value: float) -> str:
    return repr(float(value)).removesuffix(".0")


@functools.lru_cache(maxsize=1024)
def _distribution(text: str) -> Distribution:
    kind, parameters, shift, *seeds = _groups(_DISTRIBUTION, text)
    numbers = tuple(map(float, parameters.split(",")))
    return Distribution(Kind[kind], numbers, float(shift or 0), (int(seeds[0] or 0), int(seeds[1] or 0)))


def _field(text: str) -> Field:
    try:
        return read_field(text, (0, len(text)), lambda span, _: int(text[slice(*span)]))
    except Problem:
        raise ValueError(f"cannot read {text!r}") from None


def _fields(texts: list[str]) -> tuple[Field, ...]:
    return tuple(map(_field, texts))


def _groups(pattern: re.Pattern[str], text: str) -> tuple[Any, ...]:
    if match := pattern.fullmatch(text):
        return match.groups()
    raise ValueError(f"cannot read {text!r}")


def _frozen(value: Any) -> Any:
    if isinstance(value, list):
        return tuple(map(_frozen, value))
    if isinstance(value, dict):
        if isinstance(value.get("code"), list):
            return Block("\n".join(value["code"]), value["line"])
        return {key: _frozen(item) for key, item in value.items()}
    return value


_READERS: dict[str, Callable[[Any], Any]] = {
    "distribution": _distribution,
    "io_function": _distribution,
    "interval": _distribution,
    "duration": _distribution,
    "delays": lambda texts: tuple(map(_distribution, texts)),
    "event_fields": _fields,
    "state_fields": _fields,
}
