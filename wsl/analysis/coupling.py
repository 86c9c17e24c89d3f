"""The coupling factor of Varga, Şekercioğlu and Egan, with Lencse and Varga's reading of it."""

import importlib.util
import math
from collections.abc import Mapping
from dataclasses import replace

from wsl.analysis.record import Coupling, Link, Verdict
from wsl.analysis.running import Runner
from wsl.analysis.splitting import Parts
from wsl.base.errors import WslError
from wsl.base.settings import Progress, RunSettings, Silent
from wsl.language import parse

CHANNELS_NAMED = 5
# Each window of this workload holds one event, which came from the other LP.
PING_PONG = """
SimObject Server { SimModel Synthetic { Output 1; Population 1; } }
SimObject Returner { SimModel Synthetic { Output 1; } }
NetList { Server a on 0; Returner b on 1; a -> b; b -> a; }
"""
WINDOWS, LONG_ENOUGH_SECONDS, REPEATS = (20, 200, 2000, 20_000, 100_000), 0.025, 3
MPI_WINDOWS = 2000
_VERDICTS: tuple[tuple[float, Verdict], ...] = ((100, "good"), (10, "fair"), (1, "poor"), (0, "none"))


def coupling_factor(lookahead: float, event_density: float, latency: float, events_per_second: float) -> float:
    """λ = LE / (τP): the events that an LP can handle ahead, over those it could handle while a message travels."""
    return lookahead * event_density / (latency * events_per_second)


def coupling(parts: Parts, density: float, events_per_second: float, latencies: Mapping[str, float]) -> Coupling:
    links = {}
    for name, latency in latencies.items():
        factor = coupling_factor(parts.lookahead, density, latency, events_per_second)
        links[name] = Link(
            latency_seconds=latency,
            coupling_factor=_finite(factor),
            per_lp=_finite(factor / parts.count),
            verdict=next(verdict for least, verdict in _VERDICTS if factor / parts.count >= least),
        )
    return Coupling(
        lps=parts.count,
        lookahead=_finite(parts.lookahead),
        event_density=density,
        events_per_second=events_per_second,
        links=links,
        limiting_channels=[parts.describe_channel(int(channel)) for channel in parts.tightest[:CHANNELS_NAMED]],
        limiting_channel_count=len(parts.tightest),
    )


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None


def thread_latency(progress: Progress) -> float:
    """The time of an `lbts` window that passes one event.

    Threads take milliseconds to start, so the runs grow until that is little. The quickest is the least disturbed.
    """
    runner, workload = Runner(RunSettings(workers=2), progress), parse(PING_PONG)
    for windows in WINDOWS:
        runs = (runner.run(replace(workload, end_time=windows + 1), "lbts") for _ in range(REPEATS))
        seconds = min(result.run_seconds or 0.0 for result in runs)
        if seconds > LONG_ENOUGH_SECONDS:
            break
    return seconds / windows


def mpi_latency(progress: Progress) -> float | None:
    """The same between two ranks, wherever the launcher puts them. None without MPI."""
    if importlib.util.find_spec("mpi4py") is None:
        return None
    progress.stage("Timing MPI")
    try:
        runner = Runner(RunSettings(workers=1, ranks=2), Silent())
        return (runner.run(parse(PING_PONG, end_time=MPI_WINDOWS + 1), "lbts").run_seconds or 0.0) / MPI_WINDOWS
    except WslError as error:
        progress.warn(f"MPI's latency is not measured: {str(error).splitlines()[0]}")
        return None
