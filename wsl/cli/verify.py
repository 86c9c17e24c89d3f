"""wsl-translate --verify"""

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from hashlib import sha256
from itertools import count
from pathlib import Path

from wsl.base.diagnostics import counted, printable
from wsl.base.errors import WslError
from wsl.base.files import keep_input, write_text
from wsl.base.own_files import digest_of
from wsl.base.settings import Silent
from wsl.cli import output
from wsl.cli.app import Exit
from wsl.launch.programs import AUTO
from wsl.native.own_code import import_own
from wsl.translate.python_target import KernelTarget
from wsl.translate.targets import find_target
from wsl.translate.trials import examine
from wsl.translate.trials.findings import Entrant, Failure, Request
from wsl.translate.verify import Check, verify

PATIENCE = 5.0
HOSTS = "sequential", "lbts", "timewarp"  # The kernels that an event list is tried under.
_WHAT = {"differs": "A wrong result", "failed": "An error", "crashed": "A crash", "hung": "A hang"}


class _Notes(Silent):
    def stage(self, text: str) -> None:
        output.note(text)


def verify_and_print(
    name: str, host: str, options: Mapping[str, str], seed: int, patience: float | None, path: str | None
) -> Exit:
    """`host` is the one kernel to try an event list under, and `path` where a failing workload goes."""
    if patience is not None and not (math.isfinite(patience) and 0 < patience < 1e6):
        raise WslError(f"--time-limit must be a number of seconds above 0, not {patience:g}.")
    if path:
        keep_input(name, path)
    findings: Iterable[Check | Failure]
    if entrants := _entrants(name, host, options):
        findings = examine(Request(entrants, seed, patience or PATIENCE), _Notes())
    elif patience is None:
        findings = verify(find_target(name), Silent(), options)
    else:
        raise WslError("--time-limit is for verifying a kernel or an event list of your own. Leave it out.")
    outcomes: Counter[str] = Counter()
    failure = None
    for finding in findings:
        if isinstance(finding, Failure):
            failure = finding
            continue
        outcomes[finding.outcome] += 1
        print(f"{finding.outcome:<10} {finding.mode:<13} {finding.workload}", flush=True)
        for line in finding.detail.splitlines():
            print(f"{'':<11}{printable(line)}", flush=True)
    print(", ".join(f"{outcome}: {number}" for outcome, number in outcomes.items()))
    has_passed = outcomes["matches"] and outcomes.keys() <= {"matches", "refused", "unverified"}
    if failure:
        _report(failure, Path(name).stem, path)
    else:
        print("Passed." if has_passed else "Failed.")
    return Exit.DONE if has_passed else Exit.FAILED


def _entrants(name: str, host: str, options: Mapping[str, str]) -> list[Entrant]:
    """None, unless some of the user's own code is to be compiled."""
    names = vars(import_own(name).module) if name.endswith(".py") and not Path(name).is_dir() else {}
    if "QUEUE" in names and "KERNEL" not in names:
        hosts = {each: find_target(each) for each in ([host] if host else HOSTS)}
        offered = {key for target in hosts.values() for key in target.options.model_fields}
        entrants = []
        for each, target in hosts.items():
            if not isinstance(target, KernelTarget):
                raise WslError(f"{target.name} takes no event list. Name a kernel with --target, such as lbts.")
            for_others = offered - target.options.model_fields.keys()
            taken = {key: value for key, value in options.items() if key.replace("-", "_") not in for_others}
            entrants.append(Entrant(each, taken | {"queue": name}, f"on {target.name}"))
            target.check_options(entrants[-1].options)
        return entrants
    target = find_target(name)
    if isinstance(target, KernelTarget):
        queue = target.check_options(options).model_dump()["queue"]
        if not target.bundled and queue == AUTO and target.kernel.by_object:  # These workloads are too small for auto.
            return [Entrant(name, {**options, "queue": each}, f"with {each}") for each in ("ladder", "slices")]
        if not target.bundled or queue.endswith(".py"):
            return [Entrant(name, options)]
    return []


def _report(failure: Failure, stem: str, path: str | None) -> None:
    def text_at(file: Path) -> str:
        command = printable(failure.case.command(str(file), failure.entrant))
        return f"{failure.case.text}\n// The right digest is {failure.digest}.\n// {command}\n"

    names = (Path(f"{stem}-failure{f'-{number}' if number > 1 else ''}.wsl") for number in count(1))
    free = (
        each for each in names if not each.exists() or digest_of(each) == sha256(text_at(each).encode()).hexdigest()
    )
    file = Path(path) if path else next(free)
    write_text(file, text_at(file))
    size = f"{counted(failure.objects, 'object')}, {counted(failure.events, 'event')}"
    print(f"\n{_WHAT[failure.outcome]}. The smallest workload found to show it is {file}:", end=" ")
    print(f"{size}, {counted(failure.case.workers, 'worker')}.")
    for line in failure.detail.splitlines():
        print(f"  {printable(line)}")
    print(f"First wrong event:\n  {failure.first_wrong_event}")
    print(f"It showed in {failure.failed} of {failure.runs} more runs, with threads stalled. To run it unstalled:")
    print(f"  {printable(failure.case.command(str(file), failure.entrant))}")
    print(f"  The right digest is {failure.digest}.")
