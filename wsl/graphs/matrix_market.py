"""Matrix Market, read by SciPy."""

import io
import re

import numpy as np

from wsl.base.diagnostics import Source
from wsl.graphs.building import Numbered, check_size, refuse
from wsl.graphs.graph import Graph

BANNER = re.compile(r"\s*+%%?[ \t]*MatrixMarket\b", re.IGNORECASE)
_HEAD = re.compile(
    BANNER.pattern + r"[ \t]+matrix[ \t]+(coordinate|array)[ \t]+(real|double|integer|complex|pattern)[ \t]+"
    r"(general|symmetric|skew-symmetric|hermitian)(?:\s|%[^\n]*)*+"
    r"(\d{1,18})[ \t]+(\d{1,18})(?:[ \t]+(\d{1,18}))?[ \t]*$",
    re.IGNORECASE | re.MULTILINE,
)
_NUMBER = r"[-+]?+(?:(?:\d++\.?+\d*+|\.\d++)(?:[eE][-+]?+\d++)?+|(?i:inf|nan))"


def read(source: Source) -> Graph:
    """Entry (i, j) is an edge from i to j. The rows and columns of a matrix that is not square are different nodes."""
    from scipy.io import mmread
    from scipy.sparse import coo_array

    head = _HEAD.match(source.text)
    if head and not head[6] and head[1].lower() == "coordinate":  # Some tools make a comment of the sizes.
        opening = re.sub(r"(?m)^%(?= *\d+ +\d+ +\d+ *$)", " ", head[0])
        head = _HEAD.match(opening)
    if not head:
        hint = "Begin with '%%MatrixMarket matrix coordinate real general', then the rows, columns and entries."
        refuse(source, 1, "this is not the header of a Matrix Market matrix.", hint)
    layout, kind, symmetry = (word.lower() for word in head.groups()[:3])
    rows, columns, sparse, general = int(head[4]), int(head[5]), layout == "coordinate", symmetry == "general"
    line, nodes = source.text.count("\n", 0, head.end()) + 1, rows if rows == columns else rows + columns
    if sparse != bool(head[6]) or not (general or rows == columns) or not (sparse or kind != "pattern") or not nodes:
        refuse(source, line, f"these sizes do not fit a {symmetry} {kind} matrix in {layout} form.")
    check_size(source, line, nodes)
    triangle = rows * (rows + (-1 if symmetry == "skew-symmetric" else 1)) // 2
    stated = int(head[6]) if sparse else rows * columns if general else triangle
    body = _entries(source, head.end(), line, stated, 2 * sparse, {"pattern": 0, "complex": 2}.get(kind, 1))
    # Told that a sparse matrix is general, SciPy gives its entries as they stand.
    banner = f"{layout} {kind if kind in ('pattern', 'complex') else 'real'} {'general' if sparse else symmetry}"
    text = f"%%MatrixMarket matrix {banner}\n{rows} {columns} {head[6] or ''}{body}\n"
    try:
        matrix = mmread(io.BytesIO(text.encode())) if stated else coo_array((rows, columns))
    except (ValueError, OverflowError) as error:
        place = re.match(r"Line (\d+): (.*)", str(error))
        cause = place[2] if place else str(error)
        refuse(source, line + (int(place[1]) - 2 if place else 0), f"not valid Matrix Market: {cause.rstrip('.')}.")
    entries = coo_array(matrix if sparse or general or not stated else np.tril(matrix))
    values = {} if kind == "pattern" else {"weight": entries.data.real.astype(np.float64)}
    return Graph(
        format="matrix-market",
        names=Numbered(nodes),
        sources=entries.row.astype(np.int32),
        targets=entries.col.astype(np.int32) + np.int32(nodes - columns),
        directed=general and rows == columns,
        edge_attributes=values | ({"imaginary": entries.data.imag.astype(np.float64)} if kind == "complex" else {}),
        notes=[f"it is not square, so its columns are nodes {rows + 1} to {nodes}."] * (rows != columns),
    )


def _entries(source: Source, start: int, line: int, stated: int, indices: int, values: int) -> str:
    """The text of the entries, once they are all there. SciPy would take `1,5` for 1, and ignore a further column."""
    body = re.sub(r"(?m)%.*|(?<=[ \t\n])\+(?=[\d.])", "", source.text[start:])
    entry = r"[ \t]++".join([r"\d++"] * indices + [_NUMBER] * values)
    if wrong := re.search(rf"(?ma)^(?![ \t]*+(?:{entry}[ \t]*+)?$)", body):
        hint = f"Each holds {indices + values} numbers, with points for decimals."
        refuse(source, line + body.count("\n", 0, wrong.start()), "this line is not an entry of the matrix.", hint)
    if (found := sum(1 for _ in re.finditer(r"\n[ \t]*+\S", body))) != stated:
        refuse(source, line, f"it states {stated:,} entries, but holds {found:,}.", "Is the file whole?")
    return body.rstrip()
