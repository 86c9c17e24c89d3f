"""Changes to the author's functions that make compiled and interpreted runs behave alike."""

import ast
import copy
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

from wsl.real.code import snippet
from wsl.real.labels import NAMING, label_of
from wsl.real.records import wrapped

HIDDEN_ARGUMENTS = ("_sim", "_depth")
_LARGEST_EXPONENT = 128


class Special(NamedTuple):
    """What is not compiled as it is written."""

    arrays: Collection[str]  # Fields,
    queues: Collection[str]
    others: Collection[str]  # and the fields of events and records.
    numbers: Mapping[tuple[str, str], str]  # As in `Labels`.


def _call(function: str, *arguments: ast.expr) -> ast.Call:
    return ast.Call(ast.Name(function, ast.Load()), list(arguments), [])


class _Rewriter(ast.NodeTransformer):
    """Integer constants are signed, and loops notice when the run is stopped."""

    def visit(self, node: Any) -> Any:
        if isinstance(node, ast.Constant | ast.BinOp) and (value := _integer(node)) is not None:
            # Numba would make a constant from 2^63 up unsigned, and any sum with it a float.
            return ast.copy_location(ast.Constant(wrapped(value) if value < 1 << 64 else value), node)
        return super().visit(node)

    def visit_While(self, node: ast.While | ast.For) -> ast.AST:
        self.generic_visit(node)
        node.body[:0] = snippet("_poll(_sim)", node.lineno)
        return node

    visit_For = visit_While


def _integer(node: ast.expr) -> int | None:
    """The value of arithmetic on integer literals, such as `(1 << 64) - 1`."""
    if isinstance(node, ast.Constant):
        return node.value if type(node.value) is int else None
    if not isinstance(node, ast.BinOp) or (right := _integer(node.right)) is None:
        return None
    if (left := _integer(node.left)) is None:
        return None
    match node.op:
        case ast.Add():
            return left + right
        case ast.Sub():
            return left - right
        case ast.Mult():
            return left * right
        case ast.LShift() | ast.Pow() if 0 <= right <= _LARGEST_EXPONENT and left.bit_length() <= _LARGEST_EXPONENT:
            return left << right if isinstance(node.op, ast.LShift) else int(left**right)
    return None


class _Interpreting(_Rewriter):
    """Integers wrap at 64 bits, as they do when compiled."""

    def visit_BinOp(self, node: ast.BinOp) -> ast.AST:
        self.generic_visit(node)
        return ast.copy_location(_call("_wrapped", node), node)

    def visit_AugAssign(self, node: ast.AugAssign) -> list[ast.AST]:
        self.generic_visit(node)
        name = node.target.id if isinstance(node.target, ast.Name) else None
        return [node, *snippet(f"{name} = _wrapped({name})" if name else "", node.lineno)]


