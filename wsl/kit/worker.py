"""The base of every kernel."""

from wsl.base.result import Counters
from wsl.kit.setup import Setup
from wsl.language.objects import TICK_LIMIT
from wsl.native import Int32, Span, Stamp, Struct, null, part_of, rarely
from wsl.runtime.control import Halt, Waiter
from wsl.runtime.events import Event, just_after
from wsl.runtime.objects.batches import BATCH
from wsl.runtime.objects.executor import Executor
from wsl.runtime.objects.step import Step
from wsl.runtime.pool import Pool
from wsl.runtime.queues.queue import Queue
from wsl.runtime.start_line import StartLine
from wsl.runtime.transport.port import Port


class Worker(Struct):
    """One thread of a kernel. `run` is compiled, with all that it calls; the other methods are plain Python."""

    executor: Executor
    waiter: Waiter
    # Its LP's.
    queue: Queue
    pool: Pool
    port: Port
    members: Span[Int32]
    owners: Span[Int32]  # The LP of every object.
    lp: int
    end: int
    remote_events: int
    barriers: int
    _start_line: StartLine
    _began: int  # Nanoseconds, by `Clock`.
    _ended: int

    def __init__(self, setup: Setup) -> None:
        stage, lp = setup._stage, setup._lp
        self.executor, self.waiter = stage.executors[setup.index], stage.waiter()
        self.queue, self.pool, self.port, self.members = lp.queue, lp.queue.pool, lp.port, Span(lp.members)
        self.owners, self.lp, self.end = stage.world.owners, setup.lp, stage.world.end
        self._start_line = stage.start_line

    def run(self) -> None:
        """Returns once the run has no event left."""
        raise NotImplementedError

    def _main(self) -> None:
        executor, clock = self.executor, self.waiter.clock
        self._start_line.wait(clock)
        self._began = clock.now()
        self.run()
        executor.finish()
        self._ended = clock.now()

    def counters(self) -> Counters:
        """This worker's figures, for the result."""
        return {"remote_events": self.remote_events} | ({"barriers": self.barriers} if self.barriers else {})

    def conclude(self, setup: Setup, counters: Counters) -> None:
        """Called on each rank's first worker after a run that ended well. It may add to the run's summed counters."""

    def accept(self, event: Event) -> None:
        """Take in an event for this LP, from here or from another."""
        self.queue.push(event)

    def send(self, lp: int, event: Event) -> None:
        """Pass an event on to another LP."""
        self.remote_events += not event.is_anti()
        self.port.send(lp, event)

    def route(self, event: Event) -> None:
        owner = self.owners[event.target]
        if owner == self.lp:
            self.accept(event)
        else:
            self.send(owner, event)

    @rarely
    def route_all(self, events: Span[Event]) -> None:
        for event in events:
            self.route(event)

    @rarely
    def start_objects(self) -> None:
        """Have this LP's objects send their initial events, and route them."""
        for instance in self.members:
            self.executor.start(instance)
            self.route_all(self.executor.take_outputs())

    @rarely
    def handle_before(self, bound: Stamp, most: int = TICK_LIMIT) -> int:
        """Run and commit up to `most` events before `bound`, which no event may still precede. Returns how many."""
        executor, queue, handled = self.executor, self.queue, 0
        while handled < most:
            self.waiter.control.check()
            count = self.handle_plain(bound[0], min(most - handled, BATCH))
            handled += count
            if count:
                continue
            event = queue.take(bound)
            if not event:
                break
            # Outputs wait until one might come next. Handling and filing in separate loops is much the faster.
            last = min(most, handled + (1 if executor.is_worth_a_batch(queue.ready(), bound[0]) else BATCH))
            while event:
                if not executor.attempt(event):
                    # An earlier event, at an object whose turn has not come, may go wrong too: go on up to this one.
                    bound, most, last = just_after(executor.culprit.stamp()), TICK_LIMIT, 0
                self.pool.discard(event)
                handled += 1
                event = queue.take_ready(min(bound[0], executor.earliest_output)) if handled < last else null(Event)
            for output in executor.take_outputs():
                self.route(output)
        if executor.halted:
            raise Halt
        return handled

    def handle_plain(self, end: int, most: int) -> int:
        ready = self.queue.ready()
        end = self.queue.ready_before(end)
        if not self.executor.is_worth_a_batch(ready, end):
            return 0
        count = self.executor.handle_plain(ready, min(len(ready), most), end)
        self.queue.skip(count)
        self.route_all(self.executor.take_outputs())
        return count

    def speculate_batch(self, kind: type[Step], bound: Stamp, most: int) -> Span[int]:
        """Take and `speculate` on up to `most` events that need no care, saving each. Returns the steps' addresses."""
        ready, end, steps = self.queue.ready(), self.queue.ready_before(bound[0]), self.executor.steps
        most = min(len(ready), most, BATCH)
        is_worth_it = self.executor.is_worth_a_batch(part_of(ready, 0, most), end)
        count = self.executor.speculate_plain(kind, ready, most, end) if is_worth_it else 0
        self.queue.skip(count)
        return part_of(steps, 0, count)

    @rarely
    def receive(self) -> None:
        """Accept all that has come from other LPs."""
        while True:
            event = self.port.receive()
            if not event:
                return
            self.accept(event)

    @rarely
    def agree(self, stamp: Stamp) -> Stamp:
        """A barrier. Returns the least of all LPs' stamps, having accepted all that they sent before it."""
        self.port.offer(stamp)
        self.barriers += 1
        self.wait(False)
        while True:
            has_ended = self.port.round_has_ended()
            self.receive()
            if has_ended:
                return self.port.result
            self.wait(True)

    def wait(self, is_idle: bool) -> None:
        """Call it in each turn of a loop that can last. It ends a run that must stop, and rests an idle thread."""
        if is_idle:
            self.executor.recorder.begin_wait()
            self.waiter.pause()
        else:
            self.waiter.control.check()
            self.waiter.reset()
