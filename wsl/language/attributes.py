"""What synthetic and real descriptions share: attributes given once each, and values given per channel."""

from collections.abc import Sequence

from wsl.base.diagnostics import counted
from wsl.language.problems import Problem, Problems
from wsl.language.syntax import Attribute, Damaged, Token


def by_keyword(problems: Problems, attributes: Sequence[Attribute | Damaged]) -> dict[str, Attribute]:
    """The attributes by their keyword in lower case. One that comes again is an error."""
    found: dict[str, Attribute] = {}
    for attribute in attributes:
        if isinstance(attribute, Attribute):
            first = found.setdefault(attribute.text.lower(), attribute)
            if first is not attribute:
                problems.repeated(attribute.text, attribute.offset, first.offset)
    return found


def read_truth(word: Token) -> bool:
    if word.text.lower() not in ("true", "false"):
        raise Problem(word.offset, f"'{word.text}' is neither true nor false", "Write true or false.")
    return word.text.lower() == "true"


def check_per_channel(problems: Problems, attribute: Attribute, given: int, outputs: int) -> None:
    if given not in (1, outputs):
        message = f"{attribute.text} has {counted(given, 'value')}, but Output is {outputs}"
        problems.error(attribute.offset, message, "Give one for each channel, or one for all.")
