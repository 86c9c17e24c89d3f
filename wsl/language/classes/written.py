"""The text behind a class or a function, and errors that point into it."""

import ast
import functools
import linecache
import re
import warnings
from collections import ChainMap
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from wsl.base.diagnostics import Diagnostic, Source, SourceError
from wsl.base.errors import WslError
from wsl.language.classes.authoring import Event, Object
from wsl.language.classes.evaluating import evaluate
from wsl.language.inputs import shown_path

TEXT = "__wsl_text__"  # Among a module's names: its text, where that need not be its file's.


@dataclass(frozen=True)
class Written:
    tree: ast.ClassDef
    source: Source
    names: Mapping[str, Any]  # Those that its body sees.
    has_run: bool  # Otherwise the class is a skeleton.

    def value(self, node: ast.expr, own: Mapping[str, Any]) -> Any:
        if not self.has_run:
            return evaluate(node, ChainMap(dict(own), dict(self.names)))
        try:
            return eval(compile(ast.Expression(node), self.source.name, "eval"), {**self.names, **own})
        except Exception as error:
            raise SourceError(at_node(self.source, node, f"{type(error).__name__}: {error}")) from None

    def statement_of(self, name: str) -> ast.stmt:
        return next((each for each in reversed(self.tree.body) if name in assigned(each)), self.tree)


def written(kind: type) -> Written | None:
    """None for a class that is not the author's, or whose text is lost."""
    own = vars(kind)
    if "__written__" in own:
        found: Written = own["__written__"]
        return found
    if "__origin__" not in own or kind in (Object, Event):
        return None
    file, line, names = own["__origin__"]
    source = source_of(file, names)
    trees = (node for node in ast.walk(parsed(source)) if isinstance(node, ast.ClassDef) and node.name == kind.__name__)
    tree = min(trees, key=lambda node: abs(node.lineno - line), default=None)
    return Written(tree, source, names, has_run=True) if tree else None


def source_of(file: str, names: Mapping[str, Any]) -> Source:
    """Of code that has run. Notebooks leave their cells in `linecache`."""
    if TEXT in names and names.get("__file__") == file:
        return Source(shown_path(file), names[TEXT])
    linecache.checkcache(file)
    if not (text := "".join(linecache.getlines(file, dict(names)))):
        raise WslError(f"{file}: Python has not kept this code's text. Define the class in a file or a notebook.")
    return Source(shown_path(file), text)


def parsed(source: Source) -> ast.Module:
    """It is shared, so it must not be changed."""
    try:
        return _parsed(source.text)
    except SyntaxError as error:
        message = f"this is not valid Python: {error.msg}"
        raise SourceError(source.at(error.lineno or 1, error.offset or 1, message)) from None
    except (ValueError, RecursionError, MemoryError):
        raise SourceError(source.at(1, 1, "Python cannot read this file")) from None


@functools.lru_cache(maxsize=32)
def _parsed(text: str) -> ast.Module:
    with warnings.catch_warnings(action="ignore"):
        try:
            return ast.parse(text)
        except SyntaxError:  # A notebook's cell may hold commands, such as %time.
            return ast.parse(re.sub(r"(?m)^[%!]\w.*", "", text))


def at_node(source: Source, node: ast.expr | ast.stmt, message: str, hint: str = "") -> Diagnostic:
    before = source.text.split("\n")[node.lineno - 1].encode()[: node.col_offset].decode(errors="ignore")
    return source.at(node.lineno, len(before) + 1, message, hint)


def assigned(statement: ast.stmt) -> list[str]:
    """The names that a statement sets or annotates."""
    if isinstance(statement, ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef):
        return [statement.name]
    return [node.id for node in ast.walk(statement) if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)]
