"""Puts a halted run's reason into words."""

import os

from wsl.base.diagnostics import counted
from wsl.base.sizes import size
from wsl.host.stage import Stage
from wsl.language.workload import Workload
from wsl.native.loader import Raised
from wsl.runtime.objects import context
from wsl.runtime.objects.executor import NO_TIME


def explain_fault(stage: Stage, fault: context.Fault, error_number: int) -> str:
    workload = stage.workload
    place = f"{stage.program.place(fault.line)}: " if fault.line and stage.program else ""
    subject = workload.instance_name(fault.object) if fault.object >= 0 else "the Partition block"
    when = "" if fault.tick == NO_TIME else f", at {_time(workload, fault.tick)}"
    return f"{place}{subject}{when}: {_cause(stage, fault, error_number)}"


def explain_memory(limit: int, pending_events: int) -> str:
    cause = (
        f"with {pending_events:,} events pending: the event population grows. Check that events send no more than one"
        " on average, end the run sooner,"
        if pending_events
        else "before its first event. Make the objects fewer or smaller,"
    )
    return f"The run reached the memory limit of {size(limit)} {cause} or raise --max-memory."


def explain_exception(raised: Raised) -> str:
    words = f"{type(raised.error).__name__}: {raised.error}".removesuffix(": ").removesuffix(".")
    return f"{raised.file}:{raised.line}: the kernel stopped with {words}."


def explain_endless_timer(workload: Workload, instance: int) -> str:
    return f"{workload.instance_name(instance)} has a timer set for so late that {_overflow(workload)}"


def _overflow(workload: Workload) -> str:
    return f"time would pass 2^62 ticks. Choose a TicksPerUnit smaller than {workload.ticks_per_unit:g}."


def _number(value: float) -> str:
    """With every digit, since a delay just below its lookahead would otherwise look equal to it."""
    return repr(value).removesuffix(".0")


def _time(workload: Workload, tick: int) -> str:
    return f"time {tick / workload.ticks_per_unit:.12g} (tick {tick})"


def _cause(stage: Stage, fault: context.Fault, error_number: int) -> str:
    workload = stage.workload
    match fault.code:
        case context.OVERFLOW:
            return _overflow(workload)
        case context.TOO_DEEP if fault.value > 0:
            return (
                f"its delay {fault.value:.3g} is positive but rounds to 0 ticks, and a chain of such sends passed the"
                f" depth limit of {stage.world.max_depth:,}, so time may never advance. To wait for a deadline, use a"
                " timer: sim.set_timer. For delays this short, raise TicksPerUnit."
            )
        case context.TOO_DEEP if fault.line and fault.detail == fault.object:
            return (
                f"it sent to itself with no delay until it passed the depth limit of {stage.world.max_depth:,}, so time"
                " may never advance. Give this send a delay, or raise --max-depth."
            )
        case context.TOO_DEEP:
            chain = " -> ".join(map(workload.instance_name, (fault.sender, fault.object, fault.detail)))
            return (
                f"a chain of zero delays through {chain} passed the depth limit of {stage.world.max_depth:,}, so time"
                " may never advance. Give a channel of the cycle a delay, or raise --max-depth."
            )
        case context.BAD_DELAY:
            return f"it sent an event with the delay {_number(fault.value)}. A delay must be a number from 0 up."
        case context.BELOW_LOOKAHEAD:
            return (
                f"it sent on channel {fault.detail} with the delay {_number(fault.value)}, which is below its"
                " Lookahead. Lengthen the delay, or promise less."
            )
        case context.NO_CHANNEL:
            outputs = workload.channel_start[fault.object + 1] - workload.channel_start[fault.object]
            return f"it sent on channel {fault.detail}, but has Output {outputs}. Channels count from 0."
        case context.NO_MEMBER:
            members = int(workload.channel_size[workload.channel_start[fault.object] + fault.detail])
            return (
                f"it sent to member {_number(fault.value)} of channel {fault.detail}, which has"
                f" {counted(members, 'member')}. Members count from 0."
            )
        case context.TOO_MANY_TIMERS:
            return (
                f"it set more than {counted(fault.detail, 'timer')} at once. Make room for more, with 'timers = N' in"
                " its class or 'Timers N;' in its SimModel."
            )
        case context.BAD_DURATION:
            return f"its Duration returned {_number(fault.value)}. A duration must be a number from 0 up."
        case context.BAD_WORK:
            return f"it asked for {_number(fault.value)} ms of work. Work must be a number from 0 up."
        case context.READ_FAILED | context.WRITE_FAILED:
            verb = "read" if fault.code == context.READ_FAILED else "write"
            return f"cannot {verb} its scratch file: {os.strerror(error_number)}. Set TMPDIR to a folder with room."
        case context.OUT_OF_ORDER:
            return (
                f"this event from {workload.instance_name(fault.sender)} came after one at tick {fault.detail}."
                " The kernel or its event list has let events out of order."
            )
        case context.BROKEN_GUARANTEE:
            return (
                f"it sent {workload.instance_name(fault.sender)}, on another LP, an event for"
                f" {_time(workload, fault.detail)}, which breaks its LP's guarantee of"
                f" {_time(workload, int(fault.value))}. Make the Partition block promise less."
            )
        case context.BAD_GUARANTEE:
            return "it returned nan. A guarantee must be a time."
    assert stage.program is not None
    return stage.program.explain(fault.detail, fault.value)
