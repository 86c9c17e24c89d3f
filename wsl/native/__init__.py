"""The vocabulary of compiled code. Importing it does not import Numba.

A kernel is plain Python in this vocabulary: `Struct` classes, `Span` arrays and `@compiled` functions.
Nothing is reference counted, so compiled code costs what the same C would, and frees what it allocates.
Use `int` for all arithmetic but hashing, which needs `Word`: the two must never mix in one expression.
Numba cannot type `:=` in a loop's condition, and loses stores to fields in a function with a comprehension.
"""

from wsl.native.layout import Byte, Inline, Int32, Ref, Span, Stamp, Struct, Word, table
from wsl.native.primitives import (
    Atomic,
    address_of,
    at,
    bit_length,
    bits_of,
    bytes_at,
    call,
    clear_bytes,
    compiled,
    copy_bytes,
    external,
    float_of,
    ints_at,
    null,
    part_of,
    prefetch,
    rarely,
    read_word,
    relax,
    signed,
    size_of,
    structs_at,
    words_at,
)

__all__ = [
    "Atomic",
    "Byte",
    "Inline",
    "Int32",
    "Ref",
    "Span",
    "Stamp",
    "Struct",
    "Word",
    "address_of",
    "at",
    "bit_length",
    "bits_of",
    "bytes_at",
    "call",
    "clear_bytes",
    "compiled",
    "copy_bytes",
    "external",
    "float_of",
    "ints_at",
    "null",
    "part_of",
    "prefetch",
    "rarely",
    "read_word",
    "relax",
    "signed",
    "size_of",
    "structs_at",
    "table",
    "words_at",
]
