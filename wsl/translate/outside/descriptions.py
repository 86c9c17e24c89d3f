"""Chooses the description of each type that an outside simulator runs."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from wsl.base.settings import Prefer
from wsl.language import parse
from wsl.language.blocks import PYTHON_TAGS
from wsl.language.objects import Description, Real, Synthetic
from wsl.language.workload import Workload


class Mismatch(Exception):
    """The descriptions cannot run together. The message says why."""


def choose(workload: Workload, tags: Sequence[str], prefer: Prefer) -> list[Description]:
    """By type. Fields cannot pass between C and Python, so where both have some, synthetic stands in for Python."""
    chosen = [each.description(tags, prefer) or Synthetic() for each in workload.types]
    used = sorted({declared.type_index for declared in workload.declarations})
    with_fields = {index: real for index in used if isinstance(real := chosen[index], Real) and _has_fields(real)}
    foreign = next((index for index, real in with_fields.items() if real.tag not in PYTHON_TAGS), None)
    for index, real in with_fields.items():
        if foreign is not None and real.tag in PYTHON_TAGS:
            if not (synthetic := workload.types[index].synthetic):
                name, other = workload.types[index].name, workload.types[foreign].name
                raise Mismatch(
                    f"{name} is in Python and {other} has its own description, and the fields of their events cannot"
                    f" pass between the two. Give {name} a SimModel tagged {tags[0]}, or remove that of {other}."
                )
            chosen[index] = synthetic
    return chosen


def _has_fields(real: Real) -> bool:
    return bool(real.event_fields or ("event" in real.blocks and real.blocks["event"].text))


def with_tag_as_python(workload: Workload, tag: str) -> Workload:
    """The language reads the fields only of tags that it knows to be Python, and a user's own target is not one."""
    if tag in PYTHON_TAGS or all(real.tag != tag for each in workload.types for real in each.reals):
        return workload
    types = []
    for each in workload.types:
        own = [_as_python(real, workload.parameters, workload.source) for real in each.reals if real.tag == tag]
        others = [real for real in each.reals if real.tag != tag and not (own and real.tag == "python")]
        types.append(replace(each, reals=(*others, *own)))
    return replace(workload, types=tuple(types))


def _as_python(real: Real, parameters: Mapping[str, float | str], source: str) -> Real:
    numbers = "".join(
        f"Parameter {name} = {value!r};" for name, value in parameters.items() if not isinstance(value, str)
    )
    fields = {}
    for owner in ("state", "event"):
        if block := real.blocks.get(owner):
            opening = f"{numbers} SimObject A {{ SimModel Python {{ {owner} [[" + "\n" * (block.line - 1)
            (read,) = parse(f"{opening}{block.text}\n]]; }} }} NetList {{ A a; }}", source=source).types[0].reals
            fields[owner] = read.state_fields + read.event_fields
    return replace(real, tag="python", state_fields=fields.get("state", ()), event_fields=fields.get("event", ()))
