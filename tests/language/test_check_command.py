import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
from language_samples import synthetic_text

from wsl.cli.check import main

ROOT = Path(__file__).parents[2]


@pytest.fixture
def check(capsys):
    def run(*arguments):
        with pytest.raises(SystemExit) as ended:
            main([str(argument) for argument in arguments])
        return ended.value.code, *capsys.readouterr()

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


def test_it_stays_light_and_survives_a_damaged_or_unusable_cache(tmp_path):
    def imports(cache):
        command = [sys.executable, "-X", "importtime", "-m", "wsl", "check", "phold"]
        environment = {**os.environ, "PSAF_CACHE_DIR": str(cache)}
        return subprocess.run(command, env=environment, cwd=ROOT, capture_output=True, text=True, check=True).stderr

    imported = imports(tmp_path)
    assert not any(heavy in imported for heavy in ("numba", "scipy", "matplotlib"))
    [tables] = tmp_path.iterdir()
    tables.write_bytes(tables.read_bytes()[:500])
    assert "Traceback" not in imports(tmp_path)
    assert "Traceback" not in imports(tables / "under a file")