class _Compiling(_Rewriter):
    """Statements note their line, helpers are handed `sim`, and what Numba would get wrong is put another way."""

    def __init__(self, helpers: Collection[str], special: Special) -> None:
        self.special = special
        self.helpers = helpers
        self.line = 0

    def visit(self, node: Any) -> Any:
        if not isinstance(node, ast.stmt) or isinstance(node, ast.FunctionDef):
            return super().visit(node)
        self.line = node.lineno
        changed = super().visit(node)
        return [*self._mark(node.lineno), *(changed if isinstance(changed, list) else [changed])]

    def _mark(self, line: int) -> list[ast.stmt]:
        return snippet(f"_mark(_sim, _shift, {line})", line)

    def visit_While(self, node: ast.While | ast.For) -> ast.AST:
        super().visit_While(node)
        node.body += self._mark(node.lineno)
        return node

    def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
        self.generic_visit(node)
        if node.attr in self.special.queues and isinstance(node.ctx, ast.Load) and isinstance(node.value, ast.Name):
            owner = node.value.id
            if owner in ("state", "self") or (owner not in ("sim", "_sim") and node.attr not in self.special.others):
                return ast.copy_location(_call(f"_queue_{node.attr}", ast.Name("_sim", ast.Load())), node)
        if node.attr not in self.special.arrays or not isinstance(node.ctx, ast.Store):
            return node
        node.ctx = ast.Load()
        return ast.copy_location(ast.Subscript(node, ast.Slice(), ast.Store()), node)

    def visit_NamedExpr(self, node: ast.NamedExpr) -> ast.AST:
        """Numba loses the value of `(name := f())`, unless it comes out of a branch."""
        self.generic_visit(node)
        node.value = ast.IfExp(snippet("_depth >= 0", node.lineno)[0].value, node.value, copy.deepcopy(node.value))
        return node

    def visit_GeneratorExp(self, node: ast.GeneratorExp) -> ast.AST:
        self.generic_visit(node)
        return ast.copy_location(ast.ListComp(node.elt, node.generators), node)

    def _put_number_for_name(self, call: ast.Call, method: ast.Attribute) -> None:
        name = label_of(call, method.attr)
        if text := name and self.special.numbers.get((method.attr, ast.unparse(name))):
            method.attr, number = f"_{method.attr}", snippet(text, call.lineno)[0].value
            call.args = [number if each is name else each for each in call.args]
            call.keywords = [ast.keyword("number", number) if each.value is name else each for each in call.keywords]

    def visit_Call(self, node: ast.Call) -> ast.AST:
        if isinstance(node.func, ast.Attribute) and node.func.attr in NAMING:
            self._put_number_for_name(node, node.func)
        self.generic_visit(node)
        if not (isinstance(node.func, ast.Name) and node.func.id in self.helpers):
            return node
        hidden = snippet(f"_sim, _depth + 1, _shift + {self.line}", node.lineno)[0].value.elts
        node.args[:0] = hidden[:2]
        return ast.copy_location(_call("_resumed", node, hidden[0], hidden[2]), node)

    def visit_BinOp(self, node: ast.BinOp) -> ast.AST:
        self.generic_visit(node)
        exponent = node.right
        if not isinstance(node.op, ast.Pow) or isinstance(exponent, ast.Constant):
            return node
        if isinstance(exponent, ast.UnaryOp) and isinstance(exponent.op, ast.USub):
            node.left = _call("_as_float", node.left)
            return node
        return ast.copy_location(_call("_power", node.left, exponent), node)

    def visit_Raise(self, node: ast.Raise) -> ast.AST:
        if isinstance(node.exc, ast.Call):
            node.exc.args = [_fixed_text(argument) for argument in node.exc.args]
        return node

    def visit_Assert(self, node: ast.Assert) -> ast.AST:
        message = _fixed_text(node.msg or node.test)
        node.test, node.msg = self.visit(node.test), message
        return node


def _fixed_text(message: ast.expr) -> ast.expr:
    """Compiled code cannot build an exception's message, so the message is its source."""
    return message if isinstance(message, ast.Constant) else ast.Constant(ast.unparse(message))


def for_interpreting(function: ast.FunctionDef) -> ast.FunctionDef:
    changed: ast.FunctionDef = _Interpreting().visit(copy.deepcopy(function))
    return changed


def for_compiling(
    function: ast.FunctionDef, helpers: Collection[str], fetched: Collection[str], special: Special
) -> ast.FunctionDef:
    """It takes the hidden arguments first, and starts by fetching each of the names in `fetched`."""
    changed = copy.deepcopy(function)
    changed.body = _Compiling(helpers, special).generic_visit(ast.Module(changed.body, [])).body  # type: ignore[attr-defined]
    opening = ["_shift = _enter(_sim, _depth)", *(f"{name} = _fetch_{name}(_sim)" for name in fetched)]
    changed.body[:0] = snippet("\n".join(opening), function.lineno)
    arguments = changed.args
    arguments.args = [ast.arg(name) for name in HIDDEN_ARGUMENTS] + arguments.posonlyargs + arguments.args
    arguments.posonlyargs, changed.returns = [], None
    if all(arguments.kw_defaults) or not arguments.defaults + list(filter(None, arguments.kw_defaults)):
        # Numba cannot bind keyword-only arguments.
        arguments.args += arguments.kwonlyargs
        arguments.defaults += filter(None, arguments.kw_defaults)
        arguments.kwonlyargs, arguments.kw_defaults = [], []
    for argument in arguments.args:
        argument.annotation = None
    return changed
