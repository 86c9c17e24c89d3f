"""Damaged WSL gives a workload or a `WslError`, never anything else."""

import random
import re

import fuzzing
from language_samples import REAL

from wsl.base.diagnostics import SourceError
from wsl.base.files import read_text, resource
from wsl.language import parse
from wsl.language.summary import review

NASTY = [*"{}[]();,.-+*/%=#'\"\\\n\t\0é→", "[[", "]]", "..", "->", "/*", "//", "0", "-1", "1e308", "1e-320", "0.5"]
NASTY += ["self", "for", "in", "on", "SimObject", "NetList", "SimModel", "Synthetic", "Output 1;", "min(", "1e15"]


def damaged(draw, pieces):
    pieces = list(pieces)
    for _ in range(draw.choice([1, 1, 2, 5])):
        at = draw.randrange(len(pieces) + 1)
        replacement = draw.choice([[], [draw.choice(NASTY)], draw.choices(pieces, k=1)])
        pieces[at : at + draw.choice([0, 1, 1, 1, 6])] = replacement
    return "".join(pieces[: draw.randrange(len(pieces))] if draw.random() < 0.05 else pieces)


def test_damaged_text_never_crashes_the_checker():
    draw, runs, accepted = random.Random(0), 1500 * fuzzing.SCALE, 0
    samples = [re.findall(r"\s*(?:\w+|\S)", text) for text in (REAL, read_text(resource("workloads", "phold.wsl")))]
    for _ in range(runs):
        text = damaged(draw, draw.choice(samples))
        try:
            review(parse(text))
            accepted += 1
        except SourceError as error:
            assert all(1 <= found.line <= text.count("\n") + 1 and found.column >= 1 for found in error.diagnostics), (
                text
            )
        except Exception as error:
            error.add_note(text)
            raise
    assert 0 < accepted < runs
