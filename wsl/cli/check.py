"""wsl-check."""

import dataclasses
import json
from collections.abc import Sequence
from typing import Any

from wsl.base.diagnostics import Diagnostic, SourceError
from wsl.base.errors import WslError
from wsl.cli import flags, output
from wsl.cli.app import Exit, command


@command
def main(
    workload: flags.WorkloadName,
    overrides: flags.Set = None,
    end_time: flags.EndTime = None,
    prefer: flags.Preference = flags.PreferChoice.REAL,
    seed: flags.Seed = 0,
    as_json: flags.Json = False,
) -> Exit:
    """Report every error and warning in a workload, then summarise it. Its code is never run."""
    from wsl.language.summary import review

    try:
        summary, warnings = review(flags.load_workload(workload, overrides, end_time), prefer.literal)
    except WslError as error:
        if as_json and isinstance(error, SourceError):
            _print_json({}, error.diagnostics)
        elif as_json:
            print(json.dumps({"errors": [{"file": workload, "message": str(error)}], "warnings": []}, indent=2))
        raise
    for warning in warnings:
        output.note(str(warning))
    figures = dataclasses.asdict(summary)
    if as_json:
        _print_json(figures, warnings)
    else:
        print("\n".join(f"{name:<10} {_spelled(value)}" for name, value in figures.items()))
    return Exit.DONE


def _print_json(figures: dict[str, Any], diagnostics: Sequence[Diagnostic]) -> None:
    keys = ("file", "line", "column", "message", "hint")
    lists = {
        f"{severity}s": [
            {key: getattr(found, key) for key in keys} for found in diagnostics if found.severity == severity
        ]
        for severity in ("error", "warning")
    }
    print(json.dumps(figures | lists, indent=2))


def _spelled(value: float | None) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "none" if value is None else f"{value:.15g}"
