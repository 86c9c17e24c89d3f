"""Counts of bytes as people write them. Units are powers of 1024."""

import re


def size(count: float) -> str:
    """Bytes for people: `1.5 GiB`."""
    for shift, unit in ((30, "GiB"), (20, "MiB"), (10, "KiB")):
        if count >= 1 << shift:
            return f"{count / (1 << shift):,.1f} {unit}"
    return f"{count:.0f} B"


def byte_count(text: str) -> int | None:
    """The bytes in a size such as `500M` or `1.5GiB`; None if it is not one."""
    match = re.fullmatch(r"(\d{1,20}(?:\.\d*)?|\.\d+) *(?:([KMGT])I?)?B?", text.strip().upper())
    return int(float(match[1]) * 1024 ** " KMGT".index(match[2] or " ")) if match else None
