"""`wsl.build`."""

import hashlib
import os
from collections.abc import Mapping
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from wsl.base.diagnostics import Source, suggestion
from wsl.base.errors import WslError
from wsl.graphs.making import from_networkx
from wsl.language.checker import DEFAULT_TICKS_PER_UNIT, check
from wsl.language.classes.authoring import Object
from wsl.language.classes.shape import Shape
from wsl.language.inputs import Inputs
from wsl.language.objects import Block
from wsl.language.workload import Workload
from wsl.real.classes.gathering import gather
from wsl.real.classes.snapshots import freeze

_GIVEN = "<given>"


def build(
    graph: Any,
    kind: type[Object],
    *,
    end_time: float | None = None,
    parameters: Mapping[str, float | str] | None = None,
    warm_up: float = 0.0,
    ticks_per_unit: float = DEFAULT_TICKS_PER_UNIT,
) -> Workload:
    """A workload with an instance of a class for each node of a NetworkX graph, or of the graph in a file.

    `parameters` replace the class's constants. The workload keeps a copy of the class's code and of all that it reads.
    """
    if not (isinstance(kind, type) and issubclass(kind, Object)):
        raise WslError(f"wsl.build needs a class that derives from wsl.Object, not {kind!r}.")
    parameters, inputs = dict(parameters or {}), Inputs(classes={_GIVEN: kind})
    _check_names(Shape(kind, {}), parameters)
    if isinstance(graph, str | os.PathLike):
        place = os.fsdecode(graph)
    elif hasattr(graph, "is_directed") and len(graph):
        place, inputs.graphs = _GIVEN, {_GIVEN: from_networkx(graph)}
    else:
        raise WslError(f"wsl.build needs a NetworkX graph with at least one node, or a graph's file, not {graph}.")
    if '"' in place:
        raise WslError(f"{place}: a graph's path cannot hold a double quote. Rename it.")
    for keyword, number in (("warm_up", warm_up), ("ticks_per_unit", ticks_per_unit)):
        if not isinstance(number, Real):
            raise WslError(f"{keyword} must be a number, not {number!r}.")
    name = kind.__name__
    type_name = f"{name}_" if name.lower() in ("self", "for", "in", "on") else name
    lines = [f"Parameter {key} = {_placeholder(value)};" for key, value in parameters.items()]
    lines += [f"WarmUp {float(warm_up)};", f"TicksPerUnit {float(ticks_per_unit)};"]
    lines += [f'SimObject {type_name} {{ SimModel Python {{ Class "{_GIVEN}"; }} }}']
    lines += [f'NetList {{ {type_name} {type_name.lower()} from "{place}"; }}']
    workload = check(Source("wsl.build", "\n".join(lines)), name.lower(), parameters, end_time, inputs)

    gathered = gather(Shape(kind, workload.parameters))
    (described,) = workload.types
    real = replace(described.reals[0], blocks={"snapshot": Block(freeze(gathered), 1)})
    # A notebook's cells have other file names in each session.
    functions = {key: replace(each, file="", line=0) for key, each in gathered.functions.items()}
    digest = hashlib.sha256(freeze(replace(gathered, functions=functions, home=("", 0))).encode())
    digest.update(repr((workload.text_hash, described, *workload.node_attributes, *workload.edge_attributes)).encode())
    attributes = (*workload.node_attributes.values(), *workload.edge_attributes.values())
    for array in (workload.channel_start, workload.channel_first, *attributes):
        digest.update(np.asarray(array).data)
    return replace(workload, types=(replace(described, reals=(real,)),), text_hash=digest.hexdigest())


def _check_names(shape: Shape, parameters: Mapping[str, object]) -> None:
    constants = [
        name
        for each in (shape, *shape.events())
        for name, value in each.values.items()
        if name not in each.annotations and isinstance(value, Real | str | None)
    ]
    for name in parameters:
        if name not in constants:
            hint = suggestion(str(name), constants) or f"Its numbers and strings are: {', '.join(constants)}."
            raise WslError(f"{shape.kind.__name__} has no constant '{name}' to set. {hint}")


def _placeholder(value: object) -> str:
    return '""' if isinstance(value, str | os.PathLike) else "0"
