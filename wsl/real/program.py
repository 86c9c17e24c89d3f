"""Prepares all of a workload's real objects, and its Partition block."""

import ctypes
import sys
from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from wsl.base.errors import WslError
from wsl.base.own_files import OwnFiles
from wsl.base.settings import Progress
from wsl.language.blocks import PYTHON_TAGS
from wsl.language.objects import Block, Description, Real
from wsl.language.workload import Workload
from wsl.native import table
from wsl.real.attributes import Attributes
from wsl.real.classes.loading import gathered_class
from wsl.real.classes.lowering import ClassCode, Lines
from wsl.real.code import FILE, Code, Refusal, cause_of, described, function_name, parse_blocks
from wsl.real.constants import Constants
from wsl.real.labels import Labels
from wsl.real.machine_code import exception_at, load_units
from wsl.real.plain import FinalSim, Interpreter, Samples, Setting
from wsl.real.records import layout_of, view_of
from wsl.real.sim import MissingAttribute, Tally
from wsl.real.unit import Product
from wsl.real.unit_building import refuse_unrepeatable, unit_for
from wsl.runtime.objects.call import Call, Handler

_PARTITION = -1  # In place of a type's index.


class States(Protocol):
    """Some objects' final states."""

    ids: NDArray[Any]
    types: NDArray[Any]

    def in_states(self, places: NDArray[Any], offsets: int, struct: type) -> NDArray[Any]:
        """Copies of a struct, from the state bytes of the objects at these places of `ids`."""


class Portable(NamedTuple):
    """A type's handler, for another program to call."""

    product: Product
    constants: Constants
    first_line: int  # To blame where `product` knows of no better.


class _Part:
    """One description's code, with its Variables evaluated."""

    def __init__(self, program: "RealProgram", name: str, real: Real, interpret: bool) -> None:
        self.program, self.name, self.real, self.state = program, name, real, layout_of(real.state_fields)
        self.own, workload = program.own, program.workload
        self.shift, self.first_lines, self.variables = 0, program.lines.first_lines, set[str]()
        if real.blocks.keys() & {"class", "snapshot"}:
            with self:
                gathered = gathered_class(real, workload, self.own, program.lines)
                self.code: Code = ClassCode(gathered, program.lines)
                self.names = {**gathered.values, "__name__": "workload"}
                self.code.define(list(self.code.functions.values()), self.names)
            return
        python = {title: block for title, block in real.blocks.items() if title not in ("event", "state")}
        # Counting lines from the first block lets equal code be compiled once. A debugger needs the true lines.
        self.shift = 0 if interpret else min((block.line - 1 for block in python.values()), default=0)
        file = workload.source if interpret else FILE
        self.first_lines = {file: 0}
        with self:
            shifted = tuple((title, Block(block.text, block.line - self.shift)) for title, block in python.items())
            self.code, variables = parse_blocks(shifted, file)
            self.variables = self.code.variables | variables.variables
            self.names = self.code.namespace(workload.parameters, variables)

    @cached_property
    def labels(self) -> Labels:
        return Labels(self.code, self.names, self.state.itemsize, self.real.timers, self.program.graph_attributes)

    @cached_property
    def setting(self) -> Setting:
        program = self.program
        event = program.event, program.initial_event
        return Setting(self.state, *event, self.first_lines, self.labels.tallies, program.graph_attributes)

    def __enter__(self) -> None:
        """Within this, the author's errors get their line, and what is printed stays out of the results."""
        self._stdout, sys.stdout = sys.stdout, sys.stderr
        self.own.__enter__()

    def __exit__(self, _kind: object, error: BaseException | None, _traceback: object) -> None:
        self.own.__exit__()
        sys.stdout = self._stdout
        if error and (cause := cause_of(error, self.first_lines)):
            subject = self.name
            if isinstance(sim := getattr(self, "names", {}).get("sim"), FinalSim):
                subject = f"{self.program.workload.instance_name(sim.id)}, in Finalize"
            raise WslError(f"{self.program.place(cause[0] + self.shift)}: {subject}: {cause[1]}") from error


