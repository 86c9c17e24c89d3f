"""The six classes of factor behind a simulator's performance (the PSAF paper's Fig. 2), as far as they are known."""

from collections.abc import Callable, Iterable, Iterator, Mapping

from wsl.base.diagnostics import counted
from wsl.base.result import Result
from wsl.base.sizes import size
from wsl.experiments.comparison import Comparison, grouped, time_spent
from wsl.experiments.experiment import BASELINE
from wsl.experiments.profile import Profile, Span
from wsl.experiments.statistics import sample
from wsl.experiments.wording import NOT_REPORTED, assigned, duration, plain, rounded, series
from wsl.report.document import Row, Table

_TARGETS_PER_TABLE = 4
_MOST_VALUES = 12
# What a target's manifest may say under `factors`, by key.
_PROTOCOL = {
    "synchronisation": "Synchronisation",
    "deadlock_resolution": "Deadlock resolution",
    "gvt": "GVT calculation",
    "cancellation": "Cancellation",
    "state_saving": "State saving",
    "fossil_collection": "Fossil collection",
}
_ENGINE = {
    "event_list": "Event list",
    "timing_model": "Timing model",
    "memory_allocation": "Memory allocation",
    "scheduling": "Scheduling",
}
_COMMUNICATION = {"interface": "Interface", "blocking": "Blocking or not"}
_SOFTWARE = {"language": "Coding language", "compiler": "Compiler optimisations"}


