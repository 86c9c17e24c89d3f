"""The routers of network.wsl."""

from enum import IntEnum
from typing import NamedTuple

import wsl


class Port(IntEnum):
    EAST = 0
    WEST = 1
    SOUTH = 2
    NORTH = 3


class Kind(IntEnum):
    CREATE = 0
    ARRIVAL = 1
    PORT_FREE = 2


class Packet(NamedTuple):
    source: int
    destination: int
    number: int  # Among its source's. It is also the number of its time-out.
    born: float
    is_reply: bool


class Message(wsl.Event):
    kind: Kind
    port: int
    source: int
    destination: int
    number: int
    born: float
    is_reply: bool


class Router(wsl.Object):
    Side = 16
    Rate = 0.3
    Until = 1000.0
    Service = 0.5
    L = 1.0
    Capacity = 8
    Loss = 0.001
    Timeout = 100.0
    Window = 32
    Work = 0.0
    lookahead = L
    timers = Window

    ports: wsl.Array[wsl.Queue[Packet]] = wsl.Array(len(Port), capacity=Capacity)
    awaited: wsl.Array[int] = wsl.Array(Window, fill=-1)  # The numbers of packets whose time-outs are set.
    sent: int
    held_back: int
    delivered: int
    acknowledged: int
    late: int
    timed_out: int
    dropped: int
    lost: int

    def initialize(self, sim: wsl.Sim) -> None:
        self.plan_packet(sim)

    def execute(self, sim: wsl.Sim, event: Message) -> None:
        sim.work(self.Work)
        if sim.timer >= 0:
            self.awaited[self.place_of(sim.timer)] = -1
            self.timed_out += 1
        elif event.kind == Kind.CREATE:
            self.plan_packet(sim)
            self.create(sim)
        elif event.kind == Kind.PORT_FREE:
            self.transmit(sim, event.port)
        elif event.destination != sim.index:
            self.forward(sim, Packet(event.source, event.destination, event.number, event.born, event.is_reply))
        elif not event.is_reply:
            self.delivered += 1
            sim.observe("latency", sim.now - event.born)
            self.forward(sim, Packet(sim.index, event.source, event.number, event.born, True))
        elif (place := self.place_of(event.number)) >= 0:
            self.awaited[place] = -1
            self.acknowledged += 1
            sim.cancel_timer(event.number)
            sim.observe("round trip", sim.now - event.born)
        else:
            self.late += 1

    def plan_packet(self, sim: wsl.Sim) -> None:
        gap = sim.exponential(1 / self.Rate)
        if sim.now + gap < self.Until and self.Side > 1:
            sim.schedule(gap).kind = Kind.CREATE

    def create(self, sim: wsl.Sim) -> None:
        place, routers = self.place_of(-1), self.Side * self.Side
        if place < 0:
            self.held_back += 1
            return
        destination = (sim.index + 1 + sim.integer(routers - 1)) % routers
        self.awaited[place] = self.sent
        sim.set_timer(self.sent, self.Timeout)
        self.forward(sim, Packet(sim.index, destination, self.sent, sim.now, False))
        self.sent += 1

    def place_of(self, number: int) -> int:
        for place in range(self.Window):
            if self.awaited[place] == number:
                return place
        return -1

    def forward(self, sim: wsl.Sim, packet: Packet) -> None:
        across = (packet.destination - sim.index) % self.Side
        down = (packet.destination // self.Side - sim.index // self.Side) % self.Side
        if across:
            port = Port.EAST if 2 * across <= self.Side else Port.WEST
        else:
            port = Port.SOUTH if 2 * down <= self.Side else Port.NORTH
        queue = self.ports[port]
        if len(queue) == self.Capacity:
            self.dropped += 1
            return
        queue.append(packet)
        if len(queue) == 1:
            self.occupy(sim, port)

    def occupy(self, sim: wsl.Sim, port: int) -> None:
        done = sim.schedule(self.Service)
        done.kind, done.port = Kind.PORT_FREE, port

    def transmit(self, sim: wsl.Sim, port: int) -> None:
        packet = self.ports[port].popleft()
        if self.ports[port]:
            self.occupy(sim, port)
        if sim.uniform() < self.Loss:
            self.lost += 1
            return
        out = sim.send(port, self.L)
        out.kind = Kind.ARRIVAL
        out.source, out.destination, out.number, out.born, out.is_reply = packet

    def finalize(self, sim: wsl.Sim) -> None:
        for name in ("sent", "held_back", "delivered", "acknowledged", "late", "timed_out", "dropped", "lost"):
            sim.report(name, getattr(self, name))
