"""Prints a circuit as a workload of real objects.

Every real type costs seconds to compile, so there are only two, and tables say what each instance is. A type has a
fixed number of channels, so a net that fans out further goes through a tree of buffers.
"""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field

import networkx as nx

from wsl.base.diagnostics import printable
from wsl.importers.bench import FLIP_FLOP, Circuit
from wsl.importers.vectors import Vectors
from wsl.swg.notation import wsl_names
from wsl.swg.printer import template

_MOST_CHANNELS = 4
_WORD_BITS = 48  # Few enough for a report, which is a double, to hold exactly.
_LINE_WIDTH = 100


@dataclass(eq=False)
class Part:
    """One instance of the workload."""

    name: str
    kind: str
    fan_in: int = 1
    readers: list["Part"] = field(default_factory=list)


def print_circuit(circuit: Circuit, vectors: Vectors, title: str) -> str:
    clocked, gates = _parts(circuit)
    channels = min(_MOST_CHANNELS, max(len(part.readers) for part in clocked + gates))
    gates += [buffer for part in clocked + gates for buffer in _buffers(part, channels)]
    for part, name in zip(clocked + gates, wsl_names(part.name for part in clocked + gates), strict=True):
        part.name = name
    words = -(-len(circuit.inputs) // _WORD_BITS)
    mask = (1 << _WORD_BITS) - 1
    return template("circuit.wsl.j2").render(
        title=printable(title),
        circuit=circuit,
        vectors=vectors,
        clocked=clocked,
        gates=gates,
        channels=channels,
        period=_depth(gates) + 1,
        word_bits=_WORD_BITS,
        words=words,
        stimulus=[vector >> (word * _WORD_BITS) & mask for vector in vectors.given for word in range(words)],
        output_names=[ascii(f"output {net}") for net in circuit.outputs],
        table=_table,
    )


def _parts(circuit: Circuit) -> tuple[list[Part], list[Part]]:
    """The inputs, output probes and flip-flops, in that order; and the gates."""
    drivers = {net: Part(net, "INPUT") for net in circuit.inputs}
    probes = [Part(f"out_{net}", "OUTPUT") for net in circuit.outputs]
    clocked = [*drivers.values(), *probes]
    gates: list[Part] = []
    readers = defaultdict(list)
    for net, element in circuit.elements.items():
        drivers[net] = part = Part(net, element.kind, len(element.inputs))
        (clocked if element.kind == FLIP_FLOP else gates).append(part)
        for driver in element.inputs:
            readers[driver].append(part)
    for net, probe in zip(circuit.outputs, probes, strict=True):
        readers[net].append(probe)
    for net, part in drivers.items():
        part.readers = readers[net]
    return clocked, gates


def _buffers(part: Part, channels: int) -> list[Part]:
    """Put the fewest buffers between a part and its readers that leave none with more than `channels`."""
    readers, buffers, taken = part.readers, list[Part](), 0
    while (excess := len(readers) - taken - channels) > 0:
        group = readers[taken : taken + min(channels, excess + 1)]
        buffers.append(Part(f"{part.name}_buffer{len(buffers)}", "OR", readers=group))
        readers.append(buffers[-1])
        taken += len(group)
    part.readers = readers[taken:]
    return buffers


def _depth(gates: list[Part]) -> int:
    """The most gates that a change can pass through between two clock edges."""
    graph: nx.DiGraph[Part] = nx.DiGraph()
    graph.add_nodes_from(gates)
    graph.add_edges_from([(gate, reader) for gate in gates for reader in gate.readers if reader in graph])
    return sum(1 for _ in nx.topological_generations(graph))


def _table(items: Iterable[object]) -> str:
    """A Python list, broken into lines between its items."""
    lines = [""]
    for item in map(str, items):
        if lines[-1] and len(lines[-1]) + len(item) > _LINE_WIDTH:
            lines.append("")
        lines[-1] += f"{item}, "
    if len(lines) == 1:
        return f"[{lines[0].removesuffix(', ')}]"
    return "[\n" + "".join(f"            {line.rstrip()}\n" for line in lines) + "        ]"
