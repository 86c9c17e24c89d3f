"""The six classes of factor behind a simulator's performance (the PSAF paper's Fig. 2), as far as they are known."""

from collections.abc import Callable, Iterable, Iterator, Mapping

from wsl.base.diagnostics import counted
from wsl.base.result import Result
from wsl.base.sizes import size
from wsl.experiments.comparison import Comparison, grouped
from wsl.experiments.profile import Profile
from wsl.experiments.wording import NOT_REPORTED, plain, rounded, series
from wsl.report.document import Row, Table

Factors = dict[str, str | list[str]]  # A list has a row for each item.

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
_COMMUNICATION = {"network_latency": "Network latency", "interface": "Interface", "blocking": "Blocking or not"}
_SOFTWARE = {"language": "Coding language", "compiler": "Compiler optimisations"}


def factors(comparison: Comparison) -> Table:
    results = [result for cell in comparison.cells for result in cell.kept or [cell.first]]
    machines = [result.machine for result in results]
    lookaheads = (entry.profile.lookahead for entry in comparison.entries)
    versions = (f"{name} {version}" for machine in machines for name, version in machine.versions.items())
    work_rates = (f"{rounded(machine.work_rate)} turns a millisecond" for machine in machines if machine.work_rate)
    classes: dict[str, Factors] = {
        "Workload": _workload(comparison, results),
        "Protocol": {
            "Least lookahead": _values(lookaheads),
            **_declared(comparison, _PROTOCOL),
            "Options as run": _per_target(comparison, lambda own: _taken(result.options for result in own)),
        },
        "Simulation engine": {
            **_declared(comparison, _ENGINE),
            "Ticks per time unit": _values(f"{entry.profile.ticks_per_unit:,.12g}" for entry in comparison.entries),
            "Partitioner": _values(result.partition for result in results),
        },
        "Communication": {
            **_declared(comparison, _COMMUNICATION),
            "MPI ranks": _values(result.ranks for result in results),
        },
        "Software": {
            "Operating system": _values(machine.os for machine in machines),
            **_declared(comparison, _SOFTWARE),
            "Versions": series(versions, most=50),
        },
        "Hardware": {
            "Processor": _values(machine.cpu for machine in machines),
            "Usable cores": _values(machine.cores for machine in machines),
            "Processor speed, on the work loop": series(work_rates),
            "Memory": series(size(machine.memory_bytes) for machine in machines if machine.memory_bytes),
            "Memory and cache latency": "",
        },
    }
    return Table(["Factor", "Value"], [(name, list(_rows(found))) for name, found in classes.items()])


def _rows(found: Factors) -> Iterator[Row]:
    for name, value in found.items():
        for index, line in enumerate([value] if isinstance(value, str) else value):
            yield ["" if index else name, line or NOT_REPORTED]


def _values(values: Iterable[object]) -> str:
    """The distinct values that something took."""
    return series((plain(value) for value in values if value is not None and value != ""), "; ", _MOST_VALUES)


def _workload(comparison: Comparison, results: list[Result]) -> Factors:
    profiles = [entry.profile for entry in comparison.entries]
    workloads = [result.workload for result in results]

    def profiled(describe: Callable[[Profile], object]) -> str:
        return _values(map(describe, profiles))

    def synthetic(describe: Callable[[Profile], object]) -> str:
        text = _values(describe(profile) for profile in profiles if profile.spans)
        partly = any(profile.real_objects for profile in profiles)
        return f"{text} (synthetic objects only)" if text and partly else text

    def span(profile: Profile, attribute: str) -> str:
        return " to ".join(dict.fromkeys(map(plain, profile.spans[attribute])))

    return {
        "Workload": _values(f"{workload.name} (SHA-256 {workload.hash[:12]})" for workload in workloads),
        "Parameters": _taken(workload.parameters for workload in workloads),
        "Simulation objects": _values(f"{workload.objects:,}" for workload in workloads),
        "Descriptions run": _values(tag for workload in workloads for tag in workload.descriptions.values()),
        "Network topology": profiled(_topology),
        "Granularity, ms per event": synthetic(lambda profile: span(profile, "granularity")),
        "State size, bytes": synthetic(lambda profile: span(profile, "state_size")),
        "Event size, bytes": synthetic(lambda profile: span(profile, "event_size")),
        "File input, bytes per event": synthetic(lambda profile: span(profile, "file_input")),
        "File output, bytes per event": synthetic(lambda profile: span(profile, "file_output")),
        "Initial event population": synthetic(lambda profile: f"{profile.initial_events:,}"),
        "Event probability": synthetic(lambda profile: ", or ".join(profile.routing)),
        "Event delay": synthetic(lambda profile: ", ".join(profile.delays)),
        "Initial configuration": profiled(_placement),
        "End time": _values("none" if workload.end_time is None else workload.end_time for workload in workloads),
        "Seeds": _values(result.seed for result in results),
        "Committed events": _values(f"{count:,}" for result in results if (count := result.committed_events)),
        "Processors (workers x ranks)": _values(sorted(cell.threads for cell in comparison.cells)),
    }


def _topology(profile: Profile) -> str:
    groups = f" ({profile.group_channels:,} to groups)" if profile.group_channels else ""
    ends = f"{counted(profile.sources, 'source')}, {counted(profile.sinks, 'sink')}"
    return f"{counted(profile.channels, 'channel')}{groups}, {ends}"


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


def _declared(comparison: Comparison, titles: dict[str, str]) -> Factors:
    said = comparison.manifest.targets if comparison.manifest else {}

    def lookup(key: str) -> Callable[[list[Result]], str]:
        return lambda results: said.get(results[0].target, {}).get(key, NOT_REPORTED)

    return {title: _per_target(comparison, lookup(key)) for key, title in titles.items()}


def _per_target(comparison: Comparison, describe: Callable[[list[Result]], str]) -> list[str]:
    """One line if all targets agree, and else one for each group that does."""
    by_name = grouped(comparison.cells, lambda cell: cell.name)
    texts = {name: describe([cell.first for cell in cells]) for name, cells in by_name.items()}
    alike = grouped(texts, texts.__getitem__)
    return [f"{', '.join(names)}: {text}" if len(alike) > 1 else text for text, names in alike.items()]
