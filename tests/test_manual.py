"""Runs the examples of the README and of every page, in order, in a scratch folder. A block's language says how:

    sh          Each line is run, and must succeed.
    output      Each line must be among those that the `sh` block before it printed.
    python      It is run, with the names of the page's earlier blocks, unless it names a file, as below.
    wsl, yaml   If it opens with a comment that names a file, it is saved under that name. WSL must get no warning.

Others, such as `console` and `bash`, need something that a test cannot count on, and are left alone.
"""

import contextlib
import functools
import io
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from commands import ROOT, call

import wsl.__main__
from wsl.experiments import runner
from wsl.experiments.process import Ending
from wsl.language import parse
from wsl.language.summary import review

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```", re.DOTALL | re.MULTILINE)
every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)


def run_here(arguments):
    with contextlib.redirect_stdout(io.StringIO()) as printed, contextlib.redirect_stderr(io.StringIO()) as said:
        status = call(wsl.__main__.main, *arguments)
    return Ending(status, printed.getvalue(), said.getvalue())


def run_line(line):
    if line.startswith("wsl-"):
        ending = run_here(shlex.split(line.removeprefix("wsl-"), comments=True))
    else:
        line = f"{shlex.quote(sys.executable)} {line.removeprefix('python ')}" if line.startswith("python ") else line
        ended = subprocess.run(line, shell=True, capture_output=True, text=True, timeout=200)
        ending = Ending(ended.returncode, ended.stdout, ended.stderr)
    assert ending.status == 0, f"{line}\n{ending.errors}"
    return ending.output


@every_page
def test_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    run_once = functools.cache(run_here)  # A study's runs are real, but spared their processes and repetitions.
    monkeypatch.setattr(runner, "run_limited", lambda line, *_: run_once(tuple(line[line.index("wsl") + 1 :])))
    names, printed = {}, ""
    for language, text in BLOCK.findall(page.read_text(encoding="utf-8")):
        if language == "sh":
            printed = "".join(map(run_line, text.splitlines()))
        elif language == "output":
            assert words_by_line(text) <= words_by_line(printed), printed
        elif language == "python" and not re.match(r"# \w+\.py\n", text):
            exec(text, names)
        elif language == "wsl":
            assert review(parse(text))[1] == []
        if named := re.match(r"(?://|#|\{#) ([\w.-]+\.(?:wsl|yaml|j2|py))\b", text):
            Path(named[1]).write_text(text, encoding="utf-8")


def words_by_line(text):
    return {tuple(line.split()) for line in text.splitlines()}


def prose(page):
    return BLOCK.sub("", page.read_text(encoding="utf-8"))


@every_page
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose(page)):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", prose(target), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


def test_the_readme_lists_every_page():
    assert set(re.findall(r"^\| \[.*?\]\(docs/(.*?)\)", prose(PAGES[0]), re.MULTILINE)) == {p.name for p in PAGES[1:]}
