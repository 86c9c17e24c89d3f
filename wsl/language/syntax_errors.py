"""Puts a syntax error into words."""

import re
from collections.abc import Sequence, Set

from wsl.language.grammar import END, grammar
from wsl.language.problems import Problem, Problems
from wsl.language.scanner import RESERVED, described
from wsl.language.syntax import Token

_TIME = "{EXPONENTIAL(0.9) + 0.1};"
_EXAMPLES = {
    "PARAMETER": "Parameter N = 16;",
    "PARTITION": "Partition [[ return math.floor(next_time) + 1 ]];",
    "SIMOBJECT": "SimObject Node { SimModel Synthetic { Output 1; } }",
    "SIMMODEL": "SimModel Synthetic { Output 1; }",
    "INPUT": "Input true;",
    "INIT": "Init true;",
    "DISTRIBUTION": "Distribution {UNIFORM} { {{0, 0.25}} {{0.25, 1}} };",
    "IOFUNCTION": "IOFunction {UNIFORM} { {0, 0.5} };",
    "DELAY": f"Delay {_TIME}",
    "INTERVAL": f"Interval {_TIME}",
    "LOOKAHEAD": "Lookahead {1, 0.5};",
    "CLASS": 'Class "flood.py:Router";',
    "EVENT": "Event [[ hops: int ]];",
    "STATE": "State [[ served: int ]];",
    "OBJECT": "Object {Queue} { Execute [[ sim.send(0, 1.0) ]]; }",
    "FOR": "for i in 0..N-1 { a[i] -> b[i]; }",
    "NETLIST": "'Node node[N];', 'node[0] -> node[*], self;' or 'node[0..9] on 1;'",
}
_STRAY_HINTS = {
    '"': "Close the string on the same line.",
    "'": "A string stands in double quotes.",
    "#": "Comments start with //.",
    "^": "There is no power operator; multiply instead.",
}
_OPERATORS = frozenset({"PLUS", "MINUS", "STAR", "SLASH", "PERCENT", "LPAR"})
_NOUNS = {
    "NAME": "a name",
    "NUMBER": "a number",
    "STRING": "a string",
    "BLOCK": "a [[ block ]]",
    END: "the end of the text",
}
_OTHER_FORMATS = (
    (r"^ *\"?(objects|topology)\"?\s*:|No_Of_", "a generator input", "Make a workload from it with wsl-gen --config."),
    (r"^(targets|sweep|workload)\s*:", "an experiment", "Run it with wsl-bench."),
    (r"^ *INPUT *\(|<graphml|^ *graph\s*\[", "a circuit or a graph", "Make a workload from it with wsl-import."),
    (r"^\W*object\W+start\W", "a trace", "Study it with wsl-analyze."),
    (r"^(import|from) \w", "a Python program", "Run it with python, or name the .wsl file."),
    (r"\A\s*<", "XML or HTML", "Name a .wsl file."),
    (r"\A\s*[{\[]\s*[\"{]", "JSON", "Name a .wsl file."),
)


def refuse_other_formats(problems: Problems) -> None:
    """Stop with one error, not one for each line, if the text is not WSL at all."""
    text = problems.source.text
    if re.search(r"(?i)\b(SimObject\s+\w+|SimModel\s+\w+|NetList)\s*[{/]|\A\s*(//|/\*|Parameter\s|EndTime\s)", text):
        return
    for pattern, kind, hint in _OTHER_FORMATS:
        if re.search(pattern, text[:10_000], re.MULTILINE | re.IGNORECASE):
            problems.stop(0, f"this looks like {kind}, not a WSL workload", hint)
    if not re.search(r"(?i)\b(SimObject|NetList)\b", text):
        problems.stop(0, "this is not a WSL workload: it has no SimObject and no NetList", "Name a .wsl file.")


def explain(problems: Problems, token: Token, expected: Set[str], stack: Sequence[object]) -> Problem:
    """Why `token` does not fit, given the terminals that would and the parser's unfinished input."""
    spellings = grammar().spellings
    keywords = sorted(spellings[name] for name in expected if spellings.get(name, "").isalpha())
    if token.type == "STRAY":
        hint = _STRAY_HINTS.get(token.text, f"Expected {_listed(expected)}.")
        return Problem(token.offset, f"{described(token.text)} has no meaning here", hint)
    if token.type in RESERVED and "NAME" in expected:
        hint = "'self' stands only to the right of '->'." if token.type == "SELF" else "Choose another name."
        return Problem(token.offset, f"'{token.text}' is a reserved word", hint)
    if token.type == "NAME" and "DAMAGED" in expected and keywords:
        known = token.text.lower() in grammar().keywords
        hint = ("" if known else problems.nearest(token.text, keywords)) or f"Expected {_joined(keywords)}."
        kind = "attribute" if "OUTPUT" in expected else "keyword"
        message = f"'{token.text}' does not belong here" if known else f"unknown {kind} '{token.text}'"
        return Problem(token.offset, message, hint)
    if token.type == "RBRACE" and END in expected:
        return Problem(token.offset, "this '}' closes nothing", "Remove it, or look for a missing '{' above.")
    unfinished = [value.type for value in stack if isinstance(value, Token)]
    if token.type == "NAME" and "FOR" in unfinished and unfinished[-2:] != ["FOR", "NAME"] and "LSQB" in expected:
        hint = "Declare an array before the loop, or put '->' between the names."
        return Problem(token.offset, "instances cannot be declared inside a loop", hint)
    if token.type in ("SEMICOLON", "LSQB") and unfinished[-1:] == ["ON"]:
        return Problem(token.offset, "the number of an LP must follow 'on'", "It is reserved, so it cannot be a name.")
    found = _NOUNS[token.type] if token.type in ("BLOCK", END) else f"'{token.text[:40]}'"
    example = next((_EXAMPLES[name] for name in reversed(unfinished) if name in _EXAMPLES), "")
    return Problem(token.offset, f"expected {_listed(expected)}, but found {found}", example and f"Example: {example}")


def _listed(expected: Set[str]) -> str:
    names = expected - {"DAMAGED", "REPEATED"}
    if "NUMBER" in names:
        names = names - _OPERATORS - {"NAME", "STRING"}
    elif "PLUS" in names:
        names = names - _OPERATORS
    return _joined(sorted(_NOUNS.get(name) or f"'{grammar().spellings[name]}'" for name in names))


def _joined(choices: Sequence[str]) -> str:
    return " or ".join(filter(None, [", ".join(choices[:-1]), *choices[-1:]]))
