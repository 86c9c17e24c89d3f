"""One Time Warp LP."""

from wsl.kernels.timewarp.cancellation import Cancellation
from wsl.kernels.timewarp.history import Line, Record
from wsl.kernels.timewarp.throttle import Checkpointing, Throttle
from wsl.kit import Counters, Event, Floor, Pace, Setup, Stamp, Worker, at, earlier, rarely

LONGEST_ROUND_NANOSECONDS = 1_000_000


class TimeWarp(Cancellation):
    """Optimistic: per-object rollback, anti-messages, and throttled optimism."""

    gvt: Floor
    collected: Stamp  # The GVT up to which fossils are gone.
    next_tick: int
    throttle: Throttle
    checkpointing: Checkpointing
    pace: Pace
    processed_at_offer: int
    time_of_offer: int
    anti_messages: int

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self.gvt, self.pace = Floor(self.port), Pace(setup.ranks)
        self.throttle, self.checkpointing = Throttle(setup), Checkpointing(setup.options)

    def run(self) -> None:
        self.start_objects()
        while not self.gvt.run_is_over():
            self.receive()
            handled = self.speculate(min(self.pace.begin(), self.throttle.longest_turn()))
            self.pace.end(handled)
            self.port.pump()
            has_risen = self.gvt.update() and self.gvt.value != self.collected
            is_idle = handled == 0 and not has_risen  # One that GVT may have freed runs first, so as to offer more.
            if self.gvt.awaits_offer() and (is_idle or self.round_is_due()):
                self.begin_round()
            if has_risen:
                self.collect_fossils()
            self.wait(is_idle)

    def speculate(self, most: int) -> int:
        # Held back or not, a worker runs the events at GVT, so the run always advances.
        free = self.throttle.bound(self.gvt.value)
        held_back = earlier(free, self.queue.reach(self.gvt.value))
        handled = 0
        while handled < most:
            room = self.throttle.room()
            bound = free if room > 0 else held_back
            count = self.speculate_in_batch(bound, min(most - handled, room) if room > 0 else most - handled)
            handled += count
            if count:
                continue
            event = self.queue.take(bound)
            if not event:
                break
            if event.is_anti():
                self.annihilate(event, bound)
                continue
            if self.is_straggler(event):
                self.roll_back(event)
            age = self.next_age(event.target)
            is_due = self.checkpointing.is_due_after(age + 1, event.size(), self.executor.state_size(event.target))
            self.pass_on(self.executor.speculate(Record, event, age == 0), is_due)
            handled += 1
        return handled

    def speculate_in_batch(self, bound: Stamp, most: int) -> int:
        """Each event of a batch is a checkpoint."""
        records = self.speculate_batch(Record, bound, most if self.checkpointing.fixed_interval <= 1 else 0)
        for address in records:
            self.pass_on(at(Record, address), True)
        return len(records)

    def pass_on(self, record: Record, ends_segment: bool) -> None:
        self.throttle.charge(self.remember(record, ends_segment), True)
        self.send_outputs(record)

    def send(self, lp: int, event: Event) -> None:
        self.gvt.note_sent(event.stamp())
        self.anti_messages += event.is_anti()
        Worker.send(self, lp, event)

    def round_is_due(self) -> bool:
        if self.executor.processed_events - self.processed_at_offer >= self.throttle.period():
            return True
        return not self.throttle.fixed_period and self.pace.now - self.time_of_offer > LONGEST_ROUND_NANOSECONDS

    def begin_round(self) -> None:
        self.receive()
        self.gvt.offer(earlier(self.queue.lower_bound(), self.commit_limit()))
        self.processed_at_offer, self.time_of_offer = self.executor.processed_events, self.pace.now

    @rarely
    def collect_fossils(self) -> None:
        """Commit all that lies before GVT, and weigh what is left."""
        self.collected, self.next_tick = self.gvt.value, self.queue.reach(self.queue.lower_bound())[0]
        self.throttle.clear()
        self.commit_before(self.collected, 0)
        processed = self.executor.processed_events
        self.throttle.adapt(processed, self.undone_events)
        self.checkpointing.adapt(processed, self.rollbacks, self.pace.event_nanoseconds)

    def keep(self, line: Line) -> None:
        self.throttle.charge(line.load, line.tick <= self.next_tick)

    def counters(self) -> Counters:
        own = {"anti_messages": self.anti_messages, "reused_events": self.reused_events, "gvt_rounds": self.gvt.rounds}
        return self.history_counters() | own | super().counters()
