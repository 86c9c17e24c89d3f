"""Loads grammar/wsl.lark: the LALR table that Lark makes of it, and the terminals that the scanner must find."""

import contextlib
import functools
import re
import sys
from dataclasses import dataclass
from typing import Any

from lark import Lark
from lark.lexer import PatternStr

from wsl.base.files import cache_folder, resource
from wsl.language.syntax import Builder

END = "$END"
_START_RULES = ("start", "sum", "draw")


# For each terminal or finished rule: the next state, or a reduction. That is a tuple of how many values to take
# off the stack, the function that builds a node from them (None keeps the one value), and the rule's name.
State = dict[str, Any]


@dataclass(frozen=True)
class Grammar:
    starts: dict[str, State]  # By the rule to parse.
    token: re.Pattern[str]  # Skips blanks and comments, then matches one token in a named group.
    keywords: dict[str, str]  # From the lower-case word to its terminal.
    symbols: dict[str, str]
    spellings: dict[str, str]  # From a terminal to its keyword or symbol.


@functools.cache
def grammar() -> Grammar:
    with contextlib.suppress(OSError):  # Lark does without a cache that it cannot read or write.
        cache_folder().mkdir(parents=True, exist_ok=True)
    parser = Lark(
        resource("grammar", "wsl.lark").read_text(encoding="utf-8"),
        parser="lalr",
        lexer="basic",
        start=list(_START_RULES),
        transformer=Builder(),
        cache=str(cache_folder() / f"wsl-grammar-{sys.implementation.cache_tag}"),
    )
    patterns = {sys.intern(str(terminal.name)): terminal.pattern for terminal in parser.terminals}
    spellings = {name: pattern.value for name, pattern in patterns.items() if isinstance(pattern, PatternStr)}
    symbols = {text: name for name, text in spellings.items() if not text.isalpha()}
    groups = {
        "NAME": patterns["NAME"].value,
        "NUMBER": patterns["NUMBER"].value,
        "STRING": patterns["STRING"].value,
        "BLOCK": r"\[\[",
        "OPEN_COMMENT": r"/\*",
        "SYMBOL": "|".join(map(re.escape, sorted(symbols, key=len, reverse=True))),
        "STRAY": r"\S",
        "END": r"\Z",
    }
    alternatives = "|".join(f"(?P<{name}>{pattern})" for name, pattern in groups.items())
    token = re.compile(rf"\s*+(?:{patterns['BLANK'].value})*+(?:{alternatives})")
    keywords = {text.lower(): name for name, text in spellings.items() if text.isalpha()}
    return Grammar(_linked_states(parser), token, keywords, symbols, spellings)


def _linked_states(parser: Lark) -> dict[str, State]:
    """Lark's table with each look-up done in advance, which makes parsing several times as fast."""
    setup = parser.parse_interactive("", "start").parser_state.parse_conf
    states: dict[int, State] = {number: {} for number in setup.states}
    for number, actions in setup.states.items():
        for symbol, (_, argument) in actions.items():
            if isinstance(argument, int):
                states[number][sys.intern(str(symbol))] = states[argument]
            else:
                states[number][sys.intern(str(symbol))] = _reduction(argument, setup.callbacks[argument])
    for rule in _START_RULES:
        states[setup.parse_table.end_states[rule]].setdefault(END, {})
    return {rule: states[setup.parse_table.start_states[rule]] for rule in _START_RULES}


def _reduction(rule: Any, build: Any) -> tuple[int, Any, str]:
    if rule.options.expand1 and len(rule.expansion) == 1 and not rule.alias:
        build = None
    elif rule.origin.name.startswith("__") and rule.expansion[:1] == [rule.origin] and len(rule.expansion) == 2:
        build = build if getattr(rule.expansion[1], "filter_out", False) else _append
    return len(rule.expansion), build, sys.intern(str(rule.origin.name))


def _append(children: list[Any]) -> Any:
    """One more item of an `item*`. Lark would make a new tree for each."""
    children[0].children.append(children[1])
    return children[0]
