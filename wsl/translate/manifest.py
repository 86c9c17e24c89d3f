"""`target.yaml`: what a folder of templates says about its target."""

from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, NonNegativeInt, StringConstraints, create_model, model_validator

FILE_NAME = "target.yaml"

Name = Annotated[str, StringConstraints(pattern=r"^[a-z][a-z0-9_]*$")]
_TAKEN_NAMES = {"sync", "workers", "ranks", "cores", "folder", "mpiexec", "seed", *dir(BaseModel)}


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


class Needs(Section):
    programs: list[str] = []
    modules: list[str] = []
    # By the variable that names it: a file that shows it to be the right one, or several of which one will do.
    folders: dict[str, str | Annotated[list[str], Field(min_length=1)]] = {}


class Mode(Section):
    """One value of `--option sync=`."""

    workers: bool = False  # It runs on any number of threads,
    shared: bool = False  # which all serve the same objects.
    extra_threads: NonNegativeInt = 0  # Busy in each process besides the workers, such as a manager.
    ranks: bool = False  # It runs on two or more MPI processes.
    lookahead: bool = False  # It needs some on every channel between parts.
    needs: Needs = Needs()  # Beyond the target's.


class Option(Section):
    default: bool | int | float | str
    help: str = ""
    least: float | None = None
    most: float | None = None
    choices: list[str] | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if isinstance(self.default, bool | str) and (self.least, self.most) != (None, None):
            raise ValueError("only a number can have 'least' or 'most'")
        if self.choices and self.default not in self.choices:
            raise ValueError("the default is not among the choices")
        return self


class Refusal(Section):
    when: str  # A Jinja2 expression.
    why: str


class Manifest(Section):
    """A bundled kernel has `kernel`. A program has `run`. With neither, the simulator is in the Python model."""

    kernel: str | None = None
    summary: str = ""
    language: str = "not reported"
    factors: dict[str, str] = {}  # Free text for the report's table of factors.
    needs: Needs = Needs()
    install: str = ""
    modes: dict[str, Mode] = {}
    options: dict[Name, Option] = {}
    refuse: list[Refusal] = []
    build: str | None = None
    run: str | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.run and (self.build or self.modes or self.options):
            raise ValueError("build, modes and options are for a program: add the command that starts it as 'run'")
        if self.run and self.kernel:
            raise ValueError("a target has 'kernel' or 'run', not both")
        for name in sorted(self.options.keys() & _TAKEN_NAMES):
            raise ValueError(f"an option cannot be called '{name}'")
        return self

    def options_model(self) -> type[BaseModel]:
        fields: dict[str, Any] = {}
        if self.modes:
            modes: Any = Literal.__getitem__(tuple(self.modes))
            fields["sync"] = modes, Field(None, description="The protocol. Default: the first that fits the run.")
        for name, option in self.options.items():
            kind = Literal.__getitem__(tuple(option.choices)) if option.choices else type(option.default)
            fields[name] = kind, Field(option.default, description=option.help, ge=option.least, le=option.most)
        return create_model("Options", __config__=ConfigDict(allow_inf_nan=False), **fields)
