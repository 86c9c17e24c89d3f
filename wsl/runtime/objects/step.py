"""The record of an event that has run but may yet be undone."""

from wsl.native import Inline, Int32, Span, Struct, Word, address_of, copy_bytes, prefetch, size_of, structs_at
from wsl.runtime.events import Event
from wsl.runtime.objects.context import Fault
from wsl.runtime.pool import LINE, Pool


class Outcome(Struct):
    """What a trace says of an event's execution."""

    index: int
    done: int
    began: int
    ended: int


class Details(Struct):
    outcome: Inline[Outcome]
    fault: Inline[Fault]


class Step(Struct):
    """A kernel adds its own fields in a subclass. The object as it was before, if that was saved, follows in memory."""

    event: Inline[Event]
    outputs: Span[Event]  # Their stamps and targets last as long as the step, even once they are passed on.
    digest: Word
    details: Details  # Null unless the event is traced or went wrong.
    cost: int  # What its handler added to the stopwatch.
    overran: bool
    is_seed: bool  # Whether `digest` is only the start of a chain.
    extent: Int32  # Its bytes, with the saved ones.
    saved_size: Int32
    only_output: Inline[Event]  # Where `outputs` lies, unless there are several.

    def has_failed(self) -> bool:
        """If so, committing it ends the run with the event's error."""
        return bool(self.details) and self.details.fault.code != 0

    def counts(self) -> bool:
        """Whether it is among the processed events. A timer that was replaced or cancelled is not."""
        return not self.event.was_void(self.digest)

    def prefetch(self) -> None:
        """Start loading a step that will soon be committed. It may be null."""
        for offset in range(0, size_of(self) + LINE // 2, LINE):
            prefetch(address_of(self) + offset)

    def saved(self) -> int:
        return address_of(self) + self.extent - self.saved_size

    def take_outputs(self, outputs: Span[Event], pool: Pool) -> None:
        """Keep copies of them."""
        place, size = address_of(self.only_output), len(outputs) * size_of(Event)
        if len(outputs) == 1:
            self.only_output = outputs[0]
        elif size:
            place = pool.take(size)
            copy_bytes(place, address_of(outputs), size)
        self.outputs = structs_at(Event, place, len(outputs))

    def free(self, pool: Pool) -> None:
        """The payloads of its event and outputs are not its own."""
        if len(self.outputs) > 1:
            pool.free_span(self.outputs)
        if self.details:
            pool.free(self.details)
        pool.give(address_of(self), self.extent)

    def move(self, source: Pool, target: Pool) -> None:
        """As `Pool.take_over`, for the step and its outputs."""
        for output in self.outputs:
            target.take_over(source, output)
        if len(self.outputs) > 1:
            target.repay(source, len(self.outputs) * size_of(Event))
        if self.details:
            target.repay(source, size_of(Details))
        target.repay(source, self.extent)
