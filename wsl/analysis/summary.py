"""An analysis in words, for the terminal and the page."""

from collections.abc import Iterator

from wsl.analysis.record import Analysis, Coupling, HorizonBound, Verdict
from wsl.base.diagnostics import counted
from wsl.experiments.wording import duration, rounded, scaled, series

Row = tuple[str, str]

MOSTLY = 0.8
_VERDICTS: dict[Verdict, str] = {
    "good": "a good speedup is likely",
    "fair": "a fair speedup is possible",
    "poor": "expect little speedup",
    "none": "no speedup is possible",
}
_LINKS = {"threads": "threads", "mpi": "MPI", "given": "given latency"}
TERMS = {
    "speedup": "The sequential time over the parallel one.",
    "LP": "Logical process: the objects that one worker runs.",
    "lookahead": "The least simulated time before an event can affect another object.",
    "duration": "The simulated time that an event spans. Events whose spans overlap cannot affect each other.",
    "Horizon": "The kernel that runs overlapping events side by side. Its bound is the most that it could gain.",
    "greedy schedule": "A quick, valid schedule for Horizon: a free CPU takes the safe event that ends first.",
    "critical path": "The longest chain of events in which each needs the one before.",
    "null message": "A promise from one LP to another that no earlier event will come, as the cmb kernel sends.",
    "coupling factor": "λ = LE / (τP): the events that an LP can handle ahead, over those it could handle while a"
    " message travels. λ/N should be 100 or more for a good speedup, and below 1 there is none.",
}
_MEANINGS = {
    "events": "Those that were analysed.",
    "simulated time": "From the first one's start to the last one's.",
    "their work": "The time that they take one after another, without the kernel's.",
    "best schedule": "The shortest way found to run them under Horizon's rule.",
    "lower bound": "No schedule under that rule is shorter.",
    "events in order": "If each starts in its turn, as the kernel must, not knowing how long any takes.",
    "load relaxation": "A looser bound, in which CPUs may be overloaded for a while, but not on average.",
    "unlimited CPUs": "A looser bound, in which CPUs never run short.",
    "splits": "The stretches into which the events fall where none overlap. Each is scheduled alone.",
    "length": "No number of CPUs can take less.",
    "average parallelism": "All work over the critical path's: the greatest possible speedup.",
    "most on it": "The objects to make cheaper, or to divide.",
    "lookahead L": "The least delay of a channel between LPs.",
    "limited by": "The channels to lengthen, or to keep inside an LP.",
    "event density E": "How closely events follow each other.",
    "performance P": "The sequential rate.",
    **dict.fromkeys(_LINKS.values(), "τ is the time that a message takes, and N the number of LPs."),
}


def meaning(quantity: str) -> str:
    """Of a row of `sections`."""
    return _MEANINGS.get(quantity, "")


def recommendation(analysis: Analysis) -> str:
    best = analysis.recommended
    if best.target == "sequential":
        return f"Use sequential: on {counted(analysis.cpus, 'CPU')}, no parallel target is likely to gain much."
    return f"Use {best.target} with {best.workers:,} workers, for an estimated speedup of {rounded(best.speedup)}."


def bottleneck(analysis: Analysis, latency: float, busiest_share: float | None) -> str:
    """`busiest_share` is that of the work on the busiest LP, where there are LPs."""
    path, coupled, best = analysis.critical_path, analysis.coupling, analysis.recommended
    if best.speedup >= MOSTLY * analysis.cpus:
        return f"Only the number of CPUs holds it back: it has work for up to {path.useful_cpus:,}."
    if path.average_parallelism < MOSTLY * analysis.cpus or path.average_parallelism < 1.25:
        return (
            f"Its own dependencies hold it back: they allow a speedup of {rounded(path.average_parallelism)} at most."
            f" {path.objects[0].object} has {path.objects[0].share:.0%} of the critical path."
        )
    if coupled and busiest_share and 1 / busiest_share < MOSTLY * coupled.lps:
        return f"The partition holds it back: one of {coupled.lps:,} LPs has {busiest_share:.0%} of the work."
    if coupled and next(iter(coupled.links.values())).verdict != "good":
        where = f", on {coupled.limiting_channels[0]}" if coupled.limiting_channels else ""
        return f"Lookahead holds it back: it is {coupled.lookahead:g} between LPs{where}."
    mean = analysis.sequential_seconds / analysis.events
    if mean < 10 * latency:
        return f"Its events are too cheap: one takes {duration(mean)}, and a message {duration(latency)}."
    if coupled:
        return "Uneven work holds it back: from moment to moment, some LPs wait for others."
    return "Too few events overlap in simulated time. Longer durations would let more run side by side."


