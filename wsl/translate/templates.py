"""Jinja2, for a target's templates and for the expressions and commands in its manifest."""

import contextlib
import shlex
from collections.abc import Iterator, Mapping
from pathlib import Path

import jinja2

from wsl.base.errors import WslError
from wsl.base.files import resource


def render(folder: Path, template: str, **values: object) -> str:
    """Render a template from a target's folder, or else from translators/common/ (always so as `common/NAME`)."""
    common = jinja2.FileSystemLoader(resource("translators", "common"))
    own = jinja2.FileSystemLoader(folder, encoding="utf-8-sig")
    environment = jinja2.Environment(
        loader=jinja2.ChoiceLoader([jinja2.PrefixLoader({"common": common}), own, common]),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    with _blaming(folder / template):
        return environment.get_template(template).render(values)


def holds(expression: str, manifest: Path, values: Mapping[str, object]) -> bool:
    environment = jinja2.Environment(undefined=jinja2.StrictUndefined)
    with _blaming(f"{manifest}: in '{expression}'"):
        return bool(environment.compile_expression(expression, undefined_to_none=False)(values))


def command_line(template: str, manifest: Path, values: Mapping[str, object]) -> list[str]:
    """The words of a command, for no shell. A value stays one word whatever it holds, and a list gives one each."""

    def quoted(value: object) -> str:
        return shlex.join(map(str, value)) if isinstance(value, list) else shlex.quote(str(value))

    environment = jinja2.Environment(undefined=jinja2.StrictUndefined, finalize=quoted)
    with _blaming(f"{manifest}: in '{template}'"):
        if words := shlex.split(environment.from_string(template).render(values)):
            return words
        raise ValueError("the command is empty")


@contextlib.contextmanager
def _blaming(place: object) -> Iterator[None]:
    try:
        yield
    except jinja2.TemplateSyntaxError as error:
        raise WslError(f"{f'{error.filename}:{error.lineno}' if error.filename else place}: {error.message}") from error
    except jinja2.TemplateNotFound as error:
        raise WslError(f"{place}: there is no template '{error.name}'.") from error
    except (jinja2.TemplateError, ArithmeticError, TypeError, ValueError) as error:
        raise WslError(f"{place}: {error}") from error
