"""A description's blocks as Python functions, and the namespace in which they run."""

import ast
import dis
import functools
import math
import traceback
import warnings
from collections.abc import Iterator, Mapping
from types import CodeType
from typing import Any

from wsl.base.diagnostics import suggestion
from wsl.language.limits import LARGEST_WHOLE
from wsl.language.objects import Block

FILE = "<wsl>"
# The blocks that run while the simulation does, which are those to compile.
AT_START = ("state_init", "constructor", "initialize")
RUNNING = (*AT_START, "duration", "execute", "partition")
PROVIDED = ("sim", "state", "event")
ALIASES = {f"_given_{name}": name for name in PROVIDED}  # For methods, in which those names are the author's own.

Blocks = tuple[tuple[str, Block], ...]


def function_name(block: str) -> str:
    return f"_{block}_block"


class Code:
    """Parsed blocks. Each block but Variables and the helpers becomes a function of no arguments."""

    takes_variables = True

    def __init__(self, blocks: Blocks, file: str) -> None:
        self.file = file
        self.first_lines = {file: 0}  # For each file in a traceback: what is added to its lines to give this code's.
        with warnings.catch_warnings(action="ignore"):
            trees = {name: ast.increment_lineno(ast.parse(block.text), block.line - 1) for name, block in blocks}
        variables, helpers = (trees.pop(name).body if name in trees else [] for name in ("variables", "helpers"))
        sections = [as_function(name, tree.body) for name, tree in trees.items() if tree.body]
        # Variables may call helpers, and a helper's defaults may be Variables.
        early = [statement for statement in helpers if _needs_nothing(statement)]
        late = [*variables, *(statement for statement in helpers if statement not in early), *sections]
        self.functions = {each.name: each for each in (*early, *late) if isinstance(each, ast.FunctionDef)}
        self.variables = {
            node.id
            for statement in variables
            if isinstance(statement, ast.Assign | ast.AnnAssign)
            for target in (statement.targets if isinstance(statement, ast.Assign) else [statement.target])
            for node in ast.walk(target)
            if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)
        }
        self._early, self._late = self.compiled(early), self.compiled(late)

    def compiled(self, statements: list[Any]) -> CodeType:
        with warnings.catch_warnings(action="ignore"):
            return compile(ast.fix_missing_locations(ast.Module(statements, [])), self.file, "exec", optimize=0)

    def define(self, functions: list[ast.FunctionDef], names: dict[str, Any]) -> None:
        exec(self.compiled(functions), names)

    def has(self, block: str) -> bool:
        return function_name(block) in self.functions

    def namespace(self, parameters: Mapping[str, float | str], variables: "Code") -> dict[str, Any]:
        """Run Variables and define the functions. A parameter with a whole value is an `int`."""
        names: dict[str, Any] = {
            name: value if isinstance(value, str) or value % 1 or abs(value) > LARGEST_WHOLE else int(value)
            for name, value in parameters.items()
            if name not in PROVIDED
        }
        names |= {"math": math, "__name__": "workload"}
        for module in (self._early, variables._late, self._late):
            exec(module, names)
        return names

    @functools.cached_property
    def globals_read(self) -> dict[str, dict[str, int]]:
        """For each function, the global names that it reads, with the line of the first use."""
        codes = (
            constant for constant in self._early.co_consts + self._late.co_consts if isinstance(constant, CodeType)
        )
        return {code.co_name: dict(reversed(list(global_reads(code)))) for code in codes}

    def reached_from(self, *blocks: str) -> list[str]:
        """These blocks' functions, and the helpers that they may call."""
        reached = [function_name(block) for block in blocks if self.has(block)]
        for function in reached:
            reached += [name for name in self.globals_read[function] if name in self.functions and name not in reached]
        return reached

    @functools.cached_property
    def may_schedule(self) -> bool:
        nodes = (node for name in self.reached_from("execute") for node in ast.walk(self.functions[name]))
        return any(isinstance(node, ast.Attribute) and node.attr in ("schedule", "set_timer") for node in nodes)

    @functools.cached_property
    def assigned(self) -> dict[str, int]:
        """The names that the running blocks set, and a line for each."""
        sections = (self.functions[function_name(block)] for block in RUNNING if self.has(block))
        names = (node for section in sections for node in ast.walk(section) if isinstance(node, ast.Name))
        return {node.id: node.lineno for node in names if isinstance(node.ctx, ast.Store)}


