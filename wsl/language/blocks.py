"""Code between `[[` and `]]`: where it ends, and its text without the surrounding indentation."""

import re
import textwrap

from wsl.base.diagnostics import Source
from wsl.language.objects import Block
from wsl.language.syntax import Token

PYTHON_TAGS = frozenset({"python", "sequential", "horizon", "lbts", "timewarp", "cmb", "dbs", "probabilistic", "simpy"})

_STRING = r""" "(?:[^"\\\n]|\\.)*+" | '(?:[^'\\\n]|\\.)*+' """
_LONG_STRING = r""" (?P<quotes>"{3}|'{3}) (?:\\.|.)*? (?:(?P=quotes)|\Z) """
_PYTHON = re.compile(rf"[\[\]] | (?P<comment>\#[^\n]*) | {_LONG_STRING} | {_STRING}", re.VERBOSE | re.DOTALL)
_C = re.compile(rf"[\[\]] | (?P<comment>//[^\n]*) | /\*.*?(?:\*/|\Z) | {_STRING}", re.VERBOSE | re.DOTALL)
_INDENTATION = re.compile(r"^[ \t]+", re.MULTILINE)


def plain_tag(tag: str) -> str:
    """A `SimModel` tag in lower case, without `-` or `_`."""
    return tag.lower().replace("-", "").replace("_", "")


def find_end(text: str, start: int, tag: str) -> int | None:
    """The offset of the `]]` that ends the block whose code begins at `start`."""
    depth = 0
    for match in (_PYTHON if plain_tag(tag) in PYTHON_TAGS else _C).finditer(text, start):
        if match[0] == "[":
            depth += 1
        elif match[0] == "]":
            if depth == 0 and text.startswith("]]", match.start()):
                return match.start()
            depth = max(0, depth - 1)
        elif match["comment"] and (end := _end_in_comment(match["comment"])) is not None:
            return match.start() + end
    return None


def _end_in_comment(comment: str) -> int | None:
    body = comment.rstrip(" \t;}")
    if not body.endswith("]]"):
        return None
    # `// x = a[b[0]];` is code that was commented out, while `// note ]];` closes the block.
    ends_the_line = body == comment.rstrip()
    return len(body) - 2 if ends_the_line or body.count("]") > body.count("[") else None


def dedented(source: Source, token: Token) -> Block:
    """A block's code, line for line, from its first line that is not blank."""
    opening, _, rest = token.text.partition("\n")
    opening = opening.strip()
    rest = textwrap.dedent(_INDENTATION.sub(lambda match: match[0].expandtabs(), rest))
    if opening.partition("#")[0].rstrip().endswith(":") and not rest.lstrip("\n").startswith(" "):
        rest = textwrap.indent(rest, "    ")
    text = f"{opening}\n{rest}".rstrip()
    code = text.lstrip("\n")
    return Block(code, source.line_of(token.offset) + len(text) - len(code))
