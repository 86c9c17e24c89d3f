"""Feasible schedules. A schedule is each event's start in wall time; CPUs are alike, so none is named."""

import heapq
import math

import numpy as np

from wsl.analysis.bounds.problem import Problem
from wsl.analysis.jit import Floats, Ints, inner, loop

STARTING_HEAT = 0.04  # Of the mean event's time.


def in_order(problem: Problem, cpus: int, order: Ints | None = None) -> Floats:
    """Start the events in this order, each as soon as it may. In the order of the rows, this is Horizon's own rule."""
    order = np.arange(len(problem)) if order is None else order
    return _in_order(*problem.columns, order, min(cpus, problem.widest))


def greedy(problem: Problem, cpus: int) -> Floats:
    """A list schedule: a free CPU takes the event that ends first in simulated time, and of those the longest."""
    by_urgency = np.lexsort((-problem.seconds, problem.last))
    return _greedy(*problem.columns, by_urgency, np.argsort(by_urgency), min(cpus, problem.widest))


def annealed(problem: Problem, cpus: int, starts: Floats, moves: int, floor: float) -> Floats:
    """The best schedule met while moving events about in the order of `starts`. It stops if it reaches `floor`."""
    order = _anneal(*problem.columns, start_order(problem, starts), min(cpus, problem.widest), moves, floor)
    return in_order(problem, cpus, order)


def start_order(problem: Problem, starts: Floats) -> Ints:
    """The events by start, but never one ahead of another that it must wait for, whatever rounding has done."""
    # An event that takes no time goes before one that starts with it.
    order = np.lexsort((problem.first, starts - (problem.seconds == 0) * 1e-6 * (starts + problem.seconds).max()))
    places = np.argsort(order)
    # An event moves back to just behind the last of those that it waits for.
    latest = np.full(problem.phases + 1, -1)
    np.maximum.at(latest, problem.last + 1, places)
    return np.lexsort((problem.first, np.maximum(places, np.maximum.accumulate(latest)[problem.first])))


def name_cpus(starts: Floats, seconds: Floats) -> list[int]:
    """Give each event the first CPU that is free."""
    free: list[float] = []
    cpus = [0] * len(starts)
    for event in np.lexsort((seconds, starts)).tolist():
        start = starts[event] * (1 + 1e-9)
        cpus[event] = next((cpu for cpu, time in enumerate(free) if time <= start), len(free))
        free[cpus[event] : cpus[event] + 1] = [starts[event] + seconds[event]]
    return cpus


@inner
def _place(
    first: Ints, last: Ints, objects: Ints, seconds: Floats, order: Ints, cpus: Floats, at_object: Floats,
    phase_done: Floats, starts: Floats,
) -> float:  # fmt: skip
    """Fills in `starts`, and returns the runtime. `cpus` is a heap of the times at which they are free."""
    cpus[:] = 0.0
    at_object[:] = 0.0
    phase_done[:] = 0.0
    now, runtime, phase = 0.0, 0.0, 0
    for event in order:
        while phase < first[event]:
            now, phase = max(now, phase_done[phase]), phase + 1
        now = max(now, cpus[0], at_object[objects[event]])
        done = now + seconds[event]
        starts[event], at_object[objects[event]], runtime = now, done, max(runtime, done)
        phase_done[last[event]] = max(phase_done[last[event]], done)
        node = 0
        while 2 * node + 1 < len(cpus):
            child = 2 * node + 1
            if child + 1 < len(cpus) and cpus[child + 1] < cpus[child]:
                child += 1
            if cpus[child] >= done:
                break
            cpus[node], node = cpus[child], child
        cpus[node] = done
    return runtime


@loop
def _in_order(first: Ints, last: Ints, objects: Ints, seconds: Floats, order: Ints, cpus: int) -> Floats:
    count = len(first)
    starts = np.zeros(count)
    _place(first, last, objects, seconds, order, np.zeros(cpus), np.zeros(count), np.zeros(count), starts)
    return starts


@inner
def _move(order: Ints, source: int, target: int) -> None:
    step = 1 if target > source else -1
    for place in range(source, target, step):
        order[place], order[place + step] = order[place + step], order[place]


@loop
def _anneal(
    first: Ints, last: Ints, objects: Ints, seconds: Floats, order: Ints, cpus: int, moves: int, floor: float
) -> Ints:
    count = len(order)
    scratch = np.zeros(cpus), np.zeros(count), np.zeros(first[-1] + 1), np.zeros(count)
    best_order = order.copy()
    best = current = _place(first, last, objects, seconds, order, *scratch)
    heat = STARTING_HEAT * seconds.sum() / count
    np.random.seed(moves)
    for move in range(moves):
        if best <= floor:
            break
        source = low = high = int(np.random.random() * count)
        event = order[source]
        while low > 0 and last[order[low - 1]] >= first[event]:
            low -= 1
        while high < count - 1 and first[order[high + 1]] <= last[event]:
            high += 1
        target = low + int(np.random.random() * (high - low + 1))
        if target == source:
            continue
        _move(order, source, target)
        runtime = _place(first, last, objects, seconds, order, *scratch)
        if runtime > current - heat * (1 - move / moves) ** 2 * math.log(1 - np.random.random()):
            _move(order, target, source)
            continue
        current = runtime
        if runtime < best:
            best, best_order = runtime, order.copy()
    return best_order


@loop
def _greedy(
    first: Ints, last: Ints, objects: Ints, seconds: Floats, by_urgency: Ints, urgency: Ints, cpus: int
) -> Floats:
    count = len(first)
    starts, unfinished = np.zeros(count), np.zeros(first[-1] + 2, np.int64)
    for event in range(count):
        unfinished[last[event]] += 1
    is_busy = np.zeros(count, np.bool_)
    # Each object has a queue of the events that found it busy.
    head, tail, behind = np.full(count, -1), np.full(count, -1), np.full(count, -1)
    ready, running = [urgency[0]][:0], [(0.0, urgency[0])][:0]
    now, phase, released = 0.0, 0, 0
    for _ in range(count):
        while unfinished[phase] == 0:
            phase += 1
        while released < count and first[released] <= phase:
            heapq.heappush(ready, urgency[released])
            released += 1
        while len(ready) and len(running) < cpus:
            event = by_urgency[heapq.heappop(ready)]
            owner = objects[event]
            if not is_busy[owner]:
                starts[event], is_busy[owner] = now, True
                heapq.heappush(running, (now + seconds[event], event))
            elif head[owner] < 0:
                head[owner], tail[owner], behind[event] = event, event, -1
            else:
                behind[tail[owner]], tail[owner], behind[event] = event, event, -1
        now, event = heapq.heappop(running)
        owner = objects[event]
        unfinished[last[event]] -= 1
        is_busy[owner] = False
        if head[owner] >= 0:
            heapq.heappush(ready, urgency[head[owner]])
            head[owner] = behind[head[owner]]
    return starts
