"""What authors build their classes from. These only declare: a run lays the fields out, and compiles the methods."""

import sys
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any, ClassVar, Generic, TypeVar

if TYPE_CHECKING:
    from wsl.real.sim import Sim

T = TypeVar("T")

SECTIONS = ("initialize", "duration", "execute", "finalize")


class Declared:
    """It notes where a subclass is written, since Python cannot tell that of a class in a notebook."""

    __origin__: ClassVar[tuple[str, int, dict[str, Any]]]  # The file, the line, and the names that it sees.

    def __init_subclass__(cls, **keywords: Any) -> None:
        super().__init_subclass__(**keywords)
        frame = sys._getframe(1)
        while frame.f_back and frame.f_code.co_name in ("__init_subclass__", "__new__"):
            frame = frame.f_back
        names = frame.f_globals if frame.f_locals is frame.f_globals else {**frame.f_globals, **frame.f_locals}
        cls.__origin__ = frame.f_code.co_filename, frame.f_lineno, names


class Event(Declared):
    """Each annotated name of a subclass is a field that events carry."""


class Object(Declared):
    """A real object. Annotated names are its state. Others are constants, which a workload's parameters replace."""

    lookahead: ClassVar[float | Sequence[float]] = 0.0  # The least delay of `sim.send`: for all channels, or for each.
    timers: ClassVar[int | None] = None  # How many may be set at once.

    def initialize(self, sim: "Sim") -> None:
        """Runs at time 0, and may send the first events."""

    def duration(self, sim: "Sim", event: Any) -> float:
        """The simulated time that the coming event spans. It may read and draw, but changes no state."""
        return 0.0

    def execute(self, sim: "Sim", event: Any) -> None:
        """Runs for each event, and each timer that fires."""

    def finalize(self, sim: "Sim") -> None:
        """Runs as plain Python after the run, to report."""


class Array(Generic[T]):
    """A field of fixed shape: `grid: wsl.Array[float] = wsl.Array(4, 8)`. An array of queues takes their `capacity`."""

    def __init__(
        self, length: int, columns: int | None = None, *, fill: float = 0, capacity: int | None = None
    ) -> None:
        self._shape = (length,) if columns is None else (length, columns)
        self._fill, self._capacity = fill, capacity

    if TYPE_CHECKING:

        def __len__(self) -> int: ...
        def __iter__(self) -> Iterator[T]: ...
        def __getitem__(self, index: int | tuple[int, int]) -> T: ...
        def __setitem__(self, index: int | tuple[int, int] | slice, value: T) -> None: ...


class Queue(Generic[T]):
    """A bounded first-in first-out queue: `line: wsl.Queue[float] = wsl.Queue(16)`.

    It holds numbers, or records: a `NamedTuple` of numbers, or the fields of a `wsl.Event`.
    """

    def __init__(self, capacity: int) -> None:
        self._capacity = capacity

    if TYPE_CHECKING:

        def append(self, item: T) -> None: ...
        def popleft(self) -> T: ...
        def clear(self) -> None: ...
        def __len__(self) -> int: ...
        def __iter__(self) -> Iterator[T]: ...
        def __getitem__(self, index: int) -> T: ...
