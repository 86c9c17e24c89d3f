"""What a comparison shows, in sentences: who is fastest where, whether to believe it, and what to beware of."""

from collections import Counter
from collections.abc import Callable
from functools import partial
from math import inf, prod
from statistics import fmean

from wsl.base.diagnostics import counted
from wsl.base.result import Result
from wsl.experiments.comparison import Comparison, Point, grouped
from wsl.experiments.experiment import BASELINE
from wsl.experiments.wording import joined, percent, plain, rounded, scaled, series
from wsl.report.document import Paragraph

NOISY_SPREAD = 0.1  # The relative standard deviation of a cell's rates.
_BRIEF_SECONDS = 0.02
_COARSE_MS, _IDLE_SHARE = 0.04, 0.75  # With so much work per event, a quiet sequential run does little else.
_UNEVEN_LOAD = 1.5  # The busiest worker's share, over an even one.
_MOST_TIES, _MOST_EXPLAINED = 2, 7
_LOSSES = {"kernel": "the kernel", "waiting": "waiting", "undone": "work undone"}


def fastest(comparison: Comparison) -> list[Paragraph]:
    """A target is called fastest only where it is ahead of all others by more than noise."""
    points = [point for point in comparison.points if point.ranking]
    if not points:
        return [Paragraph("No run gave a time that can be used.", "bad")]
    if len(comparison.points) == 1:
        return [Paragraph(_fastest_at_one_point(comparison, points[0]))]
    name = partial(comparison.label, sized=True)
    order = list(dict.fromkeys(map(name, comparison.cells)))
    if len(order) == 1:
        rates = [point.ranking[0][1].mean.value for point in points]
        return [Paragraph(f"{order[0]} committed {_from_to(rates, scaled)} events a second.")]

    def where(among: list[Point]) -> str:
        if len(among) == len(comparison.points):
            return "at every point"
        return f"at {len(among)} of {len(comparison.points)} points: {_region(comparison, among)}"

    wins = grouped(
        (each for each in points if len(each.leaders) == 1), lambda each: (name(each.leaders[0]), _verb(each))
    )
    by_size = sorted(wins.items(), key=lambda entry: -len(entry[1]))
    texts = [f"{label} {verb} {where(won)}." for (label, verb), won in by_size]
    tied = [point for point in points if len(point.leaders) > 1]
    ties = grouped(tied, lambda point: joined(sorted(map(name, point.leaders), key=order.index)))
    if len(ties) > _MOST_TIES:
        texts.append(f"The lead is shared, within noise, {where(tied)}.")
    else:
        texts += [f"{labels} share the lead, within noise, {where(shared)}." for labels, shared in ties.items()]
    return list(map(Paragraph, texts))


def _verb(point: Point) -> str:
    if point.lead is None:
        return "alone gave a usable time"
    return "is fastest" if point.lead.factor else "had the highest rate"


def _fastest_at_one_point(comparison: Comparison, point: Point) -> str:
    (_, rate), *others = point.ranking
    labels = [comparison.label(leader, sized=True) for leader in point.leaders]
    if not others:
        return f"{labels[0]} committed {scaled(rate.mean.value)} events a second."
    rates = [each.mean.value for leader, each in reversed(point.ranking) if leader in point.leaders]
    speedups = [speedup.value for leader in reversed(point.leaders) if (speedup := point.speedup(leader))]
    text = f"{joined(labels)} share the lead, within noise" if len(labels) > 1 else f"{labels[0]} {_verb(point)}"
    if len(labels) == len(point.cells) > 2:
        text = f"All {len(labels)} targets are within noise of the highest rate"
    text += f", at {_from_to(rates, scaled)} events a second"
    if speedups and all(leader.first.target != BASELINE for leader in point.leaders):
        text += f", {_from_to(speedups, rounded)} times {BASELINE}"
    return text + "."


def _from_to(values: list[float], spell: Callable[[float], str]) -> str:
    return " to ".join(dict.fromkeys([spell(min(values)), spell(max(values))]))


