"""Checks `KIND(parameters) + shift {seed, seed}`, and lists of intervals."""

from collections.abc import Sequence

from wsl.base.diagnostics import counted
from wsl.language import limits
from wsl.language.expressions import Scope, shown
from wsl.language.objects import Distribution, Intervals, Kind
from wsl.language.problems import Problem
from wsl.language.syntax import Call, Chain, Draw, Expression, Pair, Token

_DEFAULTS = {
    Kind.CONSTANT: {"v": 1.0},
    Kind.UNIFORM: {"a": 0.0, "b": 1.0},
    Kind.EXPONENTIAL: {"mean": 1.0},
    Kind.NORMAL: {"mean": 0.0, "sd": 1.0},
    Kind.POISSON: {"mean": 1.0},
    Kind.BINOMIAL: {"n": 1.0, "p": 0.5},
}
_KINDS = {kind.name: kind for kind in Kind}


def read_distribution(scope: Scope, draw: Draw, *, as_time: bool) -> Distribution:
    """As a time, a bare number is a constant, and neither the shift nor the mean may be negative."""
    node = draw.expression
    head, steps = (node.first, node.steps) if isinstance(node, Chain) else (node, [])
    word = head.name if isinstance(head, Call) else head.text if isinstance(head, Token) else ""
    is_parameter = isinstance(head, Token) and word in scope.parameters
    kind = None if as_time and is_parameter else _KINDS.get(word.upper())
    seeds = (0, 0) if draw.seeds is None else (_seed(scope, draw.seeds[0]), _seed(scope, draw.seeds[1]))
    if kind is None:
        return Distribution(Kind.CONSTANT, (_bare_number(scope, node, word, as_time),), 0.0, seeds)
    for sign, _ in steps:
        if sign.text not in "+-":
            raise Problem(sign.offset, "a distribution can only be shifted, with + or -", "Scale its parameters.")
    shift = scope.number(Chain(Token("NUMBER", "0", node.offset), steps, node.offset)) if steps else 0.0
    parameters = _parameters(scope, kind, head.arguments if isinstance(head, Call) else [], node.offset)
    if as_time and shift < 0:
        raise Problem(steps[0][0].offset, f"the shift of a time is {shown(shift)}", "It cannot be negative.")
    if as_time and (mean := sum(parameters) / 2 if kind is Kind.UNIFORM else parameters[0]) < 0:
        raise Problem(node.offset, f"the mean of this time is {shown(mean)}", "It cannot be negative.")
    return Distribution(kind, parameters, shift, seeds)


def _bare_number(scope: Scope, node: Expression, word: str, as_time: bool) -> float:
    if isinstance(node, Token) and node.type == "NAME" and word not in scope.parameters:
        known = [*_KINDS, *(scope.parameters if as_time else ())]
        what = "distribution or parameter" if as_time else "distribution"
        raise scope.problems.unknown(what, word, node.offset, known, f"The distributions are {', '.join(_KINDS)}.")
    number = scope.not_negative(node, "this time") if as_time else scope.number(node)
    if not as_time:
        raise Problem(node.offset, "a distribution is needed here, not a number", f"Write CONSTANT({shown(number)}).")
    return number


def _seed(scope: Scope, node: Expression) -> int:
    return scope.whole(node, "the seed")


def _parameters(scope: Scope, kind: Kind, arguments: Sequence[Expression], offset: int) -> tuple[float, ...]:
    defaults = _DEFAULTS[kind]
    if len(arguments) > len(defaults):
        message = f"{kind.name} takes {counted(len(defaults), 'parameter')}, not {len(arguments)}"
        raise Problem(offset, message, f"Write {kind.name}({', '.join(defaults)}).")
    parameters = (*map(scope.number, arguments), *list(defaults.values())[len(arguments) :])
    if rule := _broken_rule(kind, parameters[0], parameters[-1]):
        given = f"{kind.name}({', '.join(map(shown, parameters))})"
        raise Problem(offset, f"{given} is not a distribution", f"In {kind.name}({', '.join(defaults)}), {rule}.")
    return parameters


def _broken_rule(kind: Kind, first: float, last: float) -> str:
    match kind:
        case Kind.UNIFORM if last < first:
            return "b cannot be below a"
        case Kind.UNIFORM if last - first == float("inf"):
            return "b - a must be below 1.8e308"
        case Kind.EXPONENTIAL | Kind.POISSON if first < 0:
            return "the mean cannot be negative"
        case Kind.POISSON if first > limits.POISSON_MEAN:
            return f"the mean has a limit of {limits.POISSON_MEAN}"
        case Kind.NORMAL if last < 0:
            return "sd cannot be negative"
        case Kind.BINOMIAL if not (0 <= first <= limits.BINOMIAL_TRIALS and first.is_integer()):
            return f"n is a whole number from 0 to {limits.BINOMIAL_TRIALS}"
        case Kind.BINOMIAL if not 0 <= last <= 1:
            return "p lies from 0 to 1"
    return ""


def read_intervals(scope: Scope, pairs: Sequence[Pair]) -> Intervals:
    intervals = tuple((scope.number(low), scope.number(high)) for low, high in pairs)
    for (low, high), (node, _) in zip(intervals, pairs, strict=True):
        if high < low:
            message = f"the interval {{{shown(low)}, {shown(high)}}} ends before it starts"
            raise Problem(node.offset, message, "Put the lower end first.")
    return intervals


def seeds_for_a_value(draw: Draw, distribution: Distribution) -> list[tuple[str, str]]:
    """A warning and its mend for the paper's `{CONSTANT} {5, 5}`, which looks as if it meant 5."""
    head = draw.expression.first if isinstance(draw.expression, Chain) else draw.expression
    word = head.name if isinstance(head, Call) and not head.arguments else head.text if isinstance(head, Token) else ""
    if word.upper() != "CONSTANT" or distribution.parameters != (1,) or set(distribution.seeds) <= {0, 1}:
        return []
    first, second = distribution.seeds
    message = f"this CONSTANT is 1: the numbers in {{{first}, {second}}} are seeds"
    return [(message, f"Write CONSTANT({first or second}) if that value is meant, or else CONSTANT(1).")]
