"""Reads a trace: PSAF's CSV as a program or a spreadsheet has saved it, or one of those that `outside` knows."""

import csv
import math
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import islice
from typing import NoReturn

import numpy as np

from wsl.analysis import outside
from wsl.analysis.jit import Floats, Ints
from wsl.analysis.outside import LARGEST
from wsl.analysis.trace import NO_EVENT, Trace
from wsl.base.diagnostics import Source, SourceError, suggestion
from wsl.base.files import StrPath, read_data, unpacked_name

REQUIRED = ("object", "start", "end", "seconds")
OPTIONAL = ("horizon", "event", "cause")
HEADER_WITHIN = 50  # Lines.
BATCH = 250  # Rows. Far more would live long enough to keep the garbage collector busy.
USUAL_EVENT_SECONDS = 1e-5
_HEADER_HINT = "A trace begins with the header object,start,end,seconds."
_TOTALS = ("total", "totals", "sum", "grand total")
_THOUSANDS = re.compile(r"[1-9]\d{0,2},\d{3}")


class _NoHeader(SourceError):
    pass


def read_trace(path: StrPath, warn: Callable[[str], None], event_seconds: float | None = None) -> Trace:
    """`event_seconds` is every event's processing time. A `WslError` gives the line of whatever is wrong."""
    source, name = read_data(path), unpacked_name(path).stem
    if not (found := outside.read_announced(source, warn)):
        try:
            return _Reader(source, warn, event_seconds).read(name)
        except _NoHeader:
            if (table := outside.read_desmetrics_table(source)) is None:
                raise
            found = outside.DESMETRICS, table
    (kind, trace), seconds = found, event_seconds or USUAL_EVENT_SECONDS
    assumed = "" if event_seconds else " Times and forecasts rest on that: give your own with --event-seconds."
    warn(f"{path}: read as {kind}, which has no processing times, so all events cost an equal {seconds:g} s.{assumed}")
    return replace(trace, name=name, seconds=trace.seconds * seconds)


