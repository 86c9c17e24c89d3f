"""How tests start commands: in a process of their own, or in this one, which is much quicker."""

import json
import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[1]


def command_line(*arguments):
    return [sys.executable, "-m", "wsl", *map(str, arguments)]


def python(*arguments, cwd, before=None, **variables):
    """`before` is called in the new process, as to set a limit. `variables` join its environment."""
    environment = os.environ | {name: str(value) for name, value in variables.items()}
    line = [sys.executable, *map(str, arguments)]
    return subprocess.run(
        line, cwd=cwd, env=environment, preexec_fn=before, capture_output=True, text=True, timeout=280
    )


def command(*arguments, **how):
    return python(*command_line(*arguments)[1:], **how)


def record(ended):
    assert ended.returncode == 0, ended.stderr
    return json.loads(ended.stdout)


def call(main, *arguments):
    """Run a command's `main` in this process, and return its exit status."""
    try:
        main([str(argument) for argument in arguments])
    except SystemExit as ended:
        return ended.code
