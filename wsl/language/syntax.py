"""The syntax tree, and the builder that the parser calls for each rule of grammar/wsl.lark.

Every `offset` is an index into the file's text.
"""

from dataclasses import dataclass
from typing import Any


@dataclass(slots=True)
class Token:
    type: str
    text: str
    offset: int


@dataclass(slots=True)
class Chain:
    """Operations applied from left to right. Kept flat, so that a long sum needs no deep recursion."""

    first: "Expression"
    steps: list[tuple[Token, "Expression"]]
    offset: int


@dataclass(slots=True)
class Negation:
    operand: "Expression"
    offset: int


@dataclass(slots=True)
class Call:
    name: str
    arguments: list["Expression"]
    offset: int


Expression = Token | Chain | Negation | Call
Pair = tuple[Expression, Expression]


@dataclass(slots=True)
class Damaged(Token):
    """A statement that could not be parsed."""

    words: list[str]


@dataclass(slots=True)
class Draw:
    expression: Expression
    seeds: Pair | None = None


@dataclass(slots=True)
class Attribute(Token):
    """A keyword and its value. A repeated one shares the value of its `original`."""

    value: Any = None
    end: int = 0  # Just past its `;`.
    original: "Attribute | None" = None


@dataclass(slots=True)
class Repeats(Token):
    """A run of repeated attributes, as one token."""

    attributes: list[Attribute]


@dataclass(slots=True)
class Model:
    tag: Token
    attributes: list[Attribute | Damaged]


@dataclass(slots=True)
class SimObject:
    name: Token
    models: list[Model | Damaged]


@dataclass(slots=True)
class Parameter:
    name: Token
    default: Expression


@dataclass(slots=True)
class Subscript:
    """`name[first]`, `name[first..last]`, or with neither, `name[*]`."""

    text: str
    offset: int
    first: Expression | None = None
    last: Expression | None = None


Members = Token | Subscript


@dataclass(slots=True)
class Declare:
    type: Token
    name: Token
    count: Expression | None
    process: Expression | None
    graph: Expression | None = None

    @property
    def is_array(self) -> bool:
        return self.count is not None or self.graph is not None


@dataclass(slots=True)
class Connect:
    members: Members
    targets: list[Members]


@dataclass(slots=True)
class Place:
    members: Members
    process: Expression


@dataclass(slots=True)
class Loop:
    variable: Token
    first: Expression
    last: Expression
    body: list["Connect | Place | Loop | Damaged"]


@dataclass(slots=True)
class NetList:
    offset: int
    statements: list[Declare | Connect | Place | Loop | Damaged]


Statement = Parameter | Attribute | SimObject | NetList | Damaged


class Builder:
    """One method for each grammar rule, from the rule's children to its node."""

    start = draws = lists = intervals = sums = list
    routing = inversion = pair = fields = tuple

    def parameter(self, children: list[Any]) -> Parameter:
        return Parameter(*children)

    def sim_object(self, children: list[Any]) -> SimObject:
        return SimObject(children[0], children[1:])

    def model(self, children: list[Any]) -> Model:
        attributes: list[Attribute | Damaged] = []
        for child in children[1:]:
            attributes += child.attributes if isinstance(child, Repeats) else [child]
        return Model(children[0], attributes)

    def tag(self, words: list[Token]) -> Token:
        return Token("NAME", "-".join(word.text for word in words), words[0].offset)

    def synthetic(self, children: list[Any]) -> Attribute:
        # The scanner made this node and kept it, to reuse it where the same text comes again.
        attribute: Attribute = children[0]
        attribute.value = children[1]
        attribute.end = children[2].offset + 1 if len(children) > 2 else 0
        return attribute

    def real(self, children: list[Any]) -> Attribute:
        keyword = children[0]
        return Attribute(keyword.type, keyword.text, keyword.offset, children[1])

    setting = section = real

    def helpers(self, children: list[Token]) -> Attribute:
        return Attribute("HELPERS", "The block of helper functions", children[0].offset, children[0])

    def code(self, children: list[Any]) -> Model:
        return Model(children[0], children[1:])

    def draw(self, children: list[Any]) -> Draw:
        return Draw(*children)

    def net_list(self, children: list[Any]) -> NetList:
        return NetList(children[0].offset, children[1:])

    def declare(self, children: list[Any]) -> Declare:
        return Declare(*children)

    def declare_from(self, children: list[Any]) -> Declare:
        kind, name, graph, process = children
        return Declare(kind, name, None, process, graph)

    def connect(self, children: list[Members]) -> Connect:
        return Connect(children[0], children[1:])

    def place(self, children: list[Any]) -> Place:
        return Place(*children)

    def loop(self, children: list[Any]) -> Loop:
        return Loop(children[0], children[1], children[2], children[3:])

    def indexed(self, children: list[Any]) -> Subscript:
        return Subscript(children[0].text, children[0].offset, *children[1:])

    everyone = indexed

    def operation(self, children: list[Any]) -> Chain:
        left, operator, right = children
        chain = left if isinstance(left, Chain) else Chain(left, [], left.offset)
        chain.steps.append((operator, right))
        return chain

    def negation(self, children: list[Any]) -> Expression:
        sign, operand = children
        return operand.operand if isinstance(operand, Negation) else Negation(operand, sign.offset)

    def call(self, children: list[Any]) -> Call:
        name, *arguments = children
        return Call(name.text, [argument for argument in arguments if argument is not None], name.offset)
