"""What cannot be imported or compiled is refused at the user's line, in a few plain words."""

import json
from pathlib import Path

import pytest
from commands import command, python
from mistakes import MISTAKES
from own_samples import PHOLD_FLAGS, line_of, scaffold

import wsl


def test_each_mistake_is_told_at_its_line(tmp_path):
    ended = python(Path(__file__).with_name("mistakes.py"), cwd=tmp_path)
    assert ended.returncode == 0, ended.stderr
    assert "so far 1 3 4 1.5\n" in ended.stderr
    for name, (file, said) in json.loads(ended.stdout).items():
        is_marked = "# here" in (tmp_path / file).read_text()
        assert said.startswith(f"{file}:{line_of(tmp_path / file, '# here')}:" if is_marked else f"{file}: "), name
        assert MISTAKES[name][1] in said.split("\n")[0], name
        assert len(said) < 450 and "$" not in said, name


def test_the_command_says_no_more(tmp_path):
    mine = scaffold("kernel", tmp_path / "mine", ("self.windows += 1", "self.windows += [1][0]"))
    ended = command("run", *PHOLD_FLAGS, "--target=mine.py", cwd=tmp_path)
    assert (ended.returncode, ended.stderr.count("\n")) == (2, 4)
    assert f"\nmine.py:{line_of(mine, '[1][0]')}:13: error: Numba cannot compile this: it has no lists" in ended.stderr


def test_an_error_names_the_copy_that_ran(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for folder in "ab":
        mine = scaffold("kernel", f"{folder}/mine", ("self.windows += 1", "assert self.windows"))
        error = wsl.run("phold", mine, workers=1).error
        assert error == f"{mine}:{line_of(mine, 'assert')}: the kernel stopped with AssertionError."


def test_an_event_list_is_no_target(tmp_path):
    with pytest.raises(wsl.WslError, match="--option queue="):
        wsl.run("phold", scaffold("queue", tmp_path / "shelf"))
