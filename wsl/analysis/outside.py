"""Traces that other simulators write: desMetrics' CSV and JSON, and OMNeT++ event logs. None has processing times."""

import json
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from wsl.analysis.jit import Floats, Ints
from wsl.analysis.trace import NO_EVENT, Trace
from wsl.base.diagnostics import Source, SourceError
from wsl.base.errors import WslError
from wsl.base.files import read_data
from wsl.graphs.building import number, refuse
from wsl.graphs.rows import Cells, Rows, delimiter_of, numbered, numbers, split

LARGEST = 1e100  # Sums of anything smaller stay finite.
DESMETRICS, EVENT_LOG = "a desMetrics trace", "an OMNeT++ event log"

# The sender, the time of sending, the receiver and the time of receipt, as headers and JSON call them.
_FIELDS = (
    ("slp", "source", "sender"),
    ("sts", "sendtime"),
    ("rlp", "dest", "destination", "receiver"),
    ("rts", "receivetime", "recvtime"),
)
_USUAL_ORDER = 0, 1, 2, 3
_LOG_OPENING = re.compile(r"(?:\s|#[^\n]*)*+(?:SB \w+ |E # )")
_LOG_EVENT = re.compile(r"E # (\d{1,18}) +t (\S+) +m (-?\d+) +ce (-?\d{1,18})\s")
_LOG_MODULE = re.compile(r'^M[CF] id (\d+) (?:c (?:"[^"\n]*"|\S+) )?(?:t \S+ )?(?:pid (\d+) )?n "?([^\s"]+)', re.M)
_TIME_HINT = "A time is a number of 0 or more, and no event is received before it is sent."
_JSON_HINT = "It needs 'events', or 'event_data' with a 'file_name' and a 'format'."


def read_announced(source: Source, warn: Callable[[str], None]) -> tuple[str, Trace] | None:
    """What kind of trace it is and its events, each of 1 second, if it is JSON or an event log."""
    if _LOG_OPENING.match(source.text):
        return EVENT_LOG, _event_log(source, warn)
    if re.match(r'\s*+[{\[]\s*+["{\[]', source.text):
        return DESMETRICS, _desmetrics_json(source)
    return None


def read_desmetrics_table(source: Source) -> Trace | None:
    """None unless it has desMetrics' header, or rows in desMetrics' order in which some receiver is also a sender."""
    rows = _rows(source)
    for index in range(min(len(rows), 5)):
        if places := _places(rows.row(index)):
            return _table(rows.after(index + 1), places)
    for _, comment in rows.comments[:50]:
        if places := _places(comment.split(rows.delimiter)):
            return _table(rows, places)
    if not len(rows) or rows.widths[0] < 4:
        return None
    senders, sent, receivers, received = (rows.column(place)[:10_000] for place in _USUAL_ORDER)
    if 2 * (_times(rows, sent) <= _times(rows, received)).sum() <= len(sent) or not {*senders} & {*receivers}:
        return None
    return _table(rows, _USUAL_ORDER)


def _rows(source: Source) -> Rows:
    rows = split(source, delimiter_of(source.text))
    return replace(rows, cells=np.strings.strip(rows.cells, "'`")) if re.search("['`]", source.text) else rows


def _places(headings: Sequence[object]) -> list[int] | None:
    places = {re.sub(r"[\W_]", "", str(heading).lower()): place for place, heading in enumerate(headings)}
    found = [next((places[name] for name in names if name in places), -1) for names in _FIELDS]
    return None if -1 in found else found


def _times(rows: Rows, cells: Cells) -> Floats:
    """NaN for what is not a number."""
    values = rows.values(cells)
    return numbers(cells) if values is None else values


def _table(rows: Rows, places: Sequence[int]) -> Trace:
    senders, sent, receivers, received = map(rows.column, places)

    def wrong(row: int, message: str, hint: str) -> WslError:
        return SourceError(rows.source.at(int(rows.lines[row]), 1, f"this event {message}", hint))

    if (nameless := (senders == "") | (receivers == "")).any():
        raise wrong(int(nameless.argmax()), "lacks its sender or its receiver.", "A row has sLP,sTS,rLP,rTS.")
    names: dict[str, int] = {}
    (objects,), (origins,) = numbered(names, receivers), numbered(names, senders)
    return _exchanged(rows.source, list(names), origins, _times(rows, sent), objects, _times(rows, received), wrong)


def _desmetrics_json(source: Source) -> Trace:
    try:
        data = json.loads(source.text, strict=False)
    except json.JSONDecodeError as error:
        raise SourceError(source.at_offset(error.pos, f"not valid JSON: {error.msg}.", "Is it whole?")) from None
    except (RecursionError, ValueError):
        raise WslError(f"{source.name}: this JSON is nested too deeply, or has a number that is too long.") from None
    match data:
        case {"events": list(events)}:
            return _listed(source, events)
        case {"event_data": {"file_name": str(name), "format": list(headings)}} if places := _places(headings):
            rows = _rows(read_data(Path(source.name).parent / name))
            return _table(rows.after(int(len(rows) > 0 and _places(rows.row(0)) is not None)), places)
    raise WslError(f"{source.name}: this JSON is not a desMetrics trace. {_JSON_HINT}")


