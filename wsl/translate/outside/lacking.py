"""What real objects can do on the bundled kernels alone."""

import ast

from wsl.language.blocks import PYTHON_TAGS
from wsl.language.objects import ANY_OUTPUTS, Real

_OF_SIM = ("send_to", "receiver", "node", "edge", "set_timer", "cancel_timer", "timer", "observe")


def lacking(real: Real) -> str | None:
    """The first such thing that this description uses."""
    if real.blocks.keys() & {"class", "snapshot"}:
        return "a class"
    if real.outputs == ANY_OUTPUTS:
        return "Output any"
    for field in (*real.state_fields, *real.event_fields):
        if field.capacity or field.columns:
            return "a queue" if field.capacity else "an array of two dimensions"
    code = (block for name, block in real.blocks.items() if real.tag in PYTHON_TAGS and name not in ("state", "event"))
    for node in (node for block in code for node in ast.walk(ast.parse(block.text))):
        if isinstance(node, ast.Attribute) and node.attr in _OF_SIM and ast.unparse(node.value) == "sim":
            return f"sim.{node.attr}"
    return None
