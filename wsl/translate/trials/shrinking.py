"""Makes a failing case smaller, by cuts to its text that leave a workload which still fails in the same way."""

import re
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace

from wsl.base.errors import WslError
from wsl.base.result import Result
from wsl.translate.trials.findings import Case, ending_at
from wsl.translate.trials.runs import Suspect, Verdict, run_reference, workload_of
from wsl.translate.trials.workloads import WITNESS

SECONDS = 15
REFERENCE_SECONDS = 1  # A cut may leave a workload with no end.
SHORT_PATIENCE = 0.25
_SIZE = re.compile(r"(?:\bParameter \w+ = |\bIterationCount |\bPopulation |\b[A-Z]\w* \w+\[)(\d+)(?=[;\]])")
_SPARE_LINE = re.compile(r"^(?!.*(->|IterationCount|Output)).*;\n", re.MULTILINE)
_TYPE = re.compile(r"^SimObject (\w+) \{.*?^\}\n", re.DOTALL | re.MULTILINE)


@dataclass(frozen=True)
class Failing:
    case: Case
    right: Result
    verdict: Verdict


def shrink(suspect: Suspect, first: Failing, patience: float, tries: int) -> Failing:
    """Each cut has `tries` runs to fail in."""
    trail, seen, deadline = [first], {first.case}, time.monotonic() + SECONDS
    is_hang = first.verdict.outcome == "hung"

    def attempt(case: Case) -> bool:
        if case in seen or time.monotonic() > deadline:
            return False
        seen.add(case)
        try:
            right = run_reference(case, time_limit=REFERENCE_SECONDS)
        except WslError:
            return False
        if right.status in ("failed", "interrupted") or _size(case, right) >= _size(trail[-1].case, trail[-1].right):
            return False
        for _ in range(tries):
            verdict = suspect.judge(case, right, min(patience, SHORT_PATIENCE))
            if verdict.outcome == first.verdict.outcome:
                trail.append(Failing(case, right, verdict))
                return True
            if verdict.is_bad:
                break
        return False

    length = 0
    while length < (length := len(trail)):
        for cuts in (_fewer_workers, _earlier_ends, _fewer_types, _smaller_sizes, _fewer_lines):
            while any(map(attempt, cuts(trail[-1]))):
                pass
    if is_hang and trail[1:]:  # What short patience took for a hang may have been slowness.
        verdict = suspect.judge(trail[-1].case, trail[-1].right, patience)
        return replace(trail[-1], verdict=verdict) if verdict.outcome == "hung" else first
    return trail[-1]


def _size(case: Case, right: Result) -> tuple[int, ...]:
    events = right.committed_events or 0
    return not events, events, right.workload.objects, case.workers, len(case.text)


def _fewer_workers(failing: Failing) -> Iterator[Case]:
    return (replace(failing.case, workers=count) for count in range(1, failing.case.workers))


def _earlier_ends(failing: Failing) -> Iterator[Case]:
    case, last = failing.case, failing.right.last_event_tick or 0
    for tick in (last // 1000 + 1, last // 8 + 1, last // 2 + 1, last * 3 // 4 + 1, last * 7 // 8 + 1, last):
        yield replace(case, text=ending_at(case.text, tick / workload_of(case.text).ticks_per_unit))


def _fewer_types(failing: Failing) -> Iterator[Case]:
    """Without one type and its instances. Channels to them lead to the first array that is left."""
    text = failing.case.text
    for block in _TYPE.finditer(text):
        rest = text.replace(WITNESS if block[1] == "Witness" else block[0], "")
        for name in re.findall(rf"^ *{block[1]} (\w+)", rest, re.MULTILINE):
            rest = re.sub(rf"(?m)^ *({block[1]} )?{name}\b.*\n", "", rest)
            if other := re.search(r"(?m)^ *[A-Z]\w* (\w+)\[", rest.partition("NetList")[2]):
                rest = re.sub(rf"\b{name}\[", f"{other[1]}[", rest)
        yield replace(failing.case, text=rest)


def _smaller_sizes(failing: Failing) -> Iterator[Case]:
    text = failing.case.text
    for found in _SIZE.finditer(text, _fixed_length(text)):
        size = int(found[1])
        for smaller in sorted({1, 2, size // 2, size - 1}):
            if 0 < smaller < size:
                yield replace(failing.case, text=f"{text[: found.start(1)]}{smaller}{text[found.end(1) :]}")


def _fewer_lines(failing: Failing) -> Iterator[Case]:
    text = failing.case.text
    for found in _SPARE_LINE.finditer(text, _fixed_length(text)):
        yield replace(failing.case, text=text[: found.start()] + text[found.end() :])


def _fixed_length(text: str) -> int:
    """A change to real code would have to be compiled."""
    return len(WITNESS) if text.startswith(WITNESS) else 0
