"""From a file's text to its `Workload`: parameters, settings, types and net-list, in that order."""

import contextlib
import gc
import hashlib
import math
import os
import unicodedata
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from wsl.base.diagnostics import Source, SourceError, suggestion
from wsl.base.errors import WslError
from wsl.language import limits
from wsl.language.attributes import by_keyword
from wsl.language.blocks import dedented
from wsl.language.distributions import read_distribution
from wsl.language.expressions import Scope, shown
from wsl.language.inputs import Inputs
from wsl.language.object_types import TypeTable, read_types
from wsl.language.objects import TICK_LIMIT, Block, Distribution, to_ticks
from wsl.language.parser import parse_file, parse_fragment
from wsl.language.problems import Problem, Problems
from wsl.language.python_code import check_python
from wsl.language.syntax import Attribute, Damaged, NetList, Parameter, SimObject, Statement
from wsl.language.wiring import Wiring, wire
from wsl.language.workload import Workload

DEFAULT_TICKS_PER_UNIT = 1e9


def check(
    source: Source, name: str, overrides: Mapping[str, float | str], end_time: float | None, inputs: Inputs
) -> Workload:
    problems = Problems(source)
    with _collector_paused(), np.errstate(all="ignore"):
        statements = parse_file(problems)
        scope = _read_parameters(problems, [entry for entry in statements if isinstance(entry, Parameter)], overrides)
        settings = by_keyword(problems, [entry for entry in statements if isinstance(entry, Attribute)])
        partition = _read_partition(problems, settings.pop("partition", None))
        warming = settings.pop("warmup", None)
        ticks_per_unit, processes, end_time = _read_settings(scope, settings, end_time)
        warm_up = _read_warm_up(scope, warming, end_time)
        table = read_types(
            scope, ticks_per_unit, (entry for entry in statements if isinstance(entry, SimObject)), inputs
        )
        net_list = _only_net_list(problems, statements)
        del statements
        wiring = wire(scope, table, net_list, processes, inputs)
        _limit_initial_events(problems, table, wiring)
        _warn_of_idle_objects(problems, table, wiring, net_list)
        del net_list
    return Workload(
        name=name,
        source=source.name,
        text_hash=hashlib.sha256(source.text.encode(errors="replace")).hexdigest(),
        parameters=scope.parameters,
        end_time=end_time,
        ticks_per_unit=ticks_per_unit,
        logical_processes=processes or int(wiring.placement.max()) + 1 or None,
        types=tuple(table.types),
        partition=partition,
        warnings=problems.warnings,
        folders=inputs.folders,
        warm_up=warm_up,
        files=inputs.digests,
        **vars(wiring),
    )


def check_distribution(text: str) -> Distribution:
    problems = Problems(Source("distribution", text))
    with _without_place():
        draw = parse_fragment(problems, "draw", 0, len(text))
        return read_distribution(Scope(problems, {}), draw, as_time=True)


@contextlib.contextmanager
def _without_place() -> Iterator[None]:
    """Report an error in text that is not from a file."""
    try:
        yield
    except (Problem, SourceError) as error:
        found = error if isinstance(error, Problem) else error.diagnostics[0]
        raise WslError(f"{found.message or 'this is not valid WSL'}. {found.hint}".strip()) from None


