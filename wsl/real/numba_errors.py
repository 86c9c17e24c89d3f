"""Boils one of Numba's long errors down to a line of the author's code and a reason."""

import re

from wsl.real.code import FILE, Refusal
from wsl.real.unit import cannot_compile

_PLACE = re.compile(rf'File "[^"]*{FILE}", line (\d+)|{FILE} \((\d+)\)|\(raised from line (\d+)\)')
_NO_REASON = re.compile(
    r"Failed in \w+ mode pipeline|Internal error at|During:|- Resolution failure|No implementation|$"
)
_PLAIN_WORDS = (
    (r"\x1b\[[\d;]*m", ""),
    (r"(?:unaligned )?Record\([^()]*\)", "record"),
    (r"Literal\[(\w+)\]\([^()]*\)", r"\1"),
    (r"unicode_type", "str"),
    (r"(?:unaligned )?nestedarray\((\w+), [^)]*\)\)", r"array of \1"),
    (r"No implementation of function .*? found for signature:\s*>>> (.*)", r"it has no \1"),
    (r"it has no setitem\((?:readonly|(?:Uni)?Tuple).*", "Variables are read-only"),
    (r"it has no select\(sim(?:, )?(.*)", r"this function of sim cannot take (\1"),
    (r"it has no getitem\(Tuple.*", "a variable cannot index a list of things that differ in type"),
    (r"Unknown attribute '(\w+)' of type Module\(<module '([\w.]+)'.*", r"it has no \2.\1"),
    (r"(Cannot cast .*): (?:%|i\d|ptr).*", r"\1"),
    (
        r"Cannot bind .* to signature '\(_sim, _depth(?:, )?(.*)\)' due to.*",
        r"this call does not fit the helper's (\1)",
    ),
    (r"\. Raised from .*(?=\n|$)", r".\n\g<0>"),
    (r"Unknown attribute '(\w+)' of type record", r"there is no field '\1'"),
    (r"Use of unsupported opcode \(IMPORT_NAME\) found", "an import belongs in Variables"),
    (r"Untyped global name '(\w+)':.*", r"it does not know '\1'"),
)


def refusal_for(error: Exception, fallback_line: int) -> Refusal:
    text = str(error)
    for pattern, plain in _PLAIN_WORDS:
        text = re.sub(pattern, plain, text)
    place = _PLACE.search(text)
    line = int(place[place.lastindex or 0]) if place else fallback_line
    reason = next((row for row in map(str.strip, text.splitlines()) if not _NO_REASON.match(row)), repr(error))
    return cannot_compile(line, reason.rstrip(".:")[:300] + ".")
