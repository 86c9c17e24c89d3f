"""Targets whose simulator is a Python library, which the model's own function drives."""

import contextlib
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from importlib import metadata
from pathlib import Path
from typing import TYPE_CHECKING, Any

from wsl.base.errors import WslError
from wsl.base.result import Result
from wsl.base.settings import Prefer, Progress, RunSettings
from wsl.base.sizes import size
from wsl.base.stopping import interrupted_after
from wsl.language.objects import Description, Real, Synthetic
from wsl.language.workload import Workload
from wsl.translate.outside.simulator import Simulator
from wsl.translate.python_target import PythonTarget

if TYPE_CHECKING:
    from wsl.translate.outside.plan import Plan
    from wsl.translate.outside.python_objects import Host, SimObject
    from wsl.translate.outside.reals import Reals
    from wsl.translate.statements import Statements


class PythonSimulatorTarget(Simulator, PythonTarget):
    def source(self, workload: Workload, seed: int, prefer: Prefer, home: Path | None = None) -> str:
        self.plan_translation(workload, seed, prefer)
        return super().source(workload, seed, prefer, home)

    def run(self, workload: Workload, settings: RunSettings, progress: Progress, began: float) -> Result:
        self.require_installed()  # Before the model imports it.
        return super().run(workload, settings, progress, began)

    def run_model(
        self, model: "Statements", workload: Workload, settings: RunSettings, progress: Progress, began: float
    ) -> Result:
        if not model.simulate:
            raise WslError(f"{self.folder}: the target needs 'run' in its manifest, or a model.py.j2 with a simulator.")
        plan = self.plan_run(workload, settings, progress)
        running, reals = self._in_python(plan), None
        if running.in_python:
            from wsl.translate.outside.reals import Reals

            reals = Reals(running, True, progress)
        measured = _simulate(model, running, reals, progress)
        measured |= {"files": reals.program.own.digests if reals else {}, "interpreted": bool(reals)}
        return self.record(plan, measured, began, progress)

    def _choose(self, workload: Workload, prefer: Prefer) -> list[Description]:
        return [each.description(self.tags, prefer) or Synthetic() for each in workload.types]

    def _in_python(self, plan: "Plan") -> "Plan":
        """With the descriptions that have the target's own tag read as Python."""
        from wsl.translate.outside.descriptions import with_tag_as_python

        workload = with_tag_as_python(plan.workload, self.tags[0])
        return replace(plan, workload=workload, descriptions=self._choose(workload, plan.settings.prefer))


def _simulate(model: "Statements", plan: "Plan", reals: "Reals | None", progress: Progress) -> dict[str, Any]:
    from wsl.base.machine import available_memory, peak_memory
    from wsl.translate.outside.figures import Figures
    from wsl.translate.outside.python_objects import Fault, Host

    limit = plan.settings.max_memory or int(0.8 * available_memory())
    peak_before = peak_memory()

    def look(events: int, tick: int) -> None:
        progress.advance(events, tick / plan.end_tick if plan.end_tick else None)
        if peak_memory() > max(limit, peak_before):
            raise MemoryError

    figures, interrupted = Figures(plan, reals), False
    with contextlib.ExitStack() as cleanup:
        host = Host(plan, cleanup, look)
        if reals and reals.program.interpreter:
            cleanup.enter_context(reals.program.interpreter.surroundings())
        objects: list[SimObject] = []
        try:
            objects = _make_objects(host, reals)
            started = time.perf_counter()
            try:
                assert model.simulate
                with interrupted_after(plan.settings.time_limit):
                    model.simulate(objects)
            except KeyboardInterrupt:
                interrupted = True
            figures.seconds.append(time.perf_counter() - started)
            for each in objects:
                each.finish(figures)
        except Fault as fault:
            figures.faults.append(fault.args)
        except MemoryError:
            cause = f"the run passed the memory limit of {size(limit)}; perhaps the event population grows."
            return {"status": "failed", "error": f"{cause} Raise --max-memory, or end the run sooner."}
    for each in objects:
        each.note_order(figures)
    figures.count(0, "processed_events", host.events)
    figures.totals.update(bytes_read=host.bytes_read, bytes_written=host.bytes_written, peak_memory_bytes=peak_memory())
    with contextlib.suppress(metadata.PackageNotFoundError, ValueError):
        figures.versions[model.library] = metadata.version(model.library)
    return figures.fields(finalize=not interrupted) | ({"status": "interrupted"} if interrupted else {})


def _make_objects(host: "Host", reals: "Reals | None") -> list["SimObject"]:
    from wsl.translate.outside.python_objects import Behaviour, SyntheticObject

    unit = host.plan.workload.ticks_per_unit
    makers: list[Callable[[Host, int], SimObject]] = []
    caller = None
    for each in host.plan.descriptions:
        if reals and isinstance(each, Real):
            from wsl.translate.outside.python_reals import Caller, RealObject

            caller = caller or Caller(reals)
            makers.append(partial(RealObject, caller=caller, lookaheads=each.lookaheads(unit)))
        else:  # A real type that comes here has no instances.
            model = each if isinstance(each, Synthetic) else Synthetic()
            makers.append(partial(SyntheticObject, behaviour=Behaviour(model, unit)))
    return [makers[index](host, instance) for instance, index in enumerate(host.plan.workload.type_of.tolist())]
