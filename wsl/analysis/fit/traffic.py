"""What a sequential run's objects send, and when."""

import numpy as np

from wsl.analysis.jit import Floats, Ints
from wsl.analysis.running import Sampler
from wsl.language.objects import Distribution, Kind
from wsl.language.workload import Workload
from wsl.launch.tracing.tap import Notes
from wsl.launch.tracing.timer import processing_seconds

MOST_EVENTS = 30_000_000  # Nine bytes each.
DIGITS = 5
_NANOSECOND = 1e-9


def rounded(value: float) -> float:
    return float(f"{value:.{DIGITS}g}")


class Times:
    """Running statistics of many series of simulated times."""

    def __init__(self, series: int, ticks_per_unit: float) -> None:
        self._unit = ticks_per_unit
        self.count = np.zeros(series, np.int64)
        self.total, self._squares, self._most = np.zeros((3, series))
        self._least = np.full(series, np.inf)

    def add(self, series: Ints, ticks: Ints) -> None:
        times = ticks / self._unit
        np.add.at(self.count, series, 1)
        np.add.at(self.total, series, times)
        np.add.at(self._squares, series, times * times)
        np.minimum.at(self._least, series, times)
        np.maximum.at(self._most, series, times)

    @property
    def slack(self) -> Floats:
        """Each series' total, beyond what its least time accounts for."""
        return np.maximum(self.total - self.count * np.where(self.count, self._least, 0), 0)

    def fitted(self, series: Ints, stretch: float = 1.0) -> Distribution | None:
        """A distribution with the least and the mean of these series, and the nearest spread. None if they are empty.

        `stretch` scales the part above the least, which leaves the lookahead as it is.
        """
        count = int(self.count[series].sum())
        if count == 0:
            return None
        least, mean = float(self._least[series].min()), float(self.total[series].sum()) / count
        if self._most[series].max() == least:
            return Distribution(Kind.CONSTANT, (least,))
        deviation = max(float(self._squares[series].sum()) / count - mean * mean, 0.0) ** 0.5
        least = 0.0 if least < 1e-3 * mean else least
        excess, spread = (mean - least) * stretch, deviation * stretch
        # Deviation over excess is 1 for an exponential, and 0.58 for a uniform distribution from the least.
        if spread > 0.79 * excess:
            return Distribution(Kind.EXPONENTIAL, (rounded(excess),), least)
        if spread > 0.4 * excess:
            return Distribution(Kind.UNIFORM, (0.0, rounded(2 * excess)), least)
        return Distribution(Kind.NORMAL, (rounded(excess), rounded(spread)), least)


class Traffic(Sampler):
    """An object has an outlet for each of its channels, and a last one for what it schedules for itself."""

    def __init__(self, workload: Workload, events_per_object: Ints) -> None:
        super().__init__(MOST_EVENTS)
        objects, unit = workload.object_count, workload.ticks_per_unit
        self.workload = workload
        self.first_outlet = workload.channel_start + np.arange(objects + 1)
        self.delays = Times(int(self.first_outlet[-1]), unit)
        self.initial, self.durations = Times(objects, unit), Times(objects, unit)
        self.seconds, self._log_seconds = np.zeros((2, objects))
        self.senders = np.zeros(objects, np.int64)  # Events that sent anything.
        self.last_tick = np.zeros(objects, np.int64)
        room = np.minimum(events_per_object, MOST_EVENTS)
        self._first_event = np.cumsum(room) - room
        self._ends, self._has_sent = np.zeros(room.sum(), np.int64), np.zeros(room.sum(), bool)

    @property
    def events(self) -> Ints:
        return self.durations.count

    @property
    def span(self) -> float:
        return float(self.last_tick.max()) / self.workload.ticks_per_unit

    def outlets(self, instances: Ints) -> Ints:
        """A row for each of these instances, which have one type."""
        count = self.first_outlet[instances[0] + 1] - self.first_outlet[instances[0]]
        outlets: Ints = self.first_outlet[instances][:, None] + np.arange(count)
        return outlets

    def typical_seconds(self, instances: Ints) -> Floats:
        """The geometric mean of each one's events, which an interruption by another program hardly moves."""
        return np.exp(self._log_seconds[instances] / np.maximum(self.events[instances], 1)) * _NANOSECOND

    def keep(self, worker: int, notes: Notes) -> None:
        objects, starts = notes["object"].copy(), notes["start"].copy()
        self._ends[self._first_event[objects] + notes["index"]] = notes["end"]
        self.durations.add(objects, notes["end"] - starts)
        seconds = processing_seconds(notes)
        np.add.at(self.seconds, objects, seconds)
        np.add.at(self._log_seconds, objects, np.log1p(seconds / _NANOSECOND))
        np.maximum.at(self.last_tick, objects, starts)
        caused = notes["cause_index"] >= 0
        self.initial.add(objects[~caused], starts[~caused])
        senders, channels = notes["cause_object"][caused], notes["channel"][caused]
        causes = self._first_event[senders] + notes["cause_index"][caused]
        outlets = self.first_outlet[senders + (channels < 0)] + channels
        self.delays.add(outlets, starts[caused] - self._ends[causes])
        causes, places = np.unique(causes, return_index=True)
        np.add.at(self.senders, senders[places[~self._has_sent[causes]]], 1)
        self._has_sent[causes] = True
