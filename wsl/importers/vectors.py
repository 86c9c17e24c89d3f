"""The input vectors that drive a circuit."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from wsl.base.diagnostics import Source, SourceError
from wsl.base.errors import WslError
from wsl.base.files import read_data

_COMMENT = re.compile(r"#(?!N/A|[A-Z/0]+[!?]).*")  # But not a spreadsheet's #DIV/0!, which must be refused.
_USUAL_COUNT = 100
_MOST_INPUTS_FOR_ALL = 16
_MOST_VECTORS = 1_000_000_000


@dataclass(frozen=True)
class Vectors:
    count: int
    given: Sequence[int] = ()  # Bit i of each is input i. If there are none, the run draws them.


def choose_vectors(choice: str | None, inputs: Sequence[str]) -> Vectors:
    """`choice` is a number of random vectors, "all", or a file of vectors."""
    if choice is None:
        return Vectors(_USUAL_COUNT)
    if re.fullmatch(r"-?[0-9]+", choice):
        if len(choice) > 10 or not 1 <= int(choice) <= _MOST_VECTORS:
            raise WslError(f"--vectors {choice}: give a count from 1 to the limit of {_MOST_VECTORS:,}.")
        return Vectors(int(choice))
    if choice.lower() != "all":
        given = _parse(read_data(choice), inputs)
        return Vectors(len(given), given)
    if len(inputs) > _MOST_INPUTS_FOR_ALL:
        raise WslError(f"--vectors all: {len(inputs)} inputs pass the limit of {_MOST_INPUTS_FOR_ALL}. Give a count.")
    return Vectors(1 << len(inputs), range(1 << len(inputs)))


def _parse(source: Source, inputs: Sequence[str]) -> list[int]:
    """A row of bits a line, in the order of the circuit's inputs or of a first row that names them."""
    position = {name.lower(): index for index, name in enumerate(inputs)}
    position |= {name: index for index, name in enumerate(inputs)}
    columns: Sequence[int] = range(len(inputs))
    vectors: list[int] = []
    for number, line in enumerate(source.text.split("\n"), 1):
        cells = re.findall(r'[^\s,;"]+', _COMMENT.sub("", line))
        bits = "".join(cells).replace("_", "")
        named = [position.get(cell, position.get(cell.lower(), -1)) for cell in cells]
        if not cells:
            continue
        if set(bits) <= {"0", "1"} and len(bits) == len(inputs):
            vectors.append(sum(int(bit) << column for bit, column in zip(bits, columns, strict=True)))
        elif not vectors and sorted(named) == sorted(columns):
            columns = named
        else:
            cause = f"this row has {len(bits)} bits." if set(bits) <= {"0", "1"} else "this row is not all 0 and 1."
            hint = f"Give a bit for each of the {len(inputs)} inputs. Only a first row may name them all."
            raise SourceError(source.at(number, 1, cause, hint))
    if not vectors:
        raise WslError(f"{source.name}: there is no vector in it. Write a row of {len(inputs)} bits a line.")
    return vectors
