"""What every call of a workload's real objects has in common, whichever simulator makes it."""

from wsl.language.objects import to_ticks
from wsl.language.workload import Workload
from wsl.runtime.objects.call import Call, Program


def call_for(workload: Workload, program: Program) -> Call:
    """It points into both, so they must outlive it."""
    call, channels = Call(), (workload.channel_start, workload.channel_first, workload.channel_size)
    call.channel_start, call.channel_first, call.channel_size = (array.ctypes.data for array in channels)
    call.warm_up = to_ticks(workload.warm_up, workload.ticks_per_unit) / workload.ticks_per_unit
    call.attributes = program.attributes
    return call
