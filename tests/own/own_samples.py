"""What the tests of a user's kernels and event lists share. Files that are alike compile once."""

from pathlib import Path

from wsl.translate.own_kernels import new_file

PHOLD = {"parameters": {"N": 16}, "end_time": 5}
PHOLD_FLAGS = "phold", "--set=N=16", "--end-time=5"


def scaffold(kind, path, *edits):
    """Each edit is a text of the scaffold and what takes its place."""
    path = new_file(kind, Path(path))
    edit(path, *edits)
    return path


def edit(path, *edits):
    text = path.read_text()
    for old, new in edits:
        assert text.count(old) == 1, old
        text = text.replace(old, new)
    path.write_text(text)


def line_of(path, words):
    return next(number for number, line in enumerate(path.read_text().split("\n"), 1) if words in line)
