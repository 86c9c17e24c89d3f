"""What a worker's `__init__` is told of the run."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from wsl.host.lookahead import describe_channel
from wsl.host.stage import Stage
from wsl.language.objects import TICK_LIMIT, to_ticks
from wsl.runtime.queues.ladder import Ladder

T = TypeVar("T")


class Setup:
    """One for each worker. Times are in ticks."""

    def __init__(self, stage: Stage, index: int, options: Any, shared: dict[object, Any]) -> None:
        self._stage, self._shared = stage, shared
        self._lp = stage.lps[index % len(stage.lps)]
        self.options = options
        self.index = index  # Among this rank's workers.
        self.workers, self.ranks = stage.plan.workers, stage.plan.settings.ranks
        self.lp, self.lp_count = self._lp.port.lp, stage.board.lp_count
        self.workload = stage.workload
        self.channel_count = len(stage.workload.channel_first)
        self.has_partition_block = bool(stage.program and stage.program.partition)

    def ticks(self, units: float) -> int:
        return to_ticks(units, self.workload.ticks_per_unit)

    def warn(self, text: str) -> None:
        """Shown once, however many workers say it."""
        if text not in self._stage.warnings:
            self._stage.warnings.append(text)

    def shared(self, make: Callable[["Setup"], T]) -> T:
        """What `make` gave the first worker of this rank that asked."""
        if make not in self._shared:
            self._shared[make] = make(self)
        made: T = self._shared[make]
        return made

    def new_ladder(self) -> Ladder:
        """An event list of the kernel's own, in this LP's memory."""
        return Ladder(self._lp.queue_setup)

    @cached_property
    def lookaheads(self) -> NDArray[np.int64]:
        """Each LP's least delay to any other; `TICK_LIMIT` if it has no channel to one."""
        return self._stage.cut.by_lp if self.lp_count > 1 else np.array([TICK_LIMIT])

    @property
    def inputs(self) -> dict[int, int]:
        """The LPs that have a channel to this one, each with its least delay."""
        return self._stage.cut.links_to(self.lp)

    @property
    def outputs(self) -> dict[int, int]:
        return self._stage.cut.links_from(self.lp)

    @property
    def ways_out(self) -> NDArray[np.int64]:
        """By object, the least time from an event there to an effect of it on another LP."""
        return self._stage.cut.by_object

    def warn_of_zero_lookahead(self) -> None:
        tightest = self._stage.cut.tightest() if self.lp_count > 1 and self.index == 0 else None
        if tightest and tightest[1] == 0:
            self.warn(
                f"{describe_channel(self.workload, tightest[0])} crosses between LPs with zero lookahead, so a"
                " conservative run will be slow. Give it a least delay, keep its ends on one LP, or use timewarp."
            )

    def zero_lookahead_cycle(self) -> list[str]:
        """The names of channels that lead round some LPs with no delay, if any do."""
        return [describe_channel(self.workload, channel) for channel in self._stage.cut.zero_cycle]
