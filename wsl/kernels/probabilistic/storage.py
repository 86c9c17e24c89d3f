"""Saves what the kernel has learned as JSON, and reads it back."""

from typing import Literal, Self

from pydantic import BaseModel, ConfigDict, Field, NonNegativeFloat, ValidationError, model_validator

from wsl.kernels.probabilistic.knowledge import ARRIVES_AFTER, CAPACITY, CAUSES, Knowledge
from wsl.kit import Setup, WslError, read_text, write_text

COLUMNS = "first", "second", "channel", "count", "arrivals"


class StoredFact(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False)

    first: int = Field(ge=0, lt=2**31)
    second: int = Field(ge=0, lt=2**31)
    channel: int = Field(ge=ARRIVES_AFTER, lt=2**31)
    count: int = Field(ge=0, lt=2**62)
    arrivals: int = Field(ge=0, lt=2**62)
    low: float = Field(ge=0, le=2**62)
    high: float = Field(ge=0, le=2**62)
    masses: list[NonNegativeFloat]


class Stored(BaseModel):
    format: Literal[1]
    objects: int
    channels: int
    ticks_per_unit: float
    buckets: int
    facts: list[StoredFact] = Field(max_length=CAPACITY - 1)

    @model_validator(mode="after")
    def is_consistent(self) -> Self:
        """Compiled code follows these numbers unchecked."""
        for number, fact in enumerate(self.facts, 1):
            kinds = [kind for kind in (fact.first, fact.second) if kind] if fact.channel <= CAUSES else []
            if any(kind >= number or self.facts[kind - 1].channel <= CAUSES for kind in kinds):
                raise ValueError(f"fact {number} relates facts that are not earlier kinds")
            if len(fact.masses) != self.buckets or fact.low > fact.high:
                raise ValueError(f"fact {number} has a damaged histogram")
        return self


def _shape(setup: Setup) -> dict[str, float]:
    return {
        "objects": setup.workload.object_count,
        "channels": setup.channel_count,
        "ticks_per_unit": setup.workload.ticks_per_unit,
    }


def save(knowledge: Knowledge, path: str, setup: Setup) -> None:
    masses = knowledge.masses.array.reshape(-1, knowledge.buckets)
    facts = [
        {name: int(row[name]) for name in COLUMNS}
        | {"low": row["delays"]["low"], "high": row["delays"]["high"], "masses": masses[number].clip(0).tolist()}
        for number, row in enumerate(knowledge.facts.array[1 : knowledge.size], 1)
    ]
    stored = Stored.model_validate({"format": 1, **_shape(setup), "buckets": knowledge.buckets, "facts": facts})
    write_text(path, stored.model_dump_json() + "\n")


def load(knowledge: Knowledge, path: str, setup: Setup) -> None:
    try:
        stored = Stored.model_validate_json(read_text(path))
    except ValidationError as error:
        cause = error.errors()[0]["msg"]
        raise WslError(f"{path}: this is not a file from --option save ({cause}). Save it again.") from None
    for name, value in (_shape(setup) | {"buckets": knowledge.buckets}).items():
        if getattr(stored, name) != value:
            raise WslError(
                f"{path}: it was learned with {name} = {getattr(stored, name):g}, but this run has {value:g}."
                " Use the same workload and buckets, or save it again."
            )
    rows, masses = knowledge.facts.array, knowledge.masses.array.reshape(-1, knowledge.buckets)
    for number, fact in enumerate(stored.facts, 1):
        for name in COLUMNS:
            rows[name][number] = getattr(fact, name)
        delays = rows["delays"][number]
        delays["low"], delays["high"], delays["total"] = fact.low, fact.high, sum(fact.masses)
        masses[number] = fact.masses
    knowledge.size = len(stored.facts) + 1
