"""Renders a target's Jinja2 templates."""

from pathlib import Path

import jinja2

from wsl.errors import WslError
from wsl.files import resource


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
    try:
        return environment.get_template(template).render(values)
    except jinja2.TemplateSyntaxError as error:
        raise WslError(f"{error.filename}:{error.lineno}: {error.message}") from error
    except jinja2.TemplateNotFound as error:
        raise WslError(f"{folder}: there is no template '{error.name}'.") from error
    except (jinja2.TemplateError, UnicodeDecodeError) as error:
        raise WslError(f"{folder / template}: {error}") from error
