"""Keeps text as text in each format, whatever characters a name holds."""

import re
import unicodedata

from markupsafe import escape

from wsl.base.diagnostics import printable

_LATEX = {
    **{mark: f"\\{mark}" for mark in "#$%&_{}"},
    **{mark: f"{{{mark}}}" for mark in "[]*-'"},  # Else they may join a `\\` before them, or each other.
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": r"\textasciigrave{}",
    '"': r"\texttt{\char34}",
    "/": r"/\allowbreak{}",
    "±": r"$\pm$",
    "÷": r"$\div$",
    "µ": r"$\mu$",
    "\N{MULTIPLICATION SIGN}": r"$\times$",
}
_LATEX_LETTERS = "ßæÆœŒøØłŁ¡¿§©®°£€\u2013\u2014\u2018\u2019\u201c\u201d\u2026"  # What it sets with no further package,
_LATEX_ACCENTS = "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327"  # and these marks,
_LATEX_ACCENT_COMMANDS = "`'^~=u.\"rHvc"  # by these commands.
_LATEX_CAPITAL_GREEK = "ΓΔΘΛΞΠΣΦΨΩ"


def html(value: object) -> str:
    return str(escape(printable(str(value))))


def markdown(value: object) -> str:
    text = printable(str(value)).strip().replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    text = re.sub(r"[\\`*_\[\]|~$#]", r"\\\g<0>", text)
    return re.sub(r"^(\d*)([-+.)])(?= |-)", r"\1\\\2", text)  # The marks of a list or a rule.


def latex(value: object) -> str:
    """For pdfLaTeX with its own fonts. A character that they lack is shown by its code point."""
    return "".join(map(_latex_character, unicodedata.normalize("NFC", printable(str(value)))))


def _latex_character(character: str) -> str:
    if character in _LATEX or character.isascii() or character in _LATEX_LETTERS:
        return _LATEX.get(character, character)
    base, *accents = list(unicodedata.normalize("NFD", character))
    if base.isascii() and base.isalpha() and len(accents) == 1 and accents[0] in _LATEX_ACCENTS:
        return f"\\{_LATEX_ACCENT_COMMANDS[_LATEX_ACCENTS.index(accents[0])]}{{{base}}}"
    if character in _LATEX_CAPITAL_GREEK or ("\u03b1" <= character <= "\u03c9" and character != "\u03bf"):
        letter = unicodedata.name(character).split()[-1].lower().replace("lamda", "lambda")
        return f"$\\{letter.capitalize() if character.isupper() else letter}$"
    return f"{{[}}U+{ord(character):04X}{{]}}"


def csv(value: object) -> str:
    """One field. Text that a spreadsheet would take for a formula gains a leading apostrophe."""
    if not isinstance(value, str):
        return "" if value is None else str(value).lower()
    text = printable(value)
    if text.lstrip().startswith(("=", "+", "-", "@")):
        text = f"'{text}"
    return '"' + text.replace('"', '""') + '"' if re.search(r'[",;]', text) else text
