"""A real object's timers. They lie in its state bytes, and so roll back with it.

Setting a timer sends an event, which nothing takes back. It is void if, when its turn comes, no timer waits for it.
"""

from wsl.native import Span, Struct, address_of, at, compiled, size_of, structs_at
from wsl.runtime.events import Event
from wsl.runtime.objects.world import SimObject, Standing

PAST_THE_END = -1  # In place of a count.
ABSENT = -1


class Timer(Struct):
    number: int
    count: int  # Its event's.


class Timers(Struct):
    """Those that are set follow it in memory, in no order."""

    size: int
    # Void events move `Standing.last`, as kernels need. The last true event was at `last_tick`,
    last_tick: int
    next_event: int  # if this is still one more than `Standing.handled`.

    def all(self) -> Span[Timer]:
        return structs_at(Timer, address_of(self) + size_of(Timers), self.size)

    def place_of(self, event: Event) -> int:
        timers = self.all()
        for place in range(len(timers)):
            if timers[place].count == event.count():
                return place
        return ABSENT

    def add(self, number: int, count: int) -> None:
        self.size += 1
        timer = self.all()[self.size - 1]
        timer.number, timer.count = number, count

    def remove(self, place: int) -> None:
        timers = self.all()
        timers[place] = timers[self.size - 1]
        self.size -= 1

    def cancel(self, number: int) -> None:
        timers = self.all()
        for place in range(len(timers)):
            if timers[place].number == number:
                self.remove(place)
                return

    def pass_over(self, event: Event, standing: Standing) -> None:
        if self.next_event != standing.handled + 1:
            self.last_tick, self.next_event = standing.last[0], standing.handled + 1
        standing.last = event.stamp()


@compiled
def timers_of(subject: SimObject) -> Timers:
    return at(Timers, subject.state() + subject.behaviour.timers_at)
