"""How a notebook shows the API's objects."""

from collections.abc import Iterable, Sequence
from html import escape

from wsl.base.diagnostics import printable


def html_table(caption: str, rows: Iterable[Sequence[object]], headings: Sequence[str] = ()) -> str:
    """A row of one item is a heading for those below it."""
    head = "".join(f"<th>{_text(heading)}</th>" for heading in headings)
    body = [
        f'<th colspan="{len(headings)}" style="text-align: left">{_text(row[0])}</th>'
        if len(row) == 1
        else "".join(f"<td>{_text(value)}</td>" for value in row)
        for row in rows
    ]
    lines = "".join(f"<tr>{cells}</tr>" for cells in filter(None, [head, *body]))
    return f"<table><caption>{_text(caption)}</caption>{lines}</table>"


def _text(value: object) -> str:
    if isinstance(value, int | float):
        value = f"{value:,.0f}" if isinstance(value, float) and abs(value) >= 1e5 else format(value, _form(value))
    # Notebooks read what stands between dollar signs as mathematics, unless each has an element to itself.
    return escape(printable(str(value))).replace("$", "<span>$</span>")


def _form(value: float) -> str:
    return "," if isinstance(value, int) else ",.6g"