def sections(analysis: Analysis) -> Iterator[tuple[str, list[Row]]]:
    first, last = analysis.simulated_time
    events = f"{'the first ' * analysis.sampled}{analysis.events:,}, at {counted(analysis.objects, 'object')}"
    work = duration(analysis.sequential_seconds)
    if analysis.overhead_seconds:
        work += f", with {duration(analysis.overhead_seconds)} added to each event"
    yield analysis.name, [("events", events), ("simulated time", f"{first:g} to {last:g}"), ("their work", work)]
    title = f"Horizon's bound on {counted(analysis.cpus, 'CPU')}"
    if analysis.without_lookahead:
        yield f"{title}, with lookahead (the horizon kernel's rule)", list(_bounds(analysis, analysis))
    paper = analysis.without_lookahead or analysis
    yield f"{title}, without lookahead (the paper's rule: durations alone)", list(_bounds(analysis, paper))
    path = analysis.critical_path
    basis = "" if path.basis == "causes" else "; the trace has no causes, so any event that could be one counts"
    yield (
        "Critical path",
        [
            ("length", f"{duration(path.seconds)}, {counted(path.events, 'event')}{basis}"),
            (
                "average parallelism",
                f"{rounded(path.average_parallelism)}, so {counted(path.useful_cpus, 'useful CPU')}",
            ),
            ("most on it", ", ".join(f"{each.object} {each.share:.0%}" for each in path.objects[:4])),
        ],
    )
    if analysis.coupling:
        yield f"Coupling factor for {analysis.coupling.lps:,} LPs", list(_coupling(analysis.coupling))


def _bounds(analysis: Analysis, bound: HorizonBound) -> Iterator[Row]:
    def timed(seconds: float) -> str:
        return f"{duration(seconds)}, speedup {rounded(analysis.sequential_seconds / seconds if seconds else 1)}"

    upper, lower = bound.optimal_seconds, bound.lower_bound_seconds
    proof = "proven optimal" if bound.proven_optimal else f"within {100 * (upper / lower - 1):.2g}% of the optimum"
    yield "best schedule", f"{timed(upper)}, {proof}"
    yield "lower bound", timed(lower)
    yield "events in order", timed(bound.in_order_seconds)
    yield "load relaxation", timed(bound.load_relaxation_seconds)
    yield "unlimited CPUs", timed(bound.unlimited_cpus_seconds)
    dropped = f", with {counted(analysis.dropped_events, 'short event')} kept from the solver"
    yield "splits", f"{bound.splits:,}{dropped * bool(analysis.dropped_events)}"


def _coupling(coupled: Coupling) -> Iterator[Row]:
    lookahead = "unlimited, since no channel crosses" if coupled.lookahead is None else f"{coupled.lookahead:g}"
    yield "lookahead L", lookahead
    if coupled.limiting_channels:
        others = coupled.limiting_channel_count - 2
        yield "limited by", series(coupled.limiting_channels[:2]) + f" and {others:,} more" * (others > 0)
    yield "event density E", f"{scaled(coupled.event_density)} per unit of simulated time"
    yield "performance P", f"{scaled(coupled.events_per_second)} events a second"
    for name, link in coupled.links.items():
        factors = ""
        if link.coupling_factor is not None and link.per_lp is not None:
            factors = f", λ = {rounded(link.coupling_factor)}, λ/N = {rounded(link.per_lp)}"
        verdict = f"{_VERDICTS[link.verdict]} with null messages"
        yield _LINKS[name], f"τ = {duration(link.latency_seconds)}{factors}: {verdict}"


def forecast_table(analysis: Analysis) -> tuple[list[str], list[list[str]]]:
    """Headings, and a row for each target with a column for each number of workers."""
    parallel = [each for each in analysis.forecasts if each.workers > 1]
    counts = sorted({each.workers for each in parallel})
    speedups = {(each.target, each.workers): rounded(each.speedup) for each in parallel}
    targets = dict.fromkeys(each.target for each in parallel)
    rows = [[target, *(speedups.get((target, count), "-") for count in counts)] for target in targets]
    return ["Estimated speedup", *(f"{count:,}" + " workers" * (count == counts[0]) for count in counts)], rows
