"""Splits lines of names and numbers into cells. Several formats are no more than that, and share this."""

import csv
import math
import re
from array import array
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from enum import IntEnum
from itertools import chain, compress, islice, product
from typing import Any

import numpy as np
from numpy.dtypes import StringDType
from numpy.typing import NDArray

from wsl.base.diagnostics import Source
from wsl.graphs.building import MISSING, Attributes, lines, number, refuse, stretches
from wsl.graphs.graph import Nodes, Values

Cells = np.ndarray[Any, Any]  # Of StringDType, which takes a quarter of the room of Python's strings.

_Batch = tuple[Sequence[int], list[list[str]]]  # Lines, and the cells of each.

_BATCH = 1 << 15  # Cells.
_ROWS = 300  # Far more lists at once would keep the garbage collector busy.
_SAMPLE = 20  # Lines at each end of the file,
_SAMPLE_WIDTH = 2000  # and characters of each.
_COMMENT = re.compile(r" *+(?:[#%]|//|sep=.$)")
_REMARK = re.compile(r"[ \t]#[ \t]")
_SPECIAL = (*'"#%{,;:', "//", "->", "--", "sep=")
_FIELD = re.compile(r'"([^"]*)"|(\{[\s\'"}].*)|(->|--)|((?:(?!->|--)[^\s,;"])+)')
_COLON = re.compile(r'\s*+("[^"]*"|[^\s,;":]++) *:(?=\s|$)')
_DECIMAL_COMMAS = re.compile(r"\s*+[^\s,]++ ++[^\s,]++(?: ++-?\d++(?:,\d++)?)++\s*+")
_NOT_DELIMITING = re.compile(r'"[^"]*"|\{[\s\'"}].*|;$')
_ENTRY = re.compile(r"""['"]([^'"]*)['"]\s*:\s*(?:np\.\w+\()?([^,)}]*)""")
_SMALL_NUMBERS = re.compile(r"(?:(?:0|[1-9][0-9]{0,8}+)(?: (?!\Z)|\Z))++")
_THOUSANDS = re.compile(r"-?[1-9]\d{0,2},\d{3}")


class Mark(IntEnum):
    """What stands after a row's first cell."""

    NONE = 0
    BOTH_WAYS = 1
    COLON = 2
    ARROW = 3
    ARROW_TO_LIST = 4


@dataclass(frozen=True)
class Rows:
    """The lines that are neither blank nor comments, without empty cells at their ends."""

    source: Source
    delimiter: str | None
    cells: Cells
    starts: NDArray[np.int64]  # Per row.
    widths: NDArray[np.int32]
    lines: NDArray[np.int32]
    marks: NDArray[np.int8]
    comments: list[tuple[int, str]]  # With their lines.
    entries: dict[str, Values] = field(default_factory=dict)  # From dictionaries, as NetworkX writes them.
    other_entries: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.starts)

    @property
    def says_directed(self) -> bool:
        return any(re.match(r"(?i)[#%] *directed\b", text) for _, text in self.comments)

    def row(self, index: int) -> list[str]:
        return list(self.cells[self.starts[index] : self.starts[index] + self.widths[index]].tolist())

    def after(self, count: int) -> "Rows":
        """Without the first rows."""
        first = int(self.starts[count]) if count < len(self) else len(self.cells)
        return replace(
            self,
            cells=self.cells[first:],
            starts=self.starts[count:] - first,
            widths=self.widths[count:],
            lines=self.lines[count:],
            marks=self.marks[count:],
            entries={name: values[count:] for name, values in self.entries.items()},
        )

    def column(self, index: int) -> Cells:
        """Empty where a row is too short."""
        if len(self) and index < self.widths.min() == self.widths.max():
            return self.cells[index :: self.widths[0]]
        column, reached = np.zeros(len(self), StringDType()), self.widths > index
        column[reached] = self.cells[self.starts[reached] + index]
        return column

    def values(self, cells: Cells) -> Values | None:
        """The numbers in some cells, with NaN for a missing one. None if they hold anything else."""
        values = numbers(cells)
        odd = np.flatnonzero(np.isnan(values))
        odd = odd[cells[odd] != ""]
        has_commas, decimal = False, self.delimiter == ";"
        for index, text in zip(odd.tolist(), (str(cells[index]) for index in odd), strict=True):
            if text.lower() not in MISSING:
                values[index] = value = number(text.replace(",", ".").replace("\N{MINUS SIGN}", "-"))
                if math.isnan(value):
                    return None
                has_commas |= "," in text
                decimal |= "," in text and not _THOUSANDS.fullmatch(text)
        return None if has_commas and (not decimal or (np.strings.find(cells, ".") >= 0).any()) else values


