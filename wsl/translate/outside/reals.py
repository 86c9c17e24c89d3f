"""A workload's Python objects, as PSAF holds them for an outside simulator: their code, and their final states."""

import ctypes
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wsl.base.result import Statistic
from wsl.base.settings import Progress
from wsl.host.calls import call_for
from wsl.language.blocks import PYTHON_TAGS
from wsl.language.objects import Real
from wsl.language.workload import declaration_of
from wsl.launch.statistics import join_tallies
from wsl.native import size_of
from wsl.native.layout import dtype_of
from wsl.real.program import prepare
from wsl.runtime.objects.call import Call, Handler
from wsl.translate.outside.draws import GOLDEN, key_of, mix
from wsl.translate.outside.plan import Plan


class Reals:
    """It is the `States` of `wsl.real.program`."""

    def __init__(self, plan: Plan, interpret: bool, progress: Progress) -> None:
        self._plan, workload = plan, plan.workload
        self.program = prepare(replace(workload, partition=None), plan.descriptions, interpret, progress)
        self.handlers: dict[int, Handler] = {  # By type.
            index: self.program.handlers[index]
            for index in np.unique(workload.type_of).tolist()
            if isinstance(real := plan.descriptions[index], Real) and real.tag in PYTHON_TAGS
        }
        self.event_size = len(self.program.initial_event)
        self.largest_state = max(handler.state_size for handler in self.handlers.values())
        self.warm_up = call_for(workload, self.program).warm_up
        self.ids: NDArray[Any] = np.flatnonzero(np.isin(workload.type_of, list(self.handlers)))
        self.types: NDArray[Any] = workload.type_of[self.ids]
        sizes = np.zeros(len(plan.descriptions), np.int64)
        sizes[list(self.handlers)] = [
            each.state_size if interpret else each.timers_at for each in self.handlers.values()
        ]
        self._sizes = sizes[workload.type_of]
        self._starts = np.cumsum(self._sizes) - self._sizes
        self._memory = np.zeros(self._sizes.sum() // 8 + 1, np.int64).view(np.uint8)

    def has(self, instance: int) -> bool:
        return self._plan.workload.type_of[instance] in self.handlers

    def state(self, instance: int) -> NDArray[np.uint8]:
        return self._memory[self._starts[instance] :][: self._sizes[instance]]

    def take_state(self, instance: int, state: bytes) -> None:
        self.state(instance)[:] = np.frombuffer(state, np.uint8)

    def in_states(self, places: NDArray[Any], offsets: int, struct: type) -> NDArray[Any]:
        starts = self._starts[self.ids[places]] + offsets
        copies: NDArray[Any] = self._memory[starts[:, None] + np.arange(size_of(struct))]
        return copies.view(dtype_of(struct))[:, 0]

    def new_call(self) -> tuple[Call, list[NDArray[Any]]]:
        """With all that is the same in every call but the room for sends; and the memory that it points to."""
        call = call_for(self._plan.workload, self.program)
        memory: list[NDArray[Any]] = [np.zeros(self.event_size // 8 + 1, np.int64), np.zeros(1), np.zeros(1, np.int64)]
        call.event, call.post, call.stop = (array.ctypes.data for array in memory)
        return call, memory

    def finalize(
        self, last_ticks: NDArray[np.int64]
    ) -> tuple[list[tuple[int, str, int | float]], dict[str, Statistic]]:
        """The reports, each with its object's id, and the statistics. Raises WslError if the author's code fails."""
        workload, (call, _memory) = self._plan.workload, self.new_call()
        reports = []
        for instance, type_index in zip(self.ids.tolist(), self.types.tolist(), strict=True):
            if not self.handlers[type_index].has_finalize:
                continue
            call.id, call.sender, call.timer = instance, instance, -1
            call.index = instance - declaration_of(workload.declarations, instance).first
            call.outputs = workload.channel_start[instance + 1] - workload.channel_start[instance]
            call.now = (
                last_ticks[instance] / workload.ticks_per_unit if workload.end_time is None else workload.end_time
            )
            call.word = np.uint64(mix(key_of(self._plan.settings.seed, instance) - GOLDEN))
            call.state = self._memory.ctypes.data + int(self._starts[instance])
            reports += [(instance, name, value) for name, value in self.program.finalize(type_index, call)]
        return reports, join_tallies([self.program.tallies(self)])

    def explain(self, pickled: bytes, answer: float) -> str:
        """The cause of an exception that a compiled handler raised in another process."""
        record = (ctypes.c_int64 * 2)(np.frombuffer(pickled, np.uint8).ctypes.data, len(pickled))
        return self.program.explain(ctypes.addressof(record), answer)
