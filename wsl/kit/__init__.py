"""All that a kernel or an event list imports. docs/write-a-kernel.md says which members of each name are promised."""

from wsl.base.errors import WslError
from wsl.base.files import read_text, write_text
from wsl.base.result import Counters
from wsl.kit.kernel import Kernel, Options
from wsl.kit.setup import Setup
from wsl.kit.worker import Worker
from wsl.language.objects import TICK_LIMIT
from wsl.native import (
    Atomic,
    Inline,
    Int32,
    Ref,
    Span,
    Stamp,
    Struct,
    address_of,
    at,
    bit_length,
    compiled,
    null,
    part_of,
    rarely,
    table,
)
from wsl.runtime.control import Waiter
from wsl.runtime.events import NEVER, Event, before, earlier, earliest_effect, just_after
from wsl.runtime.objects.executor import Executor
from wsl.runtime.objects.step import Step
from wsl.runtime.pool import Pool
from wsl.runtime.queues.ladder import Ladder
from wsl.runtime.queues.queue import Queue, QueueSetup
from wsl.runtime.system import Clock
from wsl.runtime.transport.floor import Floor
from wsl.runtime.transport.pace import Pace
from wsl.runtime.transport.port import Port

__all__ = [
    "NEVER",
    "TICK_LIMIT",
    "Atomic",
    "Clock",
    "Counters",
    "Event",
    "Executor",
    "Floor",
    "Inline",
    "Int32",
    "Kernel",
    "Ladder",
    "Options",
    "Pace",
    "Pool",
    "Port",
    "Queue",
    "QueueSetup",
    "Ref",
    "Setup",
    "Span",
    "Stamp",
    "Step",
    "Struct",
    "Waiter",
    "Worker",
    "WslError",
    "address_of",
    "at",
    "before",
    "bit_length",
    "compiled",
    "earlier",
    "earliest_effect",
    "just_after",
    "null",
    "part_of",
    "rarely",
    "read_text",
    "table",
    "write_text",
]