@contextlib.contextmanager
def _collector_paused() -> Iterator[None]:
    """The syntax tree has no cycles, and searching it for them would double the time on a large file."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _read_parameters(problems: Problems, declared: Sequence[Parameter], given: Mapping[str, float | str]) -> Scope:
    overrides = {unicodedata.normalize("NFC", name): value for name, value in given.items()}
    values: dict[str, float | str] = {}
    scope = Scope(problems, values)
    offsets: dict[str, int] = {}
    for parameter in declared:
        name, offset = parameter.name.text, parameter.name.offset
        if offsets.setdefault(name, offset) != offset:
            problems.repeated(f"Parameter {name}", offset, offsets[name])
            continue
        try:
            is_text = scope.is_text(parameter.default)
            if name in overrides:
                values[name] = (_text_override if is_text else _override)(name, overrides[name])
            else:
                values[name] = (scope.text if is_text else scope.number)(parameter.default)
        except Problem as problem:
            problems.add(problem)
            problems.excused.add(name)
    for name in overrides:
        if name not in offsets and name not in problems.excused:
            known = f"It has {', '.join(list(offsets)[:50])}." if offsets else "It has no parameters."
            hint = f"{suggestion(name, offsets)} {known}".strip()
            raise WslError(f"{problems.source.name}: there is no parameter '{name}' to set. {hint}")
    return scope


def _text_override(name: str, given: object) -> str:
    if not isinstance(given, str | os.PathLike):
        raise WslError(f"cannot set {name} to {given!r}. This parameter is a string.")
    return os.fsdecode(given)


def _override(name: str, given: float | str) -> float:
    with contextlib.suppress(TypeError, ValueError, OverflowError):
        if math.isfinite(float(given)):
            return float(given)
    if isinstance(given, str):
        problems = Problems(Source(name, given))
        with contextlib.suppress(Problem, SourceError):
            return Scope(problems, {}).number(parse_fragment(problems, "sum", 0, len(given)))
    raise WslError(f"cannot set {name} to {given!r}, which is not a number. Write a finite one such as 3, 0.5 or 1e-3.")


def _read_warm_up(scope: Scope, setting: Attribute | None, end_time: float | None) -> float:
    try:
        warm_up = scope.not_negative(setting.value, setting.text) if setting else 0.0
    except Problem as problem:
        scope.problems.add(problem)
        return 0.0
    if setting and end_time is not None and warm_up and warm_up >= end_time:
        message = f"the run ends at {shown(end_time)}, within its {setting.text}, so no event's samples will count"
        scope.problems.warn(setting.offset, message, "Run longer, or warm up for less.")
    return warm_up


def _read_partition(problems: Problems, setting: Attribute | None) -> Block | None:
    if setting is None:
        return None
    block = dedented(problems.source, setting.value)
    check_python(problems, "partition", block, setting.value, {})
    return block


def _read_settings(
    scope: Scope, settings: Mapping[str, Attribute], end_time: float | None
) -> tuple[float, int | None, float | None]:
    ticks_per_unit, processes, stated_end = DEFAULT_TICKS_PER_UNIT, None, None
    for keyword, setting in settings.items():
        try:
            if keyword == "logicalprocesses":
                processes = scope.whole(setting.value, setting.text, least=1, most=limits.INSTANCES)
            elif keyword == "endtime":
                stated_end = scope.not_negative(setting.value, setting.text)
            elif (number := scope.number(setting.value)) > 0:
                ticks_per_unit = number
            else:
                raise Problem(setting.value.offset, f"{setting.text} is {shown(number)}", "It must be above 0.")
        except Problem as problem:
            scope.problems.add(problem)
    if end_time is not None:
        check_end_time(end_time, ticks_per_unit)
        return ticks_per_unit, processes, float(end_time)
    if stated_end is not None and (overflow := _overflow(stated_end, ticks_per_unit)):
        scope.problems.error(settings["endtime"].value.offset, *overflow)
    return ticks_per_unit, processes, stated_end


def check_end_time(end_time: float, ticks_per_unit: float) -> None:
    """Refuse an end time, given from outside the file, that ticks cannot count."""
    if not 0 <= end_time < math.inf:
        raise WslError(f"the end time is {end_time}. It must be a finite number, and not negative.")
    if overflow := _overflow(end_time, ticks_per_unit):
        raise WslError(". ".join(overflow))


def _overflow(end_time: float, ticks_per_unit: float) -> tuple[str, str] | None:
    if to_ticks(end_time, ticks_per_unit) < TICK_LIMIT:
        return None
    fitting = 10.0 ** math.floor(math.log10(TICK_LIMIT / end_time) - 1e-9)
    message = f"the end time {shown(end_time)} is past the limit of 2^62 ticks"
    return message, f"Use a smaller TicksPerUnit, such as {shown(fitting)}."


def _only_net_list(problems: Problems, statements: Sequence[Statement]) -> NetList:
    found = [entry for entry in statements if isinstance(entry, NetList)]
    if not found:
        if any(isinstance(entry, Damaged) for entry in statements):
            problems.raise_errors()
        message = "there is no NetList" if statements else "the file is empty: it has no SimObject and no NetList"
        problems.stop(len(problems.source.text.rstrip()), message, "Add one: NetList { Node node; }")
    for extra in found[1:]:
        problems.repeated("NetList", extra.offset, found[0].offset, "Join them into one.")
    return NetList(found[0].offset, [statement for entry in found for statement in entry.statements])


def _limit_initial_events(problems: Problems, table: TypeTable, wiring: Wiring) -> None:
    by_type: Counter[int] = Counter()
    for declaration in wiring.declarations:
        if synthetic := table.types[declaration.type_index].synthetic:
            by_type[declaration.type_index] += declaration.count * synthetic.population
    if by_type.total() > limits.INITIAL_EVENTS:
        ((index, _),) = by_type.most_common(1)
        message = (
            f"there are {by_type.total():,} initial events, past the limit of {limits.spelled(limits.INITIAL_EVENTS)}"
        )
        hint = f"Give {table.types[index].name} a smaller Population, or fewer instances."
        problems.stop(table.offsets[index], message, hint)


def _warn_of_idle_objects(problems: Problems, table: TypeTable, wiring: Wiring, net_list: NetList) -> None:
    hint = "Set Population or IterationCount above 0."
    starts = warned = False
    for index in sorted({declaration.type_index for declaration in wiring.declarations}):
        kind = table.types[index]
        starts = starts or bool(kind.reals) or bool(kind.synthetic and kind.synthetic.population)
        if kind.synthetic and not kind.synthetic.input and not kind.synthetic.population:
            problems.warn(
                table.offsets[index], f"{kind.name} never runs: it has Input false and no initial event", hint
            )
            warned = True
    if not starts and not warned:
        problems.warn(net_list.offset, "nothing will happen: no object has an initial event", hint)