class _Reader:
    def __init__(self, source: Source, warn: Callable[[str], None], event_seconds: float | None) -> None:
        self._source, self._warn, self._event_seconds = source, warn, event_seconds
        self._required = REQUIRED[:-1] if event_seconds else REQUIRED
        self._lines = source.text.split("\n")
        self._header_line, self._delimiter, self._headings = self._find_header()
        self._places = {
            name: self._headings.index(name) for name in (*self._required, *OPTIONAL) if name in self._headings
        }
        self._marks: dict[str, tuple[int, str]] = {}  # The first line and column with a point, and with a comma.
        self._comma_is_decimal = self._delimiter == ";"

    def read(self, name: str) -> Trace:
        objects: dict[str, int] = {}
        batches, ids, causes = [], list[str](), list[str]()
        has_causes = "event" in self._places and "cause" in self._places
        for lines, cells in self._batches():
            if "" in cells["object"]:
                self._refuse(lines[cells["object"].index("")], "object", "this event has no object.", "Name one.")
            numbered = [objects.setdefault(label, len(objects)) for label in cells["object"]]
            start, end, *timed = (self._numbers(lines, column, cells[column]) for column in self._required[1:])
            seconds = timed[0] if timed else np.full(len(start), self._event_seconds)
            if (end < start).any():
                hint = "`end` is the simulated time at which the event completes, not its duration."
                self._refuse(lines[int((end < start).argmax())], "end", "this event ends before it starts.", hint)
            completion = end
            if "horizon" in cells:
                given = [text or usual for text, usual in zip(cells["horizon"], cells["end"], strict=True)]
                end = np.maximum(end, self._numbers(lines, "horizon", given))
            batches.append((np.array(numbered), start, end, completion, seconds))
            if has_causes:
                ids += cells["event"]
                causes += cells["cause"]
        if not batches:
            self._refuse(self._header_line, None, "the trace has no events.", "Put a row for each under the header.")
        self._check_marks()
        if self._event_seconds and "seconds" in self._headings:
            self._warn(f"{self._source.name}: its `seconds` are replaced by an equal {self._event_seconds:g} s.")
        numbers, start, end, completion, seconds = map(np.concatenate, zip(*batches, strict=True))
        if cells["object"][-1].casefold() in _TOTALS and math.isclose(seconds[-1], seconds[:-1].sum(), rel_tol=0.01):
            self._refuse(lines[-1], None, "this row is a total, not an event.", "Remove it.")
        del self._lines, batches
        trace = Trace(name, list(objects).__getitem__, numbers, start, end, seconds, None)
        if "horizon" in self._places:
            trace = replace(trace, completion=completion)
        if has_causes and (ordered := _with_causes(trace, ids, causes)):
            return ordered
        if "cause" in self._places:
            why = "they contradict the times, or an `event` is repeated" if has_causes else "it has no `event` column"
            self._warn(f"{self._source.name}: the causes are left out, since {why}.")
        return trace.rows(np.argsort(start, kind="stable"))

    def _find_header(self) -> tuple[int, str, list[str]]:
        """Of the first lines, the one that names the most columns."""
        filled = ((number, line) for number, line in enumerate(self._lines, start=1) if line.strip())
        candidates = [
            (number, delimiter, [cell.strip().strip('"').strip("# ").casefold() for cell in line.split(delimiter)])
            for number, line in islice(filled, HEADER_WITHIN)
            for delimiter in ",;\t|"
        ]
        if not candidates:
            self._refuse(1, None, "the file is empty.", _HEADER_HINT)
        line, delimiter, headings = max(candidates, key=lambda each: len(set(REQUIRED) & set(each[2])))
        missing = [name for name in self._required if name not in headings]
        if len(missing) == len(self._required):
            hint = f"{_HEADER_HINT} One from desMetrics may begin with sLP,sTS,rLP,rTS."
            raise _NoHeader(self._source.at(line, 1, "this is not a trace: it has no header.", hint))
        if missing:
            nearest = suggestion(missing[0], set(headings) - set(REQUIRED)).replace("Did you mean", "Should it replace")
            hint = "For equal times, give --event-seconds." if missing == ["seconds"] else _HEADER_HINT
            names = " or ".join(f"'{name}'" for name in missing)
            self._refuse(line, None, f"the header has no column {names}.", f"{nearest} {hint}".strip())
        for name in (*REQUIRED, *OPTIONAL):
            if headings.count(name) > 1:
                self._refuse(line, None, f"the header has two columns '{name}'.", "Rename or remove one.")
        return line, delimiter, headings

    def _rows(self) -> Iterator[tuple[int, list[str]]]:
        lines = islice(self._lines, self._header_line, None)
        reader = csv.reader(lines, delimiter=self._delimiter, skipinitialspace=True, strict=True)
        width, needed = len(self._headings), max(self._places[name] for name in self._required) + 1
        line = self._header_line + 1
        try:
            for row in reader:
                if "".join(row).strip():
                    if len(row) != width:
                        if len(row) < needed or "".join(row[width:]).strip():
                            hint = "With decimal commas, part the columns by semicolons." * (len(row) > width)
                            self._refuse(line, None, f"this row has {len(row)} cells, and the header {width}.", hint)
                        row = (row + [""] * width)[:width]
                    yield line, row
                line = self._header_line + reader.line_num + 1
        except csv.Error as error:
            self._refuse(line, None, f"this row is not CSV: {error}.", "Check its quotation marks.")

    def _batches(self) -> Iterator[tuple[Sequence[int], dict[str, list[str]]]]:
        rows = self._rows()
        while batch := list(islice(rows, BATCH)):
            cells = {name: [row[place].strip() for _, row in batch] for name, place in self._places.items()}
            yield [line for line, _ in batch], cells

    def _numbers(self, lines: Sequence[int], column: str, texts: list[str]) -> Floats:
        joined = "".join(texts)
        for mark in ".,":
            if mark in joined and mark not in self._marks:
                self._marks[mark] = next(line for line, text in zip(lines, texts, strict=True) if mark in text), column
        plain = texts
        if "," in joined:
            self._comma_is_decimal |= any("," in text and not _THOUSANDS.fullmatch(text) for text in texts)
            plain = [text.replace(",", ".") for text in texts]
        try:
            values = np.fromiter(map(float, plain), float, len(plain))
        except ValueError:
            values = np.fromiter(map(_number_or_nan, plain), float, len(plain))
        wrong = ~((values >= 0) & (values < LARGEST))
        if wrong.any():
            row = int(wrong.argmax())
            cause = "negative" if values[row] < 0 else "too large" if values[row] > 0 else "not a number"
            message = f"{column} is {cause}: '{texts[row][:40]}'." if texts[row] else f"{column} is missing."
            hint = "Write a time of 0 or more, such as 1.5 or 2e-6, with no unit or thousands separator."
            self._refuse(lines[row], column, message, hint)
        return values

    def _check_marks(self) -> None:
        if "," in self._marks and ("." in self._marks or not self._comma_is_decimal):
            other = f", as line {self._marks['.'][0]} has a point" if "." in self._marks else ""
            message = f"this comma may mark decimals or thousands{other}."
            self._refuse(*self._marks[","], message, "Use one decimal mark throughout, and no thousands separator.")

    def _refuse(self, line: int, column: str | None, message: str, hint: str) -> NoReturn:
        before = self._lines[line - 1].split(self._delimiter)[: self._places[column]] if column else []
        raise SourceError(self._source.at(line, sum(len(cell) + 1 for cell in before) + 1, message, hint))


def _number_or_nan(text: str) -> float:
    try:
        return float(text.replace("\N{MINUS SIGN}", "-"))
    except ValueError:
        return math.nan


def _with_causes(trace: Trace, ids: list[str], causes: list[str]) -> Trace | None:
    """Events that start together are in the order of their numbers, or of the rows if they have names."""
    rows = {label: row for row, label in enumerate(ids)}
    if len(rows) < len(ids) or "" in rows:
        return None
    cause: Ints = np.fromiter((rows.get(label, NO_EVENT) for label in causes), np.int64, len(ids))
    try:
        ties = np.fromiter(map(int, ids), np.int64, len(ids))
    except (ValueError, OverflowError):
        ties = np.arange(len(ids))
    caused = replace(trace, cause=cause).rows(np.lexsort((ties, trace.start)))
    return caused.in_causal_order()
