"""Checks a `SimModel Synthetic`."""

from typing import Any

from wsl.base.diagnostics import counted
from wsl.language import limits
from wsl.language.attributes import by_keyword, check_per_channel, read_truth
from wsl.language.distributions import read_distribution, read_intervals, seeds_for_a_value
from wsl.language.expressions import Scope
from wsl.language.objects import ONE, Distribution, Kind, Synthetic
from wsl.language.problems import Problem
from wsl.language.rounding import surprises
from wsl.language.syntax import Attribute, Draw, Model, Pair

_Fields = dict[str, Any]
_Warnings = list[tuple[str, str]]

_COUNTS = {
    "output": ("outputs", limits.CHANNELS),
    "eventsize": ("event_size", limits.EVENT_SIZE),
    "statesize": ("state_size", limits.STATE_SIZE),
    "fileinput": ("file_input", limits.FILE_BYTES),
    "fileoutput": ("file_output", limits.FILE_BYTES),
    "iterationcount": ("iteration_count", limits.LARGEST_WHOLE),
    "population": ("population", limits.LARGEST_WHOLE),
}


class SyntheticReader:
    def __init__(self, scope: Scope, ticks_per_unit: float) -> None:
        self.scope = scope
        self.ticks_per_unit = ticks_per_unit
        self._repeated: dict[int, tuple[_Fields, _Warnings]] = {}  # By the offset of the original.

    def read(self, model: Model) -> tuple[Synthetic, bool]:
        """The description, with defaults in place of faulty attributes, and whether its `Output` can be trusted."""
        problems = self.scope.problems
        attributes = by_keyword(problems, model.attributes)
        fields: _Fields = {}
        for keyword, attribute in attributes.items():
            original = attribute.original
            try:
                known = original and self._repeated.get(original.offset)
                values, warnings = known or self._read(keyword, attribute)
            except Problem as problem:
                problems.add(problem, shift=attribute.offset - original.offset if original else 0)
                continue
            if original and not known:
                self._repeated[original.offset] = values, warnings
            fields.update(values)
            for warning in warnings:
                problems.warn(attribute.offset, *warning)
        fields.setdefault("population", min(1, fields.get("iteration_count", 0)))
        for keyword, user in (("delay", "outputs"), ("interval", "population")):
            if fields.get(user) and keyword not in attributes:
                for message, hint in surprises(ONE, self.ticks_per_unit):
                    problems.warn(model.tag.offset, f"{keyword.title()} is 1 by default, and {message}", hint)
        trusted = "outputs" in fields or ("output" not in attributes and len(attributes) == len(model.attributes))
        if trusted:
            self._check_channels(attributes, fields)
        return Synthetic(**fields), trusted

    def _check_channels(self, attributes: dict[str, Attribute], fields: _Fields) -> None:
        outputs = fields.get("outputs", 0)
        if "delays" in fields:
            check_per_channel(self.scope.problems, attributes["delay"], len(fields["delays"]), outputs)
        if "distribution" not in fields:
            return
        lists, draw, offset = fields["channel_intervals"], fields["distribution"], attributes["distribution"].offset
        if lists is not None and len(lists) != outputs:
            message = f"Distribution has {counted(len(lists), 'list')} of intervals, but Output is {outputs}"
            self.scope.problems.error(offset, message, "Give one list for each channel: { {{0, 0.5}} {{0.5, 1}} }.")
        elif outputs == 0:
            del fields["distribution"], fields["channel_intervals"]
        elif lists is None and (draw.kind, draw.parameters, draw.shift) != (Kind.UNIFORM, (0, 1), 0):
            hint = "Only {UNIFORM} over 0 to 1 does without. Add lists such as { {{0, 0.5}} {{0.5, 1}} }."
            self.scope.problems.error(offset, "this Distribution needs a list of intervals for each channel", hint)

    def _read(self, keyword: str, attribute: Attribute) -> tuple[_Fields, _Warnings]:
        scope, value = self.scope, attribute.value
        if keyword in _COUNTS:
            name, limit = _COUNTS[keyword]
            return {name: scope.whole(value, attribute.text, most=limit)}, []
        if keyword == "granularity":
            return {keyword: scope.not_negative(value, attribute.text)}, []
        if keyword in ("input", "init"):
            return {keyword: read_truth(value)}, []
        if keyword == "distribution":
            draw, lists = value
            distribution = read_distribution(scope, draw, as_time=False)
            intervals = None if lists is None else tuple(read_intervals(scope, pairs) for pairs in lists)
            return {keyword: distribution, "channel_intervals": intervals}, seeds_for_a_value(draw, distribution)
        if keyword == "iofunction":
            fields = self._read_io_function(*value)
            return fields, seeds_for_a_value(value[0], fields["io_function"])
        return self._read_times(keyword, value if isinstance(value, list) else [Draw(value)])

    def _read_io_function(self, draw: Draw, pairs: list[Pair] | None) -> _Fields:
        function = read_distribution(self.scope, draw, as_time=False)
        if function.kind is Kind.CONSTANT:
            period = function.parameters[0]
            if function.shift or not (1 <= period <= limits.LARGEST_WHOLE and period.is_integer()):
                message = "IOFunction {CONSTANT(k)} inverts the bit on every k-th event"
                raise Problem(draw.expression.offset, message, "Give a whole k of at least 1, and no shift.")
            return {"io_function": function}
        if pairs is None:
            hint = "Add those in which a draw inverts the bit: IOFunction {UNIFORM} { {0, 0.5} };"
            raise Problem(draw.expression.offset, "this IOFunction needs intervals", hint)
        return {"io_function": function, "io_intervals": read_intervals(self.scope, pairs)}

    def _read_times(self, keyword: str, draws: list[Draw]) -> tuple[_Fields, _Warnings]:
        if keyword != "delay" and len(draws) > 1:
            raise Problem(draws[1].expression.offset, f"{keyword.title()} takes one distribution", "Remove the rest.")
        times: tuple[Distribution, ...] = tuple(read_distribution(self.scope, draw, as_time=True) for draw in draws)
        warnings = dict.fromkeys(
            warning
            for draw, time in zip(draws, times, strict=True)
            for warning in (*seeds_for_a_value(draw, time), *surprises(time, self.ticks_per_unit))
        )
        return {"delays": times} if keyword == "delay" else {keyword: times[0]}, list(warnings)
