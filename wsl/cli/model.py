"""The command line of a translated Python model."""

from pathlib import Path
from typing import TYPE_CHECKING, NoReturn

from wsl.base.result import Result
from wsl.base.settings import Progress
from wsl.cli.app import Command, Exit
from wsl.cli.flags import PreferChoice
from wsl.cli.progress import progress_display
from wsl.cli.running import RunFlags, describe_options, run_and_print
from wsl.translate.api import with_end_time
from wsl.translate.targets import target_of

if TYPE_CHECKING:
    from wsl.translate.statements import Statements


def run_model(model: "Statements") -> NoReturn:
    defaults = RunFlags(seed=model.seed, prefer=PreferChoice(model.prefer))

    def body(run: RunFlags = defaults) -> Exit:
        """Run this translated model and print the result."""
        settings, target = run.settings(), target_of(model)
        target.check_options(settings.options)

        def assemble_and_run(progress: Progress) -> Result:
            workload = with_end_time(model.workload(), run.end_time)
            return target.run_model(model, workload, settings, progress, model.began)

        return run_and_print(assemble_and_run, target, run)

    Command(body, lambda _: describe_options([target_of(model)]))()


def compile_model(model: "Statements", file: str) -> NoReturn:
    def body() -> None:
        """Compile the workload's Python objects for the model in this folder."""
        from wsl.translate.outside.program import compile_objects

        with progress_display() as progress:
            compile_objects(model, Path(file).resolve().parent, progress)

    Command(body)()
