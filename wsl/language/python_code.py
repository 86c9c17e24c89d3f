"""Finds mistakes in a block of Python by reading it, never by running it."""

import ast
import re
import warnings
from collections.abc import Collection, Iterator, Mapping

from wsl.language.objects import Block, Distribution, Kind
from wsl.language.problems import Problems
from wsl.language.rounding import surprises
from wsl.language.syntax import Token

_FACTS = ("now", "duration", "id", "index", "sender", "outputs", "timer", "receiver", "node", "edge")
_ALWAYS = (*_FACTS, "uniform", "exponential", "normal", "integer")
_SENDING = (*_ALWAYS, "work", "post", "observe", "send", "send_to", "schedule", "set_timer", "cancel_timer")
# What each block may use of `sim`.
SIM_NAMES = {
    "variables": (),
    "event_init": (),
    "state_init": _ALWAYS,
    "constructor": (*_ALWAYS, "work", "post", "observe"),
    "initialize": _SENDING,
    "execute": _SENDING,
    "duration": _ALWAYS,
    "finalize": (*_ALWAYS, "report", "observe"),
    "helpers": (*_SENDING, "report"),
    "partition": (),
}
SIM_ARGUMENTS = {
    "send": ("channel", "delay"),
    "schedule": ("delay",),
    "send_to": ("channel", "member", "delay"),
    "receiver": ("channel",),
    "set_timer": ("k", "delay"),
    "cancel_timer": ("k",),
    "node": ("name",),
    "edge": ("channel", "name"),
    "observe": ("name", "value"),
    "uniform": (),
    "exponential": ("mean",),
    "normal": ("mean", "sd"),
    "integer": ("n",),
    "work": ("ms",),
    "post": ("time",),
    "report": ("name", "value"),
}
_RUN_AS_MODULES = ("variables", "helpers")
_TITLES = {"event_init": "an Event's initialiser", "state_init": "a State's initialiser", "helpers": "a helper"}


def check_python(
    problems: Problems,
    name: str,
    block: Block,
    token: Token,
    fields: Mapping[str, Collection[str]],
    ticks_per_unit: float | None = None,
) -> None:
    """`fields` has the names that `state` and `event` hold, where those are known."""
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(block.text)
            compile(tree if name in _RUN_AS_MODULES else _as_function(tree), "", "exec")
    except SyntaxError as error:
        cause = re.sub(r"line (\d+)", lambda line: f"line {block.line + int(line[1]) - 1}", error.msg)
        hint = "Comments in Python start with #." if "//" in (error.text or "") else ""
        offset = _offset(problems, block, token, error.lineno or 1, (error.offset or 1) - 1)
        problems.error(offset, f"this is not valid Python: {cause}", hint)
        return
    except (ValueError, RecursionError, MemoryError):
        problems.error(token.offset, "Python cannot read this block", "Nest it less deeply.")
        return
    if not re.search(r"\b(sim|state|event|global)\b", block.text):
        return

    def offset_of(node: ast.expr | ast.stmt) -> int:
        column = len(block.text.split("\n")[node.lineno - 1].encode()[: node.col_offset].decode())
        return _offset(problems, block, token, node.lineno, column)

    for node, message, hint in mistakes(problems, name, tree, fields):
        problems.error(offset_of(node), message, hint)
    for node, delay in _stated_delays(tree):
        for warning in surprises(delay, ticks_per_unit) if ticks_per_unit else ():
            problems.warn(offset_of(node), *warning)


def _stated_delays(tree: ast.Module) -> Iterator[tuple[ast.expr, Distribution]]:
    """The delays that are written as a number, or as `sim.exponential` of one."""
    for node in ast.walk(tree):
        match node:
            case ast.Call(
                ast.Attribute(ast.Name("sim"), "send" | "send_to" | "schedule" | "set_timer"), [*_, delay], []
            ):
                kind, number = Kind.CONSTANT, delay
                match delay:
                    case ast.Call(ast.Attribute(ast.Name("sim"), "exponential"), [mean]):
                        kind, number = Kind.EXPONENTIAL, mean
                if isinstance(number, ast.Constant) and isinstance(number.value, int | float) and number.value < 1e300:
                    yield delay, Distribution(kind, (float(number.value),))


