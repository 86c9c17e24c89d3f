"""What an experiment file may say."""

import os
import re
from itertools import chain, islice
from typing import Annotated, Any, TypeVar

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from wsl.base.settings import Partition, Prefer
from wsl.base.sizes import byte_count
from wsl.experiments.ranges import MOST_VALUES, TOO_MANY, expanded

BASELINE = "sequential"
DEFAULT_TARGETS = (BASELINE, "horizon", "lbts", "timewarp")
SWEEP_LIMIT = 10_000  # Points, and settings of one target.
RUN_LIMIT = 1_000_000
USUAL_MAX_REPETITIONS = 30

Item = TypeVar("Item")
OptionValue = str | bool | int | float


def _text(value: object) -> object:
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def _listed(value: object) -> list[object]:
    if isinstance(value, list | tuple | range) and value[MOST_VALUES:]:
        raise ValueError(TOO_MANY)
    return list(map(_text, value if isinstance(value, list | tuple | range) else [value]))


def _with_ranges(value: object) -> list[object]:
    return _listed(list(islice(chain.from_iterable(map(expanded, _listed(value))), MOST_VALUES + 1)))


def _distinct(values: list[Item]) -> list[Item]:
    if not values:
        raise ValueError("the list is empty; give at least one value")
    for index, value in enumerate(values):
        if value in values[:index]:
            raise ValueError(f"the list holds the same value twice, at item {index + 1}")
    return values


def _size(value: object) -> object:
    if isinstance(value, str) and (value := byte_count(value)) is None:
        raise ValueError("this is not a size; write one such as 500M or 2G")
    return value


def _share(value: object) -> object:
    if isinstance(value, str) and (match := re.fullmatch(r" *(\d{1,3}(?:\.\d*)?|\.\d+) *% *", value)):
        value = float(f"{match[1]}e-2")
    if value is not None and not (isinstance(value, float) and 0 < value < 1):
        raise ValueError("this is not a share above 0 and below 100%; write one such as 3% or 0.03")
    return value


OneOrMore = Annotated[list[Item], BeforeValidator(_listed), AfterValidator(_distinct)]
Swept = Annotated[list[Item], BeforeValidator(_with_ranges), AfterValidator(_distinct)]
Flag = Annotated[bool, Field(strict=True)]
Count = Annotated[int, Field(ge=1, strict=True)]
Positive = Annotated[float, Field(gt=0, strict=True)]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class TargetEntry(Section):
    """A target, with whatever it does not share with the others."""

    target: Annotated[str, BeforeValidator(_text)]
    name: Annotated[str, Field(min_length=1)] | None = None
    options: dict[str, Swept[OptionValue]] = {}
    workers: Swept[Count] | None = None
    ranks: Swept[Count] | None = None
    optional: Flag = False  # Whether it is left out where it is not installed.

    @model_validator(mode="before")
    @classmethod
    def _bare_name(cls, value: object) -> object:
        return {"target": value} if isinstance(value, str) else value


class Experiment(Section):
    title: str | None = None
    description: str | None = None
    workload: OneOrMore[str | dict[str, Any]]
    set: dict[str, Any] = {}
    sweep: dict[str, Swept[Any]] = {}
    end_time: Swept[Annotated[float, Field(ge=0, strict=True)] | str] | None = None
    seeds: Swept[Annotated[int, Field(ge=0, lt=2**64, strict=True)]] = [0]
    prefer: Prefer = "real"
    twin: Flag = False
    targets: OneOrMore[TargetEntry] = [TargetEntry(target=name) for name in DEFAULT_TARGETS]
    options: dict[str, Swept[OptionValue]] = {}
    workers: Swept[Count] | None = None
    ranks: Swept[Count] = [1]
    partition: OneOrMore[Partition] = ["graph"]
    repetitions: Count = 3
    precision: Annotated[float | None, BeforeValidator(_share)] = None
    max_repetitions: Count | None = None
    warmups: Annotated[int, Field(ge=0, le=100, strict=True)] = 1
    predict: Flag = True
    time_limit: Positive = 600.0
    max_memory: Annotated[Count | None, BeforeValidator(_size)] = None
    work_rate: Positive | None = None

    @property
    def most_repetitions(self) -> int:
        further = (self.max_repetitions or USUAL_MAX_REPETITIONS) if self.precision else 0
        return max(self.repetitions, further)
