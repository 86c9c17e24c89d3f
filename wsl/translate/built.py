"""The file in which a study keeps a workload that has no text, such as one from `wsl.build`.

It holds a translated model's statements as JSON, so that reading it runs no code and any target can run it.
"""

import json
import os
from dataclasses import replace
from pathlib import Path

import numpy as np

from wsl.base.errors import WslError
from wsl.base.files import StrPath, read_text
from wsl.language import BUILT_SUFFIX
from wsl.language.workload import Workload
from wsl.translate import netlist
from wsl.translate.assembly import FORMAT
from wsl.translate.python_source import PythonSource
from wsl.translate.statements import Statements


def is_built(path: StrPath) -> bool:
    return os.fspath(path).endswith(BUILT_SUFFIX)


def text_of(workload: Workload) -> str:
    """A line of facts, and then a line for each statement."""
    source = PythonSource(workload)
    arrays = {
        "counts": np.diff(workload.channel_start),
        "first": workload.channel_first,
        "size": workload.channel_size,
        "placement": workload.placement,
    }
    calls = [
        *source.type_calls(),
        *source.declaration_calls(),
        ("packed", [], {name: netlist.pack(values) for name, values in arrays.items()}),
    ]
    for owner, attributes in (("node", workload.node_attributes), ("edge", workload.edge_attributes)):
        calls += [("attribute", [owner, name, netlist.pack_floats(each)], {}) for name, each in attributes.items()]
    rows = [{"format": FORMAT, **source.facts()}, *([method, *values, keys] for method, values, keys in calls)]
    return "".join(json.dumps(row) + "\n" for row in rows)


def read(path: StrPath) -> Workload:
    facts, _, rows = read_text(path).partition("\n")
    try:
        statements = Statements(target="", **json.loads(facts))
        statements.table(rows)
        workload = statements.workload()
    except (TypeError, ValueError, RecursionError):
        raise WslError(f"{path}: this is not a workload that wsl.bench kept, or it is damaged.") from None
    return replace(workload, folders=(Path(path).resolve().parent,))
