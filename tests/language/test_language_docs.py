import re
from pathlib import Path

import pytest

from wsl.cli.check import main
from wsl.language import parse
from wsl.language.summary import review

PAGE = (Path(__file__).parents[2] / "docs" / "language.md").read_text(encoding="utf-8")
EXAMPLES = re.findall(r"```wsl\n(.*?)```", PAGE, re.DOTALL)


@pytest.mark.parametrize("example", EXAMPLES, ids=range(len(EXAMPLES)))
def test_examples_check_without_warnings(example):
    assert review(parse(example))[1] == []


def test_the_page_shows_what_the_command_prints(tmp_path, capsys):
    (tmp_path / "jobs.wsl").write_text(EXAMPLES[0])
    with pytest.raises(SystemExit):
        main([str(tmp_path / "jobs.wsl")])
    assert f"```text\n{capsys.readouterr().out}```" in PAGE