def losses(comparison: Comparison) -> list[Paragraph]:
    """What each target spent most on, besides the objects' work."""
    by_label = grouped((cell for cell in comparison.cells if cell.time_shares), comparison.label)
    if not 0 < len(by_label) <= _MOST_EXPLAINED:
        return []
    found: dict[str, list[str]] = {}
    for label, cells in by_label.items():
        shares = {part: fmean(cell.time_shares[part] for cell in cells) for part in _LOSSES}
        part = max(shares, key=shares.__getitem__)
        found.setdefault(_LOSSES[part], []).append(f"{label} ({percent(shares[part])})")
    parts = "; ".join(f"{loss} for {joined(labels, _MOST_EXPLAINED)}" for loss, labels in found.items())
    averaged = ", on average over the points," * (len(comparison.points) > 1)
    return [Paragraph(f"Besides the objects' work, the largest share of time{averaged} went to {parts}.")]


def twins(comparison: Comparison) -> list[Paragraph]:
    by_label = grouped(comparison.twin_pairs, lambda pair: comparison.label(pair[0]))
    ratios = {
        label: _from_to([twin.rate.over(real.rate).value for real, twin in pairs if real.rate and twin.rate], rounded)
        for label, pairs in by_label.items()
    }
    parts = (f"{ratio} under {label}" for label, ratio in ratios.items())
    found = [twin.rate.over(real.rate) for real, twin in comparison.twin_pairs if real.rate and twin.rate]
    differing = sum(ratio.surely_above(1) or ratio.surely_below(1) for ratio in found)
    noise = f" They differ by more than noise in {differing or 'none'} of {counted(len(found), 'comparison')}."
    text = f"The twin's commit rate over the real model's is {joined(parts)}." if found else ""
    return [Paragraph(text + noise * any(ratio.factor for ratio in found))] if found else []


def _region(comparison: Comparison, points: list[Point]) -> str:
    """The points, by their values on each axis where that is exact, and else one by one."""

    def values(among: list[Point], axis: str) -> list[str]:
        return list(dict.fromkeys(plain(point.values.get(axis)) for point in among))

    taken = {axis: values(points, axis) for axis in comparison.axes}
    if prod(map(len, taken.values())) != len(points):
        return series((point.label for point in points), "; ")

    def spelled(found: list[str], axis: str) -> str:
        swept = [point.values.get(axis) for point in comparison.points]
        numbers = sorted({each for each in swept if isinstance(each, int | float)})
        rising = list(map(plain, numbers))
        start = rising.index(found[0]) if found[0] in rising else 0
        if len(found) > 2 and rising[start : start + len(found)] == found:
            return f"{found[0]} to {found[-1]}"
        return series(found, " or ", most=8)

    narrowed = {axis: found for axis, found in taken.items() if len(found) < len(values(comparison.points, axis))}
    return " and ".join(f"{axis}={spelled(found, axis)}" for axis, found in narrowed.items())


def verification(comparison: Comparison) -> list[Paragraph]:
    verdicts = Counter(run.study.verdict for run in comparison.runs)
    total = len(comparison.runs)
    if verdicts["verified"] == total:
        subject = f"All {total:,} runs were" if total > 1 else "The run was"
        return [Paragraph(f"{subject} verified: the same committed events and digest as {BASELINE}.", "good")]

    def which(verdict: str) -> str:
        cells = (cell for cell in comparison.cells if any(run.study.verdict == verdict for run in cell.runs))
        return series(map(comparison.where, cells), "; ", most=3)

    paragraphs = [Paragraph(f"Verified against {BASELINE}: {verdicts['verified']:,} of {counted(total, 'run')}.")]
    if count := verdicts["wrong"]:
        text = f"WRONG, and left out of the averages: {counted(count, 'run')} whose digest or figures differ"
        paragraphs.append(Paragraph(f"{text} ({which('wrong')}).", "bad"))
    if count := verdicts["failed"]:
        paragraphs.append(Paragraph(f"Failed: {counted(count, 'run')} ({which('failed')}).", "bad"))
    if count := verdicts["unverified"]:
        text = f"Averaged without proof: {counted(count, 'run')} that could not be checked ({which('unverified')})."
        reasons = (run.study.reason for run in comparison.runs if run.study.verdict == "unverified")
        paragraphs.append(Paragraph(f"{text} {series(filter(None, reasons), ' ', most=2)}".strip(), "warning"))
    return paragraphs


