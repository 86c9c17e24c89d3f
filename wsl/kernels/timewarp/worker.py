"""One Time Warp LP."""

from wsl.base.result import Counters
from wsl.host.stage import Stage
from wsl.kernels.timewarp.cancellation import CancellingHistory
from wsl.kernels.timewarp.options import TimeWarpOptions
from wsl.kernels.timewarp.throttle import Checkpointing, Throttle
from wsl.kit.kernel import Worker
from wsl.native import rarely
from wsl.runtime.events import ANTI, CANCELLED, Event, before, earlier
from wsl.runtime.transport.floor import Floor
from wsl.runtime.transport.pace import Pace
from wsl.runtime.transport.port import Port

LONGEST_ROUND_NANOSECONDS = 1_000_000


class TimeWarp(Worker):
    """Stragglers and anti-messages go through the queue like any event, and act when they reach its front."""

    port: Port
    gvt: Floor
    history: CancellingHistory
    throttle: Throttle
    checkpointing: Checkpointing
    pace: Pace
    processed_at_offer: int
    time_of_offer: int

    def __init__(self, stage: Stage, local_lp: int, options: TimeWarpOptions) -> None:
        self.equip_alone(stage, local_lp, options)
        self.port = stage.port(local_lp, self.queue.pool)
        self.gvt = Floor(self.port)
        self.history = CancellingHistory(stage.world, self.queue, self.gvt, options.cancellation == "lazy")
        self.throttle = Throttle(options, stage.workload.ticks_per_unit)
        self.checkpointing = Checkpointing(options)
        self.pace = Pace(stage.plan.settings.ranks)

    def run(self) -> None:
        self.start_objects()
        while not self.gvt.run_is_over():
            self.receive()
            handled = self.speculate(self.pace.begin())
            self.pace.end(handled)
            self.port.pump()
            if self.gvt.update():
                self.collect_fossils()
            if self.gvt.awaits_offer() and (handled == 0 or self.round_is_due()):
                self.begin_round()
            if handled:
                self.waiter.reset()
            else:
                self.executor.recorder.begin_wait()
                self.waiter.pause()

    @rarely
    def start_objects(self) -> None:
        for index in range(len(self.members)):
            self.executor.start(self.members[index])
            while self.executor.outputs:
                event = self.executor.take_output()
                if not self.gvt.send_if_remote(self.executor.world, event):
                    self.queue.push(event)

    @rarely
    def receive(self) -> None:
        while self.port.has_mail():
            self.queue.push(self.port.receive())

    def speculate(self, most: int) -> int:
        executor, history = self.executor, self.history
        handled = 0
        while handled < most:
            executor.control.check()
            event = self.queue.first()
            if not event:
                break
            if event.status == CANCELLED:
                history.drop(executor, event)
            elif event.status == ANTI:
                self.annihilate(event)
            elif history.is_straggler(event):
                history.roll_back(executor, event)
            elif self.throttle.admits(event, self.gvt.value):
                self.execute(event)
                handled += 1
            else:
                break
        return handled

    def execute(self, event: Event) -> None:
        executor = self.executor
        self.queue.remove(event)
        record = self.history.open(event)
        executor.begin(event)
        executor.execute(event)
        self.history.close(record, executor)
        record.ends_segment = self.checkpointing.is_due_after(record, executor.object.behaviour.state_size)
        self.throttle.charge(record, True)
        self.history.send_outputs(executor, record)

    @rarely
    def annihilate(self, anti: Event) -> None:
        """Its event came first, by the same link, and sorts just after it: a rollback brings it to the front."""
        if self.history.is_straggler(anti):
            self.history.roll_back(self.executor, anti)
        self.history.drop(self.executor, self.queue.first())
        self.history.drop(self.executor, self.queue.first())

    def round_is_due(self) -> bool:
        if self.executor.processed_events - self.processed_at_offer >= self.throttle.period():
            return True
        return not self.throttle.fixed_period and self.pace.now - self.time_of_offer > LONGEST_ROUND_NANOSECONDS

    def begin_round(self) -> None:
        self.receive()
        self.gvt.offer(earlier(self.queue.first_stamp(), self.history.commit_limit()))
        self.processed_at_offer, self.time_of_offer = self.executor.processed_events, self.pace.now

    @rarely
    def collect_fossils(self) -> None:
        """Commit all that lies before GVT, and weigh what is left."""
        history, gvt = self.history, self.gvt.value
        next_tick = self.queue.first_stamp()[0]
        self.throttle.clear()
        record = history.ring.newer
        while record != history.ring:
            newer = record.newer
            if before(record.event.stamp(), gvt):
                history.commit(self.executor, record)
            else:
                self.throttle.charge(record, record.event.tick <= next_tick)
            record = newer
        processed = self.executor.processed_events
        self.throttle.adapt(processed, history.undone_events)
        self.checkpointing.adapt(processed, history.rollbacks, self.pace.event_nanoseconds)

    def counters(self) -> Counters:
        return self.history.counters() | {"gvt_rounds": self.gvt.rounds, "remote_events": self.port.remote_events}
