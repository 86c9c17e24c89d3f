"""Names the first event that a failing run got wrong, from notes that outlive a crash."""

import mmap
from collections import defaultdict
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from wsl.base.result import Result
from wsl.host.stage import Stage
from wsl.language.workload import Workload
from wsl.launch.tracing.tap import Notes, Tap
from wsl.native import Span, table
from wsl.runtime.objects.recorder import Note
from wsl.translate.trials.runs import Suspect, run_reference, workload_of
from wsl.translate.trials.shrinking import Failing

RUNS = 30


class Handled(NamedTuple):
    tick: int
    sender: int
    cause: int  # Which of the sender's events sent it.
    channel: int


class BlackBox(Tap):
    """Its notes lie in memory that a forked process shares."""

    def __init__(self, workers: int, events: int) -> None:
        row, room = table(Note, 1).dtype, 2 * events + 100
        self._notes = np.frombuffer(mmap.mmap(-1, workers * room * row.itemsize), row).reshape(workers, room)

    def attach(self, stage: Stage) -> None:
        super().attach(stage)
        for executor, notes in zip(stage.executors, self._notes, strict=False):
            executor.recorder.notes = Span(notes)

    def take(self, worker: int, notes: Notes) -> None:
        if len(notes) == self._notes.shape[1]:
            self.stop_run()

    def rows(self) -> Notes:
        """Each worker's in the order of commitment."""
        rows: Notes = self._notes[self._notes["ended"] != 0]
        return rows

    def by_object(self) -> dict[int, list[Handled]]:
        found = defaultdict(list)
        columns = ["object", "start", "cause_object", "cause_index", "channel"]
        rows = self.rows()
        for instance, *event in rows[np.argsort(rows["index"], kind="stable")][columns].tolist():
            found[instance].append(Handled(*event))
        return found


def first_wrong_event(suspect: Suspect, failing: Failing, patience: float) -> str:
    case, events = failing.case, failing.right.committed_events or 0
    workload, right = workload_of(case.text), BlackBox(1, events)
    run_reference(case, right)
    result = failing.verdict.result
    for _ in range(RUNS):  # Taking notes changes how events are stored and timed, so the fault may hide.
        box = BlackBox(case.workers, events)
        verdict = suspect.judge(case, failing.right, patience, box)
        if verdict.outcome == failing.verdict.outcome:
            if words := _first_difference(workload, right, box, has_ended=bool(verdict.result)):
                return words
            if not (result := verdict.result):
                return "None: it committed every event as it should, and went wrong afterwards."
            break
    if result and (words := _first_wrong_object(workload, right, failing.right, result)):
        return words
    return f"It is not known: the fault did not show in {RUNS} runs that noted their events."


def _first_difference(workload: Workload, right: BlackBox, box: BlackBox, has_ended: bool) -> str | None:
    wanted, found = right.by_object(), box.by_object()
    places = {key: place for place, key in enumerate(right.rows()[["object", "index"]].tolist())}
    differences = []
    for instance in wanted.keys() | found.keys():
        for index, (due, got) in enumerate(zip_longest(wanted[instance], found[instance])):
            if due != got:
                when = min(each.tick for each in (due, got) if each)
                differences.append((not got, when, places.get((instance, index), -1), instance, index, due, got))
                break
    if not differences:
        return None
    # A run that is cut short leaves many events undone, so there one that it did wrong comes first.
    *_, instance, index, due, got = min(differences, key=lambda each: each[has_ended:4])
    subject = f"Event {index + 1} of {workload.instance_name(instance)}"
    if not due:
        return f"{subject}, {_described(workload, got)}, is one too many."
    instead = f"was {_described(workload, got)}" if got else "was never committed"
    return f"{subject} should be {_described(workload, due)}, but {instead}."


def _described(workload: Workload, event: Handled) -> str:
    when = f"for time {event.tick / workload.ticks_per_unit:.12g} (tick {event.tick})"
    sender = workload.instance_name(event.sender)
    if event.cause < 0:
        return f"an initial event of {sender} {when}"
    channel = f" on channel {event.channel}" if event.channel >= 0 else ""
    return f"the one {when} that event {event.cause + 1} of {sender} sent{channel}"


def _first_wrong_object(workload: Workload, notes: BlackBox, right: Result, result: Result) -> str | None:
    """Of those whose digests differ, the one whose events end first."""
    if not (right.per_object and result.per_object):
        return None
    events = notes.by_object()
    pairs = enumerate(zip(right.per_object.digests, result.per_object.digests, strict=True))
    wrong = [instance for instance, (due, got) in pairs if due != got and events[instance]]
    if not wrong:
        return None
    instance = min(wrong, key=lambda instance: events[instance][-1])
    return (
        f"The digest of {workload.instance_name(instance)} is wrong by its event {len(events[instance])},"
        f" {_described(workload, events[instance][-1])}. No noted time or sender is wrong, so look at payloads,"
        " saved states, and the order of one sender's events at one time."
    )
