"""A newcomer's mistakes, as edits to the scaffolds. Run, it prints what PSAF says of each, as JSON.

It calls the compiler in its own process, to spare one for each. `# here` marks the line to blame.
"""

import json
import pickle

from own_samples import scaffold

import wsl
from wsl.native import loader


def in_run(*lines, top="", method=""):
    body = "".join(f"        {line}\n" for line in lines)
    return (
        "kernel",
        ("        self.start_objects()\n", body + "        self.start_objects()\n"),
        ("class Options", f"{top}\n\nclass Options"),
        ("    def counters", f"    {method}\n\n    def counters"),
    )


def in_kernel(old, new):
    return "kernel", (old, new)


def in_queue(old, new):
    return "queue", (old, new)


INIT = "        super().__init__(setup)\n"
FIRST = "    def first(self) -> kit.Event:\n        return self.root.event if self.root else kit.null(kit.Event)"
MISTAKES = {  # Each with words of its reason.
    "set an undeclared field": (in_run("self.rounds = 1  # here"), "`rounds: int`"),
    "read an undeclared field": (in_run("self.windows = self.widht  # here"), "Did you mean 'width'"),
    "set one in __init__": (in_kernel(INIT, INIT + "        self.rounds = 0  # here\n"), "no field 'rounds'"),
    "wrong type for a field": (in_run("self.width = kit.NEVER  # here"), "Stamp"),
    "list field": (in_kernel("    width: int\n", "    width: int\n    seen: list[int]  # here\n"), "a field is an int"),
    "field with a value": (in_kernel("    windows: int\n", "    windows: int = 5  # here\n"), "in __init__"),
    "list": (in_run("seen = [1, 2]  # here", "self.width = seen[self.lp]"), "no lists"),
    "empty list": (in_run("seen = []  # here", "seen.append(1)"), "no lists"),
    "dict": (in_run("seen = {}  # here", "seen[1] = 2"), "no lists"),
    "string": (in_run("name = 'lp' + str(self.lp)  # here"), "strings"),
    "f-string": (in_run("print(f'lp {self.lp}')  # here"), 'print("'),
    "print a struct": (in_run("print(self.queue.first())  # here"), "print takes"),
    "super": (in_run("super().start_objects()  # here"), "Base.method(self"),
    "plain helper": (in_run("self.width = twice(1)  # here", top="def twice(x): return 2 * x"), "@kit.compiled"),
    "misspelt name": (in_run("self.width = widht  # here"), "'widht' is not defined"),
    "too few arguments": (in_run("self.handle_before()  # here"), "handle_before(bound"),
    "wrong argument": (in_run("self.handle_before(5)  # here"), "handle_before(bound"),
    "other signature": (in_run(method="def send(self, event): pass  # here"), "Worker.send(self, lp, event)"),
    "method named as a field": (in_run(method="def end(self): pass  # here"), "'end' is a field"),
    "None or an event": (in_run("e = None  # here", "if self.lp: e = self.queue.first()", "if e: return"), "kit.null"),
    "is None": (in_run("if self.queue.first() is None: return  # here"), "kit.null"),
    "returns None": (
        in_run("self.next()", method="def next(self):  # here\n        if self.lp: return self.queue.first()"),
        "kit.null",
    ),
    "two types": (in_run("x = 0", "if self.lp: x = kit.NEVER", "print(x)  # here"), "only one type"),
    "recursion": (in_run("self.down(3)", method="def down(self, n): return n and self.down(n - 1)  # here"), "a loop"),
    "try": (in_run("try:  # here", "    self.receive()", "except Exception:", "    pass"), "no try"),
    "with": (in_run("with self.queue:  # here", "    pass"), "no with"),
    "comprehension": (in_run("self.width = sum([n for n in range(3)])  # here"), "Write a loop"),
    "generator": (in_run("self.width = min(n for n in self.members)  # here"), "Write a loop"),
    "lambda": (in_run("f = lambda: 1  # here", "self.width = f()"), "inner functions"),
    "walrus, math, print and assert, which all work": (
        in_run(
            "while event := self.port.receive(): self.accept(event)",
            "if (root := math.sqrt(2.25)) > 1: print('so far', self.queue.first_stamp() <= kit.NEVER, (3, 4), root)",
            "assert self.lp < 0, 'on purpose'  # here",
            top="import math",
        ),
        "AssertionError: on purpose",
    ),
    "constant in the class": (in_run("self.width = self.MOST  # here", method="MOST = 5"), "a constant outside it"),
    "numpy": (in_run("seen = np.zeros(3)  # here", top="import numpy as np"), "NumPy"),
    "library": (in_run("time.sleep(1)  # here", top="import time"), "time.sleep"),
    "new struct": (in_run("event = kit.Event()  # here"), "pool.new"),
    "assert with a value": (in_run("assert self.lp >= 0, self.lp  # here"), "constant"),
    "option in run": (in_run("self.width = setup.options.share  # here"), "'setup' is not defined"),
    "syntax": (in_run("if self.lp  # here"), "expected ':'"),
    "import": (in_run(top="import no_such_thing  # here"), "No module named"),
    "no KERNEL": (in_kernel("KERNEL =", "kernel ="), "KERNEL = "),
    "no super().__init__": (
        in_kernel(f'None:\n        """Plain Python, once for each worker."""\n{INIT}', "None:  # here\n"),
        "super().__init__(setup)",
    ),
    "no run": (in_kernel("def run(", "def go("), "needs a method `run`"),
    "no QUEUE": (in_queue("QUEUE =", "queue ="), "QUEUE = "),
    "first gives a node": (in_queue(FIRST, "    def first(self):  # here\n        return self.root"), "returns Node"),
    "first gives None": (in_queue(FIRST, "    def first(self):  # here\n        pass"), "returns None"),
    "queue without super": (
        in_queue(FIRST, f"{FIRST}\n\n    def __init__(self, setup): pass  # here"),
        "super().__init__",
    ),
}


def said_of(name, number):
    kind, *edits = MISTAKES[name][0]
    path = scaffold(kind, f"case{number}/mine", *edits)
    how = {"target": path} if kind == "kernel" else {"options": {"queue": path}}
    try:
        return str(path), wsl.run("phold", parameters={"N": 4}, end_time=1, workers=1, **how).error
    except wsl.WslError as error:
        return str(path), str(error)


if __name__ == "__main__":
    from wsl.native import compiler

    loader.run_compiler = lambda _, request, _tell: pickle.dumps(compiler.answer(pickle.loads(request)))
    print(json.dumps({name: said_of(name, number) for number, name in enumerate(MISTAKES)}))
