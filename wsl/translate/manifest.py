"""`target.yaml`: what a folder of templates says about its target."""

from pydantic import BaseModel, ConfigDict

FILE_NAME = "target.yaml"


class Manifest(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    kernel: str
    factors: dict[str, str] = {}  # Free text for the report's table of factors.
