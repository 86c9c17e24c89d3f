"""The pages' examples run."""

import importlib
import re
import shlex
from pathlib import Path

import pytest

DOCS = Path(__file__).parents[2] / "docs"


@pytest.mark.parametrize("page", ["analysis.md", "twins.md"])
def test_the_examples(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    examples = re.findall(r"```(sh|python)\n(.*?)```", (DOCS / page).read_text(encoding="utf-8"), re.DOTALL)
    assert examples
    for language, code in examples:
        if language == "python":
            exec(code, {})
            continue
        for program, *arguments in map(shlex.split, code.splitlines()):
            arguments += ["--time-limit", "0"] * (program == "wsl-analyze")
            with pytest.raises(SystemExit) as ended:
                importlib.import_module(f"wsl.cli.{program.removeprefix('wsl-')}").main(arguments)
            assert ended.value.code == 0
