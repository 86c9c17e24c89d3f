"""The workloads that a kernel is tried on: seeded random ones, and the conformance workloads."""

import random
import re
from collections.abc import Iterator

from wsl.base.files import read_text
from wsl.base.settings import Partition
from wsl.translate.trials.findings import Case, ending_at
from wsl.translate.verify import conformance_runs

MOST_WORKERS = 5
PARTITIONS: tuple[Partition, ...] = "round-robin", "block", "graph"
DRAWS = "CONSTANT(0)", "CONSTANT(1)", "EXPONENTIAL(0.9)", "EXPONENTIAL(0.01)", "UNIFORM(0, 2)", "POISSON(0.7)"
RARE_DRAWS = "EXPONENTIAL(1000)", "UNIFORM(0, 0.000001)"  # For lists that file events by their time.

# It must open its workload, and have no parameter beside it, so that it is compiled once.
WITNESS = """\
// What a Witness sends depends on the order of all its events, those at one time too.
SimObject Witness {
  SimModel Python {
    Output 2; Lookahead {1, 0};
    Event [[ hops: int; history: int; more: int[2] ]];
    State [[ history: int; sent: int ]];
    Object {Witness} {
      Initialize [[
        for _ in range(3):
            sim.schedule(sim.integer(3))
      ]];
      Execute [[
        state.history = (31 * state.history + event.history + event.more[1] + sim.sender + 1) % 1000003
        if event.hops < 30 and state.sent < 150:
            channel = 1 if state.history % 4 == 0 else 0
            for copy in range(2 if state.history % 7 == 0 else 1):
                out = sim.send(channel, 1 - channel + state.history // 8 % 2)
                out.hops = event.hops + 1
                out.history = state.history + copy
                out.more[1] = state.sent
                state.sent += 1
      ]];
    }
  }
}
"""


def conformance_cases() -> Iterator[list[Case]]:
    """For each workload its runs: on 2 workers, and on one of the other counts in turn."""
    for index, run in enumerate(conformance_runs()):
        text = read_text(run.path)
        for name, value in run.parameters.items():
            text = re.sub(rf"\bParameter {name} = [^;]*;", f"Parameter {name} = {value};", text)
        text = text if run.end_time is None else ending_at(text, run.end_time)
        counts = sorted({2, (3, 1, 4, MOST_WORKERS)[index % 4]})
        yield [Case(text, run.seed, count, PARTITIONS[(index + count) % 3], run.title) for count in counts]


def random_cases(seed: int, count: int) -> Iterator[Case]:
    """Small ones first, since their failures are the easiest to read."""
    chance = random.Random(seed)
    for index in range(count):
        text = random_workload(chance, index / count)
        workers = (2, 3, 1, 2, MOST_WORKERS, 2, 4)[index % 7]
        yield Case(text, chance.randrange(1000), workers, chance.choice(PARTITIONS))


def random_workload(chance: random.Random, scale: float) -> str:
    """With `scale` from 0 to 1, of tens to thousands of events. Every sender has a count of sends, so it ends.

    Each statement has a line, and each size a parameter or a place of its own, so that it is easy to shrink.
    """
    is_real = chance.random() < 0.3
    least = chance.choice([0, 0.1, 0.1, 1, 1])  # Of most delays.
    outputs = {name: chance.choice([1, 2, 2, 3]) for name in "abc"[: chance.randint(1 - is_real, 3 - is_real)]}
    types = [_synthetic(chance, name, count, least, scale) for name, count in outputs.items()]
    outputs |= {"witness": 2} if is_real else {}
    sizes = {name: chance.randint(1, 3 + int(scale * chance.choice([4, 12, 40]))) for name in outputs}
    lines = [f"{name.title()} {name}[{size}];" for name, size in sizes.items()]
    for name, count in outputs.items():
        ends = [chance.choice([*(f"{other}[*]" for other in sizes), f"{name}[0]", "self"]) for _ in range(count)]
        ends[0] = f"{chance.choice(list(sizes))}[*]"
        if name == "witness" and chance.random() < 0.5:
            ends[1] = "self"  # Which leaves a lookahead between objects.
        lines.append(f"{name}[*] -> {', '.join(ends)};")
    if chance.random() < 0.2:  # Some LPs are left empty.
        lines += [f"{name}[*] on {chance.choice([0, 1, 3])};" for name in sizes]
    facts = [f"TicksPerUnit {chance.choice([1, 10, 1000])};\n"] if chance.random() < 0.5 else []
    facts += [f"EndTime {chance.choice([3, 12.5, 40])};\n"] if chance.random() < 0.3 else []
    return "".join([WITNESS * is_real, *facts, *types, "NetList {\n", *(f"  {line}\n" for line in lines), "}\n"])


def _synthetic(chance: random.Random, name: str, outputs: int, least: float, scale: float) -> str:
    def span(shift: float) -> str:
        return chance.choice(RARE_DRAWS if chance.random() < 0.1 else DRAWS) + (f" + {shift}" if shift else "")

    delays = (span(least + chance.choice([0, 0, 0, 2])) for _ in range(outputs))
    lines = [
        f"Output {outputs};",
        f"Delay {{{', '.join(delays)}}};",
        f"IterationCount {chance.randint(2, 6 + int(100 * scale))};",
        f"Population {chance.choice([1, 2, 5, 1 + int(60 * scale)])};",
        f"Interval {{{span(0)}}};",
    ]
    perhaps = {
        "Distribution {UNIFORM};": 0.7,
        f"Duration {{{span(0)}}};": 0.2,
        "IOFunction {CONSTANT(3)};": 0.5,
        f"EventSize {chance.choice([1, 8, 9, 300])};": 0.6,
        f"StateSize {chance.choice([1, 13, 1000])};": 0.6,
        f"Granularity {chance.choice([1, 5])};": 0.15,
    }
    lines += [line for line, share in perhaps.items() if chance.random() < share]
    body = "".join(f"    {line}\n" for line in lines)
    return f"SimObject {name.title()} {{\n  SimModel Synthetic {{\n{body}  }}\n}}\n"
