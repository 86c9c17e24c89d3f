"""Sets up one process's share of a run, and makes the parts that kernels are built from."""

import contextlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from wsl.base.machine import available_memory, usable_cores
from wsl.base.settings import RunSettings
from wsl.host.behaviours import BehaviourTables
from wsl.host.instances import ObjectTable
from wsl.host.lookahead import Cut, channel_lookaheads, describe_channel
from wsl.host.partition import assign
from wsl.language.objects import TICK_LIMIT, Description, to_ticks
from wsl.language.workload import Workload
from wsl.native import Span, Word, size_of, table
from wsl.runtime.control import Control, Waiter
from wsl.runtime.objects.call import Call, Program, Send
from wsl.runtime.objects.executor import Executor
from wsl.runtime.objects.recorder import Recorder
from wsl.runtime.objects.scratch import Scratch
from wsl.runtime.objects.work import WorkLoop
from wsl.runtime.objects.world import World
from wsl.runtime.pool import Pool
from wsl.runtime.queues.pending import EventQueue, QueueKind
from wsl.runtime.transport.port import Port, Switchboard

MEMORY_SHARE = 0.8
SEND_BUFFER_BYTES = 1 << 26  # Only the pages that are written become memory.


@dataclass(frozen=True)
class Plan:
    """A run with every default settled."""

    workload: Workload
    settings: RunSettings
    descriptions: Sequence[Description]  # By type.
    workers: int  # Per rank, as are the LPs.
    lps: int
    work_rate: float | None
    rank: int = 0
    ranks_here: int = 1  # How many share this machine.


def memory_limit(plan: Plan) -> int:
    """For one process's objects and events."""
    return min(plan.settings.max_memory or int(MEMORY_SHARE * available_memory() / plan.ranks_here), TICK_LIMIT)


class Stage:
    def __init__(self, plan: Plan, program: Program | None, cleanup: contextlib.ExitStack) -> None:
        workload, settings = plan.workload, plan.settings
        self.plan, self.workload, self.program = plan, workload, program
        self.warnings: list[str] = []
        self.executors: list[Executor] = []
        self.queues: list[EventQueue] = []
        self._cleanup = cleanup
        self.control = Control(memory_limit(plan))
        self.board = Switchboard(plan.rank, settings.ranks, plan.lps)

        self.owners = np.zeros(workload.object_count, np.int32)
        if self.board.lp_count > 1:
            self.owners = assign(workload, self.board.lp_count, settings.partition, self._lookaheads)
        local_lps = range(self.board.first_lp, self.board.first_lp + plan.lps)
        members = [np.flatnonzero(self.owners == lp).astype(np.int32) for lp in local_lps]
        behaviours = BehaviourTables(plan.descriptions, program, workload.ticks_per_unit, plan.work_rate or 0.0)
        self.objects = ObjectTable(workload, behaviours, members, self.control)
        self.objects.seed(settings.seed)
        self.world = self._make_world()

    @cached_property
    def _lookaheads(self) -> NDArray[np.int64]:
        return channel_lookaheads(self.workload, self.plan.descriptions)

    @cached_property
    def cut(self) -> Cut:
        return Cut(self.workload, self._lookaheads, self.owners, self.board.lp_count)

    def warn_of_zero_lookahead(self) -> None:
        tightest = self.cut.tightest()
        if tightest and tightest[1] == 0:
            self.warnings.append(
                f"{describe_channel(self.workload, tightest[0])} crosses between LPs with zero lookahead, so a"
                " conservative run will be slow. Give it a least delay, keep its ends on one LP, or use timewarp."
            )

    def pool(self) -> Pool:
        pool = Pool(self.control)
        self._cleanup.callback(pool.close)
        return pool

    def queue(self, pool: Pool, kind: QueueKind) -> EventQueue:
        self.queues.append(EventQueue(pool, self.world.objects, kind))
        return self.queues[-1]

    def port(self, local_lp: int, pool: Pool) -> Port:
        return Port(self.board, local_lp, pool)

    def waiter(self) -> Waiter:
        return Waiter(self.control, crowded=self.plan.workers * self.plan.ranks_here > usable_cores())

    def executor(self, pool: Pool) -> Executor:
        rows = self.objects.behaviours.rows
        executor = Executor()
        executor.world, executor.control, executor.pool = self.world, self.control, pool
        executor.loop, executor.recorder = WorkLoop(self.control), Recorder()
        reads, writes = bool(rows["file_input"].any()), bool(rows["file_output"].any())
        executor.scratch = Scratch(self.control, self._cleanup, reads, writes)
        if self.program:
            largest_state = max((handler.state_size for handler in self.program.handlers.values()), default=0)
            executor.spare = Span(table(Word, largest_state // 8 + 1))
            executor.call = self._make_call(len(self.program.initial_event))
        self.executors.append(executor)
        return executor

    def _make_call(self, event_size: int) -> Call:
        event, sends = table(np.uint8, event_size), table(np.uint8, max(SEND_BUFFER_BYTES, 16 * event_size))
        self._cleanup.callback(lambda *_kept_alive: None, event, sends)
        call = Call()
        call.event, call.sends = event.ctypes.data, sends.ctypes.data
        call.send_capacity = len(sends) // (size_of(Send) + event_size)
        call.stop = self.control.stop.address
        return call

    def _make_world(self) -> World:
        workload, world = self.workload, World()
        world.objects, world.owners = Span(self.objects.addresses), Span(self.owners)
        world.ticks_per_unit, world.work_rate = workload.ticks_per_unit, self.plan.work_rate or 0.0
        world.end = TICK_LIMIT if workload.end_time is None else to_ticks(workload.end_time, workload.ticks_per_unit)
        world.max_depth = self.plan.settings.max_depth
        if self.program:
            ids = self.objects.ids
            counts = [declared.count for declared in workload.declarations]
            firsts = np.repeat(np.array([declared.first for declared in workload.declarations], np.int32), counts)
            places = np.zeros(workload.object_count, np.int32)
            places[ids] = np.arange(len(ids))
            world.indices, world.places = Span(np.arange(len(firsts), dtype=np.int32) - firsts), Span(places)
            world.posts = Span(np.full(len(ids), np.inf))
            world.initial_event = Span(np.frombuffer(self.program.initial_event, Word))
        return world
