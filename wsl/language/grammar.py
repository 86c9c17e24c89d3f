"""Loads grammar/wsl.lark: Lark's LALR parser, and the terminals that the scanner must find."""

import contextlib
import functools
import re
import sys
from dataclasses import dataclass

from lark import Lark
from lark.lexer import PatternStr

from wsl.files import cache_folder, resource
from wsl.language.syntax import Builder


@dataclass(frozen=True)
class Grammar:
    parser: Lark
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
        start=["start", "sum", "draw"],
        transformer=Builder(),
        cache=str(cache_folder() / f"wsl-grammar-{sys.implementation.cache_tag}"),
    )
    patterns = {terminal.name: terminal.pattern for terminal in parser.terminals}
    spellings = {name: pattern.value for name, pattern in patterns.items() if isinstance(pattern, PatternStr)}
    symbols = {text: name for name, text in spellings.items() if not text.isalpha()}
    groups = {
        "NAME": patterns["NAME"].value,
        "NUMBER": patterns["NUMBER"].value,
        "BLOCK": r"\[\[",
        "OPEN_COMMENT": r"/\*",
        "SYMBOL": "|".join(map(re.escape, sorted(symbols, key=len, reverse=True))),
        "STRAY": r"\S",
        "END": r"\Z",
    }
    alternatives = "|".join(f"(?P<{name}>{pattern})" for name, pattern in groups.items())
    token = re.compile(f"(?:{patterns['BLANK'].value})*+(?:{alternatives})")
    keywords = {text.lower(): name for name, text in spellings.items() if text.isalpha()}
    return Grammar(parser, token, keywords, symbols, spellings)
