"""What a report says of a workload, noted when a study begins so that reporting never needs the workload."""

from collections.abc import Iterable, Sequence

import numpy as np
from pydantic import Field

from wsl.base.result import Record
from wsl.base.settings import Prefer
from wsl.experiments.shape import Shape, Sketch, shape
from wsl.language.blocks import PYTHON_TAGS
from wsl.language.objects import Distribution, Real, Synthetic
from wsl.language.workload import UNPLACED, Workload

_MOST_NOTATIONS = 4

Span = tuple[float, float]  # The least and the greatest.


class Profile(Record):
    objects: int
    channels: int
    group_channels: int
    sources: int
    sinks: int
    logical_processes: int | None
    placed: int
    end_time: float | None
    ticks_per_unit: float
    lookahead: float | None  # The least of any channel, in units.
    real_objects: int  # What follows covers the synthetic ones only.
    initial_events: int
    spans: dict[str, Span]  # By the name of an attribute of `Synthetic`.
    delays: list[str]
    routing: list[str]
    sketch: Sketch | None = None
    shape: Shape | None = None
    real_spans: dict[str, Span] = Field(default_factory=dict)  # Bytes of real objects' state_size and event_size.


def synthetic_models(workload: Workload, prefer: Prefer) -> list[Synthetic | None]:
    """Per type: its synthetic description, if that is what the baseline runs."""
    chosen = (kind.description(("sequential", "python"), prefer) for kind in workload.types)
    return [model if isinstance(model, Synthetic) else None for model in chosen]


def mean_granularity(workload: Workload, prefer: Prefer, events: Sequence[int] | None) -> float | None:
    """Milliseconds of work per event, given each object's events. Real objects do not declare theirs."""
    models = synthetic_models(workload, prefer)
    per_object = np.array([model.granularity if model else np.nan for model in models])[workload.type_of]
    if not len(per_object) or np.isnan(per_object).any():
        return None
    return float(f"{np.average(per_object, weights=events if events and any(events) else None):.9g}")


def profile(workload: Workload, prefer: Prefer) -> Profile:
    counts = np.bincount(workload.type_of, minlength=len(workload.types)).tolist()
    chosen = zip(workload.types, synthetic_models(workload, prefer), counts, strict=True)
    used = [(model or kind.reals[0], count) for kind, model, count in chosen if count]
    synthetic = [model for model, _ in used if isinstance(model, Synthetic)]
    senders = [model for model in synthetic if model.outputs]
    ticks = [least for model, _ in used if model.outputs for least in model.lookaheads(workload.ticks_per_unit)]
    attributes = ("granularity", "event_size", "state_size", "file_input", "file_output")
    values = {name: [getattr(model, name) for model in synthetic] for name in attributes}
    reals = [model for model, _ in used if isinstance(model, Real) and model.tag in PYTHON_TAGS]
    sizes = {
        "state_size": [sum(field.size for field in model.state_fields) for model in reals],
        "event_size": [sum(field.size for field in model.event_fields) for model in reals if model.event_fields] or [0],
    }
    return Profile(
        objects=workload.object_count,
        channels=len(workload.channel_first),
        group_channels=int((workload.channel_size > 1).sum()),
        sources=sum(count for model, count in used if not model.input),
        sinks=sum(count for model, count in used if not model.outputs),
        logical_processes=workload.logical_processes,
        placed=int((workload.placement != UNPLACED).sum()),
        end_time=workload.end_time,
        ticks_per_unit=workload.ticks_per_unit,
        lookahead=min(ticks) / workload.ticks_per_unit if ticks else None,
        real_objects=sum(count for model, count in used if not isinstance(model, Synthetic)),
        initial_events=sum(model.population * count for model, count in used if isinstance(model, Synthetic)),
        spans={name: (min(found), max(found)) for name, found in values.items() if found},
        delays=_few(_notation(delay) for model in senders for delay in model.delays),
        routing=_few(map(_routing, senders)),
        shape=shape(workload),
        real_spans={name: (min(found), max(found)) for name, found in sizes.items() if reals},
    )


def _notation(distribution: Distribution) -> str:
    text = f"{distribution.kind.name}({', '.join(f'{value:.12g}' for value in distribution.parameters)})"
    return f"{text} + {distribution.shift:.12g}" if distribution.shift else text


def _routing(model: Synthetic) -> str:
    if model.distribution is None:
        return "every channel fires"
    if model.channel_intervals is None:
        return "one channel, chosen uniformly"
    lists = [
        " ".join(f"[{low:.12g}, {high:.12g})" for low, high in intervals) for intervals in model.channel_intervals[:3]
    ]
    return f"{_notation(model.distribution)} in {' | '.join(lists)}" + (" | ..." if model.outputs > 3 else "")


def _few(texts: Iterable[str]) -> list[str]:
    distinct = list(dict.fromkeys(texts))
    left_out = len(distinct) - _MOST_NOTATIONS
    return distinct[:_MOST_NOTATIONS] + [f"{left_out:,} more"] * (left_out > 0)
