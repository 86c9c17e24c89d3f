"""What a kernel is made of."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from wsl.base.diagnostics import suggestion
from wsl.base.errors import WslError
from wsl.base.result import Counters
from wsl.base.settings import Progress
from wsl.host.stage import Stage
from wsl.native import Int32, Span, Stamp, Struct, loader
from wsl.runtime.control import Waiter
from wsl.runtime.events import before
from wsl.runtime.objects.executor import Executor
from wsl.runtime.queues.pending import EventQueue, QueueKind


class Options(BaseModel):
    """What `--option` can set on every kernel."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    queue: QueueKind = Field("ladder", description="The pending-event set: a ladder queue, or a binary heap.")


class Worker(Struct):
    """One thread of a kernel. Its `run` method is compiled, with all that it calls."""

    executor: Executor
    queue: EventQueue
    waiter: Waiter
    members: Span[Int32]  # The objects of its LP.

    def equip(self, stage: Stage, local_lp: int, queue: EventQueue, executor: Executor) -> None:
        self.queue, self.executor, self.waiter = queue, executor, stage.waiter()
        self.members = Span(stage.objects.members[local_lp])

    def equip_alone(self, stage: Stage, local_lp: int, options: Options) -> None:
        """For a worker that is an LP by itself."""
        pool = stage.pool()
        self.equip(stage, local_lp, stage.queue(pool, options.queue), stage.executor(pool))

    def run(self) -> None:
        raise NotImplementedError

    def handle_next(self, bound: Stamp) -> bool:
        """Run and commit the first event if it sorts before `bound`, and leave its outputs with the executor."""
        event = self.queue.first()
        if not (event and before(event.stamp(), bound)):
            return False
        self.executor.control.check()
        self.queue.remove(event)
        self.executor.begin(event)
        self.executor.finish(event)
        self.executor.pool.discard(event)
        return True

    def counters(self) -> Counters:
        """The protocol's own figures for this worker."""
        return {}


@dataclass(frozen=True, kw_only=True)
class Kernel:
    name: str
    summary: str
    worker: type[Worker]
    build: Callable[[Stage, Any], Sequence[Worker]]  # Given an instance of `options`.
    options: type[Options] = Options
    parallel: bool = True
    distributed: bool = True
    central: bool = False  # A rank's workers share one LP.
    # Called with the stage, the options, the workers and their summed counters, after a run that ended well.
    conclude: Callable[[Stage, Any, Sequence[Any], Counters], None] = lambda *_: None

    @property
    def tags(self) -> tuple[str, ...]:
        """The real descriptions that it runs, best first."""
        return self.name, "python"

    def compile(self, progress: Progress) -> loader.MachineCode:
        return loader.load(self.worker, lambda: progress.stage(f"Compiling the {self.name} kernel (only once)"))

    def read_options(self, given: Mapping[str, object]) -> Options:
        values = {name.replace("-", "_"): value for name, value in given.items()}
        try:
            return self.options.model_validate(values)
        except ValidationError as error:
            name = str(error.errors()[0]["loc"][0])
        fields = self.options.model_fields
        if name not in fields:
            hint = suggestion(name, list(fields)) or f"It has {', '.join(fields)}."
            raise WslError(f"The {self.name} kernel has no option '{name}'. {hint}")
        raise WslError(f"Option {name} of {self.name} cannot be '{values[name]}'. {fields[name].description}")
