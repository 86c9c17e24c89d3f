import wsl


class Probe(wsl.Event):
    hops: int


class Router(wsl.Object):
    lookahead = 0.5
    Patience = 100.0  # Not annotated: a constant. A workload's Parameter of this name replaces it.
    reached: bool = False  # Annotated: state.

    def initialize(self, sim: wsl.Sim) -> None:
        if sim.index == 0:
            sim.schedule(0.0)
        sim.set_timer(0, self.Patience)

    def execute(self, sim: wsl.Sim, event: Probe) -> None:
        if sim.timer == 0:
            sim.observe("gave up", sim.now)
        elif not self.reached:
            self.reached = True
            sim.cancel_timer(0)
            sim.observe("arrival", sim.now)
            for channel in range(sim.outputs):
                sim.send(channel, sim.edge(channel, "weight")).hops = event.hops + 1

    def finalize(self, sim: wsl.Sim) -> None:
        sim.report("reached", self.reached)
