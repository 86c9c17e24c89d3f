"""What PSAF is told of a kernel."""

import inspect
from collections.abc import Mapping
from dataclasses import dataclass, field

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from wsl.base.diagnostics import suggestion
from wsl.base.errors import WslError
from wsl.kit.worker import Worker
from wsl.native.own_code import OwnCode


class Options(BaseModel):
    """What `--option` can set on every kernel. A kernel adds its own in a subclass."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    queue: str = Field(
        "auto", description="The event list: slices, ladder, heap or a .py file. auto takes slices where they pay."
    )


@dataclass(frozen=True)
class Kernel:
    worker: type[Worker]
    options: type[Options] = Options
    name: str = field(default="", kw_only=True)  # For a kernel in a file of its own, the file gives the name.
    parallel: bool = field(default=True, kw_only=True)
    distributed: bool = field(default=True, kw_only=True)
    central: bool = field(default=False, kw_only=True)  # A rank's workers share one LP.
    by_object: bool = field(default=False, kw_only=True)  # Events may come in order at each object, not overall.
    channels: bool = field(default=False, kw_only=True)  # It asks events for their channel.
    common_counters: tuple[str, ...] = field(default=(), kw_only=True)  # All LPs count the same ones.
    origin: OwnCode | None = field(default=None, kw_only=True, repr=False)

    @property
    def summary(self) -> str:
        return inspect.cleandoc(vars(self.worker).get("__doc__") or "").partition("\n")[0]

    @property
    def tags(self) -> tuple[str, ...]:
        """The real descriptions that it runs, best first."""
        return self.name, "python"

    def read_options(self, given: Mapping[str, object]) -> Options:
        values = {name.replace("-", "_"): value for name, value in given.items()}
        try:
            return self.options.model_validate(values)
        except ValidationError as error:
            problem = error.errors()[0]
        if not problem["loc"]:
            raise WslError(f"Bad options for {self.name}: {problem['msg']}.")
        name, fields = str(problem["loc"][0]), self.options.model_fields
        if name not in fields:
            hint = suggestion(name, list(fields)) or f"It has {', '.join(fields)}."
            raise WslError(f"The {self.name} kernel has no option '{name}'. {hint}")
        meaning = fields[name].description or f"{problem['msg']}."
        if name not in values:
            raise WslError(f"The {self.name} kernel needs --option {name}=VALUE. {meaning}")
        raise WslError(f"Option {name} of {self.name} cannot be '{values[name]}'. {meaning}")
