"""Timers, queues and statistics, held to a plain reading of them and to models that do without."""

import itertools
import random
import runpy
import statistics
from collections import Counter, defaultdict, deque
from pathlib import Path
from types import SimpleNamespace

import networkx
import numpy as np
import pytest
from real_samples import run

import wsl

Juggler = runpy.run_path(str(Path(__file__).parent / "models" / "juggler.py"))["Juggler"]
WATCHDOG = Path(__file__).parents[1] / "cases" / "watchdog.wsl"


class Reading:
    """A simulator in which a timer's event is really taken back. It is also the `sim`."""

    def __init__(self, graph, salt, end_time, warm_up):
        self.graph, self.warm_up, self.now, self.depth, self.events = graph, warm_up, 0, -1, 0
        self.pending, self.sends, self.samples, self.reports = {}, Counter(), defaultdict(list), {}
        objects = [Juggler() for _ in graph]
        for self.index, each in enumerate(objects):
            vars(each).update(Salt=salt, story=0, jobs=deque(), lanes=[deque(), deque()], visits=np.ones((2, 3), int))
            each.initialize(self)
        while self.pending and (first := min(self.pending.items(), key=lambda entry: entry[1][:4]))[1][0] < end_time:
            self.now, self.depth, self.sender, _, self.index, self.timer, event = self.pending.pop(first[0])
            self.outputs, self.events = len(graph[self.index]), self.events + 1
            objects[self.index].execute(self, event)
        self.warm_up = 0
        for self.index, each in enumerate(objects):
            each.finalize(self)

    def post(self, target, delay, timer=-1):
        self.sends[self.index] += 1
        order = self.now + delay, 0 if delay else self.depth + 1, self.index, self.sends[self.index]
        self.pending[order if timer < 0 else (target, timer)] = (
            *order,
            target,
            timer,
            event := SimpleNamespace(weight=0),
        )
        return event

    def receiver(self, channel):
        return sorted(self.graph[self.index])[channel]

    def send(self, channel, delay):
        return self.post(self.receiver(channel), delay)

    def schedule(self, delay):
        return self.post(self.index, delay)

    def set_timer(self, k, delay):
        self.post(self.index, delay, k)

    def cancel_timer(self, k):
        self.pending.pop((self.index, k), None)

    def observe(self, name, value):
        if self.now >= self.warm_up:
            self.samples[name].append(float(value))

    def report(self, name, value):
        self.reports[name] = value


def juggling(seed, end_time=400):
    chance = random.Random(seed)
    graph = networkx.connected_watts_strogatz_graph(chance.randint(6, 16), 4, 0.5, seed=seed)
    salt, warm_up = chance.randrange(10**6), chance.randrange(50)
    workload = wsl.build(
        graph, Juggler, end_time=end_time, parameters={"Salt": salt}, warm_up=warm_up, ticks_per_unit=1
    )
    return workload, Reading(graph, salt, end_time, warm_up)


def committed(result):
    assert result.error is None
    names = "status", "digest", "committed_events", "last_event_tick", "reports", "statistics"
    return {name: getattr(result, name) for name in names}


@pytest.mark.parametrize("seed", range(3))
def test_they_match_a_plain_reading_under_rollback(seed):
    workload, reading = juggling(seed)
    plain = wsl.run(workload)
    assert (plain.committed_events, plain.processed_events) == (reading.events, reading.events)
    assert (plain.reports, plain.last_event_tick) == (reading.reports, reading.now)
    assert plain.statistics.keys() == reading.samples.keys()
    for name, values in reading.samples.items():
        expected = len(values), statistics.fmean(values), statistics.stdev(values), min(values), max(values)
        assert tuple(dict(plain.statistics[name]).values()) == pytest.approx(expected, rel=1e-12)
    for cancellation, checkpoint in itertools.product(("aggressive", "lazy"), (1, 5)):
        options = {"cancellation": cancellation, "checkpoint": checkpoint}
        for _ in range(100):  # Whether threads meet is the system's choice.
            result = wsl.run(workload, "timewarp", workers=2, options=options)
            assert committed(result) == committed(plain)
            assert result.processed_events == result.committed_events + result.kernel["undone_events"]
            if result.kernel["undone_events"] and (checkpoint == 1 or result.kernel["coasted_events"]):
                break
        else:
            raise AssertionError("no run rolled back")


