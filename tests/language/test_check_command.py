import json

import pytest
from commands import call, command
from language_samples import synthetic_text

from wsl.cli.check import main


@pytest.fixture
def check(capsys):
    def run(*arguments):
        return call(main, *arguments), *capsys.readouterr()

    return run


def test_the_summary(check, tmp_path):
    text = """SimObject Source { SimModel Synthetic {
            Input false; Output 2; IterationCount 3; Delay {2, 0.5}; Duration {1}; } }
        SimObject Sink { SimModel Synthetic { } }
        NetList { Source source; Sink sink[3]; source -> sink[*], sink[0]; }"""
    (tmp_path / "a.wsl").write_text(text)
    status, out, _ = check(tmp_path / "a.wsl", "--json")
    summary = {"objects": 4, "channels": 2, "sources": 1, "sinks": 3, "cyclic": False, "lookahead": 1.5}
    assert (status, json.loads(out)) == (0, {**summary, "errors": [], "warnings": []})
    assert check("phold", "--set", "N=8")[1].split()[:4] == ["objects", "8", "channels", "16"]


def test_an_endless_workload_is_a_warning(check, tmp_path):
    (tmp_path / "a.wsl").write_text(synthetic_text("Input false; Population 1;"))
    status, _, messages = check(tmp_path / "a.wsl")
    assert status == 0
    assert "never stops" in messages
    assert check(tmp_path / "a.wsl", "--end-time", 3)[2] == ""


def test_errors(check, tmp_path):
    (tmp_path / "a.wsl").write_text(synthetic_text("Output -1;", "B b;"))
    status, out, messages = check(tmp_path / "a.wsl", "--json")
    assert status == 2
    assert [(error["line"], error["column"]) for error in json.loads(out)["errors"]] == [(2, 43), (3, 11)]
    assert f"{tmp_path / 'a.wsl'}:2:43: error: Output is -1" in messages
    status, out, _ = check(tmp_path / "missing.wsl", "--json")
    assert status == 2
    assert "no such file" in json.loads(out)["errors"][0]["message"]


def test_it_survives_a_damaged_or_unusable_cache(tmp_path):
    def outcome(cache):
        ended = command("check", "phold", cwd=tmp_path, PSAF_CACHE_DIR=cache)
        return ended.returncode, ended.stdout, ended.stderr

    first = outcome(tmp_path)
    [tables] = tmp_path.iterdir()
    tables.write_bytes(tables.read_bytes()[:500])
    assert first[0] == 0
    assert outcome(tmp_path) == outcome(tables / "under a file") == first