class RealProgram:
    """The `Program` of `wsl.runtime.objects.call`."""

    def __init__(
        self, workload: Workload, descriptions: Sequence[Description], interpret: bool, progress: Progress
    ) -> None:
        self.workload, self.own = workload, OwnFiles(*workload.folders)
        self.lines, self.graph_attributes = Lines(workload.source), Attributes(workload)
        self._final_samples: Samples = {}
        reals = [
            (index, real) for index, kind in enumerate(workload.types) for real in kind.reals if real.tag in PYTHON_TAGS
        ]
        self.event = layout_of(tuple(dict.fromkeys(field for _, real in reals for field in real.event_fields)))
        self._event_memory = ctypes.create_string_buffer(self.event.itemsize)
        self._parts: dict[int, _Part] = {}
        instantiated = {declaration.type_index for declaration in workload.declarations}
        for index, real in reals:
            runs = index in instantiated and real == descriptions[index]
            if runs or real.blocks.keys() & {"event_init", "class"}:
                part = _Part(self, workload.types[index].name, real, interpret)
                self._initialise_event(part)
                if runs:
                    self._parts[index] = part
        if workload.partition:
            block = Real("python", blocks={"partition": workload.partition})
            self._parts[_PARTITION] = _Part(self, "Partition", block, interpret)
        self.initial_event = self._event_memory.raw
        for part in self._parts.values():
            with part:
                refuse_unrepeatable(part.code, part.variables, part.names)
        self.interpreter = Interpreter(self.own) if interpret else None
        self.portable: dict[int, Portable] = {}  # By type index; none if they are interpreted.
        made = self._interpreted(self.interpreter) if self.interpreter else self._compiled(progress)
        self._attribute_addresses = self.graph_attributes.addresses()
        self.attributes = self._attribute_addresses.ctypes.data
        self.partition = made.pop(_PARTITION, None)
        idle = Handler(address=0, may_schedule=False)
        self.handlers = {
            index: made.get(index, idle) for index, each in enumerate(descriptions) if isinstance(each, Real)
        }

    def _initialise_event(self, part: _Part) -> None:
        if part.code.has("event_init"):
            part.names["event"] = view_of("event", self.event)(ctypes.addressof(self._event_memory))
            with part:
                part.names[function_name("event_init")]()

    def _interpreted(self, interpreter: Interpreter) -> dict[int, Handler]:
        handlers = {}
        for index, part in self._parts.items():
            with part:
                handlers[index] = _handler(part, interpreter.handler(part.code, part.names, part.setting), 0)
        return handlers

    def _compiled(self, progress: Progress) -> dict[int, Handler]:
        units, records = [], []
        initial_event = np.frombuffer(memoryview(self._event_memory), np.uint8)
        for part in self._parts.values():
            records.append(constants := Constants(part.shift, initial_event))
            with part:
                units.append(unit_for(part.code, part.names, constants, part.state, self.event, part.labels, self.own))
        outcomes = load_units(units, self.own, progress.stage)
        handlers = {}
        for (index, part), unit, constants in zip(self._parts.items(), units, records, strict=True):
            if isinstance(loaded := outcomes[unit.identity], Refusal):
                with part:
                    raise loaded
            handlers[index] = _handler(part, loaded.code.address, constants.address())
            self.portable[index] = Portable(loaded.product, constants, unit.functions[0].lineno)
        return handlers

    def place_in(self, type_index: int, line: int) -> str:
        """A line of a type's own `Code`, as `file:line`."""
        return self.place(line + self._parts[type_index].shift)

    def finalize(self, type_index: int, call: Call) -> list[tuple[str, int | float]]:
        part = self._parts[type_index]
        with part:
            return FinalSim(call.address, part.setting).finalize(part.names, self._final_samples)

    def tallies(self, objects: States) -> dict[str, list[tuple[NDArray[Any], NDArray[Any]]]]:
        """By name: the ids of objects that have samples, and a `Tally` for each. Finalize must have run."""
        found: dict[str, list[tuple[NDArray[Any], NDArray[Any]]]] = {}
        for index, part in self._parts.items():
            for name, offset in part.labels.tallies.items():
                places = np.flatnonzero(objects.types == index)
                tallies = objects.in_states(places, offset, Tally)
                used = tallies["count"] > 0
                found.setdefault(name, []).append((objects.ids[places[used]], tallies[used]))
        for name, samples in self._final_samples.items():
            (ids, values), tallies = zip(*samples, strict=True), table(Tally, len(samples))
            tallies["count"] = 1
            tallies["mean"] = tallies["least"] = tallies["most"] = values
            found.setdefault(name, []).append((np.array(ids), tallies))
        return found

    def explain(self, detail: int, answer: float) -> str:
        if self.interpreter:
            return self.interpreter.errors[detail]
        error = exception_at(detail)
        return described(self.graph_attributes.missing(int(answer)) if isinstance(error, MissingAttribute) else error)

    def place(self, line: int) -> str:
        return self.lines.place(line)


def _handler(part: _Part, address: int, constants: int) -> Handler:
    return Handler(
        address=address,
        state_size=part.labels.state_size,
        fields_size=part.state.itemsize,
        timers=part.labels.timers,
        timers_at=part.labels.timers_at,
        constants=constants,
        has_duration=part.code.has("duration"),
        has_finalize=part.code.has("finalize"),
        may_schedule=part.code.may_schedule or part.real.timers is not None,
    )


def prepare(
    workload: Workload, descriptions: Sequence[Description], interpret: bool, progress: Progress
) -> RealProgram:
    """Run the workload's Variables and compile the rest of its code. Raises `WslError` if that cannot be done."""
    return RealProgram(workload, descriptions, interpret, progress)
