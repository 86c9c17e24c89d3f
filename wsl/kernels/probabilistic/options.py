"""What researchers vary in probabilistic synchronisation."""

from typing import Literal

from pydantic import Field

from wsl.kernels.horizon import SchedulerOptions


class ProbabilisticOptions(SchedulerOptions):
    heuristic: Literal["arrival", "global", "local", "optimistic"] = Field(
        "global",
        description="How the risk is estimated: arrival (patterns), global (order) or local (order)."
        " optimistic learns nothing, and starts every event.",
    )
    threshold: float = Field(0.1, ge=0, le=1, description="The risk, from 0 to 1, below which an unsafe event starts.")
    buckets: int = Field(10, ge=1, le=100, description="Buckets in each histogram of delays, from 1 to 100.")
    training: int = Field(
        400, ge=0, le=10**18, description="The run is conservative until one type of event has been seen so often."
    )
    save: str = Field("", description="A file to write what was learned to.")
    load: str = Field("", description="A file from `save` to start from.")
