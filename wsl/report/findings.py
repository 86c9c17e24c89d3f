"""What a comparison shows, in sentences: who is fastest where, whether to believe it, and what to beware of."""

from collections import Counter
from math import inf, prod

from wsl.base.diagnostics import counted
from wsl.experiments.comparison import Comparison, Point, grouped
from wsl.experiments.experiment import BASELINE
from wsl.experiments.wording import percent, plain, rounded, series
from wsl.report.document import Paragraph

NOISY_SPREAD = 0.1  # The relative standard deviation of a cell's rates.
_BRIEF_SECONDS = 0.02
_COARSE_MS, _IDLE_SHARE = 0.04, 0.75  # With so much work per event, a quiet sequential run does little else.
_UNEVEN_LOAD = 1.5  # The busiest worker's share, over an even one.


def fastest(comparison: Comparison) -> list[Paragraph]:
    points = [point for point in comparison.points if point.ranking]
    if not points:
        return [Paragraph("No run gave a time that can be used.", "bad")]
    if len(comparison.points) == 1:
        return [Paragraph(_fastest_at_one_point(comparison, points[0]))]
    wins = grouped(points, lambda point: comparison.label(point.ranking[0][0], sized=True))
    paragraphs = []
    for label, won in sorted(wins.items(), key=lambda entry: -len(entry[1])):
        if len(won) == len(comparison.points):
            text = f"{label} is fastest at every point."
        else:
            text = f"{label} is fastest at {len(won)} of {len(comparison.points)} points: {_region(comparison, won)}."
        if close := sum(point.is_close for point in won):
            text += f" Its lead is within noise at {counted(close, 'point')}."
        paragraphs.append(Paragraph(text))
    return paragraphs


def _fastest_at_one_point(comparison: Comparison, point: Point) -> str:
    (cell, rate), *others = point.ranking
    label = comparison.label(cell, sized=True)
    if not others:
        return f"{label} committed {rounded(rate.mean.value)} events a second."
    text = f"{label} is fastest, at {rounded(rate.mean.value)} events a second"
    if cell.first.target != BASELINE and (speedup := point.speedup(cell)):
        text += f", {rounded(speedup.value)} times {BASELINE}"
    if point.is_close:
        text += f". Its lead over {comparison.label(others[0][0], sized=True)} is within noise"
    return text + "."


def _region(comparison: Comparison, points: list[Point]) -> str:
    """The points, by their values on each axis where that is exact, and else one by one."""

    def values(among: list[Point], axis: str) -> list[str]:
        return list(dict.fromkeys(plain(point.values.get(axis)) for point in among))

    taken = {axis: values(points, axis) for axis in comparison.axes}
    if prod(map(len, taken.values())) != len(points):
        return series((point.label for point in points), "; ")
    narrowed = {axis: found for axis, found in taken.items() if len(found) < len(values(comparison.points, axis))}
    return " and ".join(f"{axis}={' or '.join(found)}" for axis, found in narrowed.items())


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
        paragraphs.append(Paragraph(text, "warning"))
    return paragraphs


def cautions(comparison: Comparison) -> list[Paragraph]:
    cells = [cell for cell in comparison.cells if cell.kept]
    kinds = {
        f"Noisy: the rate's standard deviation was above {NOISY_SPREAD:.0%} for {{}}. "
        "Use a quiet machine, longer runs or more repetitions.": [
            comparison.where(cell) for cell in cells if cell.rate and cell.rate.spread > NOISY_SPREAD
        ],
        "Workers exceeded cores for {}. These runs measure time-sharing, not parallel speed.": [
            comparison.label(cell, sized=True) + (f", counting its {counted(extra, 'extra thread')}" if extra else "")
            for cell in cells
            if cell.threads + (extra := cell.first.extra_threads * cell.first.ranks) > (cell.first.machine.cores or inf)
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
    texts = [text.format(series(found, "; ", most=3)) for text, found in kinds.items() if found]
    if any(len(cell.kept) == 1 for cell in cells):
        texts.append("Figures from a single run have no confidence interval.")
    for point in comparison.points:
        if len({frozenset(cell.first.workload.descriptions.items()) for cell in point.cells if cell.kept}) > 1:
            texts.append("The targets ran different descriptions of the objects. Compare them with prefer: synthetic.")
            break
    if comparison.manifest and len(comparison.runs) < comparison.manifest.runs:
        texts.append(f"This covers {len(comparison.runs):,} of the study's {comparison.manifest.runs:,} runs.")
    return [Paragraph(text, "warning") for text in texts]