def test_interpreted_and_traced_runs_agree(tmp_path):
    workload, reading = juggling(9, end_time=80)
    assert committed(wsl.run(workload, interpret=True)) == committed(wsl.run(workload, trace=tmp_path / "trace.csv"))
    assert len((tmp_path / "trace.csv").read_text().splitlines()) == 1 + reading.events


def test_the_watchdog_is_pointed_to_timers_and_barks_once_with_one():
    error = wsl.run(WATCHDOG, max_depth=100).error
    assert "watchdog.wsl:14: " in error and "positive but rounds to 0 ticks" in error and "sim.set_timer" in error
    text = WATCHDOG.read_text()
    body = text[text.index("      if sim.sender") : text.index("          state.barks += 1")]
    result = run(text.replace(body, "      if sim.timer < 0:\n          sim.set_timer(0, 25 / 3)\n      else:\n"))
    assert (result.reports, result.committed_events, result.status) == ({"barks": 1}, 41, "completed")


BLOCKS = """Parameter Case = 0; Parameter Late = 0;
SimObject A { SimModel Python {
  Output 1; Timers 2; Event [[ size: int ]];
  State [[ line: queue[(size: int, at: float), 2]; copies: queue[(size: int), 2][2]; grid: float[2, 3] ]];
  Object {A} {
    Initialize [[ sim.schedule(1) ]];
    Duration [[ return 0.5 * sim.timer + 0.5 ]];
    Execute [[
      if sim.timer < 0:
          if Late: sim.set_timer(1, Late)
          sim.set_timer(0, 2)
      elif Case != 1:
          sim.cancel_timer(1)
      for _ in range(5):
          sim.send(0, sim.uniform())
      sim.send_to(0, 8 if Case == 2 else 7, 1).size = 100
      state.line.append((3, sim.now))
      state.copies[1].append(event)
      state.grid[1, 2] += sim.duration
      if Case == 3: state.line.append((4, 0.0))
      if Case == 4: state.copies[0].popleft()
      if Case == 5: sim.set_timer(2, 1); sim.set_timer(3, 1)
      if Case == 6: sim.receiver(0)
      if Case == 7: sim.observe("x", math.nan)
      if Case == 8: sim.node("height")
    ]];
    Finalize [[ sim.report("end", sim.now + state.line[0].size + 10 * state.grid[1][2]) ]];
  } } }
SimObject B { SimModel Python { Object {B} { Execute [[ if event.size: sim.observe("chosen", sim.index) ]]; } } }
NetList { A a; B b[8]; a -> b[*]; }"""


@pytest.mark.parametrize("ending", ["", "EndTime 100;"])
def test_a_cancelled_timer_leaves_no_trace(ending):
    never_set = run(BLOCKS + ending, per_object=True)
    assert never_set.reports == {"end": (100 if ending else 3) + 3 + 5}
    assert dict(never_set.statistics["chosen"]) == {"count": 2, "mean": 7, "sd": 0, "min": 7, "max": 7}
    for late in (50, 500, 1e30):
        result = run(BLOCKS + ending, parameters={"Late": late}, per_object=True)
        assert (committed(result), result.per_object) == (committed(never_set), never_set.per_object)
        assert (result.status, result.processed_events) == ("completed", result.committed_events)


def test_a_timer_past_the_end_is_an_event_left():
    assert run(BLOCKS + "EndTime 100;", parameters={"Late": 500, "Case": 1}).status == "end-time"
    assert "2^62 ticks" in run(BLOCKS, parameters={"Late": 1e30, "Case": 1}).error


@pytest.mark.parametrize("interpret", [False, True])
@pytest.mark.parametrize(
    ("case", "line", "words"),
    [
        (2, 16, "member 8 of channel 0, which has 8 members"),
        (3, 17, "the queue is full"),
        (4, 21, "the queue is empty"),
        (5, 22, "more than 2 timers"),
        (6, 23, "leads to a group"),
        (7, 24, "finite number"),
        (8, 25, "no node has an attribute 'height'"),
    ],
)
def test_errors_have_their_line(case, line, words, interpret):
    error = run(BLOCKS, parameters={"Case": case}, interpret=interpret).error
    assert error.startswith(f"model.wsl:{line}: a, at time") and words in error