def numbers(cells: Cells) -> Values:
    """NaN for what is not one."""
    values = np.empty(len(cells))
    for start in range(0, len(cells), _BATCH):
        batch = cells[start : start + _BATCH].tolist()
        try:
            values[start : start + _BATCH] = list(map(number if "_" in "".join(batch) else float, batch))
        except ValueError:
            values[start : start + _BATCH] = list(map(number, batch))
    return values


def numbered(names: dict[str, int], *columns: Cells) -> list[Nodes]:
    """Each name's number. New ones join `names` as they come, row by row."""
    if not names and (ids := _small_numbers(columns)) is not None:  # An array does it much faster than a dictionary.
        first = np.full(ids.max() + 1, ids.size, np.int32)
        np.minimum.at(first, ids.ravel(), np.arange(ids.size, dtype=np.int32))
        used = np.argsort(first)[: np.count_nonzero(first < ids.size)]
        names.update(zip(map(str, used.tolist()), range(len(used)), strict=True))
        first[used] = np.arange(len(used))
        return [first[column] for column in ids.T]
    found = np.empty((len(columns[0]), len(columns)), np.int32)
    for start in range(0, len(found), _BATCH):
        batch = zip(*(column[start : start + _BATCH].tolist() for column in columns), strict=True)
        flat = [names.setdefault(name, len(names)) for row in batch for name in row]
        found[start : start + _BATCH] = np.array(flat).reshape(-1, len(columns))
    return [column.copy() for column in found.T]


def _small_numbers(columns: Sequence[Cells]) -> Nodes | None:
    """The cells as numbers, if each is written as `str` writes one, and none is far above their count."""
    ids = np.empty((len(columns[0]), len(columns)), np.int32)
    for start, (index, column) in product(range(0, len(ids), _BATCH), enumerate(columns)):
        text = " ".join(column[start : start + _BATCH].tolist())
        if not _SMALL_NUMBERS.fullmatch(text) or text.count(" ") + 1 != min(_BATCH, len(ids) - start):
            return None
        ids[start : start + _BATCH, index] = np.fromstring(text, np.int32, sep=" ")
    return ids if ids.size and ids.max() < 4 * ids.size else None


def delimiter_of(text: str) -> str | None:
    """The mark that most lines at both ends of the text hold, if it is a table, in which names may hold spaces."""
    ends = lines(text), reversed(text[-_SAMPLE * _SAMPLE_WIDTH :].split("\n"))
    kept = ((line[:_SAMPLE_WIDTH] for line in end if line.strip() and not _COMMENT.match(line)) for end in ends)
    sample = [_NOT_DELIMITING.sub("", _REMARK.split(line)[0].rstrip()) for end in kept for line in islice(end, _SAMPLE)]
    tabular = [
        line
        for line in sample
        if not (re.match(r"[^,;]*(?:->|\s--\s)", line) or _COLON.match(line) or _DECIMAL_COMMAS.fullmatch(line))
    ]
    for mark in "\t;,|":
        if 2 * sum(mark in line for line in tabular) > len(sample):
            # Numbers that tabs and spaces part by turns are no table.
            loose = mark == "\t" and all(re.fullmatch(r"[-+.\deE \t]*", line) for line in sample)
            return None if loose and any(" " in line for line in sample) else mark
    return None


def split(source: Source, delimiter: str | None) -> Rows:
    """Without a delimiter, blanks, commas and semicolons all part cells."""
    splitter = _Splitter(source)
    batches, widths, places = [], array("i"), array("i")
    for its_lines, cut in splitter.table(delimiter) if delimiter else splitter.loose():
        batches.append(np.array(list(chain.from_iterable(cut)), StringDType()))
        widths.extend(filter(None, map(len, cut)))
        places.extend(compress(its_lines, cut))
    cells_array, end = np.empty(sum(map(len, batches)), StringDType()), sum(map(len, batches))
    while batches:  # Each is freed as it is copied.
        cells_array[end - len(batches[-1]) : end] = batches[-1]
        end -= len(batches.pop())
    sizes, row_lines = np.frombuffer(widths, np.int32), np.frombuffer(places, np.int32)
    last = int(row_lines[-1]) + 1 if len(sizes) else 0
    marks = np.frombuffer(splitter.marks.ljust(last, b"\0"), np.int8)[row_lines]
    entries = {name: values[row_lines] for name, values in splitter.entries.arrays(last).items()}
    starts = np.cumsum(sizes, dtype=np.int64) - sizes
    others = tuple(splitter.entries.spoiled)
    return Rows(source, delimiter, cells_array, starts, sizes, row_lines, marks, splitter.comments, entries, others)


