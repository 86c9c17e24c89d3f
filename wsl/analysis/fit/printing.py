"""Prints twins as a workload of their own. Instances keep their ids, channel numbers and LPs."""

from collections import Counter
from collections.abc import Iterator, Sequence

from wsl.analysis.fit.design import Twin
from wsl.base.diagnostics import printable
from wsl.language.objects import Distribution, Intervals, Synthetic
from wsl.language.workload import UNPLACED, Workload, declaration_of
from wsl.swg.notation import format_distribution, format_number, wsl_names

_USUAL = Synthetic()
_NUMBERS = {
    "granularity": "Granularity",
    "event_size": "EventSize",
    "state_size": "StateSize",
    "file_input": "FileInput",
    "file_output": "FileOutput",
    "iteration_count": "IterationCount",
}


def print_twin(workload: Workload, twins: Sequence[Twin], end_time: float | None, seed: int) -> str:
    values = ", ".join(
        f"{name} = {ascii(value) if isinstance(value, str) else format_number(value)}"
        for name, value in workload.parameters.items()
    )
    lines = [f"// The synthetic twin of {printable(workload.name)}, which wsl-fit measured with seed {seed}."]
    lines += [f"// Its parameters were {values}."] * bool(values)
    settings = {"EndTime": end_time, "TicksPerUnit": workload.ticks_per_unit}
    settings["LogicalProcesses"] = workload.logical_processes
    lines += [f"{keyword} {format_number(value)};" for keyword, value in settings.items() if value is not None]
    kinds = [(kind, twin.description) for kind, twin in zip(workload.type_of.tolist(), twins, strict=True)]
    distinct = list(dict.fromkeys(kinds))
    variants, numbers, labels = Counter(kind for kind, _ in distinct), Counter[int](), []
    for kind, _ in distinct:
        numbers[kind] += 1
        labels.append(workload.types[kind].name + (f"_{numbers[kind]}" if variants[kind] > 1 else ""))
    type_names = dict(zip(distinct, wsl_names(labels), strict=True))
    for (_, description), name in type_names.items():
        attributes = [f"    {attribute};" for attribute in _attributes(description)]
        lines += ["", f"SimObject {name} {{", "  SimModel Synthetic {", *attributes, "  }", "}"]
    statements = _net_list(workload, twins, [type_names[kind] for kind in kinds])
    return "\n".join([*lines, "", "NetList {", *(f"  {statement};" for statement in statements), "}", ""])


def _attributes(model: Synthetic) -> Iterator[str]:
    if not model.input:
        yield "Input false"
    yield f"Output {model.outputs}"
    if model.distribution:
        lists = f" {{ {' '.join(map(_intervals, model.channel_intervals))} }}" if model.channel_intervals else ""
        yield f"Distribution {{{_draw(model.distribution)}}}{lists}"
    if model.outputs:
        yield f"Delay {{{', '.join(map(format_distribution, model.delays))}}}"
    if model.duration != _USUAL.duration:
        yield f"Duration {{{format_distribution(model.duration)}}}"
    if model.population or model.iteration_count:
        yield f"Population {model.population}"
    if model.interval != _USUAL.interval:
        yield f"Interval {{{format_distribution(model.interval)}}}"
    if model.init:
        yield "Init true"
    if model.io_function:
        yield f"IOFunction {{{_draw(model.io_function)}}} {_intervals(model.io_intervals)}"
    for field, keyword in _NUMBERS.items():
        if value := getattr(model, field):
            yield f"{keyword} {format_number(value)}"


def _draw(distribution: Distribution) -> str:
    """Unlike a time, it cannot be a bare number."""
    text = format_distribution(distribution)
    return text if "(" in text else f"CONSTANT({text})"


def _intervals(intervals: Intervals) -> str:
    return "{" + " ".join(f"{{{format_number(low)}, {format_number(high)}}}" for low, high in intervals) + "}"


def _net_list(workload: Workload, twins: Sequence[Twin], type_names: Sequence[str]) -> Iterator[str]:
    """An array whose members no longer share a type is taken apart."""
    labels: list[tuple[str, range, bool]] = []
    for declared in workload.declarations:
        ids = range(declared.first, declared.first + declared.count)
        if len(set(type_names[ids.start : ids.stop])) == 1:
            labels.append((declared.name, ids, declared.is_array))
        else:
            labels += [(f"{declared.name}_{index}", ids[index : index + 1], False) for index in range(len(ids))]
    names: list[str] = []
    for name, (_, ids, is_array) in zip(wsl_names(label for label, _, _ in labels), labels, strict=True):
        yield f"{type_names[ids.start]} {name}" + f"[{len(ids)}]" * is_array
        names += [f"{name}[{index}]" for index in range(len(ids))] if is_array else [name]

    def destination(instance: int, outlet: int) -> str:
        channel = workload.channel_start[instance] + outlet
        if channel == workload.channel_start[instance + 1]:
            return "self"
        first, size = int(workload.channel_first[channel]), int(workload.channel_size[channel])
        last_index = first + size - 1 - declaration_of(workload.declarations, first).first
        return f"{names[first][:-1]}..{last_index}]" if size > 1 else "self" if first == instance else names[first]

    for instance, twin in enumerate(twins):
        if twin.outlets:
            yield f"{names[instance]} -> {', '.join(destination(instance, outlet) for outlet in twin.outlets)}"
    for instance, process in enumerate(workload.placement.tolist()):
        if process != UNPLACED:
            yield f"{names[instance]} on {process}"
