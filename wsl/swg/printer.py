"""Prints a network and its drawn values as WSL. Objects that are alike share a type."""

from collections.abc import Iterator, Sequence
from functools import cache

import jinja2
import yaml

from wsl.base.files import resource
from wsl.swg.config import Config
from wsl.swg.network import Network, Role
from wsl.swg.notation import format_number
from wsl.swg.values import Drawn, place


def template(name: str) -> jinja2.Template:
    """A template from generator/."""
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(resource("generator")),
        autoescape=jinja2.select_autoescape(["svg.j2"]),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters["number"] = format_number
    return environment.get_template(name)


def summary(config: Config, network: Network) -> str:
    sources, sinks = network.terminals
    cycles = "with" if network.cyclic else "without"
    return f"{config.topology.type}, {cycles} cycles: objects {network.counts.sum()}, sources {sources}, sinks {sinks}"


def print_workload(config: Config, network: Network, drawn: Drawn, end_time: float | None) -> str:
    sizes = network.counts.tolist()
    names = network.names or [f"n{first}" for first in (network.counts.cumsum() - network.counts).tolist()]
    columns = [(name, values.tolist()) for name, values in drawn.attributes.items() if values.any()]
    lps = place(network, config.logical_processes).tolist() if config.logical_processes else []
    start = config.interval or (f"EXPONENTIAL({network.mean_delay:g})" if network.mean_delay else config.delay)
    types: dict[str, str] = {}
    declarations, channels = [], []
    groups = [name + "[*]" * (size > 1) for name, size in zip(names, sizes, strict=True)]
    for node, (name, role, size) in enumerate(zip(names, network.roles, sizes, strict=True)):
        # The channels to an array's own members come last, and each reaches half of them on average.
        own = [(size - 1) / 2] * (1 + network.cyclic) if size > 1 and role is Role.RELAY else []
        reach = (*map(sizes.__getitem__, network.targets[node]), *own)
        values = [f"{key} {_value(column[node])};" for key, column in columns if column[node]]
        delay = ", ".join(map(format_number, network.delays[node])) if network.delays else config.delay
        lines = [" ".join(_behaviour(config, role, reach, delay, start)), " ".join(values)]
        type_name = types.setdefault("\n  ".join(filter(None, lines)), f"{role}{len(types)}")
        if size == 1:
            declarations.append(f"{type_name} {name} on {lps[node]};" if lps else f"{type_name} {name};")
        else:
            declarations.append(f"{type_name} {name}[{size}];")
            if lps:
                turn = f"(i + {lps[node]}) % {config.logical_processes}"
                declarations.append(f"for i in 0..{size - 1} {{ {name}[i] on {turn}; }}")
        targets = [groups[target] for target in network.targets[node]]
        if targets:
            channels.append(f"{groups[node]} -> {', '.join(targets)};")
        if own:
            channels += _within_array(name, size - 1, None if network.cyclic else targets[0])
    given = {"seed": config.seed} | config.model_dump(mode="json", exclude_unset=True, exclude_none=True)
    return template("workload.wsl.j2").render(
        summary=summary(config, network),
        input_lines=yaml.safe_dump(given, sort_keys=False, default_flow_style=None, width=110).splitlines(),
        end_time=end_time,
        logical_processes=config.logical_processes,
        types=types,
        statements=declarations + channels,
    )


def _value(value: float) -> str:
    return format_number(value) if value.is_integer() else f"{value:.6g}"


def _behaviour(config: Config, role: Role, reach: tuple[float, ...], delay: object, start: object) -> Iterator[str]:
    if role is Role.SOURCE:
        yield f"Input false; IterationCount {config.iterations};"
        if config.interval:
            yield f"Interval {{{config.interval}}};"
    elif role is Role.RELAY and config.population:
        yield f"Population {config.population}; Interval {{{start}}};"
    yield f"Output {len(reach)};"
    if reach:
        if routing := _routing(reach, config.fan_out):
            yield routing
        yield f"Delay {{{delay}}};"
    if config.duration:
        yield f"Duration {{{config.duration}}};"


@cache
def _routing(reach: tuple[float, ...], fan_out: float) -> str:
    """Each channel fires in proportion to the objects that it reaches, and `fan_out` of them fire on average."""
    if fan_out == 1 < len(reach) and len(set(reach)) == 1:
        return "Distribution {UNIFORM};"
    shares = _shares(reach, fan_out)
    if min(shares) >= 1:
        return ""
    # The intervals lie end to end, wound round 0 to 1 as often as it takes.
    lists, total = [], 0.0
    for share in shares:
        start, end = round(total, 12), round(total + share, 12)
        low, high = round(start % 1, 12), round(end - int(start), 12)
        pieces = [(low, high)] if high <= 1 else [(0, round(high - 1, 12)), (low, 1)]
        lists.append("{" + " ".join(f"{{{format_number(a)}, {format_number(b)}}}" for a, b in pieces) + "}")
        total += share
    return f"Distribution {{UNIFORM}} {{ {' '.join(lists)} }};"


def _shares(reach: Sequence[float], fan_out: float) -> list[float]:
    """A channel fires once at most, so what the widest cannot take goes to the others."""
    shares, left = [0.0] * len(reach), sum(reach)
    for channel in sorted(range(len(reach)), key=lambda channel: -reach[channel]):
        shares[channel] = min(1.0, fan_out * reach[channel] / left)
        fan_out, left = fan_out - shares[channel], left - reach[channel]
    return shares


def _within_array(name: str, last: int, next_array: str | None) -> list[str]:
    """Channels to later members, and to earlier ones unless `next_array` is given.

    All members share a type, and so a number of channels: those at the ends repeat one.
    """
    later = f"{name}[i+1..{last}]"
    if next_array:
        return [f"for i in 0..{last - 1} {{ {name}[i] -> {later}; }}", f"{name}[{last}] -> {next_array};"]
    return [
        f"{name}[0] -> {name}[1..{last}], {name}[1..{last}];",
        f"for i in 1..{last - 1} {{ {name}[i] -> {name}[0..i-1], {later}; }}",
        f"{name}[{last}] -> {name}[0..{last - 1}], {name}[0..{last - 1}];",
    ]