def _not_interleaved(comparison: Comparison) -> list[str]:
    places: dict[str, list[Point]] = {}
    for point in comparison.points:
        for index, group in enumerate(point.sittings[1:], start=1):
            earlier = [cell for each in point.sittings[:index] for cell in each]
            count, runs = max(group[0].runs_apart_from(each[0]) for each in point.sittings[:index]), len(group[0].runs)
            sides = (joined(map(comparison.label, cells), most=8) for cells in (group, earlier))
            text = " against ".join(sides) + f", in {count} of {runs} runs" * (count < runs)
            places.setdefault(text, []).append(point)
    return [
        text if len(found) == len(comparison.points) else f"{text}, at {_region(comparison, found)}"
        for text, found in places.items()
    ]


def _cores(result: Result) -> float:
    """Of all its hosts."""
    return round(sum(rank.cores for rank in result.per_rank), 6) or result.machine.cores or inf


def cautions(comparison: Comparison) -> list[Paragraph]:
    cells = [cell for cell in comparison.cells if cell.kept]
    experiment = comparison.manifest.experiment if comparison.manifest else {}
    precision, most = experiment.get("precision"), experiment.get("max_repetitions", 0)
    kinds = {
        "Not interleaved: {}. They were measured at different times, so a change in the machine's speed would fall"
        " on one side. --fresh measures all in turn.": _not_interleaved(comparison),
        f"The precision of {100 * (precision or 0):g}% was not reached in {most:,} repetitions for {{}}.": [
            comparison.where(cell)
            for cell in cells
            if precision and cell.rate and not cell.rate.mean.is_within(precision)
            if any(run.study.repetition + 1 == most for run in cell.runs)
        ],
        f"Noisy: the rate's standard deviation was above {NOISY_SPREAD:.0%} for {{}}. "
        "Use a quiet machine, longer runs or more repetitions.": [
            comparison.where(cell) for cell in cells if cell.rate and cell.rate.spread > NOISY_SPREAD
        ],
        "Workers exceeded cores for {}. These runs measure time-sharing, not parallel speed.": [
            comparison.label(cell, sized=True) + (f", counting its {counted(extra, 'extra thread')}" if extra else "")
            for cell in cells
            if cell.threads + (extra := cell.first.extra_threads * cell.first.ranks) > _cores(cell.first)
        ],
        f"Runs took under {_BRIEF_SECONDS * 1000:.0f} ms for {{}}, so starting up weighs heavily in them.": [
            comparison.where(cell)
            for cell in cells
            if (seconds := cell.mean("run_seconds")) and seconds.value < _BRIEF_SECONDS
        ],
        "The machine may have been busy: the declared work accounts for only {}.": [
            f"{percent(cell.useful_share)} of the time of {comparison.where(cell)}"
            for cell in cells
            if cell.first.target == BASELINE and cell.granularity >= _COARSE_MS and cell.useful_share < _IDLE_SHARE
        ],
        "Uneven load: one worker committed {}.": [
            f"{percent(max(cell.load_shares))} of the events for {comparison.where(cell)}"
            for cell in cells
            if cell.load_shares and max(cell.load_shares) * len(cell.load_shares) > _UNEVEN_LOAD
        ],
        "Real objects were interpreted, not compiled, for {}.": [cell.name for cell in cells if cell.first.interpreted],
    }
    texts = [
        text.format(series(found, "; ", most=12 if text.startswith("Not inter") else 3))
        for text, found in kinds.items()
        if found
    ]
    if any(len(cell.kept) == 1 for cell in cells):
        texts.append("Figures from a single run have no confidence interval.")
    for point in comparison.points:
        if len({frozenset(cell.first.workload.descriptions.items()) for cell in point.cells if cell.kept}) > 1:
            texts.append("The targets ran different descriptions of the objects. Compare them with prefer: synthetic.")
            break
    if comparison.manifest and len(comparison.runs) < comparison.manifest.runs:
        texts.append(f"This covers {len(comparison.runs):,} of the study's {comparison.manifest.runs:,} runs.")
    return [Paragraph(text, "warning") for text in texts]
