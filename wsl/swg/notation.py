"""Numbers, distributions and names, spelled as WSL reads them."""

import re
import unicodedata
from collections.abc import Iterable

from wsl.language.objects import Distribution, Kind

_RESERVED = {"self", "for", "in", "on"}


def format_number(value: float) -> str:
    """The shortest text that reads back as the same number."""
    return repr(float(value)).removesuffix(".0")


def format_distribution(distribution: Distribution) -> str:
    text = ", ".join(map(format_number, distribution.parameters))
    if distribution.kind is not Kind.CONSTANT or distribution.shift or any(distribution.seeds):
        text = f"{distribution.kind.name}({text})"
    if distribution.shift:
        text += f" + {format_number(distribution.shift)}"
    if any(distribution.seeds):
        text += " {{{}, {}}}".format(*distribution.seeds)
    return text


def _is_of_a_word(character: str) -> bool:
    """A letter, or a mark such as the vowel signs of Indic scripts."""
    return unicodedata.category(character)[0] in "LM" and f"a{character}".isidentifier()


def wsl_names(labels: Iterable[object]) -> list[str]:
    """A distinct, legal name for each label, as close to it as can be."""
    names: dict[str, None] = {}
    for index, label in enumerate(labels):
        text = unicodedata.normalize("NFC", str(label)[:100])
        name = re.sub(r"[^0-9A-Za-z_]", lambda match: match[0] if _is_of_a_word(match[0]) else "_", text)
        if not (name[:1].isalpha() and name.isidentifier()) or name.lower() in _RESERVED:
            name = f"n{name}"
        while name in names:
            name = f"{name}_{index}"
        names[name] = None
    return list(names)
