"""Sets up one process's share of a run, and makes the parts that kernels are built from."""

import contextlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from numpy.typing import NDArray

from wsl.base.machine import available_memory
from wsl.base.settings import RunSettings
from wsl.host.behaviours import BehaviourTables
from wsl.host.calls import call_for
from wsl.host.instances import ObjectTable
from wsl.host.load import Load, expected_load
from wsl.host.lookahead import Cut, channel_lookaheads
from wsl.host.partition import assign
from wsl.language.limits import MEMORY_SHARE
from wsl.language.objects import TICK_LIMIT, Description, Kind, to_ticks
from wsl.language.workload import Workload
from wsl.native import Span, Word, size_of, table
from wsl.runtime.control import Control, Waiter
from wsl.runtime.events import WORD
from wsl.runtime.objects.call import Call, Program, Send
from wsl.runtime.objects.chains import Chains
from wsl.runtime.objects.executor import Executor
from wsl.runtime.objects.recorder import Recorder
from wsl.runtime.objects.scratch import Scratch
from wsl.runtime.objects.work import WorkLoop
from wsl.runtime.objects.world import World
from wsl.runtime.pool import Pool
from wsl.runtime.queues.ladder import Ladder
from wsl.runtime.queues.queue import Queue, QueueSetup
from wsl.runtime.queues.slices import Slices
from wsl.runtime.start_line import StartLine
from wsl.runtime.transport.port import Port, Switchboard

CACHED_BYTES, SLICED_BYTES = 1 << 14, 1 << 18
SEND_BUFFER_BYTES = 1 << 26  # Only the pages that are written become memory.


@dataclass(frozen=True)
class Plan:
    """A run with every default settled."""

    workload: Workload
    settings: RunSettings
    descriptions: Sequence[Description]  # By type.
    workers: int  # Per rank.
    central: bool  # They share one LP.
    work_rate: float | None
    rank: int = 0
    ranks_here: int = 1  # How many share this machine.
    crowded: bool = False  # Whether its threads must take turns on the cores.
    first_core: int = 0  # Of those that it may use, the one for its first thread.
    queue: type[Queue] = Ladder
    least_delay: int = 0  # That the queues may count on between objects; 0 keeps all events in time order.
    origins: bool = False  # Whether each event notes its cause and channel.
    timed: bool = False  # Whether each event is timed, for a trace or a timeline.

    @property
    def lps(self) -> int:
        return 1 if self.central else self.workers


@dataclass(frozen=True)
class Lp:
    members: NDArray[np.int32]
    queue_setup: QueueSetup
    queue: Queue
    port: Port


def memory_limit(plan: Plan) -> int:
    """For one process's objects and events."""
    return min(plan.settings.max_memory or int(MEMORY_SHARE * available_memory() / plan.ranks_here), TICK_LIMIT)


