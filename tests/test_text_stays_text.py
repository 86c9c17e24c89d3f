"""A path that is code in every language that PSAF writes goes through whole commands, and stays a name."""

import shutil
from pathlib import Path

import pytest
from commands import call, python, record

import wsl
from wsl.base.files import resource
from wsl.cli.import_ import main as import_

NAME = "é $(touch ran) `touch ran`;touch ran #'\"-x\n\"\"\";open('ran','w')#]]{{1}}%s\\<script>ran()<b>"


@pytest.fixture(autouse=True)
def nothing_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    yield
    assert not list(tmp_path.rglob("ran"))


def test_through_import_translation_and_a_build(tmp_path, monkeypatch):
    digests = []
    for folder in (tmp_path / "plain", tmp_path / NAME):
        folder.mkdir()
        (folder / f"{folder.name}.txt").write_text("a -> b\nb -> c\n")
        assert call(import_, folder / f"{folder.name}.txt", "-o", folder / f"{folder.name}.wsl") == 0
        workload = wsl.load(folder / f"{folder.name}.wsl")
        digests.append(wsl.run(workload).digest)
    digests.append(
        record(python(wsl.translate(workload, "sequential", folder / "m.py"), "--json", cwd=folder))["digest"]
    )
    if shutil.which("make") and shutil.which("cc"):
        target = shutil.copytree(resource("translators", "common", "example"), folder / "own")
        monkeypatch.setenv("PSAF_CACHE_DIR", str(folder / "cache"))
        digests.append(wsl.run(workload, target).digest)
    assert digests[0] is not None
    assert set(digests) == {digests[0]}


def test_through_a_study_and_its_report():
    shutil.copy(resource("workloads", "phold.wsl"), f"{NAME}.wsl")
    [result] = wsl.bench(Path(f"{NAME}.wsl"), NAME, targets="sequential", end_time=1, repetitions=1, warmups=0)
    assert result.study.verdict == "verified"
    assert "<script>ran" not in Path(NAME, "report.html").read_text(encoding="utf-8")
