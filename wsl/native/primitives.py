"""Operations that only compiled code can do, and the marks that make a function compiled.

A primitive has no Python body: `intrinsics` gives it its machine code.
"""

from collections.abc import Callable
from typing import Any, TypeVar

from wsl.native.layout import Byte, Span, Struct, T, Word, dtype_of

F = TypeVar("F", bound=Callable[..., Any])
S = TypeVar("S", bound=Struct)

COMPILED: set[Callable[..., Any]] = set()
EXTERNAL: list[Callable[..., Any]] = []
RARE: set[Callable[..., Any]] = set()


def compiled(function: F) -> F:
    """Let compiled code call this function."""
    COMPILED.add(function)
    return function


def external(function: F) -> F:
    """Declare a function of the C library that takes and returns integers."""
    EXTERNAL.append(function)
    return function


def rarely(method: F) -> F:
    """Keep a method out of its callers' loops. All others are inlined."""
    RARE.add(method)
    return method


def size_of(struct: Any) -> int:
    """The bytes of a struct, or of each one in a span. Python may ask too, of a class."""
    return dtype_of(struct).itemsize


def at(struct: type[S], address: int) -> S:
    """The struct at an address."""
    raise NotImplementedError


def null(struct: type[S]) -> S:
    """No struct."""
    raise NotImplementedError


def address_of(memory: Struct | Span[Any]) -> int:
    raise NotImplementedError


def structs_at(struct: type[S], address: int, length: int) -> Span[S]:
    raise NotImplementedError


def bytes_at(address: int, length: int) -> Span[Byte]:
    raise NotImplementedError


def ints_at(address: int, length: int) -> Span[int]:
    raise NotImplementedError


def part_of(span: Span[T], first: int, length: int) -> Span[T]:
    raise NotImplementedError


def words_at(address: int, length: int) -> Span[Word]:
    raise NotImplementedError


def read_word(words: Span[Word], index: int) -> Word:
    """A load that the compiler leaves as it is. So its loop stays off vectors, which are slow for a few words."""
    raise NotImplementedError


def copy_bytes(target: int, source: int, length: int) -> None:
    raise NotImplementedError


def clear_bytes(target: int, length: int) -> None:
    raise NotImplementedError


def signed(word: Word) -> int:
    """The same bits as an `int`, which `int(word)` does not give in compiled code."""
    raise NotImplementedError


def bits_of(value: float) -> Word:
    raise NotImplementedError


def float_of(bits: Word) -> float:
    raise NotImplementedError


def bit_length(value: int) -> int:
    raise NotImplementedError


def prefetch(address: int) -> None:
    """Start loading a cache line. Any address is safe."""
    raise NotImplementedError


def relax() -> None:
    """Tell the processor that this is a spin loop."""
    raise NotImplementedError


def call(function: int, *arguments: int) -> int:
    """Call a C function of up to 8 integers or pointers by its address, which keeps the caller cacheable.

    If it returns a C int, only the low 32 bits of the result count.
    """
    raise NotImplementedError


class Atomic(Struct):
    """An integer that threads share. Loads acquire and stores release. Python reads and writes `value`."""

    value: int

    def load(self) -> int:
        raise NotImplementedError

    def store(self, value: int) -> None:
        raise NotImplementedError

    def add(self, amount: int) -> int:
        """Returns the old value, as `swap` does."""
        raise NotImplementedError

    def swap(self, value: int) -> int:
        raise NotImplementedError

    def replace(self, expected: int, value: int) -> bool:
        """Store `value` only if `expected` is there."""
        raise NotImplementedError
