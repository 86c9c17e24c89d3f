"""What templates are given. All text here is plain: each format escapes it as it prints it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, ClassVar, Literal

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Tone = Literal["plain", "good", "warning", "bad"]
Row = Sequence[str]


@dataclass(frozen=True)
class Paragraph:
    kind: ClassVar = "paragraph"
    text: str
    tone: Tone = "plain"


@dataclass(frozen=True)
class Listing:
    kind: ClassVar = "listing"
    text: str


@dataclass(frozen=True)
class Table:
    kind: ClassVar = "table"
    headings: Row
    groups: Sequence[tuple[str, Sequence[Row]]]  # Rows, under a label that may be empty.
    numeric: Sequence[int] = ()  # The columns that hold figures.

    @property
    def rows(self) -> list[Row]:
        return [row for _, rows in self.groups for row in rows]


@dataclass(frozen=True)
class Plot:
    name: str  # Says what it shows, and becomes part of a file's name.
    caption: str
    draw: Callable[["Figure"], None]


@dataclass(frozen=True)
class Gallery:
    kind: ClassVar = "gallery"
    plots: Sequence[Plot]


Block = Paragraph | Listing | Table | Gallery


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]
    level: int = 1


@dataclass(frozen=True)
class Report:
    title: str
    description: str | None
    sections: list[Section]
    columns: list[str] = field(default_factory=list)  # Of the tidy data,
    rows: list[list[object]] = field(default_factory=list)  # which has a row for each run.

    @property
    def plots(self) -> list[Plot]:
        blocks = (block for section in self.sections for block in section.blocks)
        return [plot for block in blocks if isinstance(block, Gallery) for plot in block.plots]
