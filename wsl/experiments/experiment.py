"""What an experiment file may say."""

import os
from typing import Annotated, Any, TypeVar

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from wsl.base.settings import Partition, Prefer
from wsl.base.sizes import byte_count

BASELINE = "sequential"
DEFAULT_TARGETS = (BASELINE, "horizon", "lbts", "timewarp")
SWEEP_LIMIT = 10_000  # Points, and settings of one target.
RUN_LIMIT = 1_000_000

Item = TypeVar("Item")
OptionValue = str | bool | int | float


def _text(value: object) -> object:
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def _listed(value: object) -> object:
    return list(map(_text, value if isinstance(value, list | tuple | range) else [value]))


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


OneOrMore = Annotated[list[Item], BeforeValidator(_listed), Field(max_length=1000), AfterValidator(_distinct)]
Count = Annotated[int, Field(ge=1, strict=True)]
Positive = Annotated[float, Field(gt=0, strict=True)]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class TargetEntry(Section):
    """A target, with whatever it does not share with the others."""

    target: Annotated[str, BeforeValidator(_text)]
    name: Annotated[str, Field(min_length=1)] | None = None
    options: dict[str, OneOrMore[OptionValue]] = {}
    workers: OneOrMore[Count] | None = None
    ranks: OneOrMore[Count] | None = None

    @model_validator(mode="before")
    @classmethod
    def _bare_name(cls, value: object) -> object:
        return {"target": value} if isinstance(value, str) else value


class Experiment(Section):
    title: str | None = None
    description: str | None = None
    workload: OneOrMore[str | dict[str, Any]]
    set: dict[str, Any] = {}
    sweep: dict[str, OneOrMore[Any]] = {}
    end_time: OneOrMore[Annotated[float, Field(ge=0, strict=True)] | str] | None = None
    seeds: OneOrMore[Annotated[int, Field(ge=0, lt=2**64, strict=True)]] = [0]
    prefer: Prefer = "real"
    targets: OneOrMore[TargetEntry] = [TargetEntry(target=name) for name in DEFAULT_TARGETS]
    options: dict[str, OneOrMore[OptionValue]] = {}
    workers: OneOrMore[Count] | None = None
    ranks: OneOrMore[Count] = [1]
    partition: OneOrMore[Partition] = ["graph"]
    repetitions: Count = 3
    warmups: Annotated[int, Field(ge=0, le=100, strict=True)] = 1
    predict: Annotated[bool, Field(strict=True)] = True
    time_limit: Positive = 600.0
    max_memory: Annotated[Count | None, BeforeValidator(_size)] = None
    work_rate: Positive | None = None
