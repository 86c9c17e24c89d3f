"""Reads a Python file without running it. Its classes become skeletons: their annotations and plain constants."""

import ast
import enum
import os
from collections import ChainMap
from collections.abc import MutableMapping, Sequence
from pathlib import Path
from types import SimpleNamespace
from typing import Any, NamedTuple

from wsl.base.diagnostics import Source, SourceError, suggestion
from wsl.base.errors import WslError
from wsl.base.files import read_text
from wsl.language.classes.authoring import Object
from wsl.language.classes.evaluating import LIBRARIES, UNKNOWN, evaluate
from wsl.language.classes.written import Written, assigned, at_node, parsed
from wsl.language.inputs import Inputs, shown_path
from wsl.language.objects import Block
from wsl.language.problems import Problem

Names = MutableMapping[str, Any]


def find_class(inputs: Inputs, address: str, offset: int) -> tuple[type, dict[str, Any]]:
    """The class of `Class "file.py:Name";`, and the fields of `Real` that say where it is."""
    if address in inputs.classes:
        return inputs.classes[address], {"base": inputs.classes[address].__name__}
    file, _, name = address.rpartition(":")
    if not file.endswith(".py") or not name.isidentifier():
        raise Problem(offset, "this does not name a class", 'Give its file and its name: Class "flood.py:Router";')
    path = inputs.find(file, offset)
    reader = _Reader([path.parent, *inputs.folders])
    try:
        names = vars(reader.module(path))
    except SourceError:
        raise
    except WslError as error:
        raise Problem(offset, str(error).removesuffix(".")) from None
    source = reader.sources[path]
    objects = [key for key, value in names.items() if isinstance(value, type) and Object in value.__mro__[1:]]
    if name not in names:
        hint = suggestion(name, objects) or f"Its classes of objects are: {', '.join(objects) or 'none'}."
        raise Problem(offset, f"{file} has no class '{name}'", hint)
    if name not in objects:
        statement = next((each for each in parsed(source).body if name in assigned(each)), parsed(source).body[0])
        hint = f"Write class {name}(wsl.Object), or derive it from such a class of this file or of one beside it."
        raise SourceError(at_node(source, statement, f"{name} cannot be seen to be a wsl.Object", hint))
    return names[name], {"base": name, "file": file, "blocks": {"class": Block(source.text, 1)}}


class _Reader:
    def __init__(self, folders: Sequence[Path]) -> None:
        self.sources: dict[Path, Source] = {}
        self._folders = folders
        self._modules: dict[Path, SimpleNamespace] = {}

    def module(self, path: Path) -> SimpleNamespace:
        if path not in self._modules:
            module = self._modules[path] = SimpleNamespace()
            self.sources[path] = Source(shown_path(path), read_text(shown_path(path)))
            for statement in parsed(self.sources[path]).body:
                self._read(statement, vars(module), path)
        return self._modules[path]

    def _imported(self, name: str, folders: Sequence[Path]) -> Any:
        if name in LIBRARIES:
            return LIBRARIES[name]
        for place in (folder.joinpath(*name.split(".")) for folder in folders):
            for path in (place / "__init__.py", Path(f"{place}.py")):
                if os.path.isfile(path):
                    return self.module(path)
            if os.path.isdir(place):
                return self._modules.setdefault(place, SimpleNamespace())
        return UNKNOWN

    def _read(self, statement: ast.stmt, names: Names, path: Path) -> None:
        match statement:
            case ast.Import(aliases):
                for alias in aliases:
                    parts = alias.name.split(".")
                    chain = [self._imported(".".join(parts[: end + 1]), self._folders) for end in range(len(parts))]
                    for package, part, module in zip(chain, parts[1:], chain[1:], strict=False):
                        if package in self._modules.values():
                            setattr(package, part, module)
                    names[alias.asname or parts[0]] = chain[-1 if alias.asname else 0]
            case ast.ImportFrom(home, aliases, level):
                folders = path.parents[level - 1 : level] if level else self._folders
                offered = vars(self._imported(home or "", folders))
                for alias in aliases:
                    if alias.name == "*":
                        names.update(offered)
                    elif alias.name in offered:
                        names[alias.asname or alias.name] = offered[alias.name]
                    else:
                        names[alias.asname or alias.name] = self._imported(f"{home or ''}.{alias.name}", folders)
            case ast.ClassDef(name):
                names[name] = self._skeleton(statement, names, path)
            case ast.Assign(targets, value):
                for target in targets:
                    _bind(target, evaluate(value, names), names)
            case ast.AnnAssign(target, _, value):
                if value:
                    _bind(target, evaluate(value, names), names)
            case ast.If(ast.Compare(ast.Name("__name__"), [ast.Eq()]), _, []):
                pass
            case _:
                names.update(dict.fromkeys(assigned(statement), UNKNOWN))

    def _skeleton(self, tree: ast.ClassDef, outer: Names, path: Path) -> Any:
        bases = [evaluate(base, outer) for base in tree.bases]
        own: dict[str, Any] = {}
        annotations = {}
        for statement in tree.body:
            if isinstance(statement, ast.AnnAssign) and isinstance(statement.target, ast.Name):
                annotations[statement.target.id] = evaluate(statement.annotation, ChainMap(own, outer))
            self._read(statement, ChainMap(own, outer), path)
        own = {name: value for name, value in own.items() if not (name.startswith("_") and name.endswith("_"))}
        try:
            if enum.IntEnum in bases:
                members = {name: value for name, value in own.items() if isinstance(value, int | enum.auto)}
                return enum.IntEnum(tree.name, members)
            if NamedTuple in bases:
                bases, own = [tuple], {"_fields": tuple(annotations)}
            own |= {"__annotations__": annotations, "__written__": Written(tree, self.sources[path], outer, False)}
            return type(tree.name, tuple(base for base in bases if base is not object), own)
        except (TypeError, ValueError):
            return UNKNOWN


def _bind(target: ast.expr, value: Any, names: Names) -> None:
    if isinstance(target, ast.Name):
        names[target.id] = value
    elif isinstance(target, ast.Tuple | ast.List):
        fits = isinstance(value, tuple) and len(value) == len(target.elts)
        for index, part in enumerate(target.elts):
            _bind(part, value[index] if fits else UNKNOWN, names)
