"""Prints a report through a Jinja2 template, and saves its figures."""

import base64
import io
import re
import traceback
import warnings
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path
from typing import Any

import jinja2
from jinja2.sandbox import SandboxedEnvironment
from markupsafe import Markup

from wsl.base.diagnostics import Source, SourceError
from wsl.base.errors import WslError
from wsl.base.files import read_text, replacing, resource, write_text
from wsl.experiments.baseline import Changes
from wsl.experiments.comparison import Comparison
from wsl.experiments.store import FIGURES, REPORT
from wsl.report import escaping
from wsl.report.document import Plot, Report, Table
from wsl.report.sections import build

# Per format: the suffix of its files, and how it escapes.
FORMATS: dict[str, tuple[str, Callable[[object], str]]] = {
    "html": (".html", escaping.html),
    "md": (".md", escaping.markdown),
    "latex": (".tex", escaping.latex),
    "csv": (".csv", escaping.csv),
}
# LaTeX is full of `{{`, `{%` and `{#`.
_LATEX_SYNTAX: dict[str, Any] = {
    "block_start_string": "<%",
    "block_end_string": "%>",
    "variable_start_string": "<<",
    "variable_end_string": ">>",
    "comment_start_string": "<#",
    "comment_end_string": "#>",
}


def choose_format(asked: str | None, output: Path | None, template: Path | None) -> str:
    """What was asked, else what the files' names say, else HTML."""
    suffixes = [suffix.lower() for path in (output, template) if path for suffix in reversed(path.suffixes)]
    named = (name for suffix in suffixes for name, (own, _) in FORMATS.items() if own == suffix)
    chosen = str(asked or next(named, ""))
    if not chosen and not template and output and output.suffix.lower() not in ("", ".htm"):
        raise WslError(f"{output}: there is no format for '{output.suffix}'. Add --format {'|'.join(FORMATS)}.")
    return chosen or "html"


def write_report(
    comparisons: Sequence[Comparison],
    file: Path,
    form: str = "html",
    template: Path | None = None,
    changes: Changes | None = None,
) -> None:
    """Write the report, and beside it a folder with each figure as SVG and PDF."""
    figures = file.parent / f"{_slug(file.stem) or 'report'}-figures"
    is_file = file.is_file() or not file.exists()
    write_text(file, render(comparisons, form, template, changes, figures if is_file and form != "csv" else None))


def write_study_report(comparisons: Sequence[Comparison], folder: Path) -> None:
    """In place of the last, whose figures would otherwise stand beside those of the study as it now is."""
    for figure in (folder / FIGURES).glob("[0-9][0-9]-*"):
        if figure.suffix in (".svg", ".pdf") and figure.is_file():
            figure.unlink()
    write_report(comparisons, folder / REPORT)


def render(
    comparisons: Sequence[Comparison], form: str, template: Path | None, changes: Changes | None, figures: Path | None
) -> str:
    return render_report(build(comparisons, changes), form, template, figures)


def render_report(report: Report, form: str, template: Path | None, figures: Path | None) -> str:
    """The report's text. It refers to the folder `figures`, which this fills, as lying beside it."""
    stems = {id(plot): f"{number:02}-{_slug(plot.name)}" for number, plot in enumerate(report.plots, start=1)}
    images = cache(lambda key: _drawn(next(plot for plot in report.plots if id(plot) == key), with_pdf=bool(figures)))

    def image_file(plot: Plot, suffix: str) -> Markup:
        return Markup(f"{figures.name if figures else '.'}/{stems[id(plot)]}.{suffix}")

    def embedded(plot: Plot) -> Markup:
        return Markup(f"data:image/svg+xml;base64,{base64.b64encode(images(id(plot))['svg']).decode()}")

    filters = {
        "file": image_file,
        "embedded": embedded,
        "slug": _slug,
        "shares": _column_shares,
        "letters": _letters,
        "lines": _in_two,
    }
    text = _filled_in(form, template, filters | {"html": lambda value: Markup(escaping.html(value))}, report=report)
    for key, stem in stems.items() if figures else ():
        for suffix, data in images(key).items():
            with replacing(Path(figures or "", f"{stem}.{suffix}")) as temporary:
                temporary.write_bytes(data)
    return text


