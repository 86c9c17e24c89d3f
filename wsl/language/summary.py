"""A workload's size and shape in a few figures."""

from array import array
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wsl.base.diagnostics import Diagnostic
from wsl.base.settings import Prefer
from wsl.language.checks import END_TIME_HINT, why_endless
from wsl.language.objects import Description
from wsl.language.workload import Workload


@dataclass(frozen=True)
class Summary:
    objects: int
    channels: int  # A group counts as one.
    sources: int
    sinks: int
    cyclic: bool
    lookahead: float | None  # The least of any channel, in time units; None with no channel.


def review(workload: Workload, prefer: Prefer = "real") -> tuple[Summary, list[Diagnostic]]:
    """The summary and all warnings, for the descriptions that a bundled kernel would run, or failing that, any."""
    descriptions = [kind.description(["python"], prefer) or kind.reals[0] for kind in workload.types]
    warnings = list(workload.warnings)
    if reason := why_endless(workload, descriptions):
        warnings.insert(0, Diagnostic(workload.source, 1, 1, reason, END_TIME_HINT, "warning"))
    return summarize(workload, descriptions), warnings


def summarize(workload: Workload, descriptions: Sequence[Description]) -> Summary:
    """`descriptions` holds the one chosen for each type."""
    counts = np.bincount(workload.type_of, minlength=len(descriptions)).tolist()
    used = [(description, count) for description, count in zip(descriptions, counts, strict=True) if count]
    ticks, is_sink = workload.ticks_per_unit, np.diff(workload.channel_start) == 0
    least = min((min(description.lookaheads(ticks)) for description, _ in used if description.outputs), default=None)
    return Summary(
        objects=workload.object_count,
        channels=len(workload.channel_first),
        sources=sum(count for description, count in used if not description.input),
        sinks=int(is_sink.sum()),
        cyclic=is_cyclic(workload),
        lookahead=None if least is None or is_sink.all() else least / ticks,
    )


def is_cyclic(workload: Workload) -> bool:
    """Whether channels lead from some instance back to it. A channel to itself counts."""
    senders = workload.channel_senders()
    forward, backward = workload.channel_first > senders, workload.channel_first + workload.channel_size <= senders
    if forward.all() or backward.all():
        return False
    if not (forward | backward).all() or np.diff(workload.channel_start).all():
        return True
    return _search_for_cycle(workload)


def _search_for_cycle(workload: Workload) -> bool:
    """Depth-first search that steps over finished instances, so that a group is never listed edge by edge."""
    start, first, size = workload.channel_start.data, workload.channel_first.data, workload.channel_size.data
    next_channel = workload.channel_start.copy().data
    onward = np.arange(workload.object_count + 1).data  # Leads from a finished instance to a later id.
    on_path = bytearray(workload.object_count)

    def unfinished_from(instance: int) -> int:
        while onward[instance] != instance:
            onward[instance] = onward[onward[instance]]
            instance = onward[instance]
        return instance

    path = array("i")
    while path or (root := unfinished_from(0)) < workload.object_count:
        if not path:
            path.append(root)
        instance = path[-1]
        on_path[instance] = True
        channel = next_channel[instance]
        if channel == start[instance + 1]:
            onward[path.pop()] = instance + 1
        elif (target := unfinished_from(first[channel])) >= first[channel] + size[channel]:
            next_channel[instance] = channel + 1
        elif on_path[target]:
            return True
        else:
            path.append(target)
    return False
