"""Targets whose simulator is a Python library, which the model's own function drives."""

import contextlib
import time
from importlib import metadata
from pathlib import Path
from typing import TYPE_CHECKING, Any

from wsl.base.errors import WslError
from wsl.base.own_files import OwnFiles
from wsl.base.result import Result
from wsl.base.settings import Prefer, Progress, RunSettings
from wsl.base.sizes import size
from wsl.base.stopping import interrupted_after
from wsl.language.objects import Real
from wsl.language.workload import Workload
from wsl.translate.outside.simulator import Simulator
from wsl.translate.python_target import PythonTarget

if TYPE_CHECKING:
    from wsl.translate.outside.plan import Plan
    from wsl.translate.outside.python_objects import Host, SimObject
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
        own = OwnFiles(*workload.folders)
        return self.record(plan, _simulate(model, plan, own, progress) | {"files": own.digests}, began)


def _simulate(model: "Statements", plan: "Plan", own: OwnFiles, progress: Progress) -> dict[str, Any]:
    from wsl.base.machine import available_memory, peak_memory
    from wsl.translate.outside.figures import Figures
    from wsl.translate.outside.python_objects import Fault, Host

    limit = plan.settings.max_memory or int(0.8 * available_memory())
    peak_before = peak_memory()

    def look(events: int, tick: int) -> None:
        progress.advance(events, tick / plan.end_tick if plan.end_tick else None)
        if peak_memory() > max(limit, peak_before):
            raise MemoryError

    figures, interrupted = Figures(plan), False
    with contextlib.ExitStack() as cleanup:
        host = Host(plan, cleanup, look)
        if any(isinstance(each, Real) for each in plan.in_use):
            cleanup.enter_context(own)
        try:
            objects = _make_objects(host)
            started = time.perf_counter()
            try:
                assert model.simulate
                with interrupted_after(plan.settings.time_limit):
                    model.simulate(objects)
            except KeyboardInterrupt:
                interrupted = True
            figures.seconds.append(time.perf_counter() - started)
            for each in objects:
                figures.add_object(each.id, each.events, each.digest, each.last_tick, each.cut)
                figures.reports += [] if interrupted else [(each.id, *report) for report in each.reports()]
        except Fault as fault:
            figures.faults.append(fault.args)
        except MemoryError:
            cause = f"the run passed the memory limit of {size(limit)}; perhaps the event population grows."
            return {"status": "failed", "error": f"{cause} Raise --max-memory, or end the run sooner."}
    figures.count(0, "processed_events", host.events)
    figures.totals.update(bytes_read=host.bytes_read, bytes_written=host.bytes_written, peak_memory_bytes=peak_memory())
    with contextlib.suppress(metadata.PackageNotFoundError, ValueError):
        figures.versions[model.library] = metadata.version(model.library)
    return figures.fields() | ({"status": "interrupted"} if interrupted else {})


def _make_objects(host: "Host") -> list["SimObject"]:
    from wsl.translate.outside.python_objects import Behaviour, SyntheticObject
    from wsl.translate.outside.python_reals import Code, RealObject

    workload = host.plan.workload
    kinds = [
        Code(each, workload) if isinstance(each, Real) else Behaviour(each, workload.ticks_per_unit)
        for each in host.plan.descriptions
    ]
    codes = [kind for kind in kinds if isinstance(kind, Code)]
    return [
        RealObject(host, instance, kind, codes) if isinstance(kind, Code) else SyntheticObject(host, instance, kind)
        for instance, kind in enumerate(map(kinds.__getitem__, workload.type_of.tolist()))
    ]