def of_targets(comparison: Comparison) -> Iterator[Table]:
    """The classes that differ between targets, with a column for each."""
    by_name = grouped(comparison.cells, lambda cell: cell.name)
    columns = {name: _of_target(comparison, [cell.first for cell in cells]) for name, cells in by_name.items()}
    names = list(columns)
    width = -(-len(names) // -(-len(names) // _TARGETS_PER_TABLE))
    for some in (names[start : start + width] for start in range(0, len(names), width)):
        groups = [
            (title, [[factor, *(columns[name][title][factor] or NOT_REPORTED for name in some)] for factor in factors])
            for title, factors in columns[some[0]].items()
        ]
        yield Table(["Factor", *some], groups)


def _of_target(comparison: Comparison, results: list[Result]) -> dict[str, dict[str, str]]:
    said = comparison.manifest.targets.get(results[0].target, {}) if comparison.manifest else {}

    def declared(titles: dict[str, str]) -> dict[str, str]:
        return {title: said.get(key, "") for key, title in titles.items()}

    links = {"threads": any(each.workers > 1 for each in results), "ranks": any(each.ranks > 1 for each in results)}
    latency = _latencies(comparison, [name for name, is_used in links.items() if is_used])
    options = ({name: value for name, value in each.options.items() if value != ""} for each in results)
    engine, queues = declared(_ENGINE), _values(each.options.get("queue") for each in results)
    return {
        "Protocol": {**declared(_PROTOCOL), "Options as run": _taken(options)},
        "Simulation engine": {
            **engine,
            **({_ENGINE["event_list"]: queues} if queues else {}),
            "Partitioner": _values(each.partition for each in results)
            or ("" if any(links.values()) and not queues else "none"),
        },
        "Communication": {
            "Workers": _values(sorted(each.workers for each in results)),
            "MPI ranks": _values(sorted(each.ranks for each in results)),
            "Message latency": said.get("network_latency") or (latency if any(links.values()) else "no messages"),
            **declared(_COMMUNICATION),
        },
        "Software": declared(_SOFTWARE),
    }


def _latencies(comparison: Comparison, links: list[str]) -> str:
    measured = comparison.manifest.machines.get(comparison.machine) if comparison.manifest else None
    known = measured.messages if measured else {}
    found = "; ".join(f"{duration(known[link])} between {link}" for link in links if link in known)
    return found and f"{found}, in a ping-pong under lbts"


def shared(comparison: Comparison) -> Table:
    results = [result for cell in comparison.cells for result in cell.kept or [cell.first]]
    machines = [result.machine for result in results]
    versions = (f"{name} {version}" for machine in machines for name, version in machine.versions.items())
    work_rates = (f"{rounded(machine.work_rate)} turns a millisecond" for machine in machines if machine.work_rate)
    measured = comparison.manifest.machines.get(comparison.machine) if comparison.manifest else None
    loads = measured.memory.items() if measured else ()
    latencies = ", ".join(f"{duration(seconds)} within {size(span).replace('.0 ', ' ')}" for span, seconds in loads)
    classes = {
        "Workload": _workload(comparison, results),
        "System software": {
            "Operating system": _values(machine.os for machine in machines),
            "Versions": series(versions, most=50),
        },
        "Hardware": {
            "Processor": _values(machine.cpu for machine in machines),
            "Usable cores": _values(machine.cores for machine in machines),
            "Processor speed, on the work loop": series(work_rates),
            "Memory": series(size(machine.memory_bytes) for machine in machines if machine.memory_bytes),
            "Memory and cache latency": latencies and f"{latencies}, for dependent loads at random",
        },
    }
    groups: list[tuple[str, list[Row]]] = [
        (title, [[factor, text or NOT_REPORTED] for factor, text in found.items()]) for title, found in classes.items()
    ]
    return Table(["Factor", "For all targets"], groups)


def _values(values: Iterable[object]) -> str:
    """The distinct values that something took."""
    return series((plain(value) for value in values if value is not None and value != ""), "; ", _MOST_VALUES)


def _workload(comparison: Comparison, results: list[Result]) -> dict[str, str]:
    profiles = [entry.profile for entry in comparison.entries]
    shapes = [profile.shape for profile in profiles if profile.shape]
    workloads = [result.workload for result in results]
    has_reals = any(profile.real_objects for profile in profiles)

    def profiled(describe: Callable[[Profile], object]) -> str:
        return _values(map(describe, profiles))

    def by_kind(describe: Callable[[Profile], object], real: str) -> str:
        """What the synthetic objects declare, and what is known of the real ones."""
        synthetic = _values(describe(profile) for profile in profiles if profile.spans)
        if synthetic and has_reals:
            return f"synthetic objects: {synthetic}. Real objects: {real or NOT_REPORTED}"
        return real if has_reals else synthetic

    def declared(attribute: str, real: str = "") -> str:
        fields = _values(_span(each.real_spans[attribute]) for each in profiles if attribute in each.real_spans)
        return by_kind(
            lambda profile: _span(profile.spans[attribute]), real or (fields and f"{fields}, in their fields")
        )

    events = [count for result in results if (count := result.committed_events) is not None]
    files = "none counted" if all(result.bytes_read == result.bytes_written == 0 for result in results) else ""
    return {
        "Workload": _values(f"{workload.name} (SHA-256 {workload.hash[:12]})" for workload in workloads),
        "Parameters": _taken(workload.parameters for workload in workloads),
        "Simulation objects": _values(f"{workload.objects:,}" for workload in workloads),
        "Descriptions run": _values(tag for workload in workloads for tag in workload.descriptions.values()),
        "Network topology": profiled(_topology),
        "Out-degree": _values(_degrees(shape.out_degree) for shape in shapes),
        "In-degree": _values(_degrees(shape.in_degree) for shape in shapes),
        "Least lookahead": profiled(lambda profile: "no channels" if profile.lookahead is None else profile.lookahead),
        "Granularity, ms per event": declared("granularity", _measured_cost(comparison)),
        "State size, bytes": declared("state_size"),
        "Event size, bytes": declared("event_size"),
        "File input, bytes per event": declared("file_input", files),
        "File output, bytes per event": declared("file_output", files),
        "Event population": by_kind(lambda profile: f"{profile.initial_events:,} at the start", _pending(results)),
        "Event probability": by_kind(
            lambda profile: ", or ".join(profile.routing) or "none send", "as their code decides"
        ),
        "Event delay": by_kind(lambda profile: ", ".join(profile.delays) or "none send", "as their code decides"),
        "Initial configuration": profiled(_placement),
        "End time": _values("none" if workload.end_time is None else workload.end_time for workload in workloads),
        "Ticks per time unit": profiled(lambda profile: f"{profile.ticks_per_unit:,.12g}"),
        "Seeds": _values(result.seed for result in results),
        "Committed events": _span((min(events), max(events))) if events else "",
    }


def _span(span: Span) -> str:
    return " to ".join(dict.fromkeys(f"{end:,.0f}" if end >= 1000 else f"{end:.3g}" for end in span))


def _measured_cost(comparison: Comparison) -> str:
    """Of the mean event, where there are real objects: on the baseline, or else on the first target that tells."""
    real = {assigned(entry.values) for entry in comparison.entries if entry.profile.real_objects}
    costs = []
    for point in (point for point in comparison.points if point.label in real):
        for cell in sorted(point.cells, key=lambda cell: cell.first.target != BASELINE):
            spent = ((time_spent(result), result.committed_events) for result in cell.kept)
            if cost := sample(1000 * each["work"] / events for each, events in spent if each and events):
                costs.append(cost.mean.value)
                break
    text = " to ".join(dict.fromkeys(map(rounded, (min(costs), max(costs))))) if costs else ""
    return text and f"{text}, measured over all objects' events"


def _pending(results: list[Result]) -> str:
    peaks = [peak for each in results if each.target == BASELINE and (peak := each.kernel.get("peak_pending_events"))]
    return f"at most {max(peaks):,.0f} pending at all objects together, measured" if peaks else ""


def _degrees(degrees: tuple[int, float, int]) -> str:
    least, mean, most = degrees
    return f"{least:,}" if least == most else f"{least:,} to {most:,}, mean {rounded(mean)}"


def _topology(profile: Profile) -> str:
    kind = f"{profile.shape.kind}: " if profile.shape else ""
    groups = f" ({profile.group_channels:,} to groups)" if profile.group_channels else ""
    ends = f"{counted(profile.sources, 'source')}, {counted(profile.sinks, 'sink')}"
    return f"{kind}{counted(profile.channels, 'channel')}{groups}, {ends}"


def _placement(profile: Profile) -> str:
    processes = counted(profile.logical_processes, "LP") if profile.logical_processes else "one LP per worker"
    return f"{processes}, {counted(profile.placed, 'object')} placed by the net-list"


def _taken(settings: Iterable[Mapping[str, object]]) -> str:
    """`N=256 or 4096, L=0.1`."""
    by_name = grouped((pair for each in settings for pair in each.items()), lambda pair: pair[0])
    taken = {
        name: series((plain(value) for _, value in pairs), " or ", _MOST_VALUES) for name, pairs in by_name.items()
    }
    return ", ".join(f"{name}={values}" for name, values in taken.items()) or "none"
