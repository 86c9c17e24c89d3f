"""Reads and checks a circuit in the ISCAS .bench format."""

import re
from dataclasses import dataclass, field
from itertools import islice

import networkx as nx

from wsl.base.diagnostics import Diagnostic, Source, SourceError, suggestion

GATES = ("AND", "OR", "XOR", "NAND", "NOR", "XNOR")
FLIP_FLOP = "DFF"
_ONE_INPUT = {"BUF": "OR", "BUFF": "OR", "NOT": "NOR", "INV": "NOR", FLIP_FLOP: FLIP_FLOP}
_NET = r"[^\s(),=#;]+"
_PORT = re.compile(rf"(INPUT|OUTPUT)\s*\(\s*({_NET})\s*\)", re.IGNORECASE)
_ELEMENT = re.compile(rf"({_NET})\s*=\s*(\w+)\s*\(\s*({_NET}(?:\s*,\s*{_NET})*)\s*\)")
_STATEMENT = re.compile(r"^[^\S\n]*([^\s#][^\n#]*)", re.MULTILINE)
_MOST_ERRORS = 20


@dataclass(frozen=True, slots=True)
class Element:
    kind: str  # One of GATES, or FLIP_FLOP. A buffer is an OR with one input, and an inverter such a NOR.
    inputs: tuple[str, ...]


@dataclass
class Circuit:
    inputs: list[str] = field(default_factory=list)
    outputs: list[str] = field(default_factory=list)
    elements: dict[str, Element] = field(default_factory=dict)  # By the net that each drives.
    warnings: list[str] = field(default_factory=list)

    @property
    def flip_flops(self) -> list[str]:
        return [net for net, element in self.elements.items() if element.kind == FLIP_FLOP]

    @property
    def summary(self) -> str:
        flip_flops = len(self.flip_flops)
        gates = len(self.elements) - flip_flops
        return f"inputs {len(self.inputs)}, outputs {len(self.outputs)}, gates {gates}, flip-flops {flip_flops}"


def parse_bench(source: Source) -> Circuit:
    reader = _Reader(source)
    for statement in _STATEMENT.finditer(source.text):
        reader.read(statement.start(1), statement.start(1) + len(statement[1].rstrip().rstrip(";").rstrip()))
    for check in (reader.check_nets, reader.check_loops):
        if not reader.errors:
            check()
    if reader.errors:
        raise SourceError(*reader.errors)
    return reader.circuit


class _Reader:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.circuit = Circuit()
        self.errors: list[Diagnostic] = []
        self.driven: dict[str, int] = {}  # By net: the offset of what drives it,
        self.used: dict[str, int] = {}  # and of its first use.

    def refuse(self, offset: int, message: str, hint: str) -> None:
        self.errors.append(self.source.at_offset(offset, message, hint))
        if len(self.errors) == _MOST_ERRORS:
            raise SourceError(*self.errors)

    def read(self, start: int, end: int) -> None:
        if port := _PORT.fullmatch(self.source.text, start, end):
            if port[1].upper() == "INPUT":
                self.circuit.inputs.append(port[2])
                self.drive(port[2], port.start(2))
            else:
                self.circuit.outputs.append(port[2])
                self.used.setdefault(port[2], port.start(2))
        elif element := _ELEMENT.fullmatch(self.source.text, start, end):
            self.read_element(element)
        else:
            hint = "Write INPUT(a), OUTPUT(z) or z = NAND(a, b), one a line, and start comments with #."
            self.refuse(start, "this is not a line of a .bench circuit.", hint)

    def read_element(self, element: re.Match[str]) -> None:
        kind, inputs = element[2].upper(), list(re.finditer(_NET, element[3]))
        if kind not in GATES and kind not in _ONE_INPUT:
            known = [*GATES, *_ONE_INPUT]
            hint = suggestion(kind, known) or f"The gates are {', '.join(known)}."
            self.refuse(element.start(2), f"unknown gate '{element[2][:40]}'.", hint)
        elif kind in _ONE_INPUT and len(inputs) > 1:
            hint = "The clock is implied: give only the data input." if kind == FLIP_FLOP else "Give it one."
            self.refuse(element.start(3), f"{kind} takes one input, not {len(inputs)}.", hint)
        self.circuit.elements[element[1]] = Element(_ONE_INPUT.get(kind, kind), tuple(net[0] for net in inputs))
        self.drive(element[1], element.start(1))
        for net in inputs:
            self.used.setdefault(net[0], element.start(3) + net.start())

    def drive(self, net: str, offset: int) -> None:
        if self.driven.setdefault(net, offset) != offset:
            line = self.source.line_of(self.driven[net])
            self.refuse(offset, f"'{net[:60]}' is already driven on line {line}.", "Rename or remove one of the two.")

    def check_nets(self) -> None:
        needed, unseen = set(self.circuit.outputs), list(self.circuit.outputs)
        while unseen:
            if element := self.circuit.elements.get(unseen.pop()):
                unseen += set(element.inputs) - needed
                needed.update(element.inputs)
        undriven = {net: offset for net, offset in self.used.items() if net not in self.driven}
        for net, offset in islice(((net, at) for net, at in undriven.items() if net not in needed), _MOST_ERRORS):
            place = f"{self.source.name}:{self.source.line_of(offset)}"
            self.circuit.warnings.append(f"{place}: nothing drives '{net[:60]}'. It reaches no output, and stays 0.")
        for net, offset in undriven.items():
            if net in needed:
                hint = suggestion(net, self.driven) or "Declare it as an INPUT, or add its gate."
                self.refuse(offset, f"nothing drives '{net[:60]}'.", hint)
        if not self.circuit.outputs:
            self.refuse(0, "the circuit has no OUTPUT.", "Is the file empty, or cut short?")

    def check_loops(self) -> None:
        graph: nx.DiGraph[str] = nx.DiGraph()
        for net, element in self.circuit.elements.items():
            if element.kind != FLIP_FLOP:
                graph.add_edges_from((driver, net) for driver in element.inputs if driver in self.driven)
        for nets in nx.strongly_connected_components(graph):
            first = min(nets, key=self.driven.__getitem__)
            if len(nets) > 1 or graph.has_edge(first, first):
                loop = ", ".join(sorted(nets, key=self.driven.__getitem__)[:8]) + ", ..." * (len(nets) > 8)
                self.refuse(self.driven[first], f"these gates form a loop: {loop}.", "Break it with a DFF.")
