"""Prepares all of a workload's real objects, and its Partition block."""

import ctypes
import sys
from collections.abc import Mapping, Sequence

from wsl.base.errors import WslError
from wsl.base.own_files import OwnFiles
from wsl.base.settings import Progress
from wsl.language.blocks import PYTHON_TAGS
from wsl.language.objects import Block, Description, Field, Real
from wsl.language.workload import Workload
from wsl.real.code import FILE, Refusal, cause_of, function_name, parse_blocks
from wsl.real.constants import Constants
from wsl.real.machine_code import explain_exception, load_units
from wsl.real.plain import FinalSim, Interpreter
from wsl.real.records import layout_of, view_of
from wsl.real.unit import refuse_unrepeatable, unit_for
from wsl.runtime.objects.call import Call, Handler

_PARTITION = -1  # In place of a type's index.


class _Part:
    """One description's code, with its Variables evaluated."""

    def __init__(
        self,
        workload: Workload,
        own: OwnFiles,
        name: str,
        blocks: Mapping[str, Block],
        state: tuple[Field, ...],
        interpret: bool,
    ) -> None:
        self.workload, self.own, self.name, self.state = workload, own, name, layout_of(state)
        python = {title: block for title, block in blocks.items() if title not in ("event", "state")}
        # Counting lines from the first block lets equal code be compiled once. A debugger needs the true lines.
        self.shift = 0 if interpret else min((block.line - 1 for block in python.values()), default=0)
        self.file = workload.source if interpret else FILE
        with self:
            shifted = tuple((title, Block(block.text, block.line - self.shift)) for title, block in python.items())
            self.code, variables = parse_blocks(shifted, self.file)
            self.variables = self.code.variables | variables.variables
            self.names = self.code.namespace(workload.parameters, variables)

    def __enter__(self) -> None:
        """Within this, the author's errors get their line, and what is printed stays out of the results."""
        self._stdout, sys.stdout = sys.stdout, sys.stderr
        self.own.__enter__()

    def __exit__(self, _kind: object, error: BaseException | None, _traceback: object) -> None:
        self.own.__exit__()
        sys.stdout = self._stdout
        if error and (cause := cause_of(error, self.file)):
            subject = self.name
            if isinstance(sim := getattr(self, "names", {}).get("sim"), FinalSim):
                subject = f"{self.workload.instance_name(sim.id)}, in Finalize"
            raise WslError(f"{self.workload.source}:{cause[0] + self.shift}: {subject}: {cause[1]}") from error


class RealProgram:
    """The `Program` of `wsl.runtime.objects.call`."""

    def __init__(
        self, workload: Workload, descriptions: Sequence[Description], interpret: bool, progress: Progress
    ) -> None:
        self.own = own = OwnFiles(*workload.folders)
        reals = [
            (index, real) for index, kind in enumerate(workload.types) for real in kind.reals if real.tag in PYTHON_TAGS
        ]
        self._event = layout_of(tuple(dict.fromkeys(field for _, real in reals for field in real.event_fields)))
        self._event_memory = ctypes.create_string_buffer(self._event.itemsize)
        self._parts: dict[int, _Part] = {}
        instantiated = {declaration.type_index for declaration in workload.declarations}
        for index, real in reals:
            runs = index in instantiated and real == descriptions[index]
            if runs or "event_init" in real.blocks:
                part = _Part(workload, own, workload.types[index].name, real.blocks, real.state_fields, interpret)
                self._initialise_event(part)
                if runs:
                    self._parts[index] = part
        if workload.partition:
            self._parts[_PARTITION] = _Part(
                workload, own, "Partition", {"partition": workload.partition}, (), interpret
            )
        self.initial_event = self._event_memory.raw
        for part in self._parts.values():
            with part:
                refuse_unrepeatable(part.code, part.variables, part.names)
        self._interpreter = Interpreter(self._event, self.initial_event, own) if interpret else None
        self._constants: list[Constants] = []
        made = self._interpreted(self._interpreter) if self._interpreter else self._compiled(progress)
        self.partition = made.pop(_PARTITION, None)
        idle = Handler(address=0, may_schedule=False)
        self.handlers = {
            index: made.get(index, idle) for index, each in enumerate(descriptions) if isinstance(each, Real)
        }

    def _initialise_event(self, part: _Part) -> None:
        if part.code.has("event_init"):
            part.names["event"] = view_of("event", self._event)(ctypes.addressof(self._event_memory))
            with part:
                part.names[function_name("event_init")]()

    def _interpreted(self, interpreter: Interpreter) -> dict[int, Handler]:
        handlers = {}
        for index, part in self._parts.items():
            with part:
                handlers[index] = _handler(part, interpreter.handler(part.code, part.names, part.state), 0)
        return handlers

    def _compiled(self, progress: Progress) -> dict[int, Handler]:
        units = []
        for part in self._parts.values():
            self._constants.append(constants := Constants(part.shift, ctypes.addressof(self._event_memory)))
            with part:
                units.append(unit_for(part.code, part.names, constants, part.state, self._event, self.own))
        addresses = load_units(units, self.own, lambda: progress.stage("Compiling the real objects (once only)"))
        handlers = {}
        for (index, part), unit, constants in zip(self._parts.items(), units, self._constants, strict=True):
            if isinstance(address := addresses[unit.identity], Refusal):
                with part:
                    raise address
            handlers[index] = _handler(part, address, constants.address())
        return handlers

    def finalize(self, type_index: int, call: Call) -> list[tuple[str, int | float]]:
        part = self._parts[type_index]
        sim = FinalSim(call.address, self._event, self.initial_event, part.file)
        with part:
            return sim.finalize(part.names, part.state)

    def explain(self, code: int, line: int, detail: int) -> str:
        return self._interpreter.errors[detail] if self._interpreter else explain_exception(detail)


def _handler(part: _Part, address: int, constants: int) -> Handler:
    return Handler(
        address=address,
        state_size=part.state.itemsize,
        constants=constants,
        has_duration=part.code.has("duration"),
        has_finalize=part.code.has("finalize"),
        may_schedule=part.code.may_schedule,
    )


def prepare(
    workload: Workload, descriptions: Sequence[Description], interpret: bool, progress: Progress
) -> RealProgram:
    """Run the workload's Variables and compile the rest of its code. Raises `WslError` if that cannot be done."""
    return RealProgram(workload, descriptions, interpret, progress)