class _Splitter:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.comments: list[tuple[int, str]] = []
        self.marks, self.entries = bytearray(), Attributes()  # Both by line.

    def loose(self) -> Iterator[_Batch]:
        places = range(1)
        for stretch in stretches(self.source.text):
            texts = stretch.split("\n")
            places = range(places.stop, places.stop + len(texts))
            is_special = any(mark in stretch for mark in _SPECIAL)
            yield places, list(map(self._fields, places, texts) if is_special else map(str.split, texts))

    def table(self, delimiter: str) -> Iterator[_Batch]:
        rows = self._table_rows(delimiter)
        while batch := list(islice(rows, _ROWS)):
            yield [line for line, _ in batch], [cells for _, cells in batch]

    def _fields(self, line: int, text: str) -> list[str]:
        if _COMMENT.match(text):
            self.comments.append((line, text))
            return []
        text, mark, cells = _REMARK.split(text, 1)[0], Mark.NONE, []
        if _DECIMAL_COMMAS.fullmatch(text) and not _COLON.match(text) and not re.search("->|--", text):
            return text.split()
        if colon := _COLON.match(text):
            mark, cells, text = Mark.COLON, [colon[1].strip('"')], text[colon.end() :]
        for quoted, entries, arrow, bare in _FIELD.findall(text):
            if entries and cells:
                self._note_entries(line, entries)
            elif not arrow:
                cells.append(quoted or bare or entries)
            elif mark or len(cells) != 1:
                refuse(self.source, line, "this line is not an edge.", "Write one arrow a line, as in 'a -> b'.")
            else:
                mark = Mark.ARROW if arrow == "->" else Mark.BOTH_WAYS
        if mark:
            is_list = mark == Mark.ARROW and len(cells) > 2 and "," in text
            self.marks += bytes(line - len(self.marks)) + bytes([Mark.ARROW_TO_LIST if is_list else mark])
        return cells

    def _note_entries(self, line: int, text: str) -> None:
        for name, value in _ENTRY.findall(text):
            self.entries.set(line, name, value)

    def _table_rows(self, delimiter: str) -> Iterator[tuple[int, list[str]]]:
        numbered_lines = enumerate(lines(self.source.text), 1)
        cell = re.compile(rf'(?:^|{re.escape(delimiter)}) *+"')
        for line, text in numbered_lines:
            if ("#" in text or "%" in text or "//" in text or "sep=" in text) and _COMMENT.match(text):
                self.comments.append((line, text))
                continue
            entries = ""
            if "{" in text and (found := re.search(rf"{re.escape(delimiter)} *+(\{{(?:'.*|\}}\s*))$", text)):
                text, entries = text[: found.start()], found[1]
            if '"' in text and cell.search(text):
                cells = self._quoted(line, text, numbered_lines, delimiter)
            elif delimiter == "\t" and delimiter not in text:
                cells = self._fields(line, text)
            else:
                cells = (_REMARK.split(text, 1)[0] if "#" in text else text).split(delimiter)
            cells = list(map(str.strip, cells))
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                if entries:
                    self._note_entries(line, entries)
                yield line, cells

    def _quoted(self, line: int, text: str, following: Iterator[tuple[int, str]], delimiter: str) -> list[str]:
        """A quoted cell may go on over the following lines."""

        def parts() -> Iterator[str]:
            yield f"{text}\n"
            yield from (f"{more}\n" for _, more in following)
            refuse(self.source, line, "a quotation mark on this line is never closed.", "Close it, or remove it.")

        try:
            return next(csv.reader(parts(), delimiter=delimiter, skipinitialspace=True))
        except csv.Error as error:
            refuse(self.source, line, f"{error}.", "Is a quotation mark left open?")
