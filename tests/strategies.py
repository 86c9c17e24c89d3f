"""Hypothesis strategies for small random workloads, as WSL text.

Most have some hundreds of events, and the largest some thousands. Each one ends, by one of two constructions:
- counted: every sender has an `IterationCount`, so delays may be zero and events may multiply;
- timed: some senders forward without limit, but one event for one and at least `STEP` later, up to an end time.
"""

from dataclasses import dataclass

from hypothesis import strategies as st

STEP = 0.5  # At least one tick at every `TicksPerUnit` drawn here.

DRAWS = [
    "EXPONENTIAL(0.9)",
    "CONSTANT(1)",
    "CONSTANT(0)",
    "CONSTANT(0.25)",
    "CONSTANT(7)",
    "UNIFORM",
    "UNIFORM(0.25, 2)",
    "UNIFORM(0, 0.001)",
    "EXPONENTIAL(0.01)",
    "EXPONENTIAL(5)",
    "NORMAL(1, 0.25)",
    "NORMAL(0.2, 1)",
    "POISSON(0.7)",
    "POISSON(3)",
    "BINOMIAL",
    "BINOMIAL(4, 0.3)",
]
CUTS = [-9, 0, 0.25, 0.5, 1, 2, 3, 99]


@dataclass
class Array:
    """A type, and the one array of its instances."""

    name: str
    size: int
    takes_input: bool
    outputs: int


def seeds():
    return st.sampled_from(["", "", " {1, 2}", " {9007199254740992, 77}"])


@st.composite
def distributions(draw, least=0):
    shift = least + draw(st.sampled_from([0, 0, 0.1, 1]))
    return draw(st.sampled_from(DRAWS)) + (f" + {shift}" if shift else "") + draw(seeds())


def braced(intervals):
    return "{" + " ".join(f"{{{low}, {high}}}" for low, high in intervals) + "}"


def interval_lists():
    interval = st.tuples(st.sampled_from(CUTS), st.sampled_from(CUTS)).map(sorted)
    return st.lists(interval, max_size=2).map(braced)


@st.composite
def routings(draw, outputs, at_most_one):
    """A `Distribution` attribute, or nothing, which fires every channel."""
    styles = ["pick", "disjoint"] if at_most_one else ["all", "pick", "disjoint", "overlapping"]
    style = draw(st.sampled_from(styles))
    if style == "all":
        return ""
    if style == "pick":
        return f"Distribution {{UNIFORM{draw(seeds())}}};"
    if style == "disjoint":
        inner = draw(st.lists(st.sampled_from(CUTS[1:-1]), min_size=outputs - 1, max_size=outputs - 1, unique=True))
        edges = [CUTS[0], *sorted(inner), CUTS[-1]]
        lists = [braced([edges[channel : channel + 2]]) for channel in range(outputs)]
    else:
        lists = [draw(interval_lists()) for _ in range(outputs)]
    return f"Distribution {{{draw(distributions())}}} {{{' '.join(lists)}}};"


def io_functions():
    every_kth = st.integers(1, 4).map(lambda k: f"IOFunction {{CONSTANT({k})}};")
    drawn = distributions().filter(lambda text: not text.startswith("CONSTANT"))
    return st.just("") | every_kth | st.builds("IOFunction {{{}}} {};".format, drawn, interval_lists())


@st.composite
def object_types(draw, array, timed, starts):
    unlimited = timed and draw(st.integers(0, 3)) < 3
    least = STEP if unlimited else 0
    lines = [f"Input {array.takes_input};", f"Output {array.outputs};", draw(io_functions())]
    if array.outputs:
        delay_count = draw(st.sampled_from([1, array.outputs]))
        lines.append(draw(routings(array.outputs, at_most_one=unlimited)))
        lines.append(f"Delay {{{', '.join(draw(distributions(least)) for _ in range(delay_count))}}};")
    if not unlimited:
        lines.append(f"IterationCount {draw(st.sampled_from([6, 1, 3] if timed else [100, 1, 5, 40, 200]))};")
    # An unlimited source adds an event at every step, so it steps slowly and starts once.
    endless_source = unlimited and not array.takes_input
    populations = [1] if endless_source else [5, 1, 2, 10] if starts or not array.takes_input else [2, 0, 6]
    lines.append(f"Population {draw(st.sampled_from(populations))};")
    lines.append(f"Interval {{{draw(distributions(4 * STEP if endless_source else 0))}}};")
    if draw(st.booleans()):
        lines.append(f"Duration {{{draw(distributions())}}};")
    choices = {
        "Init": [False, True],
        "Granularity": [0, 0, 0.001, 0.005],
        "EventSize": [0, 1, 8, 9, 300],
        "StateSize": [0, 1, 8, 13, 1000],
        "FileInput": [0, 0, 0, 7],
        "FileOutput": [0, 0, 0, 11],
    }
    lines += [f"{name} {draw(st.sampled_from(values))};" for name, values in choices.items()]
    body = "".join(f"    {line}\n" for line in lines if line)
    return f"SimObject {array.name.upper()} {{\n  SimModel Synthetic {{\n{body}  }}\n}}\n"


@st.composite
def destinations(draw, receivers, may_be_self):
    array = draw(st.sampled_from(receivers))
    first = draw(st.integers(0, array.size - 1))
    last = draw(st.integers(first, array.size - 1))
    members = ["*", first, f"{first}..{last}"]
    return draw(st.sampled_from([*(f"{array.name}[{member}]" for member in members), *["self"] * may_be_self]))


@st.composite
def net_lists(draw, arrays, logical_processes, timed):
    receivers = [array for array in arrays if array.takes_input]
    lines = [f"{array.name.upper()} {array.name}[{array.size}];" for array in arrays]
    for array in arrays:
        members = [f"{array.name}[{index}]" for index in range(array.size)]
        senders = draw(st.sampled_from([[f"{array.name}[*]"], members])) if array.outputs else []
        # An unlimited source that sent to itself would double its events at every step.
        channels = destinations(receivers, may_be_self=array.takes_input or not timed)
        for sender in senders:
            lines.append(f"{sender} -> {', '.join(draw(channels) for _ in range(array.outputs))};")
        for member in members if logical_processes else []:
            if (process := draw(st.integers(0, logical_processes))) < logical_processes:
                lines.append(f"{member} on {process};")
    return "NetList {\n" + "".join(f"  {line}\n" for line in lines) + "}\n"


@st.composite
def workloads(draw):
    """The text of a valid workload of synthetic objects."""
    timed = draw(st.booleans())
    arrays = [
        Array(
            name=f"k{index}",
            size=draw(st.sampled_from([3, 1, 2, 6])),
            takes_input=index == 0 or draw(st.integers(0, 3)) < 3,
            outputs=draw(st.sampled_from([2, 1, 3] if index == 0 else [2, 0, 1, 3])),
        )
        for index in range(draw(st.integers(1, 4)))
    ]
    logical_processes = draw(st.sampled_from([0, 0, 1, 2, 3, 5]))
    end_time = draw(st.sampled_from([40, 3, 12.5, 60] if timed else [None, None, 2, 25, 100]))
    parts = [f"TicksPerUnit {draw(st.sampled_from([1_000_000_000, 1, 4, 1000]))};\n"]
    if end_time is not None:
        parts.append(f"EndTime {end_time};\n")
    if logical_processes and draw(st.booleans()):
        parts.append(f"LogicalProcesses {logical_processes};\n")
    parts += [draw(object_types(array, timed, starts=array is arrays[0])) for array in arrays]
    return "".join([*parts, draw(net_lists(arrays, logical_processes, timed))])
