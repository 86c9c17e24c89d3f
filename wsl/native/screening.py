"""Finds what compiled code lacks in a user's function. Numba would say it badly, or compile it to do something else."""

import ast
import builtins
import inspect
import textwrap
from types import FunctionType, ModuleType

NO_COLLECTIONS = "it has no lists, dicts, sets or strings. Use a tuple, or a Span that __init__ makes."
NO_NONE = "it has no None. For no struct, write kit.null(Class), and test it with `if event:`."
_NO_NUMPY = "it has no NumPy. Make arrays in __init__, as kit.Span(array), and use `math` on numbers."
_NO_PRINTING = 'it has no f-strings. Write print("words", number).'


def definition_of(function: FunctionType) -> ast.FunctionDef | None:
    """With the lines of its file."""
    try:
        lines, first = inspect.getsourcelines(function.__code__)
        tree = ast.parse(textwrap.dedent("".join(lines))).body[0]
    except (OSError, SyntaxError):
        return None
    return ast.increment_lineno(tree, first - 1) if isinstance(tree, ast.FunctionDef) else None


def first_lack(function: FunctionType) -> tuple[int, str] | None:
    """The line and the reason."""
    definition = definition_of(function)
    found = [
        (getattr(node, "lineno", 0), reason)
        for statement in (definition.body if definition else ())
        for node in ast.walk(statement)
        if (reason := _lack(node, function))
    ]
    return min(found, key=lambda each: each[0], default=None)


def _lack(node: ast.AST, function: FunctionType) -> str | None:
    match node:
        case ast.ListComp() | ast.SetComp() | ast.DictComp() | ast.GeneratorExp() | ast.Yield() | ast.YieldFrom():
            return "it has no comprehensions or generators. Write a loop."
        case ast.Call(args=[ast.ListComp() | ast.GeneratorExp() as inner]):
            return _lack(inner, function)
        case ast.List(ctx=ast.Load()) | ast.Dict() | ast.Set():
            return NO_COLLECTIONS
        case ast.Call(func=ast.Name(id="list" | "dict" | "set" | "str" | "sorted")):
            return NO_COLLECTIONS
        case ast.JoinedStr():
            return _NO_PRINTING
        case ast.Lambda() | ast.FunctionDef() | ast.ClassDef():
            return "it has no lambdas or inner functions. Write a method."
        case ast.Try() | ast.TryStar():
            return "it has no try. An exception always ends the run."
        case ast.With():
            return "it has no with."
        case ast.Global():
            return "it cannot change a global. Use a field; for one that workers share, setup.shared."
        case ast.Import() | ast.ImportFrom():
            return "it cannot import. Do that at the top of the file."
        case ast.Assign(value=ast.Constant(value=None)) | ast.Compare(comparators=[ast.Constant(value=None)]):
            return NO_NONE
        case ast.Assert(msg=ast.expr() as words) | ast.Raise(exc=ast.Call(args=[words, *_])):
            return None if isinstance(words, ast.Constant) else "an error's text must be constant. print numbers first."
        case ast.Call(func=ast.Attribute(value=ast.Name(id=name), attr=member)):
            module = function.__globals__.get(name)
            is_numpy = isinstance(module, ModuleType) and module.__name__ == "numpy"
            return _NO_NUMPY if is_numpy and not isinstance(getattr(module, member, None), type) else None
        case ast.Name(id=name, ctx=ast.Load()) if name in function.__code__.co_names:
            is_known = name in function.__globals__ or hasattr(builtins, name) or name in function.__code__.co_varnames
            return None if is_known else f"'{name}' is not defined here. Keep what __init__ knows in a field."
    return None