def _filled_in(form: str, template: Path | None, filters: dict[str, Any], **context: object) -> str:
    """Every value that a template prints is escaped for the format, unless it is marked `safe`."""
    suffix, escape = FORMATS[form]
    path = template or resource("results", f"report{suffix}.j2")
    source = Source(str(path), read_text(path))
    environment = SandboxedEnvironment(
        loader=jinja2.FileSystemLoader([resource("results"), path.parent]),
        finalize=lambda value: value if isinstance(value, Markup) else escape(value),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        **(_LATEX_SYNTAX if form == "latex" else {}),
    )
    environment.filters.update(filters)
    try:
        return environment.from_string(source.text).render(context)
    except jinja2.TemplateSyntaxError as error:
        if error.filename:
            source = Source(error.filename, read_text(error.filename))
        raise SourceError(source.at(error.lineno, 1, f"bad template: {error.message}")) from None
    except Exception as error:
        if template is None:
            raise
        lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == "<template>"]
        message, hint = (
            f"the template failed: {error}",
            f"The standard ones, in {resource('results')}, show what it is given.",
        )
        raise SourceError(source.at((lines and lines[-1]) or 1, 1, message, hint)) from None


def _drawn(plot: Plot, with_pdf: bool) -> dict[str, bytes]:
    import matplotlib
    from matplotlib.figure import Figure

    from wsl.report import style

    files = {}
    with (
        matplotlib.rc_context(matplotlib.rcParamsDefault),
        matplotlib.rc_context(style.SETTINGS),
        warnings.catch_warnings(),
    ):
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure(layout="constrained")
        plot.draw(figure)
        for suffix, date_key in [("svg", "Date"), ("pdf", "CreationDate")][: 1 + with_pdf]:
            buffer = io.BytesIO()
            figure.savefig(buffer, format=suffix, metadata={date_key: None})
            files[suffix] = buffer.getvalue()
            figure.set_layout_engine("none")  # Once is enough, and it is the slow part.
    return files


def _slug(text: str) -> str:
    """Safe in a file's name, a link and LaTeX."""
    return re.sub(r"[^A-Za-z0-9]+", "-", text)[:60].strip("-")


def _lengths(table: Table) -> list[int]:
    """By column. A heading of figures may be broken in two."""
    rows = [[*(_broken(text) if index in table.numeric else text for index, text in enumerate(table.headings))]]
    return [max(len(row[index]) for row in rows + table.rows) for index in range(len(table.headings))]


def _broken(text: str) -> str:
    return max(_in_two(text), key=len)


def _in_two(text: str) -> list[str]:
    words = text.split(" ")
    halves = ([" ".join(words[:cut]), " ".join(words[cut:])] for cut in range(1, len(words)))
    return min(halves, key=lambda half: max(map(len, half))) if len(text) > 14 and len(words) > 1 else [text]


def _letters(table: Table) -> int:
    """The shortest line that it can be set in."""
    return sum(
        2 + (length if index in table.numeric else min(length, 16)) for index, length in enumerate(_lengths(table))
    )


def _column_shares(table: Table, line_length: int) -> list[float | None]:
    """For LaTeX, which cannot fit columns itself: each text column's share of the line, and None for figures."""
    lengths = _lengths(table)
    wanted = {index: min(length, 60) + 3 for index, length in enumerate(lengths) if index not in table.numeric}
    room = max(line_length - sum(lengths[index] + 2 for index in table.numeric), 12 * len(wanted))
    scale = min(room / sum(wanted.values()), 1.25) / line_length
    return [round(wanted[index] * scale, 3) if index in wanted else None for index in range(len(lengths))]
