"""`wsl-translate --verify` of a user's kernel or event list, which may crash or hang, and so runs elsewhere."""

import contextlib
import os
import pickle
import signal
import subprocess
import sys
from collections.abc import Iterator

from wsl.base.errors import WslError
from wsl.base.processes import child_environment
from wsl.base.settings import Progress
from wsl.native.loader import BOUNDS_CHECK
from wsl.translate.trials.findings import Failure, Request
from wsl.translate.verify import Check


def examine(request: Request, progress: Progress) -> Iterator[Check | Failure]:
    """The checks as they are made. The first that goes wrong is the last, and a `Failure` follows it."""
    with subprocess.Popen(
        [sys.executable, "-P", "-m", "wsl.translate.trials.examiner"],
        env=child_environment() | {BOUNDS_CHECK: "1"},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        start_new_session=True,  # So that it ends with all its runs, and Ctrl-C is not taken for a crash.
    ) as examiner:
        assert examiner.stdin and examiner.stdout
        try:
            with examiner.stdin:
                pickle.dump(request, examiner.stdin)
            while (news := pickle.load(examiner.stdout)) is not None:
                if isinstance(news, WslError):
                    raise news
                if isinstance(news, str):
                    progress.stage(news)
                else:
                    yield news
        except EOFError:
            raise RuntimeError(f"the process that makes the runs ended with status {examiner.wait()}") from None
        finally:
            with contextlib.suppress(OSError):
                os.killpg(examiner.pid, signal.SIGKILL)
