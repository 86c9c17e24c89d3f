"""Reads the PSAF paper's own input format into the keys of the YAML one."""

import re
from dataclasses import replace

from lark import Lark, Token, Tree, UnexpectedInput

from wsl.base.diagnostics import Source, SourceError, suggestion
from wsl.base.files import resource
from wsl.base.yamlfile import Document, Keys, scalar

_KEYS = {
    "No. of Simulation_Objects": "objects",
    "No. of Source_Objects": "sources",
    "No. of Sink_Objects": "sinks",
    "No. of Source Iteration_Count": "iterations",
    "% of Objects Performing_IO": "io.percent",
    "No. of LogicalProcesses": "logical_processes",
    "No_Of_Edges": "topology.edges",
    "Graph_Type": "topology.type",
    "Graph_Display": "display",
    "Average_Event_Size": "event_size.mean",
    "Event_Size_Variance": "event_size.variance",
    "Average_State_Size": "state_size.mean",
    "State_Size_Variance": "state_size.variance",
    "Average_Granularity": "granularity.mean",
    "Granularity_Variance": "granularity.variance",
    "Number of Bytes_to_Write": "io.write.mean",
    "Write_Variance": "io.write.variance",
    "Number of Bytes_to_Read": "io.read.mean",
    "Read_Variance": "io.read.variance",
}
_HEADINGS = ("workloadparameters", "topologyparameters", "simulationobjectparameters")
_FORM = "Write 'name := value', and start comments with //."


def is_classic(text: str) -> bool:
    return bool(re.search(r"^[^#:\n]*:=", text, re.MULTILINE))


def parse_classic(source: Source) -> Document:
    parser = Lark(resource("grammar", "swg.lark").read_text(encoding="utf-8"), parser="lalr")
    try:
        tree = parser.parse(source.text + "\n")
    except UnexpectedInput as error:
        raise SourceError(source.at(error.line, error.column, "a name or a value is missing.", _FORM)) from None
    keys = {_plain(name): key for name, key in _KEYS.items()}
    values: dict[str, object] = {}
    places: dict[Keys, tuple[int, int]] = {}
    ended = False
    for line in (child for child in tree.children if isinstance(child, Tree)):
        name, *given = (token for token in line.children if isinstance(token, Token))
        key, start = keys.get(_plain(name)), name.start_pos or 0
        if ended:
            raise SourceError(source.at_offset(start, "this comes after ENDOFFILE.", "Move it up, or remove it."))
        if not given:
            ended = _plain(name) == "endoffile"
            if not ended and _plain(name) not in _HEADINGS:
                raise SourceError(source.at_offset(start, "this is neither a setting nor a heading.", _FORM))
        elif key is None:
            hint = suggestion(name, _KEYS) or "The names are listed in the generator's manual."
            raise SourceError(source.at_offset(start, f"unknown setting '{name[:60]}'.", hint))
        elif key in values:
            raise SourceError(source.at_offset(start, f"'{name}' is given twice.", "Remove one of the two."))
        else:
            values[key] = scalar(given[0].rstrip("; "))
            places[tuple(key.split("."))] = (start, given[0].start_pos or 0)
    for required in ("No. of Simulation_Objects", "Graph_Type"):
        if _KEYS[required] not in values:
            raise SourceError(source.at(1, 1, f"'{required}' is missing.", f"Add a line '{required} := ...'."))
    return replace(Document({}, source).override(values), places=places)


def _plain(name: str) -> str:
    return re.sub(r"[\W_]", "", name.lower()).replace("numberof", "noof")
