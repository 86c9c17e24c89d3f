"""The real descriptions that are pasted into a C or C++ model, as its template needs them."""

import re

from wsl.language.blocks import PYTHON_TAGS
from wsl.language.objects import Block, Real
from wsl.translate.outside.plan import Plan

# A parameter with one of these names is left out, since the code means the keyword.
_TAKEN_NAMES = frozenset(
    re.findall(
        r"\w+",
        """
        alignas alignof and and_eq asm auto bitand bitor bool break case catch char class co_await co_return co_yield
        compl concept const const_cast consteval constexpr constinit continue decltype default delete do double
        dynamic_cast else enum explicit export extern false float for friend goto if inline int long mutable namespace
        new noexcept not not_eq nullptr operator or or_eq private protected public register reinterpret_cast requires
        restrict return short signed sizeof static static_assert static_cast struct switch template this thread_local
        throw true try typedef typeid typename typeof union unsigned using virtual void volatile wchar_t while xor
        xor_eq NULL errno state event sim
        """,
    )
)


class Pasted:
    def __init__(self, plan: Plan) -> None:
        self._parameters = plan.workload.parameters
        self.reals = [each for each in plan.descriptions if isinstance(each, Real) and each.tag not in PYTHON_TAGS]
        self.source_literal = _string_literal(plan.workload.source)
        self.helpers = _once_each(self._blocks("helpers"))
        # Types that exchange events declare the same fields, which one struct must hold once.
        self.event_lines = _once_each(
            [
                Block(line, block.line + offset)
                for block in self._blocks("event")
                for offset, line in enumerate(block.text.split("\n"))
            ],
            only_declarations=True,
        )

    def _blocks(self, name: str) -> list[Block]:
        return [real.blocks[name] for real in self.reals if name in real.blocks]

    def parameters_in(self, *blocks: Block | None) -> list[tuple[str, str]]:
        """The parameters that the code mentions, with their values as C reads them."""
        words = {word for block in blocks if block for word in re.findall(r"\w+", block.text)} - _TAKEN_NAMES
        numbers = {name: value for name, value in self._parameters.items() if not isinstance(value, str)}
        return [(name, repr(float(value))) for name, value in numbers.items() if name in words]


def _once_each(blocks: list[Block], only_declarations: bool = False) -> list[Block]:
    kept: dict[object, Block] = {}
    for number, block in enumerate(blocks):
        code = " ".join(re.sub(r"//.*|/\*.*?\*/", "", block.text).split())
        repeatable = only_declarations and (not code.endswith(";") or "}" in code)
        kept.setdefault(number if repeatable else code, block)
    return list(kept.values())


def _string_literal(text: str) -> str:
    plain = re.compile(rb"[\w ./-]")
    data = text.encode(errors="backslashreplace")
    return '"' + "".join(chr(byte) if plain.match(bytes([byte])) else f"\\{byte:03o}" for byte in data) + '"'