class Stage:
    def __init__(
        self, plan: Plan, program: Program | None, cleanup: contextlib.ExitStack, measured: Load | None = None
    ) -> None:
        workload, settings = plan.workload, plan.settings
        self.plan, self.workload, self.program = plan, workload, program
        self.warnings: list[str] = []
        self._cleanup = cleanup
        self.control = Control(memory_limit(plan))
        # A rank that started early would count the wait of the others.
        self.start_line = StartLine(self.control, 1 if plan.crowded or settings.ranks > 1 else plan.workers)
        self.board = Switchboard(plan.rank, settings.ranks, plan.lps)

        self.owners = np.zeros(workload.object_count, np.int32)
        if self.board.lp_count > 1:
            find_load = partial(expected_load, workload, plan.descriptions) if measured is None else lambda: measured
            self.owners = assign(workload, self.board.lp_count, settings.partition, self._lookaheads, find_load)
        local_lps = range(self.board.first_lp, self.board.first_lp + plan.lps)
        members = [np.flatnonzero(self.owners == lp).astype(np.int32) for lp in local_lps]
        behaviours = BehaviourTables(workload, plan.descriptions, program, plan.work_rate or 0.0)
        self.objects = ObjectTable(workload, behaviours, members, self.control)
        self.objects.seed(settings.seed)
        self.world = self._make_world()
        self.lps = [self._make_lp(index) for index in range(plan.lps)]
        self.executors = [self._make_executor(worker) for worker in range(plan.workers)]

    @cached_property
    def _lookaheads(self) -> NDArray[np.int64]:
        return channel_lookaheads(self.workload, self.plan.descriptions)

    @cached_property
    def cut(self) -> Cut:
        return Cut(self.workload, self._lookaheads, self.owners, self.board.lp_count)

    def waiter(self) -> Waiter:
        return Waiter(self.control, self.plan.crowded, self.plan.settings.ranks > 1)

    def _make_pool(self) -> Pool:
        pool = Pool(self.control)
        self._cleanup.callback(pool.close)
        return pool

    def _make_lp(self, index: int) -> Lp:
        members, pool = self.objects.members[index], self._make_pool()
        ids = range(int(members[0]), int(members[-1]) + 1) if len(members) else range(0)
        setup = QueueSetup(pool, self.workload.ticks_per_unit, self.plan.least_delay, ids, self.world.uncached)
        return Lp(members, setup, self.plan.queue(setup), Port(self.board, index, pool))

    def _make_executor(self, worker: int) -> Executor:
        rows, lp = self.objects.behaviours.rows, worker % self.plan.lps
        executor = Executor()
        executor.world, executor.control, executor.earliest_output = self.world, self.control, TICK_LIMIT
        executor.pool = self._make_pool() if self.plan.central else self.lps[lp].queue.pool
        executor.loop, executor.recorder = WorkLoop(self.control), Recorder()
        reads, writes = bool(rows["file_input"].any()), bool(rows["file_output"].any())
        executor.scratch = Scratch(self.control, self._cleanup, reads, writes)
        if self.program:
            largest_state = max((handler.state_size for handler in self.program.handlers.values()), default=0)
            executor.spare = Span(table(Word, largest_state // 8 + 1))
            executor.call = self._make_call(self.program)
            executor.chains = Chains(len(self.world.initial_event), at_once=self.plan.settings.per_object)
            if block := self.program.partition:
                first = sum(map(len, self.objects.members[:lp]))
                executor.posts = Span(self.world.posts.array[first : first + len(self.objects.members[lp])])
                executor.partition, executor.partition_constants = block.address, block.constants
        return executor

    def _make_call(self, program: Program) -> Call:
        event_size = len(program.initial_event)
        event, sends = table(np.uint8, event_size), table(np.uint8, max(SEND_BUFFER_BYTES, 16 * event_size))
        self._cleanup.callback(lambda *_kept_alive: None, event, sends)
        call = call_for(self.workload, program)
        call.event, call.sends = event.ctypes.data, sends.ctypes.data
        call.send_capacity = len(sends) // (size_of(Send) + event_size)
        call.stop = self.control.stop.address
        return call

    def _outgrows_cache(self) -> bool:
        """Objects that come in order of id are fetched ahead by the processor itself, unless they lie far apart."""
        return self.objects.size > self.plan.lps * (SLICED_BYTES if self.plan.queue is Slices else CACHED_BYTES)

    def _make_world(self) -> World:
        workload, world = self.workload, World()
        world.objects, world.owners = Span(self.objects.addresses), Span(self.owners)
        world.digests = Span(table(Word, workload.object_count if self.plan.settings.per_object else 0))
        world.ticks_per_unit, world.work_rate = workload.ticks_per_unit, self.plan.work_rate or 0.0
        world.end = TICK_LIMIT if workload.end_time is None else to_ticks(workload.end_time, workload.ticks_per_unit)
        world.max_depth, world.largest_inline = self.plan.settings.max_depth, -1 if self.plan.origins else WORD
        rows = self.objects.behaviours.rows
        world.has_files = bool(rows["file_input"].any() or rows["file_output"].any())
        rows["is_plain"] &= not (self.plan.timed or self.plan.origins)
        world.uncached = Span(self.objects.addresses[: None if self._outgrows_cache() else 0])
        world.has_groups = bool((workload.channel_size > 1).any())
        world.has_draws = world.has_groups or bool(self.objects.behaviours.delay_kinds - {Kind.CONSTANT})
        world.has_exponential_delays = Kind.EXPONENTIAL in self.objects.behaviours.delay_kinds
        world.has_plain = bool(rows["is_plain"].any())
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
