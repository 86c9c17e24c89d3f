"""What researchers vary in Time Warp."""

from typing import Annotated, Literal

from pydantic import Field

from wsl.kit import Options

LONGEST_INTERVAL = 255


class TimeWarpOptions(Options):
    checkpoint: Annotated[int, Field(ge=1, le=LONGEST_INTERVAL)] | Literal["adaptive"] = Field(
        "adaptive", description=f"An object's events between saves of its state: 1 to {LONGEST_INTERVAL}, or adaptive."
    )
    cancellation: Literal["aggressive", "lazy"] = Field(
        "aggressive",
        description="Cancel an undone event's outputs at once (aggressive), or only if they change (lazy).",
    )
    gvt_period: Annotated[int, Field(ge=1, le=10**9)] | Literal["adaptive"] = Field(
        "adaptive", description="A worker's events between GVT rounds, 1 or more, or adaptive."
    )
    throttle: Annotated[int, Field(ge=1, le=10**12)] | Literal["adaptive", "none"] = Field(
        "adaptive", description="The uncommitted events that a worker may have: 1 or more, adaptive, or none."
    )
    window: Annotated[float, Field(ge=0)] | Literal["none"] = Field(
        "none", description="How far past GVT a worker may run, in simulated time from 0 up, or none."
    )
