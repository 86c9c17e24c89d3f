"""Ranges in an experiment's lists: `1..30`, `0..100+20` and `8..1024*2`."""

import re
from fractions import Fraction

MOST_VALUES = 1000  # In any one list.
TOO_MANY = f"a list may hold at most {MOST_VALUES:,} values"

_NUMBER = r"[-+]?(?:\d{1,30}(?:_\d{1,30}){0,9}(?:\.\d{1,30})?|\.\d{1,30})(?:[eE][-+]?\d{1,2})?"
_RANGE = re.compile(rf"({_NUMBER}) *\.\. *({_NUMBER})(?: *([+*]) *({_NUMBER}))?")
_MEANT_AS_ONE = re.compile(rf"{_NUMBER} *\.\.[-+*/:.\d ]*")


def expanded(value: object) -> list[object]:
    """The numbers of a range, or else the value alone. The end is included if a step lands on it."""
    if not isinstance(value, str):
        return [value]
    if not (match := _RANGE.fullmatch(value.strip())):
        if _MEANT_AS_ONE.fullmatch(value.strip()):
            raise ValueError(f"'{value}' is not a range; write one such as 1..30, 0..100+20 or 8..1024*2")
        return [value]
    # Fractions, so that 0..1+0.1 holds 0.3 and reaches 1.
    number, last, step = (Fraction(text) for text in (match[1], match[2], match[4] or "1"))
    multiplies = match[3] == "*"
    if last < number:
        raise ValueError(f"the range {value} ends before it begins; put the smaller number first")
    if multiplies and not (number > 0 and step > 1):
        raise ValueError(f"the range {value} never grows; begin above 0, and multiply by more than 1")
    if step <= 0:
        raise ValueError(f"the range {value} never grows; add more than 0")
    if not match[3] and (last - number).denominator > 1:
        raise ValueError(f"the range {value} needs a step, as in 0.1..0.5+0.1 or 0.001..1*10")
    numbers: list[object] = []
    while number <= last:
        if len(numbers) == MOST_VALUES:
            raise ValueError(f"the range {value} is too long: {TOO_MANY}")
        numbers.append(int(number) if number.denominator == 1 else float(f"{float(number):.12g}"))
        number = number * step if multiplies else number + step
    return numbers
