"""Boils one of Numba's long errors down to a line of the author's code and a reason."""

import os
import re
from collections.abc import Iterable

Rewording = tuple[str, str]  # A pattern, and what takes its place.

_NO_REASON = re.compile(
    r"Failed in \w+ mode pipeline|Internal error at|During:|- Resolution failure|No implementation|$"
)
_PLAIN_WORDS = (
    (r"\x1b\[[\d;]*m", ""),
    (r"Literal\[(\w+)\]\([^()]*\)", r"\1"),
    (r"unicode_type", "str"),
    (r"No implementation of function .*? found for signature:\s*>>> (.*)", r"it has no \1"),
    (r"Unknown attribute '(\w+)' of type Module\(<module '([\w.]+)'.*", r"it has no \2.\1"),
    (r"(Cannot cast .*): (?:%|i\d|ptr).*", r"\1"),
    (r"\. Raised from .*(?=\n|$)", r".\n\g<0>"),
)


def boil_down(error: Exception, file: str, rewordings: Iterable[Rewording]) -> tuple[int, str]:
    """The line in `file`, or 0 if the error names none, and the reason."""
    text = str(error)
    for pattern, plain in (*_PLAIN_WORDS, *rewordings):
        text = re.sub(pattern, plain, text)
    name = re.escape(os.path.basename(file))
    place = re.search(rf'File "[^"]*{name}", line (\d+)|{name} \((\d+)\)|\(raised from line (\d+)\)', text)
    reason = next((row for row in map(str.strip, text.splitlines()) if not _NO_REASON.match(row)), repr(error))
    reason = reason.rstrip(".:")[:300]
    return int(place[place.lastindex or 0]) if place else 0, reason if reason.endswith("?") else reason + "."
