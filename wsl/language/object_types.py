"""Checks the `SimObject` statements."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from wsl.language.blocks import plain_tag
from wsl.language.expressions import Scope
from wsl.language.inputs import Inputs
from wsl.language.objects import ANY_OUTPUTS, Description, ObjectType, Real, Synthetic
from wsl.language.problems import Problems
from wsl.language.real import RealReader
from wsl.language.syntax import Model, SimObject
from wsl.language.synthetic import SyntheticReader


@dataclass
class TypeTable:
    """The object types, and for each what the net-list is checked against."""

    types: list[ObjectType] = field(default_factory=list)
    index: dict[str, int] = field(default_factory=dict)
    offsets: list[int] = field(default_factory=list)
    inputs: list[bool] = field(default_factory=list)
    outputs: list[int | None] = field(default_factory=list)  # None: unknown, because of an error.


def read_types(scope: Scope, ticks_per_unit: float, statements: Iterable[SimObject], inputs: Inputs) -> TypeTable:
    problems = scope.problems
    synthetic_reader, real_reader = SyntheticReader(scope, ticks_per_unit), RealReader(scope, inputs)
    table = TypeTable()
    for statement in statements:
        name = statement.name
        if not statement.models:
            problems.error(name.offset, f"SimObject {name.text} has no description", "Add SimModel Synthetic { }.")
        synthetic: Synthetic | None = None
        reals: list[Real] = []
        trusted: list[tuple[Model, Description]] = []
        for model in _distinct_models(problems, statement):
            description: Description
            if model.tag.type == "SYNTHETIC":
                description, sound = synthetic, _ = synthetic_reader.read(model)
            else:
                description, sound = real_reader.read(model)
                reals.append(description)
            if sound:
                trusted.append((model, description))
        if len(trusted) > 1:
            _check_agreement(problems, trusted)
        if name.text in table.index:
            earlier = table.offsets[table.index[name.text]]
            problems.repeated(f"SimObject {name.text}", name.offset, earlier, "Rename one of them.")
            continue
        table.index[name.text] = len(table.types)
        table.types.append(ObjectType(name.text, synthetic, tuple(reals)))
        table.offsets.append(name.offset)
        table.inputs.append(trusted[0][1].input if trusted else True)
        table.outputs.append(trusted[0][1].outputs if trusted else None)
    real_reader.check_code(ticks_per_unit)
    return table


def _distinct_models(problems: Problems, statement: SimObject) -> Iterable[Model]:
    found: dict[str, Model] = {}
    for model in statement.models:
        if isinstance(model, Model):
            first = found.setdefault(plain_tag(model.tag.text), model)
            if first is not model:
                problems.repeated(f"SimModel {model.tag.text}", model.tag.offset, first.tag.offset)
    return found.values()


def _check_agreement(problems: Problems, descriptions: list[tuple[Model, Description]]) -> None:
    def ports(model: Model, description: Description) -> str:
        outputs = "any" if description.outputs == ANY_OUTPUTS else description.outputs
        return f"{model.tag.text} has Input {str(description.input).lower()} and Output {outputs}"

    (first_model, first), *others = descriptions
    for model, other in others:
        if (other.input, other.outputs) != (first.input, first.outputs):
            message = f"SimModel {ports(model, other)}, but {ports(first_model, first)}"
            problems.error(model.tag.offset, message, "They share one net-list, so give both the same values.")
