"""`python -m wsl run ...` is `wsl-run ...`, and `python -m wsl` lists the commands."""

import importlib
import keyword
import sys

from wsl.base.diagnostics import suggestion
from wsl.cli.app import Exit, version_line

COMMANDS = {
    "gen": "Generate a workload.",
    "check": "Report a workload's errors and warnings, and summarise it.",
    "translate": "Write a workload as a runnable model for a target.",
    "run": "Translate, build and run a workload, and print the result.",
    "bench": "Compare targets on a workload, or run an experiment.",
    "report": "Render the standard report from stored results.",
    "analyze": "Predict parallel performance from a sequential run or a trace.",
    "import": "Turn a circuit or a graph into a workload.",
    "fit": "Measure real objects and write their synthetic twins.",
}


def main(arguments: list[str]) -> None:
    name = arguments[0] if arguments else "--help"
    if name in ("--help", "-h"):
        print("Usage: python -m wsl COMMAND [ARGUMENTS]...\n\nCommands, each also installed as wsl-COMMAND:")
        print("\n".join(f"  {command:<10} {summary}" for command, summary in COMMANDS.items()))
    elif name == "--version":
        print(version_line())
    elif name in COMMANDS:
        module = importlib.import_module(f"wsl.cli.{name}{'_' if keyword.iskeyword(name) else ''}")
        module.main(arguments[1:], program=f"python -m wsl {name}")
    else:
        mend = suggestion(name, COMMANDS) or f"The commands are {', '.join(COMMANDS)}."
        print(f"error: there is no command {name!r}. {mend}", file=sys.stderr)
        sys.exit(Exit.BAD_INPUT)


if __name__ == "__main__":
    main(sys.argv[1:])
