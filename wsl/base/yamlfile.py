"""The one YAML reader: strict about what it reads, and able to point at the line that a model refuses.

    config = yamlfile.read(path).validate(Model)

Numbers read as people mean them (`1e-3`, `1_000`, `010`), and `no`, `1:30` and dates stay text.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain
from typing import Any, TypeVar, get_args

import yaml
from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from wsl.base.diagnostics import Source, SourceError, printable, suggestion
from wsl.base.errors import WslError
from wsl.base.files import StrPath, plain_text, read_text

SIZE_LIMIT = 1 << 20
NESTING_LIMIT = 100

Model = TypeVar("Model", bound=BaseModel)
Keys = tuple[str | int, ...]  # The way to a value, from the top of the document.

_DIGITS = r"[0-9]+(?:_[0-9]+)*"
_INTEGER = re.compile(rf"[-+]?{_DIGITS}")
_FLOAT = re.compile(rf"[-+]?(?:{_DIGITS}(?:\.(?:{_DIGITS})?)?|\.{_DIGITS})(?:[eE][-+]?[0-9]+)?")
_WORDS = {"": None, "~": None, "null": None, "true": True, "false": False}
_MOST_PROBLEMS = 20


def scalar(text: str) -> Any:
    """What unquoted text stands for: a number, true, false, None, or itself."""
    if _FLOAT.fullmatch(text) and len(text) < 300:
        return int(text) if _INTEGER.fullmatch(text) else float(text)
    return _WORDS.get(text.lower(), text)


@dataclass(frozen=True)
class Document:
    """Plain data (dicts with text keys, lists, scalars), and where in its source each part was."""

    data: Any
    source: Source
    # By keys in lower case: the offsets of the key and of its value.
    places: Mapping[Keys, tuple[int, int]] = field(default_factory=dict)

    def override(self, values: Mapping[str, object]) -> "Document":
        """A copy with values set by dotted key, such as `topology.type`."""
        data, places = self.data, self.places
        for dotted, value in values.items():
            keys = tuple(dotted.split("."))
            if len(keys) > NESTING_LIMIT:
                raise WslError(f"A key is nested past the limit of {NESTING_LIMIT}.")
            data = _with_value(data, keys, value)
            places = {at: place for at, place in places.items() if at[: len(keys)] != _folded(keys)}
        return replace(self, data=data, places=places)

    def error(self, keys: Keys, message: str, hint: str = "", *, at_key: bool = False) -> WslError:
        """An error that points at the value under `keys`, or only names the file if the value is not in it."""
        if place := self.places.get(_folded(keys)):
            return SourceError(self.source.at_offset(place[0 if at_key else 1], message, hint))
        return WslError(f"{self.source.name}: {printable(message)}" + (hint and f"\n  {printable(hint)}"))

    def validate(self, model: type[Model]) -> Model:
        """The data as a model, whose field names may be in any letter case. Reports all problems at once."""
        data = self._respell(self.data, [model], ())
        try:
            return model.model_validate(data)
        except ValidationError as error:
            problems: dict[Keys, WslError] = {}
            for details in error.errors(include_url=False)[:_MOST_PROBLEMS]:
                keys = _keys_in(data, details["loc"])
                # Each branch of a union complains about the same value, and once is enough.
                about = details["loc"] if details["type"] == "missing" else keys
                problems.setdefault(about, self._explain(details, keys, model))
            placed = [each.diagnostics[0] for each in problems.values() if isinstance(each, SourceError)]
            if len(placed) == len(problems):
                raise SourceError(*placed) from None
            raise WslError("\n".join(map(str, problems.values()))) from None

    def _respell(self, data: Any, models: list[type[BaseModel]], keys: Keys) -> Any:
        if isinstance(data, list) and models:
            return [self._respell(item, models, (*keys, index)) for index, item in enumerate(data)]
        if not isinstance(data, Mapping) or not models:
            return data
        fields = _fields(models)
        respelled = {}
        for key, value in data.items():
            name = key.lower() if isinstance(key, str) and key not in fields and key.lower() in fields else key
            if name in respelled:
                raise self.error((*keys, key), f"'{key}' is given twice.", "Remove one of the two.", at_key=True)
            respelled[name] = self._respell(value, fields.get(name, []), (*keys, key))
        return respelled

    def _explain(self, details: ErrorDetails, keys: Keys, model: type[BaseModel]) -> WslError:
        name = ".".join(map(str, keys))
        if details["type"] == "missing":
            missing = ".".join(map(str, (*keys, details["loc"][-1])))
            return self.error(keys, f"'{missing}' is missing.", f"Add a '{details['loc'][-1]}:' key.", at_key=True)
        if details["type"] == "extra_forbidden":
            models = [model]
            for key in keys[:-1]:
                models = _fields(models).get(str(key), models)
            known = list(_fields(models))
            hint = suggestion(str(keys[-1]), known) or f"The keys here are: {', '.join(known)}."
            return self.error(keys, f"unknown key '{name}'.", hint, at_key=True)
        cause = details["msg"].removeprefix("Value error, ").removeprefix("Input ").rstrip(".")
        if details["type"] in ("model_type", "dict_type", "model_attributes_type"):
            cause = "should hold 'key: value' pairs"
        given, hint = details["input"], ""
        if details["type"] != "value_error" and not isinstance(given, dict | list):
            cause += f", not {'nothing' if given is None else repr(given)[:60]}"
        if details["type"] in ("literal_error", "enum"):
            hint = suggestion(str(given), re.findall(r"'([^']*)'", details["ctx"]["expected"]))
        elif isinstance(given, str) and re.fullmatch(r"[-+0-9., ]*,[0-9]+", given):
            hint = "Write numbers with a decimal point and no commas, as 0.5 or 1_000."
        subject = f"{name}: " if name else "" if details["type"] == "value_error" else "the file "
        return self.error(keys, f"{subject}{cause}.", hint)


def read(path: StrPath) -> Document:
    """Read a YAML file."""
    return parse(read_text(path, limit=SIZE_LIMIT), str(path))


def parse(text: str, name: str = "<text>") -> Document:
    """Read YAML text, which errors will call `name`."""
    if len(text) > SIZE_LIMIT:
        raise WslError(f"{name}: the YAML is larger than the limit of 1 MiB.")
    source = Source(name, plain_text(text).expandtabs())
    try:
        reader = _Reader(source)
        root = reader.get_single_node()
        return Document(root and reader.plain(root, ()), source, reader.places)
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark or error.context_mark
        cause = ", ".join(filter(None, [error.context, error.problem]))
        hint = "Write 'key: value' with a space after the colon, indent evenly, and close each bracket and quote."
        if re.search(r"(?m)^ *\t", text) and re.search(r"(?m)^ +\S", text):
            hint = "Some lines are indented with tabs and some with spaces. Use spaces throughout."
        raise SourceError(source.at_offset(mark.index if mark else 0, f"not valid YAML: {cause}.", hint)) from None
    except yaml.reader.ReaderError as error:
        raise SourceError(source.at_offset(error.position, "a control character.", "Remove it.")) from None
    except (ValueError, OverflowError) as error:  # PyYAML lets these out for an escape such as "\UFFFFFFFF".
        raise WslError(f"{name}: not valid YAML: {error}.") from None


class _Reader(yaml.BaseLoader):
    """PyYAML's parser, with our own step from nodes to data, which notes places and keeps to the limits."""

    def __init__(self, source: Source) -> None:
        super().__init__(source.text)
        self.source = source
        self.places: dict[Keys, tuple[int, int]] = {}
        self.depth = 0
        self.sizes: dict[yaml.Node | None, int] = {}  # With aliases expanded.

    def compose_node(self, parent: yaml.Node | None, index: int) -> yaml.Node | None:
        event = self.peek_event()  # type: ignore[no-untyped-call]
        if getattr(event, "tag", None):
            raise self.refuse(event, "YAML tags are not read.", "Remove the tag, or put the text in quotes.")
        self.descend(event)
        node = super().compose_node(parent, index)
        self.depth -= 1
        if node and not isinstance(event, yaml.AliasEvent):
            self.measure(node)
        return node

    def measure(self, node: yaml.Node) -> None:
        if isinstance(node, yaml.ScalarNode):
            self.sizes[node] = 1 + len(node.value)
            return
        parts = list(chain(*node.value)) if isinstance(node, yaml.MappingNode) else node.value
        if any(part not in self.sizes for part in parts):
            raise self.refuse(node, f"nested past the limit of {NESTING_LIMIT}.", "An alias contains itself.")
        self.sizes[node] = 2 + sum(self.sizes[part] for part in parts)
        if self.sizes[node] > SIZE_LIMIT:
            raise self.refuse(node, "with aliases expanded, this passes the limit of 1 MiB.", "Use fewer aliases.")

    def descend(self, at: yaml.Node) -> None:
        self.depth += 1
        if self.depth > NESTING_LIMIT:
            raise self.refuse(at, f"nested past the limit of {NESTING_LIMIT}.", "Use fewer levels.")

    def refuse(self, at: yaml.Node, message: str, hint: str) -> SourceError:
        return SourceError(self.source.at_offset(at.start_mark.index, message, hint))

    def plain(self, node: yaml.Node, keys: Keys) -> Any:
        self.places.setdefault(_folded(keys), (node.start_mark.index, node.start_mark.index))
        if isinstance(node, yaml.ScalarNode):
            return node.value if node.style else scalar(node.value)
        self.descend(node)
        data: object
        if isinstance(node, yaml.SequenceNode):
            data = [self.plain(item, (*keys, index)) for index, item in enumerate(node.value)]
        else:
            data = self.mapping(node, keys)
        self.depth -= 1
        return data

    def mapping(self, node: yaml.Node, keys: Keys) -> dict[str, Any]:
        data: dict[str, Any] = {}
        for key, value in node.value:
            if not isinstance(key, yaml.ScalarNode):
                raise self.refuse(key, "a key must be a plain word.", "Write 'key: value'.")
            if key.value in data:
                raise self.refuse(key, f"'{key.value}' is given twice.", "Remove one of the two.")
            self.places[_folded((*keys, key.value))] = (key.start_mark.index, value.start_mark.index)
            data[key.value] = self.plain(value, (*keys, key.value))
        bases = data.pop("<<", [])
        for base in bases if isinstance(bases, list) else [bases]:
            if not isinstance(base, dict):
                raise self.refuse(node, "'<<' merges only mappings.", "Give it an alias of 'key: value' pairs.")
            data = base | data
        return data


def _folded(keys: Keys) -> Keys:
    return tuple(key.lower() if isinstance(key, str) else key for key in keys)


def _with_value(data: Any, keys: Sequence[str], value: object) -> Any:
    if not keys:
        return value
    old = data if isinstance(data, Mapping) else {}
    key = keys[0] if keys[0] in old else next((key for key in old if str(key).lower() == keys[0].lower()), keys[0])
    return {**old, key: _with_value(old.get(key), keys[1:], value)}


def _keys_in(data: Any, location: Keys) -> Keys:
    """A Pydantic location without the steps that are not in the data, such as the names of a union's branches."""
    keys: list[str | int] = []
    for key in location:
        if key in (data if isinstance(data, Mapping) else range(len(data)) if isinstance(data, list) else ()):
            keys.append(key)
            data = data[key]
    return tuple(keys)


def _fields(models: list[type[BaseModel]]) -> dict[str, list[type[BaseModel]]]:
    """The keys that the models take, each with the models that its value may be."""
    return {
        info.alias or name: list(_models_in(info.annotation))
        for model in models
        for name, info in model.model_fields.items()
    }


def _models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if not get_args(annotation) and isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _models_in(argument)