def _listed(source: Source, events: list[Any]) -> Trace:
    def wrong(row: int, message: str, hint: str) -> WslError:
        return WslError(f"{source.name}: event {row + 1:,} {message} {hint}")

    names: dict[str, int] = {}
    known: dict[tuple[str, ...], list[int] | None] = {}
    table = np.empty((len(events), 4))
    for row, event in enumerate(events):
        if isinstance(event, dict):
            places = known.get(keys := tuple(event)) or known.setdefault(keys, _places(keys))
            event = [event[keys[place]] for place in places or ()]
        if (
            not isinstance(event, list)
            or len(event) < 4
            or not all(isinstance(v, str | int | float) for v in event[:4])
        ):
            raise wrong(row, "is not whole.", "Give its source, send_time, dest and receive_time.")
        receiver, sender = (names.setdefault(str(event[place]), len(names)) for place in (2, 0))
        table[row] = sender, number(event[1]), receiver, number(event[3])
    senders, sent, receivers, received = table.T
    return _exchanged(source, list(names), senders, sent, receivers, received, wrong)


def _exchanged(
    source: Source,
    names: list[str],
    senders: Any,
    sent: Floats,
    receivers: Any,
    received: Floats,
    wrong: Callable[[int, str, str], WslError],
) -> Trace:
    """An event's cause is what its sender was handling when it was sent: of simultaneous ones, the first."""
    if not len(sent):
        raise WslError(f"{source.name}: the trace has no events.")
    if (faulty := ~((sent <= received) & (received >= 0) & (received < LARGEST))).any():
        row = int(faulty.argmax())
        raise wrong(row, f"is sent at {sent[row]:g} and received at {received[row]:g}.", _TIME_HINT)
    order = np.argsort(received, kind="stable")
    senders, receivers, start = senders[order].astype(np.int64), receivers[order].astype(np.int64), received[order]
    instants, instant = np.unique(start, return_inverse=True)
    keys, first = np.unique(receivers * len(instants) + instant, return_index=True)
    wanted = senders * len(instants) + np.searchsorted(instants, sent[order], side="right") - 1
    found = np.searchsorted(keys, wanted, side="right") - 1
    is_caused = (found >= 0) & (keys[found] // len(instants) == senders) & (first[found] != np.arange(len(start)))
    return _trace(names.__getitem__, receivers, start, np.where(is_caused, first[found], NO_EVENT))


def _trace(name_of: Callable[[int], str], objects: Ints, start: Floats, cause: Ints) -> Trace:
    """From events in order of start. Where simultaneous ones would cause each other, the file's order stands."""
    used, objects = np.unique(objects, return_inverse=True)
    trace = Trace("", lambda index: name_of(int(used[index])), objects, start, start, np.ones(len(start)), cause)
    return trace.in_causal_order() or replace(trace, cause=np.where(cause < np.arange(len(cause)), cause, NO_EVENT))


def _event_log(source: Source, warn: Callable[[str], None]) -> Trace:
    text, events = source.text + "\n", []
    for entry in re.finditer(r"(?m)^E #", text):
        if event := _LOG_EVENT.match(text, entry.start()):
            events.append((int(event[1]), number(event[2]), int(event[3][:18]), int(event[4])))
        elif text.find("\n", entry.start()) == len(source.text):
            warn(f"{source.name}: its last line is cut short, and is left out.")
            break
        if not event or not (events[-2][1] if events[1:] else 0) <= events[-1][1] < LARGEST:
            hint = "An event reads 'E # 5 t 0.25 m 3 ce 4', and its time is no earlier than the last one's."
            refuse(source, source.line_of(entry.start()), "this event cannot be read.", hint)
    if not events:
        raise WslError(f"{source.name}: the event log has no events. Was it recorded with record-eventlog = true?")
    ids, start, modules, causes = map(np.array, zip(*events, strict=True))
    if (np.diff(ids) <= 0).any():
        raise WslError(f"{source.name}: event #{ids[1:][np.diff(ids) <= 0][0]} is out of order. Are these two logs?")
    rows = np.searchsorted(ids, causes) % len(ids)
    declared = {int(id[:18]): (int(parent[:18] or 0), name) for id, parent, name in _LOG_MODULE.findall(text)}
    return _trace(lambda id: _path(declared, id), modules, start, np.where(ids[rows] == causes, rows, NO_EVENT))


def _path(declared: Mapping[int, tuple[int, str]], module: int) -> str:
    """A module's name after those of its parents, which were made before it."""
    parent, path = declared.get(module, (0, f"module {module}"))
    while parent in declared and parent < module:
        module, (parent, name) = parent, declared[parent]
        path = f"{name}.{path}"
    return path
