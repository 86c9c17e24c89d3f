"""Turns a function with Typer parameters into a command with the project's exit statuses and error handling.

    @command
    def main(workload: flags.WorkloadName, json: flags.Json = False) -> Exit | None:
        '''The text of --help.'''

Every command gains `--debug` and `--version`. It returns its exit status, or None for success.
A parameter whose default is a dataclass stands for that dataclass's fields, so that commands can share many flags.
"""

import contextlib
import dataclasses
import functools
import inspect
import io
import os
import signal
import sys
import traceback
import warnings
from collections.abc import Callable, Iterator, Sequence
from enum import IntEnum
from typing import Annotated, Any, NoReturn

import typer

from wsl.base.diagnostics import SourceError
from wsl.base.errors import InputWarning, WslError
from wsl.base.stopping import interrupted_by_signals
from wsl.cli import output


class Exit(IntEnum):
    DONE = 0
    FAILED = 1
    BAD_INPUT = 2
    INTERRUPTED = 130
    BROKEN_PIPE = 141  # What a shell reports for any other program whose reader has left.


Body = Callable[..., int | None]


def version_line() -> str:
    from wsl import __version__

    return f"psaf {__version__}"


def _show_version(asked: bool) -> None:
    if asked:
        print(version_line())
        raise typer.Exit


_Debug = Annotated[bool, typer.Option("--debug", help="Show the traceback of an error.")]
_Version = Annotated[bool, typer.Option("--version", help="Show the version.", callback=_show_version, is_eager=True)]


class Command:
    """Calling it parses the command line, runs the body and exits."""

    def __init__(self, body: Body, epilog: Callable[[list[str]], str] | None = None) -> None:
        """`epilog` is given the command line."""
        self._body = body
        self._epilog = epilog

    def __call__(self, arguments: Sequence[str] | None = None, program: str | None = None) -> NoReturn:
        arguments = sys.argv[1:] if arguments is None else list(arguments)
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):
                stream.reconfigure(errors="backslashreplace")
        # Typer would turn a KeyboardInterrupt or a broken pipe in the body into its own statuses, so it only parses.
        values = self._parse(arguments, program)
        debug = values.pop("debug")
        del values["version"]
        with _input_warnings_printed(), interrupted_by_signals():
            sys.exit(_guarded(lambda: self._body(**values), debug))

    def _parse(self, arguments: list[str], program: str | None) -> dict[str, Any]:
        values: dict[str, Any] = {}

        def keep(**given: Any) -> None:
            values.update(given)

        signature = inspect.signature(self._body, eval_str=True)
        shared = [
            inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=False, annotation=annotation)
            for name, annotation in (("debug", _Debug), ("version", _Version))
        ]
        groups: dict[str, Any] = {}
        parameters = []
        for parameter in signature.parameters.values():
            if dataclasses.is_dataclass(parameter.default):
                group = groups[parameter.name] = parameter.default
                fields = inspect.signature(parameter.annotation, eval_str=True).parameters.values()
                parameters += [field.replace(default=getattr(group, field.name)) for field in fields]
            else:
                parameters.append(parameter)
        parameters += shared
        keep.__dict__["__signature__"] = signature.replace(parameters=parameters)
        keep.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}

        def parse() -> int | None:
            wants_help = {"--help", "-h"}.intersection(arguments)
            app = typer.Typer(add_completion=False, rich_markup_mode=None, pretty_exceptions_enable=False)
            app.command(
                help=inspect.getdoc(self._body),
                epilog=self._epilog(arguments) if self._epilog and wants_help else None,
                context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 120},
            )(keep)
            try:
                app(arguments, prog_name=program)
            except SystemExit as ended:
                return int(ended.code or 0)
            return None

        status = _guarded(parse, "--debug" in arguments)
        if status or not values:
            sys.exit(status)
        for name, group in groups.items():
            values[name] = type(group)(**{field.name: values.pop(field.name) for field in dataclasses.fields(group)})
        return values


def command(body: Body) -> Command:
    """Make a command of `body`. Use `Command(body, epilog)` to end --help with text that is slow to work out."""
    return Command(body)


@contextlib.contextmanager
def _input_warnings_printed() -> Iterator[None]:
    """Each once, though a command may read a file several times."""
    usual, print_once = warnings.showwarning, functools.cache(output.note)

    def show(message: Warning | str, category: type[Warning], *place: Any, **more: Any) -> None:
        if category is InputWarning:
            print_once(str(message))
        else:
            usual(message, category, *place, **more)

    with warnings.catch_warnings(action="always", category=InputWarning):
        warnings.showwarning = show
        yield


def _guarded(action: Callable[[], int | None], debug: bool) -> int:
    try:
        status = action()
        if sys.stdout:
            sys.stdout.flush()
    except typer.Exit as ended:
        return ended.exit_code
    except BrokenPipeError:
        _drop_pending_output()
        return Exit.BROKEN_PIPE
    except (Exception, KeyboardInterrupt) as error:
        if isinstance(error, KeyboardInterrupt):
            signal.signal(signal.SIGINT, signal.SIG_DFL)  # A second Ctrl-C ends it at once, and quietly.
        with contextlib.suppress(OSError):
            if debug:
                traceback.print_exc()
            _explain(error)
        _drop_pending_output()
        if isinstance(error, KeyboardInterrupt):
            return Exit.INTERRUPTED
        return Exit.BAD_INPUT if isinstance(error, WslError) else Exit.FAILED
    return int(status or Exit.DONE)


def _explain(error: BaseException) -> None:
    match error:
        case KeyboardInterrupt():
            output.note("Interrupted.")
        case SourceError():
            output.note(str(error))
        case WslError():
            output.error(str(error))
        case MemoryError():
            output.error("out of memory: the machine or its limit (ulimit -v) is too small. Try a smaller workload.")
        case OSError(strerror=str(cause), filename=name):
            output.error(f"{name}: {cause}." if name else f"{cause}.")
        case _:
            output.error(f"a fault in PSAF: {type(error).__name__}: {error}. Add --debug to see where.")


def _drop_pending_output() -> None:
    """Python flushes both streams as it exits, and would complain again of one that is closed or full."""
    for stream in filter(None, (sys.stdout, sys.stderr)):
        try:
            stream.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
