"""PSAF: a benchmarking framework for parallel discrete event simulation.

The names in `__all__` are the whole public API. Each is imported on first use, so that `import wsl` is quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from wsl.base.shadowing import put_standard_library_first

if TYPE_CHECKING:
    from wsl.analysis.api import analyze
    from wsl.base.errors import WslError
    from wsl.base.result import Result
    from wsl.language import load, parse
    from wsl.language.classes.authoring import Array, Event, Object, Queue
    from wsl.language.workload import Workload
    from wsl.real.classes.building import build
    from wsl.real.sim import Sim
    from wsl.report.api import bench, table
    from wsl.swg import generate
    from wsl.translate.api import run, translate

__version__ = "0.1.0"
__all__ = [
    "Array",
    "Event",
    "Object",
    "Queue",
    "Result",
    "Sim",
    "Workload",
    "WslError",
    "analyze",
    "bench",
    "build",
    "generate",
    "load",
    "parse",
    "run",
    "table",
    "translate",
]

_HOMES = {
    **dict.fromkeys(("Array", "Event", "Object", "Queue"), "wsl.language.classes.authoring"),
    "Sim": "wsl.real.sim",
    "build": "wsl.real.classes.building",
    "Result": "wsl.base.result",
    "Workload": "wsl.language.workload",
    "WslError": "wsl.base.errors",
    "analyze": "wsl.analysis.api",
    "bench": "wsl.report.api",
    "generate": "wsl.swg",
    "load": "wsl.language",
    "parse": "wsl.language",
    "run": "wsl.translate.api",
    "table": "wsl.report.api",
    "translate": "wsl.translate.api",
}

put_standard_library_first()

# A package's first import binds its name here. Get that over with, so that `wsl.translate` is always the function.
import_module("wsl.translate")
globals().pop("translate", None)


if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'wsl' has no attribute {name!r}")
        from wsl.base.arguments import checked

        found = getattr(import_module(_HOMES[name]), name)
        globals()[name] = checked(found, __name__) if name.islower() else found
        return globals()[name]


def __dir__() -> list[str]:
    return __all__