_parsed = functools.lru_cache(maxsize=256)(Code)


def parse_blocks(blocks: Blocks, file: str) -> tuple[Code, Code]:
    """The code, and apart from it Variables that define no function, so that types which differ only there share it."""
    apart = tuple((name, block) for name, block in blocks if name == "variables" and "def" not in block.text.split())
    return _parsed(tuple(entry for entry in blocks if entry not in apart), file), _parsed(apart, file)


def _needs_nothing(statement: ast.stmt) -> bool:
    if not isinstance(statement, ast.FunctionDef):
        return isinstance(statement, ast.Import | ast.ImportFrom)
    defaults = filter(None, [*statement.args.defaults, *statement.args.kw_defaults, *statement.decorator_list])
    return all(isinstance(default, ast.Constant) for default in defaults)


def snippet(text: str, line: int) -> list[Any]:
    """Statements that all seem to stand on one line."""
    tree = ast.parse(text)
    for node in ast.walk(tree):
        if isinstance(node, ast.stmt | ast.expr | ast.arg | ast.alias | ast.keyword):
            node.lineno = node.end_lineno = line
            node.col_offset = node.end_col_offset = 0
    return tree.body


def as_function(block: str, body: list[ast.stmt]) -> ast.FunctionDef:
    last = body[-1]
    if block in ("duration", "partition"):
        if len(body) == 1 and isinstance(last, ast.Expr):
            body = [ast.copy_location(ast.Return(last.value), last)]
        elif not isinstance(last, ast.Return):
            body = [*body, *snippet(f"raise ValueError('{block.title()} ended without returning a time')", last.lineno)]
    if block == "partition":
        body = [*snippet("next_time, posted = sim.now, sim._posted", body[0].lineno), *body]
    function: ast.FunctionDef = snippet(f"def {function_name(block)}(): pass", body[0].lineno)[0]
    function.body, function.end_lineno = body, last.end_lineno
    return function


def global_reads(code: CodeType) -> Iterator[tuple[str, int]]:
    for instruction in dis.get_instructions(code):
        if instruction.opname == "LOAD_GLOBAL":
            yield instruction.argval, (instruction.positions and instruction.positions.lineno) or code.co_firstlineno
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from global_reads(constant)


class Refusal(Exception):
    """Code that cannot run, at a line of its `Code`."""

    def __init__(self, line: int, reason: str) -> None:
        super().__init__(line, reason)
        self.line, self.reason = line, reason


def line_of(error: BaseException, first_lines: Mapping[str, int]) -> int:
    """The innermost line of the author's code in an exception's traceback; 0 if there is none."""
    places = ((frame.f_code.co_filename, line) for frame, line in traceback.walk_tb(error.__traceback__))
    return [0, *(first_lines[file] + line for file, line in places if file in first_lines)][-1]


def described(error: BaseException) -> str:
    text = f"{type(error).__name__}: {error}".removesuffix(": ").removesuffix(".")
    text += "" if text.endswith("?") else "."
    if isinstance(error, NameError) and error.name and error.__traceback__:
        *_, (frame, _) = traceback.walk_tb(error.__traceback__)
        text += f" {suggestion(error.name, [*frame.f_locals, *frame.f_globals])}"
    return text.strip()


def cause_of(error: BaseException, first_lines: Mapping[str, int]) -> tuple[int, str] | None:
    """The line and the words for an exception, if the author's code is to blame for it."""
    if isinstance(error, Refusal):
        return error.line, error.reason
    line = line_of(error, first_lines)
    if isinstance(error, SyntaxError) and error.filename in first_lines:
        line = first_lines[str(error.filename)] + (error.lineno or 0)
    return (line, described(error)) if line and isinstance(error, Exception | SystemExit) else None
