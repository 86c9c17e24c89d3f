"""What all outside targets share: modes, refusals, and the record of a run."""

import time
from abc import ABC
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from wsl.base.diagnostics import counted
from wsl.base.errors import WslError
from wsl.base.result import Result
from wsl.base.settings import Prefer, Progress, RunSettings
from wsl.language.blocks import plain_tag
from wsl.language.checks import refuse_endless
from wsl.language.objects import Description
from wsl.language.workload import Workload
from wsl.translate.manifest import FILE_NAME, Manifest, Mode
from wsl.translate.outside.installation import first_missing
from wsl.translate.target import Refused, Target

if TYPE_CHECKING:
    from wsl.translate.outside.plan import Plan


class Simulator(Target, ABC):
    bundled = False

    def __init__(self, name: str, folder: Path, manifest: Manifest) -> None:
        self.name, self.folder, self.manifest = name, folder, manifest
        self.summary, self.language, self.factors = manifest.summary, manifest.language, manifest.factors
        self.tags = tuple(dict.fromkeys((plain_tag(name), "python")))
        self.options = manifest.options_model()
        self.parallel = any(mode.workers for mode in manifest.modes.values())
        self.distributed = any(mode.ranks for mode in manifest.modes.values())

    def missing(self) -> str | None:
        reason = first_missing(self.manifest.needs)
        return reason and f"{reason}. {self.manifest.install}".strip()

    def trials(self) -> dict[str, RunSettings]:
        return {
            name: RunSettings(workers=1 + mode.workers, ranks=1 + mode.ranks, options={"sync": name})
            for name, mode in self.manifest.modes.items()
            if not first_missing(mode.needs) or self.missing()
        } or super().trials()

    def plan_translation(self, workload: Workload, seed: int, prefer: Prefer) -> "Plan":
        """Refuses what no mode could run."""
        plan = self._sequential_plan(workload, RunSettings(seed=seed, prefer=prefer))
        self._apply_refusals(plan)
        return plan

    def plan_run(self, workload: Workload, settings: RunSettings, progress: Progress) -> "Plan":
        from wsl.base.launchers import launched_as
        from wsl.base.machine import usable_cores
        from wsl.host.lookahead import describe_channel
        from wsl.launch.mpi import RUN_ALONE, is_one_of_many

        for feature in ("trace", "timeline"):
            if getattr(settings, feature):
                raise WslError(f"{self.name} cannot write a {feature}. Use a bundled target, such as sequential.")
        if settings.partition == "profile":
            raise WslError(f"{self.name} cannot use --partition profile, which is for PSAF's kernels. Choose graph.")
        if is_one_of_many(settings, self.distributed):
            raise WslError(
                f"{self.name} starts its own processes, but a launcher started this one ({launched_as()})."
                f" Leave the launcher out, and give --ranks. {RUN_ALONE}"
            )
        options = self.check_options(settings.options).model_dump(warnings=False)
        workers = settings.workers or min(usable_cores(), workload.logical_processes or workload.object_count)
        mode = self._choose_mode(options, workers, settings.ranks)
        if not mode.workers:
            workers = 1
            if self.distributed and (settings.workers or 1) > 1:
                progress.warn(f"{self.name} has one thread in each process. Give --ranks to run it in parallel.")
        parts = settings.ranks * (1 if mode.shared else workers)
        plan = replace(self._sequential_plan(workload, settings), workers=workers, parts=parts, options=options)
        refuse_endless(workload, plan.descriptions)
        self._apply_refusals(plan)
        if mode.lookahead and plan.tightest_crossing and plan.tightest_crossing[1] == 0:
            channel = describe_channel(workload, plan.tightest_crossing[0])
            mend = "Give its delay a shift, or place both ends on one LP."
            raise self._refusal(plan, f"it needs lookahead between its parts, and {channel} has none. {mend}")
        self.require_installed()
        if reason := first_missing(mode.needs):
            raise self._refusal(plan, f"{reason}. {self.manifest.install}".strip())
        if mode.extra_threads and (threads := workers + mode.extra_threads) > usable_cores():
            progress.warn(
                f"with those of its own, {self.name} runs {threads} threads on {counted(usable_cores(), 'core')}."
                " For its speed, use fewer --workers."
            )
        return plan

    def _sequential_plan(self, workload: Workload, settings: RunSettings) -> "Plan":
        from wsl.translate.outside.descriptions import Mismatch
        from wsl.translate.outside.plan import Plan

        self.check_descriptions(workload)
        try:
            return Plan(workload, self._choose(workload, settings.prefer), settings)
        except Mismatch as mismatch:
            raise self._refusal(Plan(workload, (), settings), str(mismatch)) from None

    def _choose(self, workload: Workload, prefer: Prefer) -> list[Description]:
        from wsl.translate.outside.descriptions import choose

        return choose(workload, self.tags, prefer)

    def _choose_mode(self, options: dict[str, Any], workers: int, ranks: int) -> Mode:
        """Also fills in `sync`."""
        modes = self.manifest.modes
        if ranks > 1 and not self.distributed:
            raise WslError(f"{self.name} runs in one process, not on {ranks} ranks. Leave --ranks out.")
        if not modes:
            return Mode()
        if options["sync"] is None:
            options["sync"] = min(
                modes, key=lambda at: (modes[at].ranks != (ranks > 1), modes[at].workers != (workers > 1))
            )
        mode = modes[options["sync"]]
        if mode.ranks != (ranks > 1):
            mend = "needs --ranks 2 or more" if mode.ranks else "runs in one process. Leave --ranks out"
            raise WslError(f"{self.name} with sync={options['sync']} {mend}.")
        return mode

    def variables(self, plan: "Plan") -> dict[str, Any]:
        """What the manifest's expressions can use."""
        from wsl.base.machine import usable_cores

        defaults = self.options().model_dump(warnings=False)
        run = {"workers": plan.workers, "ranks": plan.settings.ranks, "cores": usable_cores()}
        return {**plan.facts, **defaults, **plan.options, **run, "seed": plan.settings.seed}

    def _apply_refusals(self, plan: "Plan") -> None:
        from wsl.translate.templates import holds

        for refusal in self.manifest.refuse:
            if holds(refusal.when, self.folder / FILE_NAME, self.variables(plan)):
                raise self._refusal(plan, refusal.why)

    def _refusal(self, plan: "Plan", why: str) -> Refused:
        mode = f" with sync={plan.options['sync']}" if "sync" in plan.options else ""
        return Refused(f"{plan.workload.source}: {self.name} cannot run this{mode}: {why}")

    def record(self, plan: "Plan", measured: Mapping[str, Any], began: float, progress: Progress) -> Result:
        """`measured` holds fields of the record, and perhaps `files`, `versions` and `work_rate`."""
        from wsl.base.machine import describe_machine
        from wsl.launch.record import describe_workload

        fields = dict(measured)
        fields["warnings"] = [*fields.get("warnings", ()), *filter(None, [fields.get("unverified")])]
        for warning in fields["warnings"]:
            progress.warn(warning)
        machine = describe_machine(fields.pop("work_rate", None))
        versions = machine.versions | fields.pop("versions", {})
        workload = describe_workload(plan.workload, plan.descriptions, fields.pop("files", None))
        return Result(
            target=self.name,
            workers=plan.workers,
            ranks=plan.settings.ranks,
            seed=plan.settings.seed,
            options=dict(plan.options),
            partition=plan.settings.partition if plan.parts > 1 else None,
            extra_threads=self.manifest.modes.get(plan.options.get("sync", ""), Mode()).extra_threads,
            workload=workload,
            machine=machine.model_copy(update={"versions": versions}),
            setup_seconds=time.perf_counter() - began - fields["run_seconds"] if "run_seconds" in fields else None,
            **fields,
        )
