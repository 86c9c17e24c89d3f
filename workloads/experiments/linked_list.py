"""A sorted linked list, the event list of three of the four simulators in the PSAF paper's Fig. 12."""

from wsl import kit


class Node(kit.Struct):
    event: kit.Inline[kit.Event]
    later: "Node"


class LinkedList(kit.Queue):
    """An event's place is sought from the front, so it costs as much as there are events before it."""

    head: Node

    def insert(self, event: kit.Event) -> None:
        node = self.pool.new(Node)
        node.event = event
        earlier, later = kit.null(Node), self.head
        while later and later.event.precedes(event):
            earlier, later = later, later.later
        node.later = later
        if earlier:
            earlier.later = node
        else:
            self.head = node

    def first(self) -> kit.Event:
        return self.head.event if self.head else kit.null(kit.Event)

    def remove_first(self) -> None:
        first = self.head
        self.head = first.later
        self.pool.free(first)


QUEUE = LinkedList
