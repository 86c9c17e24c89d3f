"""Runs tokens through the grammar's LALR table, and carries on after a syntax error so that the rest is checked too."""

from collections.abc import Iterable
from typing import Any

from wsl.language.grammar import END, grammar
from wsl.language.problems import Problem, Problems
from wsl.language.scanner import RESERVED, scan
from wsl.language.syntax import Attribute, Damaged, Statement, Subscript, Token
from wsl.language.syntax_errors import explain, refuse_other_formats

_SECTIONS = frozenset({"simobject", "netlist", "simmodel"})


def parse_file(problems: Problems) -> list[Statement]:
    """The statements of the file in `problems.source`. Syntax errors are recorded, and leave `Damaged` nodes."""
    parser = _Parser(problems, "start", 0, len(problems.source.text))
    if misfit := parser.feed(parser.tokens):
        refuse_other_formats(problems)
    while misfit:
        parser.recover(misfit)
        misfit = parser.feed(parser.tokens)
    statements: list[Statement] = parser.values[0]
    return statements


def parse_fragment(problems: Problems, rule: str, start: int, end: int) -> Any:
    """The node for a `sum` or a `draw` that fills the text from `start` to `end`."""
    parser = _Parser(problems, rule, start, end)
    if misfit := parser.feed(parser.tokens):
        raise parser.explain(misfit)
    return parser.values[0]


class _Parser:
    def __init__(self, problems: Problems, rule: str, start: int, end: int) -> None:
        self.problems = problems
        self.states = [grammar().starts[rule]]
        self.values: list[Any] = []
        self.tokens = scan(problems, start, end, self.states)

    def feed(self, tokens: Iterable[Token]) -> Token | None:
        """Shift and reduce until the tokens run out, or up to one that does not fit, which is returned."""
        states, values = self.states, self.values
        for token in tokens:
            terminal = token.type
            action = states[-1].get(terminal)
            while type(action) is tuple:
                size, build, rule = action
                if build:
                    keep = len(values) - size
                    values[keep:] = [build(values[keep:])]
                    states[keep + 1 :] = [states[keep][rule]]
                else:
                    states[-1] = states[-2][rule]
                action = states[-1].get(terminal)
            if action is None:
                return token
            states.append(action)
            values.append(token)
        return None

    def accepts(self, terminal: str) -> bool:
        """Whether the terminal can come next. An LALR state alone also lists some that fit only elsewhere."""
        states = list(self.states)
        while type(action := states[-1].get(terminal)) is tuple:
            size, _, rule = action
            del states[len(states) - size :]
            states.append(states[-1][rule])
        return action is not None

    def explain(self, token: Token) -> Problem:
        expected = {terminal for terminal in self.states[-1] if terminal.isupper() and self.accepts(terminal)}
        return explain(self.problems, token, expected, self.values)

    def recover(self, token: Token) -> None:
        """Report the error at `token`, and repair or skip until a token fits."""
        skipped_from = -1
        while True:
            if token.type == "NAME" and self.accepts(keyword := grammar().keywords.get(token.text.lower(), "")):
                token = Attribute(keyword, token.text, token.offset)  # It was scanned before the repair.
            if not self.feed([token]):
                return
            if self._lacks_semicolon(token):
                self._insert("SEMICOLON", self._end_before(token), "a ';' is missing", "End the statement with ';'.")
            elif _starts_section(token) and self.accepts("DAMAGED") and self.accepts("RBRACE"):
                self._insert("RBRACE", token.offset, "a '}' is missing before this point", "Close each '{' with '}'.")
            elif token.offset == skipped_from and token.type != END:
                token = next(self.tokens)
            else:
                self.problems.add(self.explain(token))
                skipped_from = token.offset
                token = self._skip_statement(token)

    def _insert(self, terminal: str, offset: int, message: str, hint: str) -> None:
        self.problems.error(offset, message, hint)
        self.feed([Token(terminal, "", -1)])

    def _lacks_semicolon(self, token: Token) -> bool:
        if self.accepts("DAMAGED") or not self.accepts("SEMICOLON"):
            return False
        if token.type in ("RBRACE", END):
            return True
        starts_line = "\n" in self.problems.source.text[self._end_before(token) : token.offset]
        return token.type in ("NAME", "FOR") and (starts_line or token.text.lower() in grammar().keywords)

    def _end_before(self, token: Token) -> int:
        """Where the token before this one ends."""
        text = self.problems.source.text
        end = next((value.offset for value in reversed(self.values) if type(value) in (Token, Attribute)), 0)
        for match in grammar().token.finditer(text, end, token.offset):
            if match.lastgroup != "END":
                end = match.end()
        return end

    def _skip_statement(self, token: Token) -> Token:
        """Replace the statement around `token` by a `Damaged` node, and give the first token after it."""
        dropped: list[Any] = []
        while not self.accepts("DAMAGED"):
            self.states.pop()
            dropped.append(self.values.pop())
        kinds = [value.type for value in dropped if isinstance(value, Token)]
        unclosed = kinds.count("LBRACE") - kinds.count("RBRACE")
        words = [value.text for value in dropped if isinstance(value, Token | Subscript)]
        damaged = Damaged("DAMAGED", "", token.offset, words)
        self.feed([damaged])
        first, opened = token, 0
        while token.type != END:
            kind = token.type
            if kind == "RBRACE" and opened + unclosed <= 0:
                break
            if _starts_section(token) and opened == 0 and (dropped or token is not first):
                break
            if kind in ("NAME", *RESERVED):
                damaged.words.append(token.text)
            elif kind == "LBRACE":
                opened += 1
            elif kind == "RBRACE":
                opened, unclosed = (opened - 1, unclosed) if opened else (0, unclosed - 1)
            token = next(self.tokens)
            if opened == 0 and kind in ("SEMICOLON", "REPEATED"):
                break
            closed = kind in ("RBRACE", "BLOCK") and opened + unclosed <= 0
            if closed and token.type not in ("LBRACE", "BLOCK", "SEMICOLON"):
                break
        self.problems.excused.update(damaged.words)
        return token


def _starts_section(token: Token) -> bool:
    return token.type == END or (token.type != "BLOCK" and token.text.lower() in _SECTIONS)
