"""Splits WSL text into tokens. Lark's own lexers cannot find a block's end, and cost several times as much."""

import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence

from wsl.language import limits
from wsl.language.blocks import find_end
from wsl.language.grammar import END, State, grammar
from wsl.language.problems import Problems
from wsl.language.syntax import Attribute, Repeats, Token

RESERVED = frozenset({"SELF", "FOR", "IN", "ON"})

_TO_SEMICOLON = re.compile(r"\s*+([^;]{1,4096}+;)").match
# The braces of `NetList` itself do not count, so that loops nest as deeply as expressions.
_DEEPEST = {"LPAR": limits.NESTING, "LBRACE": limits.NESTING + 1}
_OPENED_BY = {"RPAR": "LPAR", "RBRACE": "LBRACE"}


def scan(problems: Problems, start: int, end: int, states: Sequence[State]) -> Iterator[Token]:
    """The tokens from `start` to `end`, then END. The last of the parser's `states` decides what is a keyword."""
    text = problems.source.text
    match_token, keywords, symbols = grammar().token.match, grammar().keywords, grammar().symbols
    parsed: dict[str, Attribute] = {}
    depth = dict.fromkeys(_DEEPEST, 0)
    position = tag_start = start
    tag = ""
    while (match := match_token(text, position, end)) and (kind := match.lastgroup or "END") != "END":
        offset, position = match.span(kind)
        word = text[offset:position]
        if kind == "SYMBOL":
            kind = symbols[word]
            if kind in depth:
                depth[kind] += 1
                if depth[kind] > _DEEPEST[kind]:
                    problems.stop(offset, f"nesting is past the limit of {limits.NESTING}", "Use fewer levels.")
                if tag_start:
                    tag, tag_start = "".join(_words(text, tag_start, offset)), 0
            elif kind in _OPENED_BY:
                depth[_OPENED_BY[kind]] -= 1
            elif kind == "SEMICOLON":
                depth["LPAR"] = 0
        elif kind == "NAME":
            if not word.isascii():
                word = _unicode_name(problems, word, offset)
            elif keyword := keywords.get(word.lower()):
                choices = states[-1]
                if keyword in RESERVED:
                    kind = keyword
                elif keyword in choices and "REPEATED" in choices:
                    if repeats := _repeats(text, offset, parsed):
                        position = repeats[-1].end
                        yield Repeats("REPEATED", word, offset, repeats)
                    else:
                        attribute = Attribute(keyword, word, offset)  # The parser gives it its value and its end.
                        if statement := _TO_SEMICOLON(text, offset):
                            parsed[statement[1]] = attribute
                        yield attribute
                    continue
                elif keyword in choices:
                    kind = keyword
                    tag_start = position if kind == "SIMMODEL" else 0
                    tag = "python" if kind == "PARTITION" else tag
        elif kind == "BLOCK":
            close = find_end(text, position, tag)
            if close is None:
                problems.stop(offset, "this block never ends", "Close it with ]], and check its brackets and quotes.")
            word, offset, position = text[position:close], position, close + 2
        elif kind == "OPEN_COMMENT":
            problems.stop(offset, "this comment never ends", "Close it with */.")
        yield Token(kind, word, offset)
    yield Token(END, "", position)


def _repeats(text: str, position: int, parsed: Mapping[str, Attribute]) -> list[Attribute]:
    """The attributes from `position` on whose very text has been parsed before."""
    found = []
    while (match := _TO_SEMICOLON(text, position)) and (original := parsed.get(match[1])):
        offset, position = match.span(1)
        if original.end - original.offset != position - offset:
            break
        found.append(Attribute(original.type, original.text, offset, original.value, position, original))
    return found


def _words(text: str, start: int, end: int) -> list[str]:
    return [match["NAME"] or "" for match in grammar().token.finditer(text, start, end)]


def _unicode_name(problems: Problems, word: str, offset: int) -> str:
    for index, letter in enumerate(word):
        if not f"a{letter}".isidentifier():
            problems.error(offset + index, f"a name cannot hold {described(letter)}", "Use letters, digits and _.")
            problems.excused.add(word)
            return word
    return unicodedata.normalize("NFC", word)


def described(letter: str) -> str:
    """A character, named where it could be taken for another."""
    if letter.isascii() and letter.isprintable():
        return f"'{letter}'"
    return f"the character U+{ord(letter):04X} ({unicodedata.name(letter, 'unprintable').lower()})"
