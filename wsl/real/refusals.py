"""Numba's errors about a real object, in the author's terms."""

import ast
from collections.abc import Sequence

from wsl.native.numba_errors import boil_down
from wsl.real.code import FILE, Refusal
from wsl.real.unit import cannot_compile

_REWORDINGS = (
    (r"(?s)\A.*?<<(.*?)>>", r"\1\n"),
    (r"queue<[^\n]*?\}(?:, \(\d+,\)\))?>", "queue"),
    (
        r"Cannot resolve setattr: \((?:unaligned )?Record\(.*\)\)\.(\w+) = .*",
        r"there is no field '\1' that can hold this",
    ),
    (r"(?:unaligned )?Record\([^()]*\)", "record"),
    (r"(?:unaligned )?nestedarray\((\w+), [^)]*\)\)", r"array of \1"),
    (r"it has no setitem\((?:readonly|(?:Uni)?Tuple).*", "Variables are read-only"),
    (r"this call does not fit (\w+)\(.*?\)(?: -> [\w.]+)?: ", r"this call does not fit sim.\1: "),
    (r"it has no getitem\(Tuple.*", "a variable cannot index a list of things that differ in type"),
    (
        r"Cannot bind .* to signature '\(_sim, _depth(?:, )?(.*)\)' due to.*",
        r"this call does not fit the helper's (\1)",
    ),
    (r"(?m)^'(\w+)'$", r"there is no field '\1'"),  # A bare KeyError, from a store.
    (r"Unknown attribute '(\w+)' of type record", r"there is no field '\1'"),
    (r"Use of unsupported opcode \(IMPORT_NAME\) found", "an import belongs in Variables, or at the top of a file"),
    (r"Untyped global name '(\w+)':.*", r"it does not know '\1'"),
)


def refusal_for(error: Exception, functions: Sequence[ast.FunctionDef]) -> Refusal:
    line, reason = boil_down(error, FILE, _REWORDINGS)
    uses = (node for function in functions for node in ast.walk(function) if isinstance(node, ast.Attribute))
    named = (node.lineno for node in uses if f"no field '{node.attr}'" in reason)
    return cannot_compile(line or next(named, functions[0].lineno), reason)