def _as_function(tree: ast.Module) -> ast.Module:
    module = ast.parse("def block(): pass")
    function = module.body[0]
    assert isinstance(function, ast.FunctionDef)
    function.body = tree.body or function.body
    return module


def mistakes(
    problems: Problems, name: str, tree: ast.Module, fields: Mapping[str, Collection[str]]
) -> Iterator[tuple[ast.expr | ast.stmt, str, str]]:
    title = _TITLES.get(name, name.title())
    nodes = list(ast.walk(tree))
    rebound = {node.id for node in nodes if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)}
    rebound |= {node.arg for node in nodes if isinstance(node, ast.arg)}
    # Variables may define helpers too.
    allowed = SIM_NAMES["helpers" if name == "variables" else name]
    for node in nodes:
        if isinstance(node, ast.Global):
            yield node, "only 'state' lasts between events, so 'global' is not allowed", "Use a State field."
        if isinstance(node, ast.Call) and "sim" not in rebound and (usage := _proper_usage(node)):
            yield node, "these arguments do not fit", f"Write {usage}."
        if not (isinstance(node, ast.Attribute) and isinstance(node.value, ast.Name)) or node.value.id in rebound:
            continue
        owner, is_set = node.value.id, isinstance(node.ctx, ast.Store)
        if owner == "sim" and node.attr not in allowed:
            if name == "partition":
                yield node, "Partition cannot use sim", "It has next_time, posted, math and the parameters."
            elif users := [
                user.title() for user, names in SIM_NAMES.items() if node.attr in names and user not in _TITLES
            ]:
                yield node, f"{title} cannot use sim.{node.attr}", f"It belongs in {' or '.join(users)}."
            else:
                hint = problems.nearest(node.attr, allowed) or f"Here it has: {', '.join(allowed) or 'nothing'}."
                yield node, f"sim has no '{node.attr}'", hint
        elif owner == "sim" and is_set:
            yield node, f"sim.{node.attr} cannot be changed", "Keep the value in a variable or a State field."
        elif owner in fields and node.attr not in fields[owner]:
            hint = problems.nearest(node.attr, fields[owner]) or f"Declare it: {owner.title()} [[ {node.attr}: int ]];"
            yield node, f"{owner} has no field '{node.attr}'", hint
        elif owner == "state" and is_set and name == "duration":
            yield node, "Duration cannot change the state", "Do that in Execute, where sim.duration is the result."


def _proper_usage(call: ast.Call) -> str | None:
    """How a function of `sim` is called, if this call of it is surely wrong."""
    match call.func:
        case ast.Attribute(value=ast.Name("sim"), attr=name) if name in SIM_ARGUMENTS:
            wanted, named = SIM_ARGUMENTS[name], {keyword.arg for keyword in call.keywords}
            unpacks = None in named or any(isinstance(argument, ast.Starred) for argument in call.args)
            if not unpacks and (len(call.args) > len(wanted) or named != set(wanted[len(call.args) :])):
                return f"sim.{name}({', '.join(wanted)})"
    return None


def _offset(problems: Problems, block: Block, token: Token, line: int, column: int) -> int:
    """The offset in the file of a line (from 1) and column (from 0) of the dedented block."""
    code = block.text.split("\n")
    line = min(line, len(code))
    written = token.text.split("\n")
    row = block.line - problems.source.line_of(token.offset) + line - 1
    line_end = token.offset + sum(len(text) + 1 for text in written[:row]) + len(written[row].rstrip())
    from_end = len(code[line - 1].rstrip()) - column
    return line_end - max(0, min(from_end, len(written[row].strip())))
