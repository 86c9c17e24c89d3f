"""The commands: one thin module each, whose `main` is made by `wsl.cli.app.command`."""

import os
import sys
from types import TracebackType

# Nothing here needs BLAS, whose threads would spin beside a run's workers for a while after NumPy is imported.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

_usual_hook = sys.excepthook


def _without_traceback_for_ctrl_c(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
    """For the moment in which a command still imports its libraries, and cannot yet catch anything."""
    if issubclass(kind, KeyboardInterrupt):
        print("Interrupted.", file=sys.stderr)
    else:
        _usual_hook(kind, error, trace)


sys.excepthook = _without_traceback_for_ctrl_c
