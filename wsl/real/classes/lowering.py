"""A gathered class as `Code`: its sections become blocks, and its other methods helpers."""

import ast
import copy
import warnings
from typing import Any

from wsl.language.inputs import shown_path
from wsl.real.classes.gathering import Function, Gathered, Meaning
from wsl.real.code import FILE, Code, as_function, snippet

LINES_PER_FILE = 1 << 22


class Lines:
    """One number for a file and a line in it, since that is what a handler reports. The workload's file is first."""

    def __init__(self, source: str) -> None:
        self.first_lines = {FILE: 0}
        self._files = [source]

    def first_of(self, file: str) -> int:
        if file not in self.first_lines:
            self.first_lines[file] = len(self._files) * LINES_PER_FILE
            self._files.append(file)
        return self.first_lines[file]

    def split(self, line: int) -> tuple[str, int]:
        return self._files[line // LINES_PER_FILE], line % LINES_PER_FILE

    def place(self, line: int) -> str:
        file, own_line = self.split(line)
        return f"{file if line == own_line else shown_path(file)}:{own_line}"


class ClassCode(Code):
    takes_variables = False

    def __init__(self, gathered: Gathered, lines: Lines) -> None:
        self.file, self.first_lines, self.variables, self._lines = FILE, lines.first_lines, set(), lines
        functions = [_lowered(name, each, lines) for name, each in gathered.functions.items()]
        by_name = {function.name: function for function in functions}
        functions += [_as_section(section, by_name[name]) for section, name in gathered.sections.items()]
        for owner, values in gathered.first_values.items():
            if values:
                text = "\n".join(f"{owner}.{field} = {name}" for field, name in values.items())
                line = lines.first_of(gathered.home[0]) + gathered.home[1]
                functions.append(as_function(f"{owner}_init", snippet(text, line)))
        self.functions = {function.name: function for function in functions}
        self._early, self._late = self.compiled([]), self.compiled(functions)

    def define(self, functions: list[ast.FunctionDef], names: dict[str, Any]) -> None:
        """Each with its own file and lines, for a debugger."""
        for function in functions:
            file, line = self._lines.split(function.lineno)
            module = ast.fix_missing_locations(ast.Module([copy.deepcopy(function)], []))
            with warnings.catch_warnings(action="ignore"):
                exec(compile(ast.increment_lineno(module, line - function.lineno), file, "exec", optimize=0), names)


class _Renamer(ast.NodeTransformer):
    def __init__(self, meanings: dict[str, Meaning], first: str) -> None:
        self.meanings, self.first = meanings, first

    def visit(self, node: Any) -> Any:
        if isinstance(node, ast.Call) and self._meaning(node.func)[0] == "method":
            node.args.insert(0, ast.copy_location(ast.Name(self.first, ast.Load()), node))
        kind, value = self._meaning(node)
        if not kind:
            return super().visit(node)
        replacement = _expression((kind, value))
        if kind == "property":
            replacement = ast.Call(replacement, [ast.Name(self.first, ast.Load())], [])
        return ast.copy_location(replacement, node)

    def _meaning(self, node: ast.AST) -> tuple[str, Any]:
        is_read = isinstance(node, ast.Name | ast.Attribute) and isinstance(node.ctx, ast.Load)
        return self.meanings.get(ast.unparse(node) if is_read else "", ("", None))


def _expression(meaning: tuple[str, Any]) -> ast.expr:
    return ast.Constant(meaning[1]) if meaning[0] == "number" else ast.Name(meaning[1], ast.Load())


def _lowered(name: str, function: Function, lines: Lines) -> ast.FunctionDef:
    is_indented = function.text[0].isspace()
    with warnings.catch_warnings(action="ignore"):
        statement: Any = ast.parse("if True:\n" * is_indented + function.text).body[0]
    tree: ast.FunctionDef = statement.body[0] if is_indented else statement
    ast.increment_lineno(tree, lines.first_of(function.file) + function.line - tree.lineno)
    arguments = tree.args
    renamer = _Renamer(function.meanings, next((each.arg for each in arguments.posonlyargs + arguments.args), ""))
    tree.name, tree.returns, tree.body = name, None, list(map(renamer.visit, tree.body))
    arguments.defaults = list(map(_expression, function.defaults))
    named = (function.keyword_defaults.get(each.arg) for each in arguments.kwonlyargs)
    arguments.kw_defaults = [meaning and _expression(meaning) for meaning in named]
    for node in ast.walk(tree):
        if isinstance(node, ast.arg):
            node.annotation = None
    return ast.fix_missing_locations(tree)


def _as_section(section: str, method: ast.FunctionDef) -> ast.FunctionDef:
    given = zip(method.args.posonlyargs + method.args.args, ("state", "sim", "event"), strict=False)
    opening = snippet("\n".join(f"{argument.arg} = _given_{name}" for argument, name in given), method.lineno)
    return as_function(section, [*opening, *copy.deepcopy(method.body)])
